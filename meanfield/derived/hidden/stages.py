"""A waiting time as a chain of stages, each of which a node leaves at a constant rate."""

import math
from collections.abc import Mapping
from typing import NamedTuple, Self

from ....core.rules.clocks import After

MAX_STAGES = 20


class Step(NamedTuple):
    """A node leaves `stage`, counted from 0, for the next. If the step `ends` the wait, the rule fires."""

    stage: int
    ends: bool


def shape_of(clock: After, parameters: Mapping[str, float]) -> float:
    """The shape of the gamma law that has the same mean and variance."""
    mean, variance = clock.moments(parameters)
    return mean**2 / variance if variance else math.inf


class Chain(NamedTuple):
    """`whole` equal stages in a row. If it has a `fraction`, some nodes pass through one more, a shorter one.

    That gives the mean and the variance of any shape from `whole` to `whole + 1`. A shape below 1 takes two
    stages, of which the second is rare and long (Marie 1980).
    """

    whole: int
    fraction: bool

    @classmethod
    def fitting(cls, shape: float, most: int) -> Self:
        """The chain for that shape, or the nearest that has at `most` so many stages."""
        if shape >= most:
            return cls(most, False)
        if math.isclose(shape, round(shape), rel_tol=1e-12):
            return cls(round(shape), False)
        return cls(math.floor(shape), True)

    @property
    def stages(self) -> int:
        return max(self.whole, 1) + self.fraction

    @property
    def steps(self) -> list[Step]:
        onward = [Step(stage, False) for stage in range(self.stages - 1)]
        early = [Step(self.stages - 2, True)] if self.fraction else []
        return [*onward, *early, Step(self.stages - 1, True)]

    def rates(self, mean: float, shape: float) -> list[float]:
        """The rate of each of the `steps`. They stay smooth a little beyond the chain's range of shapes."""
        if not self.fraction:
            return [self.whole / mean] * self.whole
        if self.whole == 0:
            return [shape / mean, (2 - shape) / mean, shape / mean]
        rate, part = shape / mean, shape - self.whole
        chance = 2 * part / (1 + part)
        return [rate] * (self.whole - 1) + [rate * chance, rate * (1 - chance), 2 * rate / (1 + part)]

    def describe(self, clock: After, parameters: Mapping[str, float]) -> str:
        """How well it stands for the waiting time, as the end of a sentence."""
        shape, stages = shape_of(clock, parameters), f"{self.stages} stage{'s' if self.stages > 1 else ''}"
        if not (self.fraction or math.isclose(shape, self.whole)):
            mean, variance = clock.moments(parameters)
            return (
                f"is cut short at {stages}, with the right mean but a standard deviation of "
                f"{mean / math.sqrt(self.whole):.3g} in place of {math.sqrt(variance):.3g}"
            )
        if not self.fraction and (clock.law == "gamma" or (clock.law == "weibull" and self.whole == 1)):
            return f"is followed exactly, in {stages}"
        return f"is matched in mean and variance, by {stages}"
