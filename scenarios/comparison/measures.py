"""Measures: pure functions from one run to a number or a curve, applied alike to agents and theory."""

import re
from abc import abstractmethod
from collections.abc import Collection, Mapping, Sequence
from typing import Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field

from ...core.errors import InputError, quote, unknown
from ...core.parameters import Parameters, Real, Whole
from ...meanfield.theory import Map, Theory
from ..run import Run


class Measure(Parameters):
    """Looks at one observable between the times `start` and `end`. NaN means that the run has no value."""

    prefix = "the measure's "
    default_start: ClassVar[float] = 0.5
    """Where the window starts if it is not given, as a part of its end."""
    takes_distributions: ClassVar[bool] = False
    on_survivors: ClassVar[bool] = True
    """Whether replicates that died out are left out when the theory lives on."""
    snapshots: ClassVar[bool] = False
    """Whether the values are single counts, which cannot show a difference below one individual."""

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

    def predict(self, theory: Theory, solution: Run, runs: Sequence[Run]) -> Any:
        """The theory's value, or its value for each of `runs`."""
        return self.value(solution)

    def position(self, run: Run, index: int) -> str:
        """Where a curve's point lies, in words. Empty for a single number."""
        return ""

    def drift(self, run: Run) -> Any:
        """The value in the window's second half minus that in its first, if it is meant to be steady."""
        return None

    def censored(self, run: Run) -> bool:
        """Whether the value is only a bound, because the window ended first."""
        return False

    def parts(self) -> Sequence[Self]:
        """The measures that this one stands for, each of which gets a verdict."""
        return [self]

    def describe(self, times: np.ndarray) -> str:
        start, end = self._span(times)
        return f"{self.subject()} over t = {start:g} to {end:g}"

    def document(self) -> dict[str, Any]:
        return {"kind": type(self).__name__} | self.model_dump(exclude_defaults=True)

    def check(self, times: np.ndarray, observables: Collection[str], distributions: Sequence[str]) -> None:
        """Refuse a measure that cannot be taken, before anything runs."""
        if self.observable not in observables:
            raise unknown("observable", self.observable, observables)
        if self.observable in distributions and not self.takes_distributions:
            raise InputError(f"{self.observable} is a distribution. Measure it with Distribution.")
        if self._span(times)[1] > times[-1] or not self._inside(times).any():
            raise InputError(
                f"The {self.describe(times)} cannot be taken from samples every {times[1]:g} until "
                f"{times[-1]:g}. Change the measure's start and end, or 'until' and 'every'."
            )

    def _span(self, times: np.ndarray) -> tuple[float, float]:
        end = times[-1] if self.end is None else self.end
        return (self.default_start * end if self.start is None else self.start), end

    def _inside(self, times: np.ndarray) -> np.ndarray:
        start, end = self._span(times)
        return (start <= times) & (times <= end)

    def _window(self, run: Run) -> tuple[np.ndarray, np.ndarray]:
        inside = self._inside(run.times)
        return run.times[inside], run.series[self.observable][inside]

    def __repr__(self) -> str:
        options = self.model_dump(exclude_defaults=True, exclude={"observable"})
        return (
            f"{type(self).__name__}({self.observable!r}{''.join(f', {k}={v!r}' for k, v in options.items())})"
        )


class SteadyMeasure(Measure):
    steady: bool = Field(
        default=True, description="whether drift within the window makes the verdict inconclusive"
    )

    def drift(self, run: Run) -> Any:
        values = self._window(run)[1]
        half = len(values) // 2
        if not (self.steady and half):
            return None
        return values[-half:].mean(axis=0) - values[:half].mean(axis=0)


class TimeMean(SteadyMeasure):
    """The mean of the samples in a window: by default, the second half of the run."""

    def value(self, run: Run) -> float:
        return self._window(run)[1].mean()

    def subject(self) -> str:
        return f"mean of {self.observable}"


class Trajectory(Measure):
    """The value at every sampling time: by default, of the whole run."""

    default_start = 0
    snapshots = True

    def value(self, run: Run) -> np.ndarray:
        return self._window(run)[1]

    def subject(self) -> str:
        return f"course of {self.observable}"

    def position(self, run: Run, index: int) -> str:
        return f"t = {self._window(run)[0][index]:g}"


class Distribution(SteadyMeasure):
    """A distribution's mean over the window. For a plain number, the deciles of its values in the window."""

    takes_distributions = True

    def value(self, run: Run) -> np.ndarray:
        values = self._window(run)[1]
        return values.mean(axis=0) if values.ndim == 2 else np.quantile(values, np.arange(1, 10) / 10)

    def subject(self) -> str:
        return f"distribution of {self.observable}"

    def position(self, run: Run, index: int) -> str:
        return f"index {index}" if run.series[self.observable].ndim == 2 else f"decile {index + 1}"


