"""A measure: a pure function from one run to a number or a curve, applied alike to agents and theory."""

from abc import abstractmethod
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import Field

from ...core.errors import InputError, unknown
from ...core.parameters import Parameters, Real
from ...meanfield.theory import SteadyState, Theory
from ..run import Run
from .intervals import Scale

_NOISY_COPIES = 20


class Measure(Parameters):
    """Looks at one observable between the times `start` and `end`. NaN means that the run has no value."""

    prefix = "the measure's "
    default_start: ClassVar[float] = 0.5
    """Where the window starts if it is not given, as a part of its end."""
    takes_distributions: ClassVar[bool] = False
    on_survivors: ClassVar[bool] = True
    """Whether replicates that died out are left out when the theory lives on."""
    is_course: ClassVar[bool] = False
    """Whether it is a curve over time, which a sweep leaves out unless it is asked for."""

    observable: str = Field(kw_only=False)
    start: Real | None = Field(default=None, ge=0, description="the first time of the window")
    end: Real | None = Field(default=None, gt=0, description="the last time of the window")
    tolerance: Real | None = Field(
        default=None, ge=0, description="the bias allowed, relative to the agents' value"
    )
    floor: Real | None = Field(default=None, ge=0, description="the bias allowed in any case")

    def __init__(self, observable: str, **options: Any) -> None:
        super().__init__(observable=observable, **options)

    @abstractmethod
    def value(self, run: Run) -> Any: ...

    @abstractmethod
    def subject(self) -> str:
        """What is measured, in words."""

    def applies_to(self, theory: Theory) -> bool:
        """A theory of the long run alone has no course to measure."""
        return not isinstance(theory, SteadyState)

    def scale(self, grain: float, times: np.ndarray) -> Scale:
        """What is known of its values beforehand, if one individual adds `grain` to the observable."""
        return Scale(grain)

    def is_linear(self, run: Run) -> bool:
        """Whether its mean over runs is its value for their mean. Any other measure feels a run's noise."""
        return False

    def needs_the_clock(self) -> bool:
        """Whether its value changes if a run is shifted in time, as an outbreak that is slow to start is."""
        return True

    def leeway(self, solution: Run, grain: float, deviation: np.ndarray) -> tuple[Any, Any]:
        """How far below the runs' mean value, and how far above it, an exact theory may lie.

        The noise in a run moves a measure that is not linear, by about as much as it differs between runs
        (their `deviation`), or as the noise of counting individuals would move the theory's own value.
        """
        rng, values = np.random.default_rng(0), solution.series[self.observable]
        counts = np.minimum(np.abs(np.nan_to_num(values)) / grain, 1e15)
        noisy = (np.sign(values) * grain * rng.poisson(counts) for _ in range(_NOISY_COPIES))
        moved = np.array([self.value(replace(solution, series={self.observable: own})) for own in noisy])
        shift = np.nan_to_num(np.sqrt(np.mean((moved - self.value(solution)) ** 2, axis=0)), nan=np.inf)
        return np.maximum(shift, deviation), np.maximum(shift, deviation)

    def as_a_run(self, solution: Run, grain: float) -> Run:
        """A theory's solution, with any events that the measure looks for in a run of individuals."""
        return solution

    def predict(self, theory: Theory, solution: Run, runs: Sequence[Run], resolution: float = 0) -> Any:
        """The theory's value, or its value for each of `runs`."""
        return self.value(solution)

    def within(self, setup: object) -> Self:
        """The measure, with whatever it must know of the system's `Setup` to predict."""
        return self

    def remark(self, theory: Theory, solution: Run, resolution: float) -> str:
        """What there is to say of the theory's value, or why it has none."""
        return ""

    def position(self, run: Run, index: int) -> str:
        """Where a curve's point lies, in words. Empty for a single number."""
        return ""

    def drift(self, run: Run) -> Any:
        """How much the value still changes, if it is meant to have settled."""
        return None

    def censored(self, run: Run) -> bool:
        """Whether the value is only a bound, because the window ended first."""
        return False

    def parts(self) -> Sequence[Self]:
        """The measures that this one stands for, each of which gets a verdict."""
        return [self]

    def describe(self, times: np.ndarray) -> str:
        start, end = self.span(times)
        return f"{self.subject()} over t = {start:g} to {end:g}"

    def document(self) -> dict[str, Any]:
        return {"kind": type(self).__name__} | self.model_dump(exclude_defaults=True)

    def check(self, times: np.ndarray, observables: Collection[str], distributions: Sequence[str]) -> None:
        """Refuse a measure that cannot be taken, before anything runs."""
        if self.observable not in observables:
            raise unknown("observable", self.observable, observables)
        if self.observable in distributions and not self.takes_distributions:
            raise InputError(f"{self.observable} is a distribution. Measure it with Distribution.")
        if self.span(times)[1] > times[-1] or not self.inside(times).any():
            raise InputError(
                f"The {self.describe(times)} cannot be taken from samples every {times[1]:g} until "
                f"{times[-1]:g}. Change the measure's start and end, or 'until' and 'every'."
            )

    def span(self, times: np.ndarray) -> tuple[float, float]:
        end = times[-1] if self.end is None else self.end
        return (self.default_start * end if self.start is None else self.start), end

    def inside(self, times: np.ndarray) -> np.ndarray:
        start, end = self.span(times)
        return (start <= times) & (times <= end)

    def window(self, run: Run) -> tuple[np.ndarray, np.ndarray]:
        inside = self.inside(run.times)
        return run.times[inside], run.series[self.observable][inside]

    def __repr__(self) -> str:
        options = self.model_dump(exclude_defaults=True, exclude={"observable"})
        arguments = [repr(self.observable), *(f"{name}={value!r}" for name, value in options.items())]
        return f"{type(self).__name__}({', '.join(arguments)})"


class SteadyMeasure(Measure):
    steady: bool = Field(
        default=True, description="whether drift within the window makes the verdict inconclusive"
    )

    def applies_to(self, theory: Theory) -> bool:
        return True

    def drift(self, run: Run) -> Any:
        values = self.window(run)[1]
        half = len(values) // 2
        if not (self.steady and half):
            return None
        return values[-half:].mean(axis=0) - values[:half].mean(axis=0)
