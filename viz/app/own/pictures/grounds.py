"""Where agents stand in the picture, which is the unit square with y running downwards."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import Any

import numpy as np

MAX_OUTLINED, MAX_SHADED = 2500, 20_000

_PALE, _EDGE = "#f3f1ec", 0.012
_SHADES = ("#ffffff", "#f7f3e6", "#efe7cd", "#e6dab4", "#dccc9b", "#d1be83")
_ROW_HEIGHT = math.sqrt(3) / 2  # of hexagons that are one unit apart
_FROM_ABOVE = "The space is seen from above"


@dataclass
class Arrangement:
    """`points` are the agents', and `cell` is the width of the room that each has."""

    points: np.ndarray
    cell: float
    box: list[float] | None = None
    """The left, top, width and height of the space's border."""
    lines: np.ndarray = field(default_factory=lambda: np.zeros((0, 4)))
    sites: np.ndarray = field(default_factory=lambda: np.zeros((0, 2)))
    """Cells or nodes, which are drawn beneath the agents in the `site_colors`."""
    site_colors: Sequence[str] = ()
    site_size: float = 1.0
    note: str = ""


class Ground:
    """A model's space, as it is laid out in the picture.

    `where` gives an agent's spot in the terms of that space, or None if it has none.
    """

    tile: str | None = None
    """The shape that fills a cell."""
    cells = 0
    has_cells = True
    """If so, agents on the same spot make room for each other."""
    takes_points = False
    """Whether a spot is an x and a y."""

    def __init__(self, where: Callable[[Any], Any]) -> None:
        self.where = where

    def update(self) -> None:
        """Take note of what has changed in the space."""

    def shows(self, spot: Any) -> bool:
        return True

    def arrange(self, spots: list[Any]) -> Arrangement:
        raise NotImplementedError


class Frame:
    """Fits a rectangle into the middle of the picture, keeping its proportions."""

    def __init__(self, low: Any, high: Any, upwards: bool = True, margin: float = _EDGE) -> None:
        low, high = np.asarray(low, float), np.asarray(high, float)
        self.middle, self.upwards = (low + high) / 2, upwards
        self.scale = (1 - 2 * margin) / (float(max(high - low)) or 1)
        width, height = ((high - low) * self.scale).tolist()
        self.box = [(1 - width) / 2, (1 - height) / 2, width, height]

    def fit(self, points: Any) -> np.ndarray:
        shifted = np.asarray(points, float).reshape(-1, 2) - self.middle
        return 0.5 + shifted * self.scale * (1, -1 if self.upwards else 1)


