"""The measures of an outbreak: its final size, its peak, and the chance that it happens at all."""

from collections.abc import Sequence
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ...core.errors import InputError
from ...core.parameters import Real
from ...core.rules.features import Feature
from ...meanfield.derived.closure import Closure
from ...meanfield.theory import SteadyState, Theory
from ..run import Run
from .intervals import Scale
from .measure import Measure


class Final(Measure):
    """The last value in the window. By default that is the last tenth of the run, where it must be steady."""

    default_start = 0.9

    steady: bool = Field(default=True, description="whether a value that still moves is inconclusive")

    def value(self, run: Run) -> float:
        return self.window(run)[1][-1]

    def drift(self, run: Run) -> float | None:
        values = self.window(run)[1]
        return values[-1] - values[0] if self.steady and values.size > 1 else None

    def applies_to(self, theory: Theory) -> bool:
        return True

    def is_linear(self, run: Run) -> bool:
        return True

    def subject(self) -> str:
        return f"final {self.observable}"


class Peak(Measure):
    """The highest sample, or its time. With `since`, that is counted from first reaching this level."""

    default_start = 0

    quantity: Literal["height", "time"] = "height"
    since: Real | None = Field(default=None, description="the level from which the time is counted")

    @model_validator(mode="after")
    def _counts_a_time(self) -> Self:
        if self.since is not None and self.quantity != "time":
            raise InputError(f"since = {self.since:g} is for the time of a peak. Set quantity to 'time' too.")
        return self

    def value(self, run: Run) -> float:
        times, values = self.window(run)
        if self.quantity == "height":
            return values.max()
        if not np.isfinite(values).all():
            return np.nan
        start = 0 if self.since is None else first_passage(times, values, self.since)
        return times[values.argmax()] - start

    def censored(self, run: Run) -> bool:
        """It was still rising when the window ended."""
        values = self.window(run)[1]
        return bool(values.size > 1 and values[-1] > values[:-1].max() + 1e-6 * abs(values[-1]))

    def scale(self, grain: float, times: np.ndarray) -> Scale:
        if self.quantity == "height":
            return Scale(grain)
        return Scale(float(times[1]), skewed=self.since is None, in_individuals=False)

    def needs_the_clock(self) -> bool:
        return self.quantity == "time" and self.since is None

    def subject(self) -> str:
        if self.quantity == "height":
            return f"peak of {self.observable}"
        counted = "" if self.since is None else f" after it reaches {self.since:g}"
        return f"time of the peak of {self.observable}{counted}"


class OutbreakChance(Measure):
    """Whether the observable reaches `level`, or by default whether the outbreak is a major one.

    Its mean over the runs is a chance. A theory gives that from its branching process.
    """

    default_start = 0
    on_survivors = False

    level: Real | None = Field(default=None, description="the value to reach")

    def value(self, run: Run) -> float:
        if self.level is None:
            return np.nan if run.took_off is None else float(run.took_off)
        return float(self.window(run)[1].max() >= self.level)

    def applies_to(self, theory: Theory) -> bool:
        if isinstance(theory, Closure) and theory.rules.features & {Feature.TIME, Feature.ONCE}:
            return False  # its branching process needs rules that stay the same
        return theory.has_outbreak_chance and not isinstance(theory, SteadyState)

    def predict(self, theory: Theory, solution: Run, runs: Sequence[Run], resolution: float = 0) -> float:
        """The solution is a major outbreak if the theory has any, and it tells whether one goes that far."""
        if not resolution:
            return np.nan
        if (reaches := self.value(solution)) != 1:
            return reaches
        chance = theory.outbreak_chance(round(1 / resolution))
        return chance or 1.0  # below its threshold, it gets there only by starting with many cases

    def scale(self, grain: float, times: np.ndarray) -> Scale:
        return Scale(1, 0, 1, in_individuals=False)

    def needs_the_clock(self) -> bool:
        return False

    def leeway(self, solution: Run, grain: float, deviation: np.ndarray) -> tuple[float, float]:
        """A level that the theory only just reaches or misses is left to chance."""
        if self.level is None:
            return 0, 0
        top = self.window(solution)[1].max()
        return (1, 1) if abs(top - self.level) < 4 * np.sqrt(abs(self.level) * grain) else (0, 0)

    def subject(self) -> str:
        if self.level is None:
            return "chance of a major outbreak"
        return f"chance that {self.observable} reaches {self.level:g}"


def first_passage(times: np.ndarray, values: np.ndarray, level: float) -> float:
    """When the values first reach `level`, between samples in a straight line. NaN if they never do."""
    reached = np.flatnonzero(values >= level)
    if not reached.size:
        return np.nan
    around = slice(max(reached[0] - 1, 0), reached[0] + 1)
    return float(np.interp(level, values[around], times[around]))
