"""Take a study from its checks to its result."""

import warnings
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack, closing
from itertools import product
from pathlib import Path
from typing import Any

from pydantic import Field

from ..core.errors import InputError
from ..core.folders import explained
from ..core.parameters import Parameters, Whole
from ..core.progress import note, progress_bar
from .execution import workers
from .execution.cluster import connected, on_cluster
from .execution.run_store import RunStore
from .execution.runner import Runner, Task
from .execution.study import Study
from .results.analysis import analyse
from .results.conclusions import failures, solver_warnings
from .results.files import finish, require_resumable
from .results.result import Result
from .run import Runs
from .scenario import Scenario


class Execution(Parameters):
    """Where and how the work is done. None of it changes the result."""

    jobs: Whole | None = Field(default=None, ge=1, le=1024, description="the number of processes")
    cluster: Any = None
    progress: bool | Callable[[str, float], Any] | None = None
    overwrite: bool = False
    long: bool = False
    """Whether even a single run is worth all cores, unless `jobs` is given."""


def run_study(scenario: Scenario, how: Execution, folder: Path | None = None) -> Result:
    """With a `folder`, runs are stored as they finish, and those already there are taken over."""
    if how.cluster is not None and how.jobs is not None:
        raise InputError(
            "Both jobs and a cluster were given, but a cluster brings its own workers. Drop jobs."
        )
    with ExitStack() as stack:
        store = None
        if folder and require_resumable(folder, how.overwrite):
            store = stack.enter_context(RunStore(folder))
            if scenario.settings.seed is None:
                scenario = scenario.set(seed=store.seed)
        runner = Runner(Study(scenario))
        runner.check(in_memory=folder is None)
        client = None if how.cluster is None else stack.enter_context(connected(how.cluster))
        if folder and not store:  # only now, so that bad input leaves no folder behind
            with explained(folder):
                folder.mkdir(parents=True, exist_ok=True)
            store = stack.enter_context(RunStore(folder))
        if store:
            store.adopt(runner.study, how.overwrite)
        runs: Runs = store or {}
        reused = _fill(runs, runner, how, client)
        result = analyse(runner, runs, reused, how.progress)
        if folder:
            finish(result, folder)
    for trouble in filter(None, [failures(result), *solver_warnings(result)]):
        warnings.warn(trouble, stacklevel=3)
    return result


def _fill(runs: Runs, runner: Runner, how: Execution, client: Any) -> int:
    """Carry out every run that `runs` lacks. Returns how many it already had."""
    study = runner.study
    every = [
        (arm, point, n)
        for point, arm, n in product(range(len(study.points)), study.arms, range(study.replicates))
    ]
    missing: dict[Any, None] = dict.fromkeys(key for key in every if key not in runs)
    if reused := len(every) - len(missing):
        note(f"Resuming: {reused:,} of {len(every):,} runs are already done.")
    following = {point.previous: number for number, point in enumerate(study.points)}
    tasks: deque[Task] = deque()
    for arm, point, replicate in missing:
        if (previous := study.points[point].previous) is None:
            tasks.append(Task(arm, point, replicate))
        elif (arm, previous, replicate) not in missing:
            tasks.append(Task(arm, point, replicate, runs[arm, previous, replicate].final or None))
    with (
        progress_bar("Running", len(missing), how.progress) as advance,
        closing(_carry_out(runner, tasks, how, client, advance)) as finished,
    ):
        for (arm, point, replicate, _), run in finished:
            runs[arm, point, replicate] = run
            while (point := following.get(point)) is not None and run.stop == "failed":
                runs[arm, point, replicate] = runner.failed("The run that it was to start from failed.")
            if point is not None:
                tasks.append(Task(arm, point, replicate, run.final or None))
    return reused


def _carry_out(runner: Runner, tasks: deque[Task], how: Execution, client: Any, advance: Callable) -> Any:
    large = how.long or runner.study.vary or len(runner.study.arms) > 1
    jobs = min(how.jobs or (workers.all_cores(runner) if large else 1), len(tasks))
    if not tasks or (client is None and jobs == 1):
        yield from workers.here(runner, tasks, advance)
        return
    source: Any = (
        workers.on_processes(runner, tasks, jobs) if client is None else on_cluster(runner, tasks, client)
    )
    with closing(source):
        for finished in source:
            advance(1)
            yield finished