class Grid(Ground):
    """Squares, or hexagons in 'rows' or in 'columns'. `layers` gives the property layers by name."""

    takes_points = True

    def __init__(
        self,
        where: Callable[[Any], Any],
        dimensions: Sequence[int],
        hexagons: str = "",
        layers: Callable[[], dict[str, np.ndarray]] = dict,
        upwards: bool = True,
    ) -> None:
        super().__init__(where)
        self.hexagons, self.layers = hexagons, layers
        self.shape = (*dimensions, 1)[:2]  # a line of cells is one row
        self.cells = math.prod(self.shape)
        self._has_depth = len(dimensions) > 2
        self.tile = {"": "square", "rows": "hexagon", "columns": "flat hexagon"}[hexagons]
        width, height = self.shape
        corners = [(x, y) for x in (0, 1, width - 2, width - 1) for y in (0, 1, height - 2, height - 1)]
        rim = self._centres(np.clip(corners, 0, (width - 1, height - 1)))
        reach = 0.58 if hexagons else 0.5
        self.frame = Frame(rim.min(axis=0) - reach, rim.max(axis=0) + reach, upwards)
        self._range = (math.inf, -math.inf)

    def _centres(self, spots: Any) -> np.ndarray:
        """Hexagons are shifted so that the cells that Mesa connects touch."""
        x, y = np.asarray(spots, float).reshape(-1, 2).T
        if self.hexagons == "rows":
            x, y = x - 0.5 * (y % 2), y * _ROW_HEIGHT
        if self.hexagons == "columns":
            x, y = x * _ROW_HEIGHT, y - 0.5 * (x % 2)
        return np.column_stack((x, y))

    def arrange(self, spots: list[Any]) -> Arrangement:
        made = Arrangement(self.frame.fit(self._centres(spots)), self.frame.scale)
        made.box = None if self.hexagons else self.frame.box
        layers = {name: layer for name, layer in self.layers().items() if layer.shape == self.shape}
        if layers and self.cells <= MAX_SHADED:
            name, values = next(iter(layers.items()))
            made.site_colors, made.note = self._shades(values), f"Darker cells have more {name}"
        elif self.cells <= MAX_OUTLINED:
            made.site_colors, made.site_size = [_PALE] * self.cells, 0.92
        if made.site_colors:
            made.sites = self.frame.fit(self._centres(np.indices(self.shape).reshape(2, -1).T))
        if self._has_depth:
            made.note = _FROM_ABOVE
        return made

    def _shades(self, layer: np.ndarray) -> list[str]:
        values = np.nan_to_num(layer.astype(float).ravel(), posinf=0, neginf=0)
        low, high = min(self._range[0], values.min()), max(self._range[1], values.max())
        self._range = low, high
        levels = ((values - low) / (high - low or 1) * (len(_SHADES) - 1)).round().astype(int)
        return [_SHADES[level] for level in levels.tolist()]


class Plane(Ground):
    """A continuous space. Without `bounds`, which has a row for each axis, it grows to hold the agents."""

    has_cells, takes_points = False, True

    def __init__(self, where: Callable[[Any], Any], bounds: Any = None, upwards: bool = True) -> None:
        super().__init__(where)
        self.bounded, self.upwards = bounds is not None, upwards
        self._most_agents = 1
        self._has_depth = self.bounded and len(bounds) > 2
        axes = [*bounds, (0, 0)][:2] if self.bounded else [(math.inf, -math.inf)] * 2
        self._low, self._high = np.array(axes, float).T

    def arrange(self, spots: list[Any]) -> Arrangement:
        points = np.array(spots, float).reshape(-1, 2)
        self._most_agents = max(self._most_agents, len(points))
        cell = float(np.clip(0.25 / math.sqrt(self._most_agents), 0.005, 0.028))
        if not self.bounded:
            if not len(points):
                return Arrangement(points, cell)
            self._low = np.minimum(self._low, points.min(axis=0))
            self._high = np.maximum(self._high, points.max(axis=0))
        frame = Frame(self._low, self._high, self.upwards, margin=0.02)
        note = _FROM_ABOVE if self._has_depth else ""
        return Arrangement(frame.fit(points), cell, frame.box if self.bounded else None, note=note)


class Rows(Ground):
    """For agents without a space. Each keeps its seat, and a newcomer takes the first that is free."""

    def __init__(self) -> None:
        super().__init__(lambda agent: agent)
        self._seats: dict[Any, int] = {}
        self._side = 4

    def arrange(self, spots: list[Any]) -> Arrangement:
        self._seats = {agent: self._seats[agent] for agent in spots if agent in self._seats}
        taken = set(self._seats.values())
        free = (seat for seat in count() if seat not in taken)
        self._seats |= {agent: next(free) for agent in spots if agent not in self._seats}
        seats = np.array([self._seats[agent] for agent in spots], int)
        self._side = side = max(self._side, math.isqrt(int(seats.max(initial=0))) + 1)
        frame = Frame((-0.5, -0.5), (side - 0.5, side - 0.5), upwards=False)
        points = frame.fit(np.column_stack((seats % side, seats // side)))
        return Arrangement(points, frame.scale, note="Their places mean nothing")
