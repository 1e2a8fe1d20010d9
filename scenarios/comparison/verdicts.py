"""The equivalence test that turns replicates and a prediction into a verdict."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from .intervals import Scale, is_irregular, margin, mean_interval

AGREES, DIFFERS, INCONCLUSIVE = "agrees", "differs", "inconclusive"
ANY_NUMBER = Scale()


@dataclass(frozen=True)
class Standard:
    """A bias may be `tolerance` times the agents' value, or `floor` if that is more.

    `tests` verdicts are read together, as at the points of a sweep, and share the risk of being wrong.
    """

    tolerance: float = 0.05
    floor: float = 0.001
    confidence: float = 0.95
    tests: int = 1

    def allowed(self, value: np.ndarray) -> np.ndarray:
        return np.maximum(self.tolerance * value, self.floor)

    def level(self, points: int) -> float:
        """The quantile of a band that holds at all `points` of a curve at once (Bonferroni)."""
        return 1 - (1 - self.confidence) / (2 * self.tests * points)


@dataclass(frozen=True)
class Judgement:
    """The bias is theory minus agents. For a curve, the numbers are those of its worst point, `index`."""

    agents: float = np.nan
    theory: float = np.nan
    bias: float = np.nan
    low: float = np.nan
    high: float = np.nan
    tolerance: float = np.nan
    verdict: str = INCONCLUSIVE
    note: str = ""
    index: int = 0

    def withheld(self, reason: str) -> "Judgement":
        return replace(self, verdict=INCONCLUSIVE, note=reason)


class Band(NamedTuple):
    """For each point of a curve: the agents' mean, the bias with its interval, and the tolerance.

    The tolerance rests on an estimate too, so it lies somewhere from `strict` to `lenient`.
    """

    mean: np.ndarray
    bias: np.ndarray
    low: np.ndarray
    high: np.ndarray
    strict: np.ndarray
    lenient: np.ndarray

    @property
    def outside(self) -> np.ndarray:
        """How far the whole interval lies beyond the tolerance. Above 0, the theory differs."""
        return np.maximum(self.low, -self.high) - self.lenient

    @property
    def overhang(self) -> np.ndarray:
        """How far the interval sticks out of the tolerance. At or below 0, the theory agrees."""
        return np.maximum(self.high, -self.low) - self.strict


def band(agents: np.ndarray, theory: np.ndarray, standard: Standard, scale: Scale) -> Band:
    """`agents` has a row for each replicate and a column for each point. `theory` has one row, or as many."""
    level, irregular = standard.level(agents.shape[1]), is_irregular(agents, scale)
    least, most = mean_interval(agents, level, scale.given(agents), irregular)
    gaps = theory - agents
    if len(np.atleast_2d(theory)) > 1:
        low, high = mean_interval(gaps, level, scale.of_differences(), irregular)
    else:
        low, high = np.ravel(theory) - most, np.ravel(theory) - least
    strict = standard.allowed(np.maximum(np.maximum(least, -most), 0))
    lenient = standard.allowed(np.maximum(most, -least))
    return Band(agents.mean(axis=0), gaps.mean(axis=0), low, high, strict, lenient)


def judge(
    agents: np.ndarray,
    theory: np.ndarray,
    standard: Standard,
    drift: np.ndarray | None = None,
    scale: Scale = ANY_NUMBER,
    attempts: int = 0,
    averages_runs: bool = False,
) -> Judgement:
    """`drift` is shaped like `agents`. `attempts` is the number of replicates that were run, if only some of
    them count. A theory that `averages_runs` is meant for their mean even if they split into branches.
    """
    found = band(agents, theory, standard, scale)
    if len(agents) < 2:
        verdict, worst = INCONCLUSIVE, np.abs(found.bias)
    elif (found.outside > 0).any():
        verdict, worst = DIFFERS, found.outside
    else:
        verdict = AGREES if (found.overhang <= 0).all() else INCONCLUSIVE
        worst = np.nan_to_num(found.overhang / np.maximum(found.strict, 1e-300), nan=0)
    at, tolerance = int(np.argmax(worst)), standard.allowed(np.abs(found.mean))
    numbers = found.mean, found.mean + found.bias, found.bias, found.low, found.high, tolerance
    judgement = Judgement(*(float(number[at]) for number in numbers), verdict=verdict, index=at)

    if len(agents) < 2:
        return judgement.withheld("One replicate gives no interval. Run at least two.")
    may_split = agents.shape[1] == 1 and scale.may_branch and not (averages_runs or scale.is_yes_or_no)
    if may_split and (note := _split(agents[:, 0], judgement, scale.grain)):
        return judgement.withheld(note)
    if drift is not None and (note := _drifting(drift, standard, tolerance.max())):
        return judgement.withheld(note)
    if verdict == INCONCLUSIVE:
        return judgement.withheld(_remedy(judgement, agents, found, standard, scale, attempts or len(agents)))
    return judgement


def branches(values: np.ndarray, tolerance: float) -> tuple[np.ndarray, np.ndarray] | None:
    """The lower and the upper group, in order, if the values fall into two that lie far apart."""
    if values.size < 6:
        return None
    lower, upper = np.split(ordered := np.sort(values), [int(np.diff(ordered).argmax()) + 1])
    within = np.sqrt((lower.size * lower.var() + upper.size * upper.var()) / (values.size - 2))
    return (lower, upper) if upper[0] - lower[-1] > max(6 * within, 4 * tolerance) else None


def _split(values: np.ndarray, judgement: Judgement, grain: float) -> str:
    if not (groups := branches(values, max(judgement.tolerance, grain))):
        return ""
    slack = judgement.tolerance + 3 * max(group.std() for group in groups)
    if judgement.verdict == DIFFERS and all(abs(judgement.theory - group.mean()) > slack for group in groups):
        return ""  # the theory describes neither of them, nor their mean
    shares = (f"{group.size / values.size:.0%} near {group.mean():.3g}" for group in groups)
    return f"The replicates split into two branches: {' and '.join(shares)}. Start nearer to one of them."


def _drifting(drift: np.ndarray, standard: Standard, tolerance: float) -> str:
    change = drift.mean(axis=0)
    moving = np.abs(change) > np.maximum(margin(drift, standard.level(change.size)), tolerance / 4)
    if not moving.any():
        return ""
    largest = max(change[moving], key=abs)
    return f"The agents still drift, by {largest:+.2g} within the window. Raise 'until'."


def _remedy(
    judgement: Judgement, agents: np.ndarray, found: Band, standard: Standard, scale: Scale, replicates: int
) -> str:
    """Intervals narrow as the root of the replicates, and must fit between bias and tolerance."""
    at, level = judgement.index, standard.level(found.mean.size)
    width = max(judgement.high - judgement.bias, judgement.bias - judgement.low)
    width += found.lenient[at] - judgement.tolerance
    room = abs(abs(judgement.bias) - judgement.tolerance)
    if np.ptp(agents[:, at]) == 0 and scale.grain:
        # Equal values leave only the chance of one that has not been seen, which falls as 1 / replicates.
        needed = 1.2 * -np.log(1 - level) * scale.grain / max(room, judgement.tolerance / 4, 1e-300)
        return _more(max(needed * replicates / len(agents), 2 * replicates))
    width *= ndtri(level) / stdtrit(len(agents) - 1, level)
    if room < width / 4 and width < judgement.tolerance / 10:
        return "The bias lies at the very edge of the tolerance. Only another tolerance would settle it."
    # The bias is itself uncertain, so a wide interval centred on the edge does not call for millions.
    return _more(replicates * max(1.5 * (width / max(room, width / 4)) ** 2, 2))


def _more(replicates: float) -> str:
    return f"About {float(f'{replicates:.2g}'):,.0f} replicates should settle it."
