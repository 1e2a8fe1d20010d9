"""Tools for any map: its orbits, how fast they part, and tests for chaos."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from pydantic import Field

from ..core.charts import Chart, chart, curve
from ..core.errors import InputError
from ..core.parameters import Parameters, Whole
from .continuation.bifurcation import checked_ranges
from .solvers import solve
from .theory import Map

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Start = Mapping[str, Any] | None

_TRANSIENT = 300
_NUDGE = 1e-8
_KEPT = 120  # points of each orbit in a diagram


class _Length(Parameters):
    steps: Whole = Field(ge=1, le=10_000_000)


@dataclass(frozen=True, repr=False)
class Picture:
    chart: Chart

    def table(self) -> pd.DataFrame:
        """The points of each curve."""
        parts = [pd.DataFrame({"curve": c["label"], "x": c["x"], "y": c["y"]}) for c in self.chart["curves"]]
        return pd.concat(parts, ignore_index=True)

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        from ..viz.plots.charts import plot_chart

        return plot_chart(self.chart, ax)

    def __repr__(self) -> str:
        return f"<Picture of {self.chart['up']} against {self.chart['across']}: call plot() or table()>"


def _orbit(
    theory: Map, steps: int, start: Start, skipped: int = _TRANSIENT
) -> tuple[str, np.ndarray, str | None]:
    """The headline observable, its values, and why they end early if they do."""
    state = theory.start(theory.initial(start))
    solution = solve(theory, state, np.arange(skipped + _Length(steps=steps).steps + 1.0))
    name = theory.headline(state)
    return name, solution.series[name][skipped:], solution.failure


def _whole_orbit(theory: Map, steps: int, start: Start, skipped: int = _TRANSIENT) -> tuple[str, np.ndarray]:
    name, values, failure = _orbit(theory, steps, start, skipped)
    if failure:
        raise InputError(f"{failure} Choose other parameters or another start.")
    return name, values


def lyapunov(theory: Map, steps: int, start: Start) -> float:
    _whole_orbit(theory, 1, start)
    state, total = theory.after(theory.start(theory.initial(start)), _TRANSIENT), 0.0
    direction = np.full(state.size, state.size**-0.5)
    steps = _Length(steps=steps).steps
    for _ in range(steps):
        nudge = _NUDGE * max(float(np.abs(state).max()), 1)
        beside, state = theory.after(state + nudge * direction, 1), theory.after(state, 1)
        gap = math.sqrt((beside - state) @ (beside - state))
        if gap == 0:
            return -math.inf
        total, direction = total + math.log(gap / nudge), (beside - state) / gap
    return total / steps


def orbit_diagram(theory: Map, ranges: Mapping[str, Any], start: Start) -> Picture:
    """An orbit that leaves the map's valid range leaves a gap."""
    if len(ranges) != 1:
        raise InputError("Give the range of one parameter, as in orbit_diagram(beta=(1, 4)).")
    ((key, (low, high)),) = checked_ranges(theory, ranges).items()
    values = np.linspace(low, high, 500)
    orbits = [_orbit(theory.at(**{key: value}), _KEPT - 1, start) for value in values.tolist()]
    dots = curve("orbit", values.repeat(_KEPT), np.concatenate([orbit for _, orbit, _ in orbits]), "dots")
    return Picture(chart(key, orbits[0][0], [dots]))


def invariant_density(theory: Map, steps: int, start: Start) -> Picture:
    name, values = _whole_orbit(theory, steps, start)
    span = values.min() - 1e-9 * (1 + abs(values.min())), values.max() + 1e-9 * (1 + abs(values.max()))
    heights, edges = np.histogram(values, 100, span, density=True)
    return Picture(
        chart(name, "invariant density", [curve("one orbit", (edges[1:] + edges[:-1]) / 2, heights, "main")])
    )


def as_function(theory: Map, steps: int = 1) -> Callable[[Any], np.ndarray]:
    """So many steps of a map of one variable, from each value in an array."""
    return np.vectorize(lambda x: theory.after(np.array([x]), steps)[0], otypes=[float])


def _function(theory: Map) -> Callable[[Any], np.ndarray]:
    if theory.start(theory.initial(None)).size != 1:
        raise InputError(f"{type(theory).__name__} has several variables, and this needs a map of one.")
    return as_function(theory)


def cobweb(theory: Map, steps: int, start: Start) -> Picture:
    step = _function(theory)
    name, values = _whole_orbit(theory, steps, start, skipped=0)
    if np.isfinite(theory.bounds).all():
        low, high = theory.bounds
    else:
        low, high = min(values.min(), 0), 1.2 * values.max()
    grid = np.linspace(low, high, 500)
    path = curve("orbit", values.repeat(2)[:-1], values.repeat(2)[1:], "main")
    curves = [curve("map", grid, step(grid)), curve("no change", grid, grid), path]
    return Picture(chart(name, f"next {name}", curves))


def li_yorke(theory: Map, low: float, high: float) -> list[float] | None:
    """a, b, c and d in a row, with d <= a < b < c or the reverse (Li and Yorke 1975)."""
    step = _function(theory)

    def shortfall(a: np.ndarray) -> np.ndarray:
        b = step(a)
        c = step(b)
        d = step(c)
        return np.where(
            (b - a) * (c - b) > 0, np.sign(b - a) * (d - a) / np.maximum(abs(c - a), 1e-300), np.inf
        )

    a, value = _lowest(shortfall, low, high)
    return [float(theory.after(np.array([a]), steps)[0]) for steps in range(4)] if value <= 0 else None


def least_expansion(theory: Map, steps: int, low: float, high: float) -> float:
    step = _function(theory)

    def slope(x: np.ndarray) -> np.ndarray:
        product = np.ones(x.size)
        for _ in range(_Length(steps=steps).steps):
            # A difference across a corner is too small, so take the steeper side.
            left, right, x = step(x - _NUDGE), step(x + _NUDGE), step(x)
            product *= np.maximum(abs(x - left), abs(right - x)) / _NUDGE
        return product

    return _lowest(slope, low, high)[1]


def _lowest(function: Callable[[np.ndarray], np.ndarray], low: float, high: float) -> tuple[float, float]:
    """Where a function that may jump is lowest, and its value there, from finer and finer grids."""
    grid = np.linspace(low, high, 4001)
    for _ in range(2):
        best = int(function(grid).argmin())
        grid = np.linspace(grid[max(best - 1, 0)], grid[min(best + 1, grid.size - 1)], 101)
    values = function(grid)
    return float(grid[values.argmin()]), float(values.min())
