"""Confidence intervals for the mean of replicates, which may be few, whole numbers, skewed or all equal."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv, stdtrit

FEW = 30
"""Below this many individuals, counts are far from normal, and chance can still decide a run's fate."""

_WIDE = 0.15  # a standard deviation, over the mean, at which positive values start to be skewed
_MAX_DENOMINATOR = 10**6
_MOST_IN_LOGS = 5  # the largest half-width of an interval for a logarithm


class Scale(NamedTuple):
    """What is known of a measure's values before any run."""

    grain: float = 0
    """The least step between two values."""
    least: float = -math.inf
    most: float = math.inf
    skewed: bool = False
    """Whether a long tail is to be expected, whatever the replicates look like."""
    in_individuals: bool = True
    """Whether a value counts individuals, one to a grain."""
    in_proportion: bool = False
    """Whether values scatter in proportion to their size, as variances do. Low ones then look too certain."""
    may_branch: bool = True
    """Whether two groups of values that lie far apart mean that the runs went different ways."""

    @property
    def is_yes_or_no(self) -> bool:
        return self.grain == self.most - self.least

    def given(self, samples: np.ndarray) -> "Scale":
        """The scale in the light of the samples: counts that are never negative there are bounded by 0."""
        return self._replace(least=max(self.least, 0)) if self.grain and samples.min() >= 0 else self

    def of_differences(self) -> "Scale":
        return self._replace(least=self.least - self.most, most=self.most - self.least, in_proportion=False)


def margin(samples: np.ndarray, level: float, grain: float = 0) -> np.ndarray:
    """Half the width of Student's interval for the mean of each column. `level` is its upper quantile.

    Counts that happen to be equal in every replicate could still be one individual off in the next.
    """
    replicates, points = samples.shape
    if replicates < 2:
        return np.full(points, np.nan)
    error = np.maximum(samples.std(axis=0, ddof=1) / np.sqrt(replicates), grain / replicates)
    return stdtrit(replicates - 1, level) * error


def is_irregular(samples: np.ndarray, scale: Scale) -> np.ndarray:
    """For each column, whether its values are too few in kind or too lopsided for Student's interval."""
    mean, deviation = samples.mean(axis=0), samples.std(axis=0)
    third_moment = ((samples - mean) ** 3).mean(axis=0)
    few = scale.in_individuals & (np.abs(samples).min(axis=0) < FEW * scale.grain)
    ties = deviation < 2 * scale.grain
    wide = (deviation > _WIDE * np.abs(mean)) & (samples.min(axis=0) * samples.max(axis=0) >= 0)
    return scale.skewed | few | ties | wide | (np.abs(third_moment) > 1.5 * deviation**3)


def mean_interval(
    samples: np.ndarray, level: float, scale: Scale, irregular: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Student's interval. In the `irregular` columns it also allows for a value beyond those seen."""
    mean, spread = samples.mean(axis=0), margin(samples, level, scale.grain)
    top = _top_in_proportion(mean, spread) if scale.in_proportion else mean + spread
    if len(samples) < 2 or not irregular.any():
        return mean - spread, top
    if scale.is_yes_or_no:
        return bounded_interval(samples, level, scale.least, scale.most)
    lowest, highest = samples.min(axis=0), samples.max(axis=0)
    below = np.maximum(lowest - np.maximum(mean - lowest, scale.grain), scale.least)
    few = scale.in_individuals & (np.abs(highest) < FEW * scale.grain)
    step = np.maximum(scale.grain, few * np.sqrt(np.abs(highest) * scale.grain))  # the noise of a small count
    above = np.minimum(highest + np.maximum(highest - mean, step), scale.most)
    low, high = bounded_interval(samples, level, below, above)
    low, high = np.fmin(low, mean - spread), np.fmax(high, top)
    return (
        np.where(irregular, np.maximum(low, scale.least), mean - spread),
        np.where(irregular, np.minimum(high, scale.most), top),
    )


def _top_in_proportion(mean: np.ndarray, spread: np.ndarray) -> np.ndarray:
    """The upper end of Student's interval for the logarithm of the mean."""
    relative = np.divide(spread, mean, out=np.zeros(mean.shape), where=mean > 0)
    return np.maximum(mean * np.exp(np.minimum(relative, _MOST_IN_LOGS)), mean + spread)


def bounded_interval(
    samples: np.ndarray, level: float, least: np.ndarray | float, most: np.ndarray | float
) -> tuple[np.ndarray, np.ndarray]:
    """An interval for values of any distribution from `least` to `most` (Gaffke 2005).

    For values of 0 and 1 it is the exact one of Clopper and Pearson.
    """
    return -_upper_limit(-samples, level, -least), _upper_limit(samples, level, most)


def _upper_limit(samples: np.ndarray, level: float, most: np.ndarray | float) -> np.ndarray:
    """A quantile of the mean under uniformly random weights, with `most` as one more sample.

    That mean is taken to follow the beta distribution with its range, expectation and variance.
    """
    lowest = samples.min(axis=0)
    extended = np.vstack((samples, np.maximum(most, samples.max(axis=0))))
    width = extended[-1] - lowest
    with np.errstate(all="ignore"):
        share = (extended.mean(axis=0) - lowest) / width
        weight = share * (1 - share) * width**2 * (len(extended) + 1) / extended.var(axis=0) - 1
        limit = lowest + width * betaincinv(share * weight, (1 - share) * weight, level)
    return np.where(np.isfinite(limit), limit, extended[-1])


def binomial_interval(successes: int, trials: int, confidence: float) -> tuple[float, float]:
    """The exact interval of Clopper and Pearson."""
    tail, failures = (1 - confidence) / 2, trials - successes
    low = betaincinv(successes, failures + 1, tail) if successes else 0
    high = betaincinv(successes + 1, failures, 1 - tail) if failures else 1
    return float(low), float(high)


def grain_of(series: Iterable[np.ndarray], resolution: float) -> float:
    """What one individual adds to an observable.

    A model's `resolution` says that of its shares. Otherwise the values tell: whole numbers have a grain of
    1, multiples of 1/N have 1/N, and any others 0.
    """
    values = np.concatenate([own.ravel() for own in series])
    values = values[np.isfinite(values)]
    if resolution and not (np.abs(values) > 1).any():
        return resolution
    distinct, denominator = np.unique(values), 1
    for value in distinct[:: max(distinct.size // 12, 1)].tolist():
        fraction = Fraction(value).limit_denominator(_MAX_DENOMINATOR)
        denominator = math.lcm(denominator, fraction.denominator)
        if denominator > _MAX_DENOMINATOR or abs(fraction - value) > 1e-14 * max(abs(value), 1):
            return resolution
    return max(1 / denominator, resolution)
