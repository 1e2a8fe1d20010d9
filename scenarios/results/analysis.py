"""From a study's finished runs to its result: theories, measures, verdicts and provenance."""

import platform
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from importlib.metadata import version
from itertools import combinations
from typing import Any

import numpy as np

from ...agents.engines.journal import NODES, TRANSITIONS
from ...core.progress import progress_bar
from ...meanfield.derived.derivation import cost_of
from ...meanfield.theory import Theory
from ..arms import described
from ..comparison.measure import Measure
from ..comparison.noise_charts import noise_charts
from ..comparison.outbreak_charts import OUTBREAKS, outbreak_charts
from ..comparison.outbreak_measures import Final, Peak
from ..comparison.point import Arms, Comparison
from ..comparison.return_maps import return_map_charts
from ..comparison.rows import VerdictRow
from ..comparison.thresholds import threshold_rows
from ..comparison.verdicts import Standard
from ..execution.allowance import Allowance
from ..execution.runner import Runner
from ..execution.schedule import Progress
from ..execution.study import Point
from ..run import Key, Run, Runs
from ..systems.setup import Setup
from .outcome import Caution, Outcome, RunRow
from .result import Result
from .series import SeriesInRuns
from .tables import column_of

_PACKAGES = ("micromacro", "mesa", "numba", "numpy", "scipy")


def analyse(runner: Runner, runs: Runs, reused: int, progress: Progress) -> Result:
    """The theories' solutions are added to `runs`, from which the result's series are read on demand."""
    study = runner.study
    outcome = _provenance(runner, reused)
    measures = runner.measures()
    keys: list[Key] = []
    twins: list[tuple[str, str]] | None = None  # the theories that have coincided at every point so far
    comparison, allowance = None, Allowance(len(study.points))
    events: list[tuple[Any, ...]] = []
    rows: Counter[str] = Counter()
    with progress_bar("Comparing", len(study.points), progress) as advance:
        for point in range(len(study.points)):
            arms = {arm: [runs[arm, point, n] for n in range(study.replicates)] for arm in study.arms}
            done = {arm: {n: r for n, r in enumerate(own) if r.stop != "failed"} for arm, own in arms.items()}
            for arm, own in done.items():
                for replicate, run in own.items():
                    keys.append((arm, point, replicate))
                    events += [(arm, point, replicate, *event) for event in run.events]
                rows.update(_table_rows(list(own.values())))
            comparison = None
            if done[study.reference]:
                theories = _theories(outcome, runner, point, allowance)
                comparison = _compare(outcome, runner, point, theories, done, measures, progress)
                pairs = combinations(comparison.solutions, 2) if twins is None else twins
                twins = [pair for pair in pairs if comparison.coincide(*pair)]
                for arm, solution in comparison.solutions.items():
                    keys.append((arm, point, None))
                    runs[arm, point, None] = solution
                    rows.update(_table_rows([solution]))
            outcome.runs.extend(_run_rows(runner, point, arms, comparison))
            advance(1)
    for table in (outcome.verdicts, outcome.measures):
        table.sort(key=lambda row: (row.arm in outcome.later, row.description in outcome.leading))
    keys.sort(key=lambda key: key[0] in outcome.later)
    _join_twins(outcome, twins or [])
    outcome.table_rows.update({name: count for name, count in rows.items() if count}, events=len(events))
    if comparison and not study.vary:
        _explain(outcome, runner.stage(0).setup, comparison, measures)
    return Result(study.plan, outcome, events, SeriesInRuns(runs, keys))


def _table_rows(runs: list[Run]) -> dict[str, int]:
    """How many rows the replicates of one arm at one point add to each table."""
    return {
        "series": sum(values.size for run in runs for values in run.series.values()),
        NODES: max((run.recorded["first"].size for run in runs if "first" in run.recorded), default=0),
        TRANSITIONS: sum(run.recorded["time"].size for run in runs if "time" in run.recorded),
    }


def _provenance(runner: Runner, reused: int) -> Outcome:
    study, setup = runner.study, runner.stage(0).setup
    facts = study.plan.facts()
    leading = [] if study.plan.settings.measures else setup.leading_measures()
    if not any(key.startswith("network.") for key in study.vary):
        for heading, lines in setup.facts().items():
            facts[heading] = [*facts.get(heading, []), *lines]
    return Outcome(
        name=study.plan.name,
        versions={"python": platform.python_version()} | {name: version(name) for name in _PACKAGES},
        seed=study.seed,
        engine=study.engine,
        facts=facts,
        arms=list(study.arms),
        observables=dict(setup.observables),
        points=[_point_row(point) for point in study.points],
        runs_reused=reused,
        leading=[measure.describe(study.times) for measure in leading],
        later=[name for name in setup.later_theories() if name not in study.arms],
    )


