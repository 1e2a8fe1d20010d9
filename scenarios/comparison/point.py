"""At one parameter point: solve the theories, take the measures, and give the verdicts."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from ...agents.model import Event
from ...meanfield.solvers import solve
from ...meanfield.theory import SteadyState, Theory
from ..run import Run, stacked
from .measures import Measure, SteadyMeasure
from .rows import MeasureRow, SurvivalRow, VerdictRow
from .verdicts import INCONCLUSIVE, Judgement, Standard, binomial_interval, branches, judge, margin

Arms = Mapping[str, Mapping[int, Run]]
"""The replicates that finished, by arm and number."""


class Observed(Protocol):
    """What a comparison needs to know of a system's `Setup`."""

    can_die_out: Sequence[str]
    resolution: float

    @cached_property
    def observables(self) -> dict[str, str]: ...


class Comparison:
    """The first arm beside the others, and beside each theory started from its mean initial state."""

    def __init__(self, point: int, observed: Observed, theories: Mapping[str, Theory], arms: Arms) -> None:
        (self.reference, runs), *self.others = arms.items()
        self.point, self.observed, self.theories, self.runs = point, observed, theories, runs
        self.times = next(iter(runs.values())).times
        starts = [run.census for run in runs.values()]
        census = {
            name: _table([start[name] for start in starts], flat=False).mean(axis=0) for name in starts[0]
        }
        self.solutions = {arm: self._solved(arm, census) for arm in theories}
        # Chance extinction is no fault of a theory of infinitely many, so it is set against the survivors.
        lasting = [
            name
            for name in observed.can_die_out
            if any(self._lasts(s, name) for s in self.solutions.values())
        ]
        watched = lasting or observed.can_die_out
        self.survivors = [
            n for n, run in runs.items() if all(run.extinction(name) is None for name in watched)
        ]
        self.condition, self.remark = "survival" if lasting else "", ""
        if lasting and not self.survivors:
            self.remark = f"{' or '.join(lasting)} died out in every replicate."
        if not lasting and (major := self._major_outbreaks()):
            self.survivors, self.condition = major, "a major outbreak"
        self.conditional = bool(self.condition) and 0 < len(self.survivors) < len(runs)

    def _major_outbreaks(self) -> list[int]:
        """Where an epidemic ends in any case and some fizzled out by chance, the other replicates."""
        if not self.observed.can_die_out:
            return []
        predicted = [
            n for n in self.observed.observables if all(n in s.series for s in self.solutions.values())
        ]

        def moved(run: Run) -> float:
            return sum(
                np.abs(values[-1] - values[0]).sum() for values in map(run.series.__getitem__, predicted)
            )

        distances = {n: moved(run) for n, run in self.runs.items()}
        if not (groups := branches(np.array(list(distances.values())), 0)):
            return []
        minor, major = groups
        died = all(distances[n] >= major[0] for n in self.survivors)
        expected = any(moved(solution) > major[0] / 2 for solution in self.solutions.values())
        if not (died and expected and minor[-1] < major[0] / 4):
            return []
        return [n for n, x in distances.items() if x >= major[0]]

    def _solved(self, arm: str, census: Mapping[str, Any]) -> Run:
        solution = solve(self.theories[arm], self.theories[arm].start(census), self.times)
        events = []
        for name in set(self.observed.can_die_out) & set(solution.series):
            if (time := _fading(self.times, solution.series[name], self.observed.resolution)) is not None:
                events.append(Event(time, "extinction", name))
        stop = "failed" if solution.failure else "until"
        return Run(self.times, solution.series, events, stop, solution.failure, solution.caution)

    def cautions(self) -> Iterator[tuple[str, str]]:
        """What each arm or theory warned of, or why a theory's solution ended."""
        solved = [(arm, {0: solution}) for arm, solution in self.solutions.items()]
        for arm, runs in [(self.reference, self.runs), *self.others, *solved]:
            texts = (" ".join(filter(None, [run.caution, run.error])) for run in runs.values())
            yield from ((arm, text) for text in texts if text)

    def _lasts(self, solution: Run, name: str) -> bool:
        values = solution.series.get(name, np.zeros(4))
        third, last = np.array_split(values, 4)[2:] if values.size >= 4 else (values, values)
        return bool(values[-1] >= self.observed.resolution and last.max() > third.max() / 2)

    def counted_runs(self) -> dict[str, list[Run]]:
        """Each arm's replicates, less those of the first arm that the condition leaves out."""
        kept = self.survivors if self.conditional else self.runs
        others = {arm: list(runs.values()) for arm, runs in self.others}
        return {self.reference: [self.runs[n] for n in kept]} | others

    def survival(self, confidence: float) -> SurvivalRow:
        survived, replicates = len(self.survivors), len(self.runs)
        low, high = binomial_interval(survived, replicates, confidence)
        condition = self.condition or "survival"
        return SurvivalRow(self.point, survived, replicates, low, high, self.conditional, condition)

    def apply(self, measure: Measure, standard: Standard) -> tuple[list[MeasureRow], list[VerdictRow]]:
        """The measure's value in each arm, if it is a single number, and each theory's verdict."""
        overrides = measure.model_dump(include={"tolerance", "floor"}, exclude_none=True)
        standard = replace(standard, **overrides)
        conditional = self.conditional and measure.on_survivors
        runs = [self.runs[n] for n in self.survivors] if conditional else list(self.runs.values())
        taken = [(run, value) for run in runs if np.isfinite(value := measure.value(run)).all()]
        censored = sum(map(measure.censored, runs))
        remark = f"{censored} of {len(runs)} values are censored at the window's end." if censored else ""
        if 0 < len(taken) < len(runs):
            remark = f"Only {len(taken)} of {len(runs)} replicates give a value."
        remarks = [remark, self.remark] if measure.on_survivors else [remark]
        if conditional:
            remarks.append(f"Conditional on {self.condition}: {len(runs)} of {len(self.runs)} replicates.")
        about = measure.observable, type(measure).__name__, measure.describe(self.times)
        samples = {self.reference: [value for _, value in taken]}
        judged: dict[str, Judgement] = {}
        for arm, own in self.others:
            # Replicates of the same number share a seed, so they are compared in pairs.
            theirs = {id(self.runs[n]): measure.value(run) for n, run in own.items() if n in self.runs}
            pairs = [(run, x) for run, x in taken if np.isfinite(theirs.get(id(run), np.nan)).all()]
            samples[arm] = [theirs[id(run)] for run, _ in pairs]
            judged[arm] = self._judged(measure, standard, pairs, [np.ravel(x) for x in samples[arm]], None)
        values = [
            MeasureRow(
                self.point, arm, *about, *_interval(own, standard), remark if arm == self.reference else ""
            )
            for arm, own in samples.items()
            if own and np.ndim(own[0]) == 0
        ]
        for arm, solution in self.solutions.items():
            timeless = isinstance(self.theories[arm], SteadyState) and not isinstance(measure, SteadyMeasure)
            if timeless or measure.observable not in solution.series:
                continue
            predicted = measure.predict(self.theories[arm], solution, [run for run, _ in taken])
            if np.ndim(predicted) == 0:
                values.append(
                    MeasureRow(self.point, arm, *about, predicted, np.nan, np.nan, solution.error or "")
                )
            judged[arm] = self._judged(measure, standard, taken, predicted, solution)
        verdicts = [
            VerdictRow(
                self.point,
                arm,
                *about,
                agents=found.agents,
                theory=found.theory,
                bias=found.bias,
                low=found.low,
                high=found.high,
                tolerance=found.tolerance,
                verdict=found.verdict,
                note=" ".join(filter(None, [found.note, *remarks])),
                at=measure.position(runs[0], found.index) if np.isfinite(found.bias) else "",
                replicates=len(taken),
                conditional=conditional,
            )
            for arm, found in judged.items()
        ]
        return values, verdicts

    def _judged(
        self,
        measure: Measure,
        standard: Standard,
        taken: list[tuple[Run, Any]],
        predicted: Any,
        solution: Run | None,
    ) -> Judgement:
        if not taken:
            return Judgement(note="No replicate gives a value. Use a longer window or more samples.")
        if not np.isfinite(predicted).all():
            return Judgement(
                note=(solution and solution.error) or "The theory gives no value for this measure."
            )
        predictions = list(predicted) if np.ndim(predicted) == 2 else [predicted]
        both = _table([np.ravel(x) for x in (*(value for _, value in taken), *predictions)])
        drifts = [measure.drift(run) for run, _ in taken]
        drift = None if drifts[0] is None else _table(drifts)
        resolution = self.observed.resolution if measure.snapshots else 0
        found = judge(both[: len(taken)], both[len(taken) :], standard, drift, resolution, len(self.runs))
        if solution and all(map(measure.censored, [solution, *(run for run, _ in taken)])):
            return replace(
                found, verdict=INCONCLUSIVE, note="Theory and agents outlive the window. Raise 'until'."
            )
        return found


def _interval(values: Sequence[float], standard: Standard) -> tuple[float, float, float]:
    """The mean, and the ends of its interval."""
    samples = _table(values)
    mean, spread = samples.mean(), margin(samples, replace(standard, tests=1))[0]
    return mean, mean - spread, mean + spread


def _fading(times: np.ndarray, values: np.ndarray, level: float) -> float | None:
    """When a solution falls below `level` for good. Between samples it decays exponentially."""
    above = np.flatnonzero(~(values < level))
    if not above.size:
        return times[0]
    if (last := above[-1]) == times.size - 1:
        return None
    logs = np.log(np.maximum(values[last : last + 2], 1e-300))
    return float(np.interp(-np.log(level), -logs, times[last : last + 2]))


def _table(values: Sequence[Any], flat: bool = True) -> np.ndarray:
    """A row for each value. Curves of different lengths are padded with zeros."""
    table = np.array(values) if np.ndim(values[0]) > 1 else stacked(values, len(values))
    return table.reshape(len(values), -1) if flat else table
