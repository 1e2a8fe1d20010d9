"""A visitor's model and its picture. All that goes in or out can be pickled, so it can be in any process."""

import time
from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from ....core.errors import InputError, unknown
from ....meanfield.theory import SteadyState, Theory
from ....scenarios.plan import Plan
from ...plots.style import theory_styles
from .. import limits
from ..own.mistakes import reported
from .live import BAND, Live
from .scenes import Painter

_FRAME_SECONDS = 0.008
_MAX_STEPS = 200  # in one frame
_MAX_SIZES = 2000  # of a distribution that is drawn


class Frame(NamedTuple):
    """`buffers` has the new samples, the distribution and the scene's arrays."""

    content: dict[str, Any]
    buffers: list[bytes]


class Stage:
    """Holds the run that a visitor watches, and makes its frames."""

    def __init__(self) -> None:
        self._live: Live | None = None
        self._painter = Painter()

    @property
    def live(self) -> Live:
        if self._live is None:
            raise InputError("There is no run. Press Reset to start one.")
        return self._live

    def begin(
        self, scenario: Plan, wanted: Collection[str], portrayal: Callable[..., Any] | None, fresh: bool
    ) -> Frame:
        """Nothing changes unless the new run can be built and drawn. A `fresh` one forgets the colouring."""
        live, painter = Live(scenario, self._live, wanted), Painter(portrayal)
        live.model.byte_limit = limits.MODEL_BYTES
        coloring = None if fresh else self._painter.coloring
        if coloring and coloring in Painter(portrayal).picture(live.model)[0].get("colorings", ()):
            painter.coloring = coloring
        frame = _frame(live, painter, 1)
        self.close()
        self._live, self._painter = live, painter
        return frame

    def interrupt(self) -> None:
        """End a step that another thread waits for. That is possible only in a process of its own."""

    def close(self) -> None:
        if self._live:
            self._live.model.discard()
        self._live, self._painter = None, Painter()  # the old one holds the network

    def retune(self, values: Mapping[str, Any]) -> None:
        """The run goes on with these parameters. If they are refused, it keeps those that it had."""
        live, earlier = self.live, self.live.scenario
        followers, band = live.followers, live.band
        try:
            live.retune(earlier.set({f"parameters.{key}": value for key, value in values.items()}))
        except InputError:
            live.followers, live.band = followers, band
            live.retune(earlier)
            raise

    def align(self) -> None:
        self.live.start_theories()

    def step(self, count: int) -> Frame:
        """At least one step, and more while the frame has time."""
        deadline, done = time.perf_counter() + _FRAME_SECONDS, 0
        while done == 0 or (done < min(count, _MAX_STEPS) and time.perf_counter() < deadline):
            with reported("The model"):
                self.live.step()
            done += 1
        return _frame(self.live, self._painter, done)

    def repeat(self, count: int) -> Frame:
        """The whole picture again, with as many of the latest samples as there are, up to `count`."""
        self._painter.resend()
        return _frame(self.live, self._painter, min(count, len(self.live.samples)))

    def color_by(self, name: str) -> Frame:
        earlier = self._painter.coloring
        try:
            self._painter.coloring = name
            return self.repeat(0)
        except InputError:
            self._painter.coloring = earlier
            raise

    def description(self) -> dict[str, Any]:
        """What is known of the run only once it is built."""
        live, setup = self.live, self.live.setup
        dynamic = [arm for arm, own in live.followers.items() if not isinstance(own.theory, SteadyState)]
        styles = theory_styles(live.arms[1:])
        return {
            "network": setup.facts().get("Network", []),
            "arms": live.arms,
            "optional": live.optional,
            "band": live.band_arm if BAND in live.wanted else None,
            "styles": {arm: [own["color"], own["linestyle"][1]] for arm, own in styles.items()},
            "dynamic": sorted(dynamic, key=lambda arm: arm != setup.main_theory),
            "numbers": live.numbers,
            "units": dict(setup.observables),
            "headline": live.headline,
            "distribution": next(iter(setup.distributions), None),
            "maps": live.maps() if live.chaotic else None,
            "every": live.model.every,
        }

    def equations(self, arm: str) -> dict[str, str]:
        offered = self.live.scenario.chosen_theories(self.live.setup)
        if arm not in offered:
            raise unknown("theory", arm, offered)
        if isinstance(theory := offered[arm], Theory):
            return {"about": theory.assumption, "text": theory.equations(), "latex": theory.equations(True)}
        return {"about": f"It is left out. {theory}", "text": "", "latex": ""}

    def csv(self) -> str:
        return self.live.csv()


def _frame(live: Live, painter: Painter, count: int) -> Frame:
    scene, parts = painter.picture(live.model)
    sizes = [
        live.now.get(arm, {}).get(name, ())[:_MAX_SIZES]
        for name in live.setup.distributions[:1]
        for arm in live.arms
    ]
    remarks = [f"{arm}: {text}" for arm, text in live.remarks.items()]
    agent, own_theories = live.scenario.system.agent_name, live.scenario.system.added.theories
    if agent and live.followers.keys() - own_theories.keys():
        remarks.append(f"The built-in theories assume the stock rules, not those of {agent}.")
    if live.model.caution:
        remarks.append(live.model.caution)
    arrays = [live.table(count), np.concatenate([[], *sizes]).astype(np.float32), *parts]
    content = {
        "t": live.model.t,
        "count": count,
        "sizes": list(map(len, sizes)),
        "scene": scene,
        "remarks": remarks,
    }
    return Frame(content, [array.tobytes() for array in arrays])
