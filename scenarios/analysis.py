"""From a study's finished runs to its result: theories, measures, verdicts and provenance."""

import platform
from collections import Counter
from collections.abc import Iterator, MutableMapping
from functools import partial
from importlib.metadata import version
from typing import Any

from ..meanfield.theory import Theory
from .comparison import Comparison, Row
from .result import FORMAT, Result
from .run import AGENTS, Run
from .series import HEADER, csv_rows
from .study import Runner, Stage
from .verdicts import Standard

Key = tuple[str, int, int | None]
"""Arm, point and replicate. A theory has no replicate."""
Runs = MutableMapping[Key, Run]

_PACKAGES = ("micromacro", "mesa", "numba", "numpy", "scipy")


def analyse(runner: Runner, runs: Runs) -> Result:
    """The theories' solutions are added to `runs`, from which the result's series are read on demand."""
    study, first = runner.study, runner.stage(0)
    scenario, settings = study.scenario, study.scenario.settings
    facts = scenario.facts()
    for heading, lines in first.setup.facts().items():
        facts[heading] = [*facts.get(heading, []), *lines]
    summary: dict[str, Any] = {
        "format": FORMAT,
        "name": settings.name,
        "versions": {"python": platform.python_version()} | {name: version(name) for name in _PACKAGES},
        "seed": settings.seed,
        "engine": scenario.system.engine(settings.engine),
        "stop_reasons": {},
        "facts": facts,
        "observables": dict(first.setup.observables),
        "assumptions": {},
        "left_out": {},
        "points": study.points,
    } | {table: [] for table in ("verdicts", "measures", "survival", "runs")}
    standard = Standard(settings.tolerance, settings.floor, settings.confidence, tests=len(study.points))
    keys: list[Key] = []
    events: list[Row] = []
    for point in range(len(study.points)):
        agents = {replicate: runs[AGENTS, point, replicate] for replicate in range(settings.replicates)}
        solutions = _add_point(summary, runner.stage(point), agents, standard)
        for arm, solution in solutions.items():
            runs[arm, point, None] = solution
        keys += [(AGENTS, point, replicate) for replicate in agents] + [
            (arm, point, None) for arm in solutions
        ]
        for replicate, run in agents.items():
            events += [
                {"arm": AGENTS, "point": point, "replicate": replicate} | e._asdict() for e in run.events
            ]
    summary["stop_reasons"] = dict(Counter(run["stop"] for run in summary["runs"]))
    return Result(scenario, summary, events, partial(_series_text, runs, keys))


def _add_point(
    summary: dict[str, Any], stage: Stage, agents: dict[int, Run], standard: Standard
) -> dict[str, Run]:
    """Add one point's rows to the summary's tables. Returns the theories' solutions."""
    offered, at = stage.scenario.chosen_theories(stage.setup), {"point": stage.point}
    theories = {arm: theory for arm, theory in offered.items() if isinstance(theory, Theory)}
    summary["assumptions"] |= {arm: theory.assumption for arm, theory in theories.items()}
    summary["left_out"] |= {arm: reason for arm, reason in offered.items() if arm not in theories}
    comparison = Comparison(stage.setup, theories, agents)
    for measure in stage.measures():
        values, verdicts = comparison.apply(measure, standard)
        summary["measures"] += [at | row for row in values]
        summary["verdicts"] += [at | row for row in verdicts]
    if stage.setup.mortal:
        summary["survival"].append(at | comparison.survival(standard.confidence))
    for replicate, run in agents.items():
        deaths = [time for name in stage.setup.mortal if (time := run.extinction(name)) is not None]
        row = {"replicate": replicate, "seed": stage.scenario.replicate_seed(replicate), "stop": run.stop}
        fate = {"extinction_time": max(deaths, default=None), "survived": replicate in comparison.survivors}
        summary["runs"].append(at | row | fate)
    return comparison.solutions


def _series_text(runs: Runs, keys: list[Key]) -> Iterator[str]:
    yield HEADER
    for key in keys:
        yield csv_rows(*key, runs[key])
