"""Each student's parameters and seed, which follow from the course's secret and lie far apart."""

import hmac
import math
from bisect import bisect, insort
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from .source import Keys, Source

_CANDIDATES = 64
_TRIES = 4


def digest(secret: bytes, assignment: str, student: str) -> bytes:
    return hmac.digest(secret, f"{assignment}\0{student}".encode(), "sha256")


def _first_value(parameters: Mapping[str, float]) -> float:
    return next(iter(parameters.values()))


def _gap(taken: list[float], value: float) -> float:
    """The distance from `value` to the nearest of the sorted values in `taken`."""
    place = bisect(taken, value)
    return min((abs(value - other) for other in taken[max(place - 1, 0) : place + 1]), default=math.inf)


class Dealer:
    """Gives each student a variant that lies far from those of the others.

    Of a student's candidates, it takes the one whose first parameter is furthest from those dealt so far.
    If an exact answer then equals another student's within its tolerance, it tries the next few.
    """

    def __init__(self, source: Source, secret: bytes, dealt: Iterable[Mapping[str, Any]]) -> None:
        self.source, self.secret = source, secret
        self._firsts: list[float] = []
        self._answers: dict[str, list[float]] = defaultdict(list)
        for entry in dealt:
            self._remember(entry)

    def _remember(self, entry: Mapping[str, Any]) -> None:
        insort(self._firsts, _first_value(entry["parameters"]))
        for name, (value, _) in entry["keys"].items():
            insort(self._answers[name], value)

    def _clashes(self, keys: Keys) -> int:
        return sum(_gap(self._answers[name], value) <= tolerance for name, (value, tolerance) in keys.items())

    def deal(self, student: str) -> dict[str, Any]:
        # The digest's bytes give the candidates, the seed and the variant's name, in that order.
        code = digest(self.secret, self.source.name, student)
        rng = np.random.default_rng(list(code[:16]))
        candidates = [
            {name: _drawn(rng, *span) for name, span in self.source.variants.items()}
            for _ in range(_CANDIDATES)
        ]
        candidates.sort(key=lambda candidate: -_gap(self._firsts, _first_value(candidate)))
        tried = []
        for parameters in candidates[:_TRIES]:
            exact = self.source.exact(parameters)
            tried.append((parameters, exact))
            if not self._clashes(exact):
                break
        parameters, exact = min(tried, key=lambda attempt: self._clashes(attempt[1]))
        seed = int.from_bytes(code[16:20])
        keys = self.source.keys(parameters, seed, exact)
        entry = {"variant": code[20:28].hex(), "parameters": parameters, "seed": seed, "keys": keys}
        self._remember(entry)
        return entry


def _drawn(rng: np.random.Generator, low: float, high: float) -> float:
    """A whole number if both ends are, and else one that is short enough to type."""
    if isinstance(low, int) and isinstance(high, int):
        return int(rng.integers(low, high + 1))
    return round(rng.uniform(low, high), 4 - math.floor(math.log10(high - low)))


def shared_answers(entries: list[Mapping[str, Any]]) -> dict[str, int]:
    """For each number, how many students would get it right with another's."""
    counts = {}
    for name in entries[0]["keys"]:
        values, tolerances = np.array(sorted(tuple(entry["keys"][name]) for entry in entries)).T
        gaps = np.diff(values, prepend=-np.inf, append=np.inf)
        counts[name] = int(np.sum(np.minimum(gaps[:-1], gaps[1:]) <= tolerances))
    return counts
