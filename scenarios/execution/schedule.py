"""Which runs a study still lacks, in what order they can be done, and where."""

from collections import Counter, deque
from collections.abc import Callable
from contextlib import closing
from itertools import product
from typing import Any

from pydantic import Field

from ...agents.engines.journal import BYTES_PER_TRANSITION, TOO_MANY_TRANSITIONS
from ...core.memory import require_memory
from ...core.parameters import Parameters, Whole
from ...core.progress import note, progress_bar
from ..run import Runs
from . import workers
from .cluster import on_cluster
from .runner import Runner, Task

Progress = bool | Callable[[str, float], Any] | None


class Execution(Parameters):
    """Where and how the work is done. None of it changes the result."""

    jobs: Whole | None = Field(default=None, ge=1, le=1024, description="the number of processes")
    cluster: object = None
    progress: Progress = None
    overwrite: bool = False
    long: bool = False
    """Whether even a single run is worth all cores, unless `jobs` is given."""


def complete(runs: Runs, runner: Runner, how: Execution, client: Any) -> int:
    """Carry out every run that `runs` lacks. Returns how many it already had."""
    study = runner.study
    places = product(range(len(study.points)), study.arms, range(study.replicates))
    every = [(arm, point, replicate) for point, arm, replicate in places]
    missing = dict.fromkeys(key for key in every if key not in runs)
    if reused := len(every) - len(missing):
        note(f"Resuming: {reused:,} of {len(every):,} runs are already done.")
    # Under hysteresis, a run can start only when the one at the previous point has finished.
    following = {point.previous: number for number, point in enumerate(study.points)}
    tasks: deque[Task] = deque()
    for arm, point, replicate in missing:
        if (previous := study.points[point].previous) is None:
            tasks.append(Task(arm, point, replicate))
        elif (arm, previous, replicate) not in missing:
            tasks.append(Task(arm, point, replicate, runs[arm, previous, replicate].final or None))
    transitions: Counter[int] = Counter()
    with (
        progress_bar("Running", len(missing), how.progress) as advance,
        closing(_carry_out(runner, tasks, how, client, advance)) as finished,
    ):
        for (arm, point, replicate, _), run in finished:
            runs[arm, point, replicate] = run
            if "time" in run.recorded:
                held = 0 if isinstance(runs, dict) else point  # from a folder, one point is loaded at a time
                transitions[held] += run.recorded["time"].size
                what = f"Keeping the {transitions[held]:,} transitions that are recorded so far"
                require_memory(transitions[held] * BYTES_PER_TRANSITION, what, TOO_MANY_TRANSITIONS)
            while (point := following.get(point)) is not None and run.stop == "failed":
                runs[arm, point, replicate] = runner.failed("The run that it was to start from failed.")
            if point is not None:
                tasks.append(Task(arm, point, replicate, run.final or None))
    return reused


def _carry_out(
    runner: Runner, tasks: deque[Task], how: Execution, client: Any, advance: Callable[[float], object]
) -> workers.Finished:
    large = how.long or runner.study.vary or len(runner.study.arms) > 1
    jobs = min(how.jobs or (workers.all_cores(runner) if large else 1), len(tasks))
    if not tasks or (client is None and jobs == 1):
        yield from workers.here(runner, tasks, advance)
        return
    source = (
        workers.on_processes(runner, tasks, jobs) if client is None else on_cluster(runner, tasks, client)
    )
    with closing(source):
        for finished in source:
            advance(1)
            yield finished
