"""At one parameter point: solve the theories, take the measures, and give the verdicts."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from ..agents.model import Event
from ..meanfield.solvers import solve
from ..meanfield.theory import Theory
from .measures import Measure
from .run import AGENTS, Run, stacked
from .system import Setup
from .verdicts import Judgement, Standard, binomial_interval, judge, margin

Row = dict[str, Any]


class Comparison:
    """The replicates that finished, by number, beside each theory started from their mean initial state."""

    def __init__(self, setup: Setup, theories: Mapping[str, Theory], runs: Mapping[int, Run]) -> None:
        self.setup, self.theories, self.runs = setup, theories, runs
        self.times = next(iter(runs.values())).times
        starts = [run.census for run in runs.values()]
        census = {
            name: _table([start[name] for start in starts], flat=False).mean(axis=0) for name in starts[0]
        }
        self.solutions = {arm: self._solved(theory, census) for arm, theory in theories.items()}
        # Chance extinction is no fault of a theory of infinitely many, so it is set against the survivors.
        lasting = [
            name for name in setup.mortal if any(self._lasts(s, name) for s in self.solutions.values())
        ]
        watched = lasting or setup.mortal
        self.survivors = [
            n for n, run in runs.items() if all(run.extinction(name) is None for name in watched)
        ]
        self.conditional = bool(lasting) and 0 < len(self.survivors) < len(runs)
        self.all_died = bool(lasting) and not self.survivors

    def _solved(self, theory: Theory, census: Mapping[str, Any]) -> Run:
        solution = solve(theory, theory.start(census), self.times)
        events = []
        for name in set(self.setup.mortal) & set(solution.series):
            left = np.flatnonzero(~(solution.series[name] < self.setup.resolution))
            if not left.size or left[-1] < self.times.size - 1:
                events.append(Event(self.times[left[-1] + 1 if left.size else 0], "extinction", name))
        stop = "failed" if solution.failure else "until"
        return Run(self.times, solution.series, events, stop, solution.failure)

    def _lasts(self, solution: Run, name: str) -> bool:
        values = solution.series.get(name, np.zeros(4))
        third, last = np.array_split(values, 4)[2:] if values.size >= 4 else (values, values)
        return bool(values[-1] >= self.setup.resolution and last.max() > third.max() / 2)

    def survival(self, confidence: float) -> Row:
        low, high = binomial_interval(len(self.survivors), len(self.runs), confidence)
        counts = {"survived": len(self.survivors), "replicates": len(self.runs)}
        return counts | {"low": low, "high": high, "conditional": self.conditional}

    def apply(self, measure: Measure, standard: Standard) -> tuple[list[Row], list[Row]]:
        """The measure's value in each arm, if it is a single number, and each theory's verdict."""
        overrides = measure.model_dump(include={"tolerance", "floor"}, exclude_none=True)
        standard = replace(standard, **overrides)
        conditional = self.conditional and measure.on_survivors
        runs = [self.runs[n] for n in self.survivors] if conditional else list(self.runs.values())
        taken = [(run, value) for run in runs if np.isfinite(value := measure.value(run)).all()]
        remarks = [measure.remark(runs)]
        if conditional:
            remarks.append(f"Conditional on survival: {len(runs)} of {len(self.runs)} replicates.")
        if self.all_died and measure.on_survivors:
            remarks.append("Every replicate died out.")
        if 0 < len(taken) < len(runs):
            remarks.append(f"Only {len(taken)} of {len(runs)} replicates give a value.")
        about = {
            "observable": measure.observable,
            "measure": type(measure).__name__,
            "description": measure.describe(self.times),
        }
        values, verdicts = [], []
        if taken and np.ndim(taken[0][1]) == 0:
            samples = _table([value for _, value in taken])
            mean, spread = samples.mean(), margin(samples, replace(standard, tests=1))[0]
            values.append(
                {"arm": AGENTS} | about | {"value": mean, "low": mean - spread, "high": mean + spread}
            )
        for arm, solution in self.solutions.items():
            if measure.observable not in solution.series:
                continue
            predicted = measure.predict(self.theories[arm], solution, [run for run, _ in taken])
            if np.ndim(predicted) == 0:
                values.append({"arm": arm} | about | {"value": predicted, "low": np.nan, "high": np.nan})
            row = asdict(self._judged(measure, standard, taken, predicted, solution))
            row["at"] = measure.position(runs[0], row.pop("index")) if np.isfinite(row["bias"]) else ""
            row["note"] = " ".join(filter(None, [row["note"], *remarks]))
            verdicts.append(
                {"arm": arm} | about | row | {"replicates": len(taken), "conditional": conditional}
            )
        return values, verdicts

    def _judged(
        self,
        measure: Measure,
        standard: Standard,
        taken: list[tuple[Run, Any]],
        predicted: Any,
        solution: Run,
    ) -> Judgement:
        if not taken:
            return Judgement(note="No replicate gives a value. Use a longer window or more samples.")
        if not np.isfinite(predicted).all():
            return Judgement(note=solution.error or "The theory gives no value for this measure.")
        predictions = list(predicted) if np.ndim(predicted) == 2 else [predicted]
        both = _table([value for _, value in taken] + predictions)
        drifts = [measure.drift(run) for run, _ in taken]
        drift = None if drifts[0] is None else _table(drifts)
        resolution = self.setup.resolution if measure.snapshots else 0
        return judge(both[: len(taken)], both[len(taken) :], standard, drift, resolution)


def _table(values: Sequence[Any], flat: bool = True) -> np.ndarray:
    """A row for each value. Curves of different lengths are padded with zeros."""
    table = np.array(values) if np.ndim(values[0]) > 1 else stacked(values, len(values))
    return table.reshape(len(values), -1) if flat else table
