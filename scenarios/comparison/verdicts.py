"""The equivalence test that turns replicates and a prediction into a verdict."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import betaincinv, ndtri, stdtrit

AGREES, DIFFERS, INCONCLUSIVE = "agrees", "differs", "inconclusive"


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


def margin(samples: np.ndarray, standard: Standard, resolution: float = 0) -> np.ndarray:
    """Half the width of Student's interval for the mean of each column.

    Counts that happen to be equal in every replicate could still be one individual off in the next.
    """
    replicates, points = samples.shape
    if replicates < 2:
        return np.full(points, np.nan)
    error = np.maximum(samples.std(axis=0, ddof=1) / np.sqrt(replicates), resolution / replicates)
    return stdtrit(replicates - 1, standard.level(points)) * error


def judge(
    agents: np.ndarray,
    theory: np.ndarray,
    standard: Standard,
    drift: np.ndarray | None = None,
    resolution: float = 0,
    attempts: int = 0,
) -> Judgement:
    """`agents` and `drift` have a row for each replicate and a column for each point of the curve.

    `attempts` is the number of replicates that were run, if only some of them count.
    """
    gaps = theory - agents
    mean, bias = agents.mean(axis=0), gaps.mean(axis=0)
    spread, doubt = margin(gaps, standard, resolution), margin(agents, standard, resolution)
    # The tolerance rests on an estimate too. Each verdict must hold wherever in its interval that lies.
    strict = standard.allowed(np.maximum(np.abs(mean) - doubt, 0))
    lenient = standard.allowed(np.abs(mean) + doubt)
    outside, past_inside = np.abs(bias) - spread - lenient, np.abs(bias) + spread - strict
    tolerance = standard.allowed(np.abs(mean))
    verdict = DIFFERS if (outside > 0).any() else AGREES if (past_inside <= 0).all() else INCONCLUSIVE
    closest = (
        np.nan_to_num(past_inside / np.maximum(strict, 1e-300), nan=0) if len(agents) > 1 else np.abs(bias)
    )
    at = int(np.argmax(outside if verdict == DIFFERS else closest))
    numbers = mean, mean + bias, bias, bias - spread, bias + spread, tolerance
    found = Judgement(*(float(number[at]) for number in numbers), verdict=verdict, index=at)

    if len(agents) < 2:
        return replace(found, note="One replicate gives no interval. Run at least two.")
    if agents.shape[1] == 1 and (groups := branches(agents[:, 0], found.tolerance)):
        shares = (f"{group.size / len(agents):.0%} near {group.mean():.3g}" for group in groups)
        note = f"The replicates split into two branches: {' and '.join(shares)}. Start nearer to one of them."
        return replace(found, verdict=INCONCLUSIVE, note=note)
    if drift is not None and (note := _drifting(drift, standard, tolerance.max())):
        return replace(found, verdict=INCONCLUSIVE, note=note)
    if verdict == INCONCLUSIVE:
        width = (spread + lenient - tolerance)[at] / stdtrit(len(agents) - 1, standard.level(mean.size))
        return replace(
            found, note=_remedy(found, width * ndtri(standard.level(mean.size)), attempts or len(agents))
        )
    return found


def branches(values: np.ndarray, tolerance: float) -> tuple[np.ndarray, np.ndarray] | None:
    """The lower and the upper group, in order, if the values fall into two that lie far apart."""
    if values.size < 6:
        return None
    lower, upper = np.split(ordered := np.sort(values), [int(np.diff(ordered).argmax()) + 1])
    within = np.sqrt((lower.size * lower.var() + upper.size * upper.var()) / (values.size - 2))
    return (lower, upper) if upper[0] - lower[-1] > max(6 * within, 4 * tolerance) else None


def _drifting(drift: np.ndarray, standard: Standard, tolerance: float) -> str:
    change = drift.mean(axis=0)
    moving = np.abs(change) > np.maximum(margin(drift, standard), tolerance / 4)
    if not moving.any():
        return ""
    largest = max(change[moving], key=abs)
    return f"The agents still drift, by {largest:+.2g} between the halves of the window. Raise 'until'."


def _remedy(found: Judgement, width: float, replicates: int) -> str:
    """Intervals narrow as the root of the replicates, and must fit between bias and tolerance."""
    room = abs(abs(found.bias) - found.tolerance)
    if room < width / 4 and width < found.tolerance / 10:
        return "The bias lies at the very edge of the tolerance. Only another tolerance would settle it."
    # The bias is itself uncertain, so a wide interval centred on the edge does not call for millions.
    needed = replicates * max(1.5 * (width / max(room, width / 4)) ** 2, 2)
    return f"About {float(f'{needed:.2g}'):,.0f} replicates should settle it."


def binomial_interval(successes: int, trials: int, confidence: float) -> tuple[float, float]:
    """The exact interval of Clopper and Pearson."""
    tail, failures = (1 - confidence) / 2, trials - successes
    low = betaincinv(successes, failures + 1, tail) if successes else 0
    high = betaincinv(successes + 1, failures, 1 - tail) if failures else 1
    return float(low), float(high)
