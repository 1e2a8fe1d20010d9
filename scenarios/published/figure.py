"""A published figure: its studies, a short plot function, and numeric claims that can fail."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...core.charts import Chart
from ..comparison.intervals import margin
from ..comparison.verdicts import INCONCLUSIVE, Standard
from ..scenario import Scenario

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SIZES = ("quick", "large", "paper")
SLOW_MINUTES = 20
"""A figure that takes more CPU time at paper size has a large size of its own."""
TINY = "tiny"
"""A size for the tests. It shows that a figure runs, and is too small to judge a claim by."""
REPRODUCED, NOT_REPRODUCED = "reproduced", "not reproduced"

Results = Mapping[str, Any]
"""Each study's result, and whatever was computed, by name."""


class Estimate(NamedTuple):
    value: float
    low: float
    high: float

    @classmethod
    def exact(cls, value: float) -> "Estimate":
        return cls(value, value, value)

    @classmethod
    def from_replicates(cls, values: Any) -> "Estimate":
        """The mean with Student's 95% interval."""
        samples = np.asarray(values, float).reshape(-1, 1)
        if not samples.size:
            return cls.exact(math.nan)
        mean, spread = float(samples.mean()), float(margin(samples, Standard().level(1))[0])
        return cls(mean, mean - spread, mean + spread)


@dataclass(frozen=True)
class Claim:
    """The source states `published`, which stands for anything within `tolerance` of it.

    A trend, such as 'at least threefold', has `published` as its bound and `beyond` 1 (or -1 for 'at most').
    """

    statement: str
    published: float
    ours: Callable[[Results], Estimate]
    tolerance: float = 0
    beyond: int = 0

    @property
    def accepted(self) -> tuple[float, float]:
        low = -math.inf if self.beyond < 0 else self.published - self.tolerance
        return low, math.inf if self.beyond > 0 else self.published + self.tolerance

    def verdict(self, ours: Estimate) -> str:
        low, high = self.accepted
        if low <= ours.low and ours.high <= high:
            return REPRODUCED
        return NOT_REPRODUCED if ours.high < low or ours.low > high else INCONCLUSIVE


@dataclass(frozen=True)
class PublishedFigure:
    """`studies` gives named scenarios for a size. Each needs a seed, so that the figure repeats."""

    name: str
    title: str
    source: str
    method: str
    plot: Callable[[Results, "Figure"], object]
    claims: Sequence[Claim]
    studies: Callable[[str], Mapping[str, Scenario]] = lambda size: {}
    compute: Callable[[str], Mapping[str, Any]] = lambda size: {}
    """What needs no agents, such as a bifurcation diagram. It is done again each time."""
    paper_minutes: float = 0
    """Roughly the CPU time at paper size, if it is over ten minutes."""
    is_own: bool = False
    """True if it has no source, so that its claims are ours. A gallery shows these last."""

    def size_for(self, asked: str) -> str:
        """Large size is paper size, unless that is slow."""
        return "paper" if asked == "large" and self.paper_minutes <= SLOW_MINUTES else asked


def charted(charts: Callable[[Results], Sequence[Chart]]) -> Callable[[Results, "Figure"], None]:
    """A figure's `plot`, from a function that gives its panels as charts."""

    def plot(results: Results, figure: "Figure") -> None:
        from ...viz.plots.charts import draw_charts

        draw_charts(charts(results), figure)

    return plot


def samples(
    result: Any, observable: str, arm: str = "agents", point: int = 0
) -> tuple[np.ndarray, np.ndarray]:
    """The times, and an observable by replicate, time and, if it is a distribution, index."""
    table = result.series
    rows = table[(table["observable"] == observable) & (table["arm"] == arm) & (table["point"] == point)]
    times = rows["time"].unique()
    values = rows["value"].to_numpy().reshape(max(rows["replicate"].nunique(), 1), times.size, -1)
    return times, values[..., 0] if rows["index"].isna().all() else values


def late_mean(result: Any, observable: str, arm: str = "agents", point: int = 0) -> np.ndarray:
    """Each replicate's mean over the second half of the run."""
    times, values = samples(result, observable, arm, point)
    return values[:, times >= times[-1] / 2].mean(axis=1)


def along(result: Any, observable: str, arm: str = "agents") -> np.ndarray:
    """`late_mean` by replicate, then by point of a sweep."""
    return np.stack(
        [late_mean(result, observable, arm, point) for point in range(len(result.points))], axis=1
    )


def exponent(x: Any, y: Any) -> np.ndarray:
    """The slope of a straight line through the logarithms, for each row of `y`."""
    return np.polyfit(np.log(x), np.log(y).T, 1)[0]
