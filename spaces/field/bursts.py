"""Bursts: the maxima of a field in space and time, and their statistics."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

MERGING_TIME, MERGING_DISTANCE = 0.05, 1.0

_TIME = attrgetter("time")


class Burst(NamedTuple):
    time: float
    position: tuple[float, float]
    peak: float


def separation(start: Any, end: Any, side: float) -> np.ndarray:
    """The shortest way from `start` to `end` on a periodic square."""
    return (np.asarray(end) - start + side / 2) % side - side / 2


def merged(maxima: Sequence[Burst], start: float, end: float, side: float) -> list[Burst]:
    """Of `maxima`, in order of time, those from `start` to before `end` with no higher one nearby."""

    def highest(index: int) -> bool:
        burst = maxima[index]
        first = bisect_left(maxima, burst.time - MERGING_TIME, key=_TIME)
        last = bisect_right(maxima, burst.time + MERGING_TIME, key=_TIME)
        for place in range(first, last):
            other = maxima[place]
            higher = other.peak > burst.peak or (other.peak == burst.peak and place < index)
            if higher and np.hypot(*separation(burst.position, other.position, side)) <= MERGING_DISTANCE:
                return False
        return True

    inside = range(bisect_left(maxima, start, key=_TIME), bisect_left(maxima, end, key=_TIME))
    return [maxima[index] for index in inside if highest(index)]


def exceedance(peaks: Any, level: Any) -> Any:
    """P(v): the share of the peaks of 1 or more that reach `level`."""
    peaks = np.sort(np.asarray(peaks, float))
    counted = peaks.size - np.searchsorted(peaks, 1)
    return (peaks.size - np.searchsorted(peaks, level)) / (counted or np.nan)


def tail_slope(peaks: Any) -> float:
    """c in P(v) ~ exp(-c v), by maximum likelihood from the peaks above 2."""
    excess = np.asarray(peaks, float) - 2
    return float(1 / excess[excess > 0].mean()) if (excess > 0).any() else np.nan
