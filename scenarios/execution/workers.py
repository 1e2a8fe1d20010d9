"""Carry out a study's tasks in this process, or on a pool of others that may die at any moment."""

from collections import Counter, deque
from collections.abc import Callable, Generator
from contextlib import closing
from multiprocessing.connection import wait

import loky

from ...core.errors import InputError
from ...core.memory import available_memory
from ..run import Key, Run
from .packing import packed
from .runner import Runner, Task
from .worker_process import Worker, WorkerDied

Finished = Generator[tuple[Task, Run], None, None]
"""Each task with its run, as they finish. The caller may add tasks to the queue in between."""

WORKER_DIED = "Its worker process died each time, perhaps for lack of memory."

_WORKER_BYTES = 300e6
_MAX_KILLS = 5  # of one run while it runs alone
_MAX_FAILED_STARTS = 20  # in a row


def all_cores(runner: Runner) -> int:
    """As many workers as there are cores, if they fit in memory."""
    study = runner.study
    largest = max(study.at(point).system.footprint() for point in {0, len(study.points) - 1})
    return max(min(loky.cpu_count(), int(available_memory() / (_WORKER_BYTES + largest))), 1)


def here(runner: Runner, tasks: deque[Task], progress: Callable[[float], object]) -> Finished:
    while tasks:
        task = tasks.popleft()
        yield task, runner.run(task, progress)


def on_processes(runner: Runner, tasks: deque[Task], jobs: int) -> Finished:
    """A run whose worker dies is put aside, and tried again once it can have all the memory."""
    runner.stage(0).setup.warm_up(runner.study.engine)
    study = packed(runner.study)
    while tasks:
        put_aside: deque[Task] = deque()
        with closing(_on_pool(study, tasks, jobs)) as outcomes:
            for task, outcome in outcomes:
                if isinstance(outcome, WorkerDied):
                    put_aside.append(task)
                else:
                    yield task, outcome
        yield from _one_at_a_time(runner, study, put_aside)


def _one_at_a_time(runner: Runner, study: bytes, tasks: deque[Task]) -> Finished:
    """A run that crashes its worker again has failed. A kill may not be its fault, so it gets more tries."""
    kills: Counter[Key] = Counter()
    with closing(_on_pool(study, tasks, 1)) as outcomes:
        for task, outcome in outcomes:
            if not isinstance(outcome, WorkerDied):
                yield task, outcome
                continue
            kills[task.key] += 1
            if outcome.killed and kills[task.key] < _MAX_KILLS:
                tasks.append(task)
            else:
                yield task, given_up(runner)


def given_up(runner: Runner) -> Run:
    """For a run that kills its worker even when alone. A sweep goes on without it."""
    if not runner.study.vary:
        raise InputError(f"A run failed. {WORKER_DIED} Use fewer jobs or a smaller network.")
    return runner.failed(WORKER_DIED)


def _on_pool(
    study: bytes, tasks: deque[Task], jobs: int
) -> Generator[tuple[Task, Run | WorkerDied], None, None]:
    """A worker that dies is replaced, and the others go on."""
    workers: list[Worker] = []
    failed_starts = 0
    try:
        while work := len(tasks) + sum(worker.task is not None for worker in workers):
            while len(workers) < min(jobs, work):
                workers.append(Worker(study))
            _hand_out(tasks, workers)
            ready = wait([worker.connection for worker in workers])
            for worker in [worker for worker in workers if worker.connection in ready]:
                try:
                    finished = worker.receive()
                    failed_starts = 0
                except WorkerDied as death:
                    worker.stop()
                    workers.remove(worker)
                    finished = (worker.task, death) if worker.task else None
                    if not worker.started:
                        failed_starts += 1
                if failed_starts >= _MAX_FAILED_STARTS:
                    raise InputError("The worker processes keep dying as they start. Set jobs to 1.")
                _hand_out(tasks, workers)  # so that they work while the caller stores this run
                if finished:
                    yield finished
    finally:
        for worker in workers:
            worker.stop()


def _hand_out(tasks: deque[Task], workers: list[Worker]) -> None:
    for worker in workers:
        if tasks and worker.is_idle:
            worker.give(tasks.popleft())
