"""Carry out a study's tasks in this process, or on a pool of others."""

import os
import pickle
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future
from queue import SimpleQueue
from typing import Any

import loky

from ...core.errors import InputError
from ...core.memory import available_memory
from ..run import Run
from .packing import packed
from .runner import Runner, Task

Finished = Iterator[tuple[Task, Run]]
"""Each task with its run, as they finish. The caller may add tasks to the queue in between."""

WORKER_DIED = "Its worker process died each time, perhaps for lack of memory."

_WORKER_BYTES = 300e6
_ENVIRONMENT = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_runner: Runner


def all_cores(runner: Runner) -> int:
    """As many workers as there are cores, if they fit in memory."""
    study = runner.study
    largest = max(study.at(point).system.footprint() for point in {0, len(study.points) - 1})
    return max(min(loky.cpu_count(), int(available_memory() / (_WORKER_BYTES + largest))), 1)


def here(runner: Runner, tasks: deque[Task], progress: Callable[[float], Any]) -> Finished:
    while tasks:
        task = tasks.popleft()
        yield task, runner.run(task, progress)


def on_processes(runner: Runner, tasks: deque[Task], jobs: int) -> Finished:
    """When a worker dies, the runs that were in flight are tried one by one, so only a guilty one fails."""
    runner.stage(0).setup.warm_up(runner.study.scenario.system.engine(runner.settings.engine))
    study = packed(runner.study)
    while tasks:
        suspects: deque[Task] = deque()
        yield from _until_a_worker_dies(study, tasks, jobs, 2 * jobs, suspects)
        while suspects:
            guilty: deque[Task] = deque()
            yield from _until_a_worker_dies(study, suspects, 1, 1, guilty)
            if guilty and not runner.study.vary:
                raise InputError(f"A run failed. {WORKER_DIED} Use fewer jobs or a smaller network.")
            yield from ((task, runner.failed(WORKER_DIED)) for task in guilty)


def _until_a_worker_dies(
    study: bytes, tasks: deque[Task], jobs: int, ahead: int, lost: deque[Task]
) -> Finished:
    pool = loky.ProcessPoolExecutor(jobs, initializer=_start, initargs=(study, os.getpid()), env=_ENVIRONMENT)
    finished: SimpleQueue[tuple[Task, Future[Run]]] = SimpleQueue()
    running = 0
    try:
        while running or (tasks and not lost):
            while tasks and not lost and running < ahead:
                task = tasks.popleft()
                try:
                    pool.submit(_work, task).add_done_callback(lambda done, t=task: finished.put((t, done)))
                    running += 1
                except BrokenExecutor:
                    lost.append(task)
            if running:
                task, future = finished.get()
                running -= 1
                if isinstance(future.exception(), BrokenExecutor):
                    lost.append(task)
                else:
                    yield task, future.result()
    finally:
        pool.shutdown(kill_workers=True)


def _start(study: bytes, parent: int) -> None:
    global _runner
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C
    threading.Thread(target=_follow, args=(parent,), daemon=True).start()
    _runner = Runner(pickle.loads(study))


def _follow(parent: int) -> None:
    """A parent that was killed cannot stop its workers, so they stop themselves."""
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)


def _work(task: Task) -> Run:
    return _runner.run(task)
