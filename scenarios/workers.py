"""Carry out a study's tasks, in this process or on several."""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any

from loky import ProcessPoolExecutor

from .run import Run
from .study import Runner, Study, Task

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_runner: Runner


def execute(runner: Runner, tasks: deque[Task], jobs: int, progress: Any) -> Iterator[tuple[Task, Run]]:
    """Each task with its run, as they finish."""
    if jobs == 1:
        for task in tasks:
            yield task, runner.run(task, progress)
        return
    stage = runner.stage(0)
    stage.setup.warm_up(stage.scenario.system.engine(stage.scenario.settings.engine))
    pool = ProcessPoolExecutor(jobs, initializer=_start, initargs=(runner.study,), env=_ONE_THREAD)
    running: dict[Future[Run], Task] = {}
    try:
        while tasks or running:
            while tasks and len(running) < 2 * jobs:
                task = tasks.popleft()
                running[pool.submit(_work, task)] = task
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                progress(1)
                yield running.pop(future), future.result()
    finally:
        pool.shutdown(kill_workers=True)


def _start(study: Study) -> None:
    global _runner
    _runner = Runner(study)


def _work(task: Task) -> Run:
    return _runner.run(task)
