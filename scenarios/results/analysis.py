"""From a study's finished runs to its result: theories, measures, verdicts and provenance."""

import platform
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from importlib.metadata import version
from typing import Any

from ...core.progress import progress_bar
from ...meanfield.theory import Theory
from ..arms import described
from ..comparison.measures import Measure
from ..comparison.point import Arms, Comparison, Row
from ..comparison.return_maps import return_map_charts
from ..comparison.verdicts import Standard
from ..execution.runner import Runner
from ..execution.study import Point
from ..run import Key, Run, Runs
from .result import FORMAT, Result, column_of
from .series import HEADER, csv_rows

_PACKAGES = ("micromacro", "mesa", "numba", "numpy", "scipy")


def analyse(runner: Runner, runs: Runs, reused: int, progress: Any) -> Result:
    """The theories' solutions are added to `runs`, from which the result's series are read on demand."""
    study, summary, measures = runner.study, _provenance(runner), runner.measures()
    summary |= {
        "runs_reused": reused,
        "runs_failed": 0,
        "stop_reasons": {},
        "assumptions": {},
        "left_out": {},
        "cautions": {},
        "figures": {},
    }
    summary |= {"points": [_point_row(point) for point in study.points]}
    summary |= {table: [] for table in ("verdicts", "measures", "survival", "diagnoses", "runs")}
    keys: list[Key] = []
    events: list[Row] = []
    with progress_bar("Comparing", len(study.points), progress) as advance:
        for point in range(len(study.points)):
            arms = {arm: [runs[arm, point, n] for n in range(study.replicates)] for arm in study.arms}
            done = {arm: {n: r for n, r in enumerate(own) if r.stop != "failed"} for arm, own in arms.items()}
            comparison = _compared(summary, runner, point, done, measures) if done[study.reference] else None
            summary["runs"] += _run_rows(runner, point, arms, comparison)
            for arm, replicate, run in ((arm, *item) for arm, own in done.items() for item in own.items()):
                keys.append((arm, point, replicate))
                events += [
                    {"arm": arm, "point": point, "replicate": replicate} | e._asdict() for e in run.events
                ]
            for arm, solution in comparison.solutions.items() if comparison else ():
                keys.append((arm, point, None))
                runs[arm, point, None] = solution
            advance(1)
    summary["stop_reasons"] = dict(Counter(run["stop"] for run in summary["runs"]))
    summary["runs_failed"] = summary["stop_reasons"].get("failed", 0)
    return Result(study.scenario, summary, events, partial(_series_text, runs, keys))


def _provenance(runner: Runner) -> dict[str, Any]:
    scenario, setup = runner.study.scenario, runner.stage(0).setup
    facts = scenario.facts()
    if not any(key.startswith("network.") for key in runner.study.vary):
        for heading, lines in setup.facts().items():
            facts[heading] = [*facts.get(heading, []), *lines]
    return {
        "format": FORMAT,
        "name": scenario.name,
        "versions": {"python": platform.python_version()} | {name: version(name) for name in _PACKAGES},
        "seed": scenario.settings.seed,
        "engine": scenario.system.engine(scenario.settings.engine),
        "facts": facts,
        "arms": list(runner.study.arms),
        "observables": dict(setup.observables),
    }


def _point_row(point: Point) -> Row:
    row = {column_of(key): value for key, value in point.changes.items()}
    return row | {"direction": point.direction} if point.direction else row


def _compared(
    summary: dict[str, Any], runner: Runner, point: int, arms: Arms, measures: Sequence[Measure]
) -> Comparison:
    """Add one point's rows to the summary's tables."""
    (_, scenario, setup), settings, at = runner.stage(point), runner.settings, {"point": point}
    standard = Standard(settings.tolerance, settings.floor, settings.confidence, len(runner.study.points))
    offered = scenario.chosen_theories(setup)
    theories = {arm: theory for arm, theory in offered.items() if isinstance(theory, Theory)}
    for arm, changes in list(runner.study.arms.items())[1:]:
        summary["assumptions"][arm] = f"It is the model itself, with {described(changes)}."
    summary["assumptions"] |= {arm: theory.assumption for arm, theory in theories.items()}
    summary["left_out"] |= {arm: reason for arm, reason in offered.items() if arm not in theories}
    comparison = Comparison(setup, theories, arms)
    for arm, caution in comparison.cautions():
        summary["cautions"].setdefault(arm, at | {"text": caution})
    if not runner.study.vary:
        counted = {arm: list(own.values()) for arm, own in arms.items()}
        if comparison.conditional:
            counted[comparison.reference] = [comparison.runs[n] for n in comparison.survivors]
        summary["figures"] = return_map_charts(comparison, measures)
        summary["diagnoses"] = setup.diagnose(counted, comparison.solutions)
    for measure in measures:
        values, verdicts = comparison.apply(measure, standard)
        summary["measures"] += [at | row for row in values]
        summary["verdicts"] += [at | row for row in verdicts]
    if setup.can_die_out:
        summary["survival"].append(at | comparison.survival(standard.confidence))
    return comparison


def _run_rows(
    runner: Runner, point: int, arms: dict[str, list[Run]], comparison: Comparison | None
) -> Iterator[Row]:
    scenario = runner.study.at(point)
    survivors, can_die_out = (
        (set(comparison.survivors), comparison.setup.can_die_out) if comparison else ((), ())
    )
    for arm, replicate, run in ((arm, *item) for arm, own in arms.items() for item in enumerate(own)):
        deaths = [time for name in can_die_out if (time := run.extinction(name)) is not None]
        yield {
            "arm": arm,
            "point": point,
            "replicate": replicate,
            "seed": runner.study.seed(point, scenario, replicate),
            "stop": run.stop,
            "extinction_time": max(deaths, default=None),
            "survived": replicate in survivors if arm == runner.study.reference else not deaths,
            "error": run.error,
        }


def _series_text(runs: Runs, keys: list[Key]) -> Iterator[str]:
    yield HEADER
    for key in keys:
        yield csv_rows(*key, runs[key])
