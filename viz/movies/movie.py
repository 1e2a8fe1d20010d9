"""One run's space, beside the curves of agents and theories as they grow."""

import base64
import math
import tempfile
import warnings
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.animation import FFMpegWriter, PillowWriter
from matplotlib.figure import Figure
from pydantic import Field

from ...core.errors import InputError, quote, unknown
from ...core.parameters import Parameters, Real, Whole, validated
from ...core.progress import progress_bar
from ...scenarios.plan import Plan
from ...scenarios.run import AGENTS
from ..app.playing.live import Live
from ..app.playing.scenes import Painter, Scene, require_drawable
from ..plots.style import AGENTS_COLOR, literal, theory_styles, tidy, wrapped
from .space import SpaceDrawer

_WRITERS = {".gif": PillowWriter, ".mp4": FFMpegWriter}
_DPI = 90


class _Options(Parameters):
    frames: Whole = Field(ge=2, le=2000, description="about how many pictures")
    fps: Real = Field(ge=0.1, le=50, description="pictures in a second")


def checked_file(path: str | PathLike[str], overwrite: bool) -> Path:
    """Refuse, before anything runs, a file that could not be written."""
    file = Path(path).expanduser()
    if (writer := _WRITERS.get(file.suffix.lower())) is None:
        raise InputError(f"{quote(str(path))} is no name for a movie. End it in .gif or .mp4.")
    if not writer.isAvailable():
        raise InputError("An MP4 needs the program ffmpeg, which was not found. Install it, or write a .gif.")
    if file.is_dir() or (file.exists() and not overwrite):
        raise InputError(
            f"{file} exists. Choose another name, or replace a file with --overwrite (overwrite=True)."
        )
    return file


class Movie:
    """A movie of the first replicate, which is also the live page's. It shows itself in a notebook."""

    def __init__(
        self, plan: Plan, observable: str | None, frames: Any, fps: Any, progress: bool | None = None
    ) -> None:
        options = validated(_Options, frames=frames, fps=fps)
        plan = plan.resolved()
        require_drawable(plan.system)
        if plan.settings.vary:
            raise InputError("A sweep has no single course. Set the varied keys to one value each.")
        plan.system.check(plan.settings)
        live, painter = Live(plan), Painter()
        self.name, self.fps, self.observable = plan.name, options.fps, observable or live.headline
        if self.observable not in live.numbers:
            raise unknown("observable", self.observable, live.numbers)
        self.unit = live.setup.observables[self.observable]
        steps = math.ceil(plan.settings.until / plan.every - 1e-9)
        self.shown = np.unique(np.linspace(0, steps, options.frames).round().astype(int)).tolist()
        self.times: list[float] = []
        self.scenes: list[Scene] = []
        self.curves: dict[str, list[float]] = {arm: [] for arm in (AGENTS, *live.followers)}
        with progress_bar("Running", steps, progress) as tell:
            for step in range(steps + 1):
                if step:
                    live.step()
                    tell(1)
                self.times.append(live.model.t)
                for arm, values in self.curves.items():
                    values.append(float(live.now.get(arm, {}).get(self.observable, math.nan)))
                if step == self.shown[len(self.scenes)]:
                    self.scenes.append(painter.picture(live.model))
        for arm, remark in live.remarks.items():
            warnings.warn(f"{arm}: {remark}", stacklevel=3)
        self._progress = progress

    def save(self, path: str | PathLike[str], *, overwrite: bool = False) -> Path:
        """As GIF or MP4, by the file's ending."""
        file = checked_file(path, overwrite)
        try:
            file.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=file.parent) as aside:
                draft = Path(aside, f"movie{file.suffix.lower()}")
                self._write(draft)
                draft.replace(file)
        except OSError as error:
            raise InputError(f"{file} cannot be written: {error.strerror}. Choose another place.") from None
        return file

    def _write(self, file: Path) -> None:
        figure = Figure(figsize=(10, 4.8), layout="constrained")
        left, right = figure.subplots(1, 2, width_ratios=(1, 1.25))
        space, lines = SpaceDrawer(left, self.scenes), self._curves_on(right)
        writer = _WRITERS[file.suffix](fps=self.fps)  # pyright: ignore[reportArgumentType]
        with (
            writer.saving(figure, file, _DPI),
            progress_bar("Drawing", len(self.shown), self._progress) as tell,
        ):
            for frame, step in enumerate(self.shown):
                space.draw(frame)
                for arm, line in lines.items():
                    line.set_data(self.times[: step + 1], self.curves[arm][: step + 1])
                figure.suptitle(literal(f"{self.name}, t = {self.times[step]:g}"))
                writer.grab_frame()
                figure.set_layout_engine("none")  # so that nothing shifts between the frames
                tell(1)

    def _coinciding(self, theories: list[str]) -> dict[str, list[str]]:
        """The theories that have a curve, grouped under the first one that has the same."""
        groups: dict[str, list[str]] = {}
        for arm in theories:
            curve = self.curves[arm]
            if not np.isfinite(curve).any():
                continue
            for first, group in groups.items():
                if np.allclose(self.curves[first], curve, rtol=1e-4, atol=1e-6, equal_nan=True):
                    group.append(arm)
                    break
            else:
                groups[arm] = [arm]
        return groups

    def _curves_on(self, ax: Any) -> dict[str, Any]:
        """Draw the curves whole, which sets the axes. Theories that coincide share a line."""
        theories = [arm for arm in self.curves if arm != AGENTS]
        styles = theory_styles(theories)
        styles[AGENTS] = {"color": AGENTS_COLOR, "linewidth": 1.2}
        names = {AGENTS: [f"{AGENTS}, one run"]} | self._coinciding(theories)
        lines = {
            arm: ax.plot(self.times, self.curves[arm], label=literal(" = ".join(labels)), **styles[arm])[0]
            for arm, labels in names.items()
        }
        tidy(ax)
        label = f"{self.observable} ({self.unit})" if self.unit else self.observable
        ax.set(xlabel="time", ylabel=wrapped(label), xlim=ax.get_xlim(), ylim=ax.get_ylim())
        ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.13), ncols=3, frameon=False, fontsize="small")
        return lines

    def _repr_html_(self) -> str:
        with tempfile.TemporaryDirectory() as folder:
            data = base64.b64encode(self.save(Path(folder, "movie.gif")).read_bytes()).decode()
        return f'<img alt="The model beside its theories" src="data:image/gif;base64,{data}">'

    def __repr__(self) -> str:
        return f"<Movie of {self.name}, in {len(self.shown)} frames. Save it with .save('movie.gif').>"
