"""When a rule fires: at a rate, after a waiting time, or once at a set moment."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from .expressions import Rate
from .features import Feature

MAX_RATE = 1e12


class Allowed(NamedTuple):
    """The values that one number of a clock may take."""

    low: float
    high: float
    whole: bool = False

    def admits(self, value: float) -> bool:
        return self.low <= value <= self.high and (not self.whole or abs(value - round(value)) < 1e-9)

    def __str__(self) -> str:
        return f"{'a whole number ' if self.whole else ''}from {self.low:g} to {self.high:g}"


_DURATION = Allowed(1 / MAX_RATE, 1e12)
ALLOWED = {
    "rate": Allowed(0, MAX_RATE),
    "duration": _DURATION,
    "mean": _DURATION,
    "sd": Allowed(0, 1e12),
    "shape": Allowed(0.05, 1e6),
    "at": Allowed(0, 1e15),
    "share": Allowed(0, 1),
    "count": Allowed(0, 1e9, whole=True),
}
LAWS = {
    "gamma": ("mean", "shape"),
    "fixed": ("duration",),
    "lognormal": ("mean", "sd"),
    "weibull": ("mean", "shape"),
}
"""The laws of a waiting time, and the numbers that each takes."""


@dataclass(frozen=True)
class AtRate:
    """The rule fires at random, with no memory of how long it has waited."""

    rate: Rate

    @property
    def numbers(self) -> dict[str, Rate]:
        return {"rate": self.rate}

    @property
    def features(self) -> frozenset[Feature]:
        return frozenset({Feature.RATES})

    def __str__(self) -> str:
        return self.rate.text


@dataclass(frozen=True)
class After:
    """The rule fires a waiting time after the node entered its state, unless the node has left.

    `arguments` are in the order of `LAWS`.
    """

    law: str
    arguments: tuple[Rate, ...]

    features: ClassVar = frozenset({Feature.WAITING})

    @property
    def numbers(self) -> dict[str, Rate]:
        return dict(zip(LAWS[self.law], self.arguments, strict=True))

    def moments(self, parameters: Mapping[str, float]) -> tuple[float, float]:
        """The mean and the variance of the waiting time."""
        match self.law, [number.evaluate(parameters) for number in self.arguments]:
            case "gamma", [mean, shape]:
                return mean, mean**2 / shape
            case "lognormal", [mean, sd]:
                return mean, sd**2
            case "weibull", [mean, shape]:
                return mean, mean**2 * math.expm1(math.lgamma(1 + 2 / shape) - 2 * math.lgamma(1 + 1 / shape))
        return self.arguments[0].evaluate(parameters), 0.0

    def __str__(self) -> str:
        if self.law == "fixed":
            return f"after fixed({self.arguments[0].text})"
        return f"after {self.law}({_listed(self.numbers)})"


@dataclass(frozen=True)
class Once:
    """The rule fires `at` one time, for a `share` or a `count` of the nodes that it then suits."""

    at: Rate
    share: Rate | None
    count: Rate | None
    by_degree: bool = False

    @property
    def numbers(self) -> dict[str, Rate]:
        given = {"at": self.at, "share": self.share, "count": self.count}
        return {name: number for name, number in given.items() if number}

    @property
    def features(self) -> frozenset[Feature]:
        return frozenset({Feature.ONCE, Feature.BY_DEGREE} if self.by_degree else {Feature.ONCE})

    def time(self, parameters: Mapping[str, float]) -> float:
        """Rounded as the times of samples are, so that 3 * 0.1 is no later than 0.3."""
        return float(f"{self.at.evaluate(parameters):.14g}")

    def chosen(self, parameters: Mapping[str, float], suited: int) -> int:
        """For how many of the `suited` nodes it fires."""
        if self.share:
            return round(self.share.evaluate(parameters) * suited)
        assert self.count, "the parser requires one of the two"
        return min(round(self.count.evaluate(parameters)), suited)

    def __str__(self) -> str:
        return f"once({_listed(self.numbers)}{', by=degree' if self.by_degree else ''})"


Clock = AtRate | After | Once


def _listed(numbers: Mapping[str, Rate]) -> str:
    return ", ".join(f"{name}={number.text}" for name, number in numbers.items())