class ReturnMap(Measure):
    """Each step's outcome, averaged in `bins` groups ordered by the value before the step.

    A map takes each step from the agents' own state, so this works where chaos parts the trajectories.
    """

    default_start = 0
    bins: Whole = Field(default=5, ge=1, le=1000, description="the number of groups, of equal size")

    def value(self, run: Run) -> np.ndarray:
        values = self._window(run)[1]
        return self._grouped(values[:-1], values[1:])

    def predict(self, theory: Theory, solution: Run, runs: Sequence[Run]) -> Any:
        if not isinstance(theory, Map):
            return np.nan
        curves = []
        for run in runs:
            outcomes, samples = [], np.flatnonzero(self._inside(run.times))[:-1]
            for sample in samples:
                state = theory.start({name: values[sample] for name, values in run.series.items()})
                state = theory.after(state, int(run.times[sample + 1] - run.times[sample]))
                outcomes.append(theory.observe(state)[self.observable])
            curves.append(self._grouped(run.series[self.observable][samples], np.array(outcomes)))
        return curves

    def _grouped(self, before: np.ndarray, after: np.ndarray) -> np.ndarray:
        groups = np.array_split(after[np.argsort(before, kind="stable")], self.bins)
        return np.array([group.mean() if group.size else np.nan for group in groups])

    def subject(self) -> str:
        return f"next value of {self.observable}"

    def position(self, run: Run, index: int) -> str:
        return f"group {index + 1} of {self.bins}"


class Oscillation(Measure):
    """The period, from rises through the mean, and the amplitude of a sine wave with the same variance."""

    quantity: Literal["period", "amplitude"] | None = Field(default=None, description="by default, both")

    def parts(self) -> Sequence[Self]:
        return [self] if self.quantity else [self.replace(quantity=name) for name in ("period", "amplitude")]

    def value(self, run: Run) -> float:
        times, values = self._window(run)
        if self.quantity == "amplitude":
            return np.sqrt(2) * values.std()
        # A rise counts only after a clear fall, so noise around the mean adds no cycles.
        excess, margin = values - values.mean(), max(values.std() / 2, 1e-6 * np.abs(values).max())
        clear = np.flatnonzero(np.abs(excess) > margin)
        rises = clear[1:][np.diff(np.sign(excess[clear])) > 0]
        if rises.size < 3:
            return np.nan
        overshoot = (excess[rises] - margin) / (excess[rises] - excess[rises - 1])
        crossings = times[rises] - overshoot * (times[rises] - times[rises - 1])
        return (crossings[-1] - crossings[0]) / (rises.size - 1)

    def subject(self) -> str:
        return f"{self.quantity or 'period'} of {self.observable}"


class Lifetime(Measure):
    """When the observable first falls to `level`. A run that outlives the window counts as its end.

    A theory only tends to 0, so at level 0 it dies when less than one individual is left.
    """

    default_start = 0
    on_survivors = False
    level: Real = Field(default=0, description="the value at or below which it counts as dead")

    def _death(self, run: Run) -> float | None:
        times, values = self._window(run)
        events = [e.time for e in run.events if e.kind == "extinction" and e.observable == self.observable]
        if self.level == 0 and events:
            return max(events[0], times[0]) if events[0] <= times[-1] else None
        # It may start at the level, like an infection that is still incubating. It dies after it has lived.
        alive = values > self.level
        dead = np.flatnonzero(~alive & (alive.cumsum() > 0 if alive.any() else True))
        return float(times[dead[0]]) if dead.size else None

    def value(self, run: Run) -> float:
        death = self._death(run)
        return self._span(run.times)[1] if death is None else death

    def censored(self, run: Run) -> bool:
        return self._death(run) is None

    def subject(self) -> str:
        return f"lifetime of {self.observable}"


class Exceedance(Measure):
    """Of the events that carry a value of the observable, such as bursts, the share that reach `level`."""

    default_start = 0.25
    level: Real = Field(default=3, description="the value to reach")

    def value(self, run: Run) -> float:
        start, end = self._span(run.times)
        own = [e.value for e in run.events if e.observable == self.observable and start <= e.time <= end]
        return float(np.mean(np.array(own) >= self.level)) if own and np.isfinite(own).all() else np.nan

    def subject(self) -> str:
        return f"share of peaks of {self.observable} that reach {self.level:g}"


KINDS = {
    kind.__name__: kind
    for kind in (Distribution, Exceedance, Lifetime, Oscillation, ReturnMap, TimeMean, Trajectory)
}


def as_measure(value: Any) -> Measure:
    """Understand a measure, a table with `kind` and `observable`, 'Lifetime(I)', or 'I' for its TimeMean."""
    if isinstance(value, Measure):
        return value
    if isinstance(value, str):
        call = re.fullmatch(r"\s*(\w+)\s*[(:]\s*['\"]?(.*?)['\"]?\)?\s*", value[:300])
        value = {"kind": call[1], "observable": call[2]} if call else {"observable": value}
    if not isinstance(value, Mapping) or "observable" not in value:
        raise InputError(
            f'{quote(value)} is not a measure. Give one like {{ kind = "TimeMean", observable = "I" }}.'
        )
    options = dict(value)
    kind = options.pop("kind", "TimeMean")
    if not isinstance(kind, str) or kind not in KINDS:
        raise unknown("kind of measure", kind, KINDS)
    return KINDS[kind](**options)
