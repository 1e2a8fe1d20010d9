"""Carry out a study's tasks on dask.distributed. Only this process touches the disk."""

import logging
import pickle
import secrets
import threading
import warnings
from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import closing, contextmanager, suppress
from importlib.metadata import version
from queue import Empty, SimpleQueue
from typing import Any

from ...core.errors import InputError, quote
from ...core.progress import note
from ..run import Run
from .packing import packed
from .runner import Runner, Task
from .workers import Finished, given_up

_AHEAD = 1000  # tasks handed over at once: enough to keep a growing cluster busy
_CONNECT_SECONDS = 10
_RESUME = "Finished runs are kept if the sweep has a folder: run the same command again to resume."
_on_worker = threading.local()


@contextmanager
def connected(cluster: Any) -> Iterator[Any]:
    """A client for an address or a cluster object. A client that was passed in stays open."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "A cluster needs dask.distributed. Install the extra, in a clone: pip install '.[cluster]'"
        ) from None
    if isinstance(cluster, Client):
        yield cluster
        return
    try:
        client = Client(cluster, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"No dask scheduler answers at {quote(cluster)} ({error}). "
            "Give the address that `dask scheduler` printed, like tcp://HOST:8786."
        ) from None
    # A lost connection gets one message of ours, in place of dask's tracebacks.
    log = logging.getLogger("distributed.client")
    level = log.level
    log.setLevel(logging.CRITICAL)
    try:
        with client:
            yield client
    finally:
        log.setLevel(level)


def on_cluster(runner: Runner, tasks: deque[Task], client: Any) -> Finished:
    """Dask runs a dead worker's tasks again, but after a few deaths it blames all that were near.

    Those are put aside and tried one at a time, so that only a run that kills its worker fails.
    """
    try:
        if not (threads := sum(client.nthreads().values())):
            note("The cluster has no workers yet. Waiting for them.")
        study = packed(runner.study)
        while tasks:
            suspects: deque[Task] = deque()
            with closing(_submitted(client, study, tasks, _AHEAD + 2 * threads)) as outcomes:
                for task, run in outcomes:
                    if run is None:
                        suspects.append(task)
                    else:
                        yield task, run
            with closing(_submitted(client, study, suspects, 1)) as outcomes:
                for task, run in outcomes:
                    yield task, given_up(runner) if run is None else run
    except (OSError, CancelledError) as error:
        raise InputError(f"The cluster was lost ({type(error).__name__}). {_RESUME}") from None
    except ImportError as error:
        raise InputError(f"A worker lacks code that the study needs ({error}). Install it there.") from None


def _submitted(
    client: Any, study: bytes, tasks: deque[Task], at_once: int
) -> Generator[tuple[Task, Run | None], None, None]:
    """Each task with its run, or with None if dask blames it for the death of workers."""
    from distributed import KilledWorker

    if not tasks:
        return
    name, running = f"micromacro-{secrets.token_hex(8)}", {}
    finished: SimpleQueue[Any] = SimpleQueue()
    try:
        # As a task's result, and not as scattered data, the study can be restored if its holder dies.
        with warnings.catch_warnings(action="ignore"):  # dask warns of any large argument
            shared = client.submit(_checked, study, version("micromacro"), key=name)
        while tasks or running:
            while tasks and len(running) < at_once:
                task = tasks.popleft()
                future = client.submit(_work, shared, name + ":", task, key=(name, *task[:3]))
                running[future] = task
                future.add_done_callback(finished.put)
            future = _next(finished, client)
            try:
                run = future.result()
            except KilledWorker:
                run = None
            yield running.pop(future), run
    finally:
        with suppress(Exception):
            client.cancel(list(running))


def _next(finished: SimpleQueue[Any], client: Any) -> Any:
    while client.status == "running":
        with suppress(Empty):
            return finished.get(timeout=1)
    raise OSError("the scheduler no longer answers")


def _checked(study: bytes, expected: str) -> bytes:
    if (found := version("micromacro")) != expected:
        raise InputError(f"A worker has micromacro {found}, and this is {expected}. Install the same one.")
    return study


def _work(study: bytes, name: str, task: Task) -> Run:
    if getattr(_on_worker, "name", None) != name:
        _on_worker.runner, _on_worker.name = Runner(pickle.loads(study)), name
    return _on_worker.runner.run(task)
