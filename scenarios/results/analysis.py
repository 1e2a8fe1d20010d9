"""From a study's finished runs to its result: theories, measures, verdicts and provenance."""

import platform
from collections.abc import Iterator, Sequence
from importlib.metadata import version
from typing import Any

from ...core.progress import progress_bar
from ...meanfield.theory import Theory
from ..arms import described
from ..comparison.measure import Measure
from ..comparison.point import Arms, Comparison
from ..comparison.return_maps import return_map_charts
from ..comparison.verdicts import Standard
from ..execution.runner import Runner
from ..execution.schedule import Progress
from ..execution.study import Point
from ..run import Key, Run, Runs
from .outcome import Caution, Outcome, RunRow
from .result import Result
from .series import SeriesInRuns
from .tables import column_of

_PACKAGES = ("micromacro", "mesa", "numba", "numpy", "scipy")


def analyse(runner: Runner, runs: Runs, reused: int, progress: Progress) -> Result:
    """The theories' solutions are added to `runs`, from which the result's series are read on demand."""
    study, outcome, measures = runner.study, _provenance(runner, reused), runner.measures()
    keys: list[Key] = []
    events: list[tuple[Any, ...]] = []
    with progress_bar("Comparing", len(study.points), progress) as advance:
        for point in range(len(study.points)):
            arms = {arm: [runs[arm, point, n] for n in range(study.replicates)] for arm in study.arms}
            done = {arm: {n: r for n, r in enumerate(own) if r.stop != "failed"} for arm, own in arms.items()}
            for arm, own in done.items():
                for replicate, run in own.items():
                    keys.append((arm, point, replicate))
                    events += [(arm, point, replicate, *event) for event in run.events]
            comparison = None
            if done[study.reference]:
                comparison = _compare(outcome, runner, point, done, measures)
                for arm, solution in comparison.solutions.items():
                    keys.append((arm, point, None))
                    runs[arm, point, None] = solution
            outcome.runs.extend(_run_rows(runner, point, arms, comparison))
            advance(1)
    return Result(study.plan, outcome, events, SeriesInRuns(runs, keys))


def _provenance(runner: Runner, reused: int) -> Outcome:
    study, setup = runner.study, runner.stage(0).setup
    facts = study.plan.facts()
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
    )


def _point_row(point: Point) -> dict[str, Any]:
    row = {column_of(key): value for key, value in point.changes.items()}
    return row | {"direction": point.direction} if point.direction else row


def _compare(
    outcome: Outcome, runner: Runner, point: int, arms: Arms, measures: Sequence[Measure]
) -> Comparison:
    """Add one point's rows to the outcome's tables."""
    (_, plan, setup), settings = runner.stage(point), runner.settings
    standard = Standard(settings.tolerance, settings.floor, settings.confidence, len(runner.study.points))
    for arm, changes in list(runner.study.arms.items())[1:]:
        outcome.assumptions[arm] = f"It is the model itself, with {described(changes)}."
    theories: dict[str, Theory] = {}
    for arm, theory in plan.chosen_theories(setup).items():
        if isinstance(theory, str):
            outcome.left_out[arm] = theory
        else:
            theories[arm], outcome.assumptions[arm] = theory, theory.assumption
    comparison = Comparison(point, setup, theories, arms)
    for arm, text in comparison.cautions():
        outcome.cautions.setdefault(arm, Caution(point, text))
    if not runner.study.vary:
        outcome.figures.update(return_map_charts(comparison, measures))
        outcome.diagnoses.extend(setup.diagnose(comparison.counted_runs(), comparison.solutions))
    for measure in measures:
        values, verdicts = comparison.apply(measure, standard)
        outcome.measures.extend(values)
        outcome.verdicts.extend(verdicts)
    if setup.can_die_out:
        outcome.survival.append(comparison.survival(standard.confidence))
    return comparison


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