def _point_row(point: Point) -> dict[str, Any]:
    row = {column_of(key): value for key, value in point.changes.items()}
    return row | {"direction": point.direction} if point.direction else row


def _theories(outcome: Outcome, runner: Runner, point: int, allowance: Allowance) -> dict[str, Theory]:
    """Those to solve at one point. The outcome gets what each assumes, or why it is left out."""
    _, plan, setup = runner.stage(point)
    for arm, changes in list(runner.study.arms.items())[1:]:
        outcome.assumptions[arm] = f"It is the model itself, with {described(changes)}."
    theories: dict[str, Theory] = {}
    for arm, theory in allowance.applied(plan, plan.chosen_theories(setup)).items():
        if isinstance(theory, str):
            outcome.left_out[arm] = theory
        else:
            theories[arm], outcome.assumptions[arm] = theory, theory.assumption
    return theories


def _compare(
    outcome: Outcome,
    runner: Runner,
    point: int,
    theories: Mapping[str, Theory],
    arms: Arms,
    measures: Sequence[Measure],
    progress: Progress,
) -> Comparison:
    """Add one point's rows to the outcome's tables."""
    setup, settings = runner.stage(point).setup, runner.settings
    standard = Standard(settings.tolerance, settings.floor, settings.confidence, len(runner.study.points))
    comparison = Comparison(point, setup, theories, arms, progress)
    if setup.process:
        for arm, theory in comparison.theories.items():
            outcome.variables[arm] = max(outcome.variables.get(arm, 0), _size(theory, settings.until))
    for arm, text in comparison.cautions():
        outcome.cautions.setdefault(arm, Caution(point, text))
    for measure in measures:
        values, verdicts = comparison.apply(measure, standard)
        outcome.measures.extend(values)
        outcome.verdicts.extend(verdicts)
    if setup.can_die_out:
        outcome.survival.append(comparison.survival(standard.confidence))
    return comparison


def _size(theory: Theory, until: float) -> int:
    cost = cost_of(theory, until)
    return cost.variables if cost else int(theory.start(theory.census or {}).size)


def _join_twins(outcome: Outcome, twins: list[tuple[str, str]]) -> None:
    """Two theories with the same solution count as one if their verdicts and values are the same too."""

    def rows(arm: str) -> list[VerdictRow]:
        return [row for row in outcome.verdicts if row.arm == arm]

    for first, second in twins:
        ones, others = rows(first), rows(second)
        same = len(ones) == len(others) and all(
            (one.point, one.description, one.verdict) == (other.point, other.description, other.verdict)
            and np.isclose(one.theory, other.theory, rtol=1e-3, atol=1e-6, equal_nan=True)
            for one, other in zip(ones, others, strict=True)
        )
        if same and not {first, second} & outcome.same_as.keys():
            outcome.same_as[second] = first


def _explain(outcome: Outcome, setup: Setup, comparison: Comparison, measures: Sequence[Measure]) -> None:
    """Add what a single run shows beyond its verdicts."""
    outcome.figures.update(return_map_charts(comparison, measures))
    if leading := setup.leading_measures():
        size, peak = (next(m.observable for m in leading if isinstance(m, kind)) for kind in (Final, Peak))
        outcome.figures[OUTBREAKS] = outbreak_charts(comparison, outcome.labels, size, peak)
    outcome.diagnoses.extend(setup.diagnose(comparison.counted_runs(), comparison.solutions))
    outcome.diagnoses.extend(noise_charts(comparison, measures))
    outcome.thresholds.extend(threshold_rows(comparison.theories))


def _run_rows(
    runner: Runner, point: int, arms: dict[str, list[Run]], comparison: Comparison | None
) -> Iterator[RunRow]:
    study = runner.study
    plan = study.at(point)
    survivors = set(comparison.fates.survivors) if comparison else set()
    can_die_out = comparison.setup.can_die_out if comparison else ()
    for arm, runs in arms.items():
        for replicate, run in enumerate(runs):
            deaths = [time for name in can_die_out if (time := run.extinction(name)) is not None]
            yield RunRow(
                arm=arm,
                point=point,
                replicate=replicate,
                seed=study.run_seed(point, plan, replicate),
                stop=run.stop,
                extinction_time=max(deaths, default=None),
                survived=replicate in survivors if arm == study.reference else not deaths,
                error=run.error,
            )
