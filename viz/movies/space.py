"""The live page's scenes, drawn by matplotlib."""

from collections.abc import Sequence
from typing import Any

import networkx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PatchCollection, PolyCollection
from matplotlib.colors import to_rgba_array
from matplotlib.patches import Circle, Patch

from ..app.own.pictures.marks import FULL
from ..app.playing.scenes import Scene
from ..plots.style import literal


def _polygon(corners: int, degrees: float, radius: float) -> np.ndarray:
    angles = np.radians(degrees + 360 * np.arange(corners) / corners)
    return radius * np.column_stack((np.sin(angles), np.cos(angles)))


_OUTLINES = {
    "circle": _polygon(20, 0, 0.5),
    "square": _polygon(4, 45, 2**-0.5),
    "hexagon": _polygon(6, 0, 3**-0.5),
    "flat hexagon": _polygon(6, 30, 3**-0.5),
}


class SpaceDrawer:
    """A scene's `kind` names the method that draws it."""

    def __init__(self, ax: Axes, scenes: Sequence[Scene]) -> None:
        self.ax, self.scenes = ax, scenes
        self._places = self._links = np.zeros((0, 2))
        self._show_key(scenes[0][0])
        ax.set(xticks=[], yticks=[], xlim=(0, 1), ylim=(1, 0), aspect="equal", autoscale_on=False)

    def _show_key(self, about: Any) -> None:
        self.colors = to_rgba_array(about.get("palette") or [color for _, color in about["key"]])
        key = [
            Patch(facecolor=color, edgecolor="#888888", label=literal(text)) for text, color in about["key"]
        ]
        self.ax.legend(
            handles=key, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=4, frameon=False, fontsize="small"
        )

    def draw(self, frame: int) -> None:
        for artist in (*self.ax.images, *self.ax.collections):
            artist.remove()
        about, parts = self.scenes[frame]
        getattr(self, f"_{about['kind']}")(frame, about, *parts)
        self.ax.set_title(literal(about["caption"]), fontsize="small")

    def _show(self, codes: np.ndarray, bottom: float = 1) -> None:
        self.ax.imshow(self.colors[codes], extent=(0, 1, bottom, 0), interpolation="nearest")

    def _scatter(self, places: np.ndarray, codes: np.ndarray, **style: Any) -> None:
        order = np.argsort(codes, kind="stable")
        size = np.clip(15_000 / max(len(codes), 1), 2, 60)
        style.setdefault("linewidths", 0)
        self.ax.scatter(*places[order].T, s=size, c=self.colors[codes[order]], **style)

    def _lines(self, ends: np.ndarray) -> None:
        """The more there are, the fainter."""
        shade = min(0.35, 8 / np.sqrt(len(ends) + 1))
        lines = LineCollection(list(ends), colors="#282828", alpha=shade, linewidths=0.5, zorder=0)
        self.ax.add_collection(lines)

    def _image(self, frame: int, about: Any, codes: np.ndarray) -> None:
        self._show(codes.reshape(round(codes.size**0.5), -1))
        shifts = [(across, down) for across in (-1, 0, 1) for down in (-1, 0, 1)]  # the space is periodic
        discs = [Circle((x + i, y + j), radius) for x, y, radius in about.get("discs", ()) for i, j in shifts]
        self.ax.add_collection(PatchCollection(discs, facecolor="none", edgecolor="#8fdcff"))
        if marks := about.get("marks"):
            self.ax.scatter(*np.transpose(marks), marker="+", color="#8fdcff", linewidths=0.8)

    def _strip(self, frame: int, about: Any, row: np.ndarray) -> None:
        rows_so_far = np.array([parts[0] for _, parts in self.scenes[: frame + 1]])
        self._show(rows_so_far, bottom=(frame + 1) / len(self.scenes))

    def _dots(self, frame: int, about: Any, codes: np.ndarray, places: np.ndarray) -> None:
        self._scatter(places / FULL, codes)

    def _agents(self, frame: int, about: Any, codes: np.ndarray, *lengths: np.ndarray) -> None:
        """A movie has no portrayal, so a mark is a circle or has the shape of a cell."""
        self._show_key(about)
        places, widths, ends = (part / FULL for part in lengths)
        self._lines(ends.reshape(-1, 2, 2))
        styles = [about["styles"][code] for code in codes.tolist()]
        outlines = [
            place + width * _OUTLINES[shape]
            for place, width, (_, shape) in zip(places, widths, styles, strict=True)
        ]
        colors = [color for color, _ in styles]
        self.ax.add_collection(PolyCollection(outlines, facecolors=colors, edgecolors=colors, linewidths=0.3))

    def _crowd(self, frame: int, about: Any) -> None:
        places = 0.02 + 0.96 * np.random.default_rng(0).random((about["count"], 2))
        self.ax.scatter(*places.T, s=6, color=self.colors[0], linewidths=0)

    def _network(self, frame: int, about: Any, codes: np.ndarray, links: np.ndarray | None = None) -> None:
        """The nodes stay where the first links put them."""
        if links is not None:
            self._links = links
        if not self._places.size:
            graph = networkx.empty_graph(codes.size)
            graph.add_edges_from(self._links.tolist())
            places = np.array(list(networkx.spring_layout(graph, seed=0, iterations=30).values()))
            self._places = 0.03 + 0.94 * (places - places.min(axis=0)) / np.ptp(places, axis=0).clip(1e-9)
        self._lines(self._places[self._links.astype(int)])
        self._scatter(self._places, codes, edgecolors="#00000066", linewidths=0.4)
