"""The measures of a run's level, course, fluctuations and lifetime."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field

from ...agents.model import Event
from ...core.parameters import Real, Whole
from ...meanfield.theory import Map, Theory
from ..run import Run
from .intervals import FEW, Scale
from .measure import Measure, SteadyMeasure


class TimeMean(SteadyMeasure):
    """The mean of the samples in a window: by default, the second half of the run."""

    def value(self, run: Run) -> float:
        return self.window(run)[1].mean()

    def subject(self) -> str:
        return f"mean of {self.observable}"

    def is_linear(self, run: Run) -> bool:
        return True


class Trajectory(Measure):
    """The value at every sampling time: by default, of the whole run."""

    default_start = 0
    is_course = True

    def value(self, run: Run) -> np.ndarray:
        return self.window(run)[1]

    def subject(self) -> str:
        return f"course of {self.observable}"

    def is_linear(self, run: Run) -> bool:
        return True

    def position(self, run: Run, index: int) -> str:
        return f"t = {self.window(run)[0][index]:g}"


class Distribution(SteadyMeasure):
    """A distribution's mean over the window. For a plain number, the deciles of its values in the window."""

    takes_distributions = True

    def value(self, run: Run) -> np.ndarray:
        values = self.window(run)[1]
        return values.mean(axis=0) if values.ndim == 2 else np.quantile(values, np.arange(1, 10) / 10)

    def subject(self) -> str:
        return f"distribution of {self.observable}"

    def is_linear(self, run: Run) -> bool:
        return run.series[self.observable].ndim == 2

    def position(self, run: Run, index: int) -> str:
        return f"index {index}" if run.series[self.observable].ndim == 2 else f"decile {index + 1}"


class ReturnMap(Measure):
    """Each step's outcome, averaged in `bins` groups ordered by the value before the step.

    A map takes each step from the agents' own state, so this works where chaos parts the trajectories.
    """

    default_start = 0
    bins: Whole = Field(default=5, ge=1, le=1000, description="the number of groups, of equal size")

    def value(self, run: Run) -> np.ndarray:
        values = self.window(run)[1]
        return self._grouped(values[:-1], values[1:])

    def predict(self, theory: Theory, solution: Run, runs: Sequence[Run], resolution: float = 0) -> Any:
        if not isinstance(theory, Map):
            return np.nan
        curves = []
        for run in runs:
            outcomes, samples = [], np.flatnonzero(self.inside(run.times))[:-1]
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

    def needs_the_clock(self) -> bool:
        return False

    def leeway(self, solution: Run, grain: float, deviation: np.ndarray) -> tuple[float, float]:
        """The theory steps from the agents' own state, noise and all."""
        return 0, 0

    def position(self, run: Run, index: int) -> str:
        return f"group {index + 1} of {self.bins}"


class Oscillation(Measure):
    """The period, from rises through the mean, and the amplitude of a sine wave with the same variance."""

    quantity: Literal["period", "amplitude"] | None = Field(default=None, description="by default, both")

    def parts(self) -> Sequence[Self]:
        return [self] if self.quantity else [self.replace(quantity=name) for name in ("period", "amplitude")]

    def value(self, run: Run) -> float:
        times, values = self.window(run)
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

    def scale(self, grain: float, times: np.ndarray) -> Scale:
        return Scale(grain) if self.quantity == "amplitude" else Scale(in_individuals=False)


class Lifetime(Measure):
    """When the observable first falls to `level`. A run that outlives the window counts as its end.

    A theory only tends to 0, so at level 0 it dies when less than one individual is left.
    """

    default_start = 0
    on_survivors = False
    level: Real = Field(default=0, description="the value at or below which it counts as dead")

    def _death(self, run: Run) -> float | None:
        times, values = self.window(run)
        events = [e.time for e in run.events if e.kind == "extinction" and e.observable == self.observable]
        if self.level == 0 and events:
            return max(events[0], times[0]) if events[0] <= times[-1] else None
        # It may start at the level, like an infection that is still incubating. It dies after it has lived.
        alive = values > self.level
        has_lived = alive.cumsum() > 0
        dead = np.flatnonzero(~alive & has_lived if alive.any() else ~alive)
        return float(times[dead[0]]) if dead.size else None

    def value(self, run: Run) -> float:
        death = self._death(run)
        return self.span(run.times)[1] if death is None else death

    def censored(self, run: Run) -> bool:
        return self._death(run) is None

    def subject(self) -> str:
        return f"lifetime of {self.observable}"

    def scale(self, grain: float, times: np.ndarray) -> Scale:
        return Scale(0, *self.span(times), skewed=True, in_individuals=False)

    def as_a_run(self, solution: Run, grain: float) -> Run:
        time = _fading(solution.times, solution.series[self.observable], grain) if grain else None
        if time is None:
            return solution
        return replace(solution, events=[Event(time, "extinction", self.observable)])

    def leeway(self, solution: Run, grain: float, deviation: np.ndarray) -> tuple[float, float]:
        """A theory dies at a set moment, while the last few individuals take a random time.

        At level 0 they outlast it by up to the time in which it falls by a factor of e. At another level
        the noise of counting goes either way. A run's death may also be known only to the next sample.
        """
        times, values = solution.times, np.maximum(np.abs(solution.series[self.observable]), 1e-300)
        level = max(abs(self.level), grain)
        last = min(int(np.searchsorted(times, self.value(solution), side="right")), times.size - 1)
        step = times[last] - times[last - 1]
        pace = np.log(values[last - 1] / values[last]) / step
        if pace <= 0 or (self.censored(solution) and values[-1] > FEW * level):
            return 0, 0
        leeway = np.sqrt(grain / level) / pace + step
        # Among a few, some die early although the theory outlasts the window, and none can make up for it.
        above = leeway if self.level or values[-1] > level / FEW else 0
        return leeway, above


def _fading(times: np.ndarray, values: np.ndarray, level: float) -> float | None:
    """When a solution falls below `level` for good. Between samples it decays exponentially."""
    above = np.flatnonzero(~(values < level))
    if not above.size:
        return times[0]
    if (last := above[-1]) == times.size - 1:
        return None
    logs = np.log(np.maximum(values[last : last + 2], 1e-300))
    return float(np.interp(-np.log(level), -logs, times[last : last + 2]))


class Exceedance(Measure):
    """Of the events that carry a value of the observable, such as bursts, the share that reach `level`."""

    default_start = 0.25
    level: Real = Field(default=3, description="the value to reach")

    def value(self, run: Run) -> float:
        start, end = self.span(run.times)
        own = [e.value for e in run.events if e.observable == self.observable and start <= e.time <= end]
        return float(np.mean(np.array(own) >= self.level)) if own and np.isfinite(own).all() else np.nan

    def subject(self) -> str:
        return f"share of peaks of {self.observable} that reach {self.level:g}"

    def scale(self, grain: float, times: np.ndarray) -> Scale:
        return Scale(0, 0, 1, skewed=True, in_individuals=False)

    def leeway(self, solution: Run, grain: float, deviation: np.ndarray) -> tuple[float, float]:
        return 0, 0
