"""At one parameter point: solve the theories, take the measures, and give the verdicts."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from ...agents.model import Observation
from ...core.progress import progress_bar
from ...meanfield.solvers import Solution
from ...meanfield.theory import Theory
from ..run import Run, stacked
from .fates import MAJOR_OUTBREAK, SURVIVAL, Fates, Observed
from .intervals import Scale, binomial_interval, grain_of, is_irregular, mean_interval
from .measure import Measure
from .rows import MeasureRow, SurvivalRow, VerdictRow
from .safeguards import Case, withhold_if_doubtful
from .verdicts import Judgement, Standard, judge

Arms = Mapping[str, Mapping[int, Run]]
"""The replicates that finished, by arm and number."""

_NO_VALUE = "No replicate gives a value. Use another window, or more samples."


class Solver(Observed, Protocol):
    def solve(
        self, theory: Theory, census: Observation, times: np.ndarray, progress: Callable[[float], object]
    ) -> Solution: ...


class Taken(NamedTuple):
    """A measure's value in each replicate that counts and gives one, by the replicate's number."""

    values: dict[int, Any]
    remark: str
    """On the values themselves."""
    condition: str
    """On which replicates count, if not all do."""


class Comparison:
    """The first arm beside the others, and beside each theory started from its mean initial state."""

    def __init__(
        self, point: int, setup: Solver, theories: Mapping[str, Theory], arms: Arms, progress: Any = False
    ) -> None:
        """`progress` says how to show a long solution, as in `progress_bar`."""
        self.point, self.setup = point, setup
        self.reference = next(iter(arms))
        self.times = next(iter(arms[self.reference].values())).times
        self._is_tallied = any(run.tallies for run in arms[self.reference].values())
        starts = [run.census for run in arms[self.reference].values()]
        census = {name: _mean([start[name] for start in starts]) for name in starts[0]}
        self.theories = {arm: theory.starting_from(census) for arm, theory in theories.items()}
        solved = {arm: self._solved(arm, census, progress) for arm in theories}
        typical = [solved[arm] for arm, theory in theories.items() if not theory.averages_runs]
        self.fates = fates = Fates(setup, arms[self.reference], typical)
        self.solutions = {arm: replace(s, took_off=fates.predicts_taking_off(s)) for arm, s in solved.items()}
        self.arms = {
            arm: {number: replace(run, took_off=fates.took_off(run)) for number, run in runs.items()}
            for arm, runs in arms.items()
        }
        self.runs = fates.runs = self.arms[self.reference]
        self._grains: dict[str, float] = {}

    def _solved(self, arm: str, census: Observation, progress: Any) -> Run:
        theory = self.theories[arm]
        shown = progress if getattr(theory, "large", False) else False
        with progress_bar(f"Solving {arm}", 1, shown) as tell:
            solution = self.setup.solve(theory, census, self.times, tell)
        stop = "failed" if solution.failure else "until"
        caution = _joined(solution.caution, self._below_one(solution.series))
        tallies = solution.tallies if self._is_tallied else {}
        run = Run(self.times, solution.series, (), stop, solution.failure, caution, tallies=tallies)
        return replace(run, errors=solution.errors)

    def _below_one(self, series: Mapping[str, np.ndarray]) -> str:
        """A caution if what spreads comes back from less than one individual, as no run of agents can."""
        carriers = self.setup.spread.carriers if self.setup.spread else self.setup.can_die_out
        if not (carriers and self.setup.resolution and all(name in series for name in carriers)):
            return ""
        count = np.sum([series[name] for name in carriers], axis=0) / self.setup.resolution
        has_fallen = count < np.minimum(1, np.fmax.accumulate(count) / 2)
        comes_back = np.fmax.accumulate(count[::-1])[::-1] >= 2
        if not (low := has_fallen & comes_back).any():
            return ""
        return (
            f"From t = {self.times[low.argmax()]:g} it passes through less than one individual of "
            f"{' + '.join(carriers)}, and then comes back. A run of this size would die out there."
        )

    def cautions(self) -> Iterator[tuple[str, str]]:
        """What each arm or theory warned of, or why a theory's solution ended."""
        solved = {arm: {0: solution} for arm, solution in self.solutions.items()}
        for arm, runs in (self.arms | solved).items():
            texts = (_joined(run.caution, run.error) for run in runs.values())
            yield from ((arm, text) for text in texts if text)

    def counted_runs(self) -> dict[str, list[Run]]:
        """Each arm's replicates, less those of the first arm that the condition leaves out."""
        kept = self.fates.survivors if self.fates.conditional else self.runs
        counted = {arm: list(runs.values()) for arm, runs in self.arms.items()}
        return counted | {self.reference: [self.runs[number] for number in kept]}

    def survival(self, confidence: float) -> SurvivalRow:
        fates = self.fates
        survived, replicates = len(fates.survivors), len(self.runs)
        low, high = binomial_interval(survived, replicates, confidence)
        condition = fates.condition or (MAJOR_OUTBREAK if fates.ending else SURVIVAL)
        return SurvivalRow(self.point, survived, replicates, low, high, fates.conditional, condition)

    def coincide(self, first: str, second: str) -> bool:
        """Whether two theories have the same solution, to well within what a figure or a table shows."""
        if not {first, second} <= self.solutions.keys():
            return False
        one, other = (self.solutions[arm].series for arm in (first, second))
        return one.keys() == other.keys() and all(
            one[name].shape == other[name].shape
            and np.allclose(one[name], other[name], rtol=1e-4, atol=1e-6, equal_nan=True)
            for name in one
        )

    def apply(self, measure: Measure, standard: Standard) -> tuple[list[MeasureRow], list[VerdictRow]]:
        """The measure's value in each arm, if it is a single number, and each theory's verdict."""
        standard = replace(standard, **measure.model_dump(include={"tolerance", "floor"}, exclude_none=True))
        scale = measure.scale(self._grain(measure.observable), self.times)
        about = measure.observable, type(measure).__name__, measure.describe(self.times)
        usual = self._take(measure, self.fates.conditional and measure.on_survivors)
        values: list[MeasureRow] = []
        verdicts: list[VerdictRow] = []

        def add_mean(arm: str, samples: Sequence[Any], note: str) -> None:
            if samples and np.ndim(samples[0]) == 0:
                values.append(MeasureRow(self.point, arm, *about, *_estimate(samples, standard, scale), note))

        def add_verdict(arm: str, found: Judgement, taken: Taken) -> None:
            on_fates = self.fates.remark if measure.on_survivors else ""
            note = _joined(found.note, taken.remark, on_fates, taken.condition)
            at = ""
            if np.isfinite(found.bias):
                at = measure.position(next(iter(self.runs.values())), found.index)
            numbers = found.agents, found.theory, found.bias, found.low, found.high, found.tolerance
            counted = len(taken.values), bool(taken.condition)
            verdicts.append(VerdictRow(self.point, arm, *about, *numbers, found.verdict, note, at, *counted))

        add_mean(self.reference, list(usual.values.values()), _joined(usual.remark, usual.condition))
        for arm in list(self.arms)[1:]:
            theirs = self._paired(measure, arm, usual)
            add_mean(arm, list(theirs.values()), usual.condition)
            pairs = usual._replace(values={number: usual.values[number] for number in theirs})
            add_verdict(arm, self._judge_arm(measure, standard, scale, pairs, theirs), pairs)
        for arm, theory in self.theories.items():
            if measure.observable not in self.solutions[arm].series or not measure.applies_to(theory):
                continue
            solution = measure.as_a_run(self.solutions[arm], self._grain(measure.observable))
            taken = self._take(measure, False) if theory.averages_runs else usual
            runs = [self.runs[number] for number in taken.values]
            predicted = measure.predict(theory, solution, runs, self.setup.resolution)
            if np.ndim(predicted) == 0:
                note = solution.error or ""
                values.append(MeasureRow(self.point, arm, *about, predicted, np.nan, np.nan, note))
            add_verdict(arm, self._judge_theory(measure, standard, theory, solution, taken, predicted), taken)
        return values, verdicts

    def _grain(self, observable: str) -> float:
        if observable not in self._grains:
            series = [run.series[observable] for runs in self.arms.values() for run in runs.values()]
            self._grains[observable] = grain_of(series, self.setup.resolution)
        return self._grains[observable]

    def _take(self, measure: Measure, conditional: bool) -> Taken:
        numbers = self.fates.survivors if conditional else list(self.runs)
        values = {n: value for n in numbers if np.isfinite(value := measure.value(self.runs[n])).all()}
        remark = condition = ""
        if 0 < len(values) < len(numbers):
            remark = f"Only {len(values)} of {len(numbers)} replicates give a value."
        elif censored := sum(measure.censored(self.runs[number]) for number in numbers):
            remark = f"{censored} of {len(numbers)} values are censored at the window's end."
        if conditional:
            condition = (
                f"Conditional on {self.fates.condition}: {len(numbers)} of {len(self.runs)} replicates."
            )
        return Taken(values, remark, condition)

    def _paired(self, measure: Measure, arm: str, taken: Taken) -> dict[int, Any]:
        """Another arm's values. Replicates of the same number share a seed, so they are compared in pairs."""
        runs = {number: run for number, run in self.arms[arm].items() if number in taken.values}
        if self.fates.ending and self.fates.condition and measure.on_survivors:
            runs = {number: run for number, run in runs.items() if run.took_off} or runs
        return {
            number: value for number, run in runs.items() if np.isfinite(value := measure.value(run)).all()
        }

    def _judge_arm(
        self, measure: Measure, standard: Standard, scale: Scale, taken: Taken, theirs: dict[int, Any]
    ) -> Judgement:
        if not theirs:
            return Judgement(note=_NO_VALUE)
        agents, others = _tables(list(taken.values.values()), list(theirs.values()))
        return judge(agents, others, standard, self._drift(measure, taken), scale, len(self.runs))

    def _judge_theory(
        self,
        measure: Measure,
        standard: Standard,
        theory: Theory,
        solution: Run,
        taken: Taken,
        predicted: Any,
    ) -> Judgement:
        grain = self._grain(measure.observable)
        if not taken.values:
            return Judgement(note=_NO_VALUE)
        if not np.isfinite(predicted).all():
            return Judgement(note=solution.error or "The theory gives no value for this measure.")
        agents, values = _tables(
            list(taken.values.values()), predicted if np.ndim(predicted) == 2 else [predicted]
        )
        runs = [self.runs[number] for number in taken.values]
        case = Case(measure, theory, solution, runs, agents, values, self.fates, standard, grain)
        drift = self._drift(measure, taken)
        found = judge(agents, values, standard, drift, case.scale, len(self.runs), theory.averages_runs)
        return withhold_if_doubtful(found, case)

    def _drift(self, measure: Measure, taken: Taken) -> np.ndarray | None:
        drifts = [measure.drift(self.runs[number]) for number in taken.values]
        return None if drifts[0] is None else _tables(drifts, [])[0]


def _joined(*sentences: str | None) -> str:
    return " ".join(filter(None, sentences))


def _estimate(values: Sequence[float], standard: Standard, scale: Scale) -> tuple[float, float, float]:
    """The mean, and the ends of an interval that holds for it alone."""
    samples = np.array(values, float)[:, np.newaxis]
    level = replace(standard, tests=1).level(1)
    (low,), (high,) = mean_interval(samples, level, scale.given(samples), is_irregular(samples, scale))
    return samples.mean(), low, high


def _mean(values: Sequence[Any]) -> Any:
    """Of numbers, of tables, or of curves, which are padded with zeros to one length."""
    return (np.array(values) if np.ndim(values[0]) > 1 else stacked(values, len(values))).mean(axis=0)


def _tables(first: Sequence[Any], second: Sequence[Any]) -> tuple[np.ndarray, np.ndarray]:
    """A row for each number or curve, with all curves padded with zeros to one length."""
    rows = [np.ravel(value) for value in (*first, *second)]
    table = stacked(rows, len(rows))
    return table[: len(first)], table[len(first) :]
