"""A process for each visitor's stage, so that a heavy model holds up nobody else and can be stopped.

The processes are forks of one that has the package loaded, so they start at once and share most of their
memory. That is safe only on Linux. Elsewhere the stages are in the server's own process.
"""

import logging
import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from functools import partial
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Any, cast

import cloudpickle

from ....core.errors import InputError
from .. import limits
from ..playing.stage import Stage

WARMED = "MICROMACRO_WARMED_SCENARIO"
"""The variable that names the built-in scenario whose kernels are loaded before any fork."""

_SLOW_SECONDS = 0.25  # of processor time in one step
_NICENESS = 15  # of a process whose step was slow
_LOG = logging.getLogger(__name__)
_REMEDY = "Press Reset to start again, perhaps with a smaller model."


def prepare(scenario: str) -> None:
    """Call it before the first `new_stage`."""
    os.environ |= {WARMED: scenario, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    os.environ["PYTHONSAFEPATH"] = "1"  # or a file in the working folder could shadow a module
    if sys.platform == "linux":
        multiprocessing.set_forkserver_preload([f"{__package__}.warmed"])


def new_stage() -> Stage:
    return cast(Stage, RemoteStage()) if sys.platform == "linux" else Stage()


class RemoteStage:
    """It has the methods of a `Stage`. Once its process has ended, the next call starts another."""

    def __init__(self) -> None:
        self._running: tuple[BaseProcess, Connection] | None = None

    def __getattr__(self, method: str) -> Callable[..., Any]:
        return partial(self._call, method)

    def close(self) -> None:
        """Any thread may call it, even during a step."""
        running, self._running = self._running, None
        if running:
            process, _ = running
            process.kill()
            process.join()

    interrupt = close

    def _call(self, method: str, *arguments: Any) -> Any:
        request = cloudpickle.dumps((method, arguments))
        self._running = self._running or _started()
        _, connection = self._running
        try:
            connection.send_bytes(request)
            if not connection.poll(limits.STEP_SECONDS):
                self.close()
                raise InputError(f"The model gave no answer in {limits.STEP_SECONDS} seconds. {_REMEDY}")
            error, answer = connection.recv()
        except (EOFError, OSError):
            self.close()
            raise InputError(
                f"The model's process has ended, perhaps for lack of memory. {_REMEDY}"
            ) from None
        if error:
            raise error
        return answer


def _started() -> tuple[BaseProcess, Connection]:
    context = cast(Any, multiprocessing.get_context("forkserver"))
    connection, far_end = context.Pipe()
    with far_end:
        process = context.Process(target=_serve, args=[far_end], daemon=True)
        process.start()
    return process, connection


def _serve(connection: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the server answers Ctrl-C
    threading.Thread(target=_end_with_server, daemon=True).start()
    stage = Stage()
    with suppress(EOFError, OSError):
        while True:
            connection.send(_outcome(stage, connection.recv_bytes()))


def _outcome(stage: Stage, request: bytes) -> tuple[Exception | None, Any]:
    try:
        method, arguments = pickle.loads(request)
        with _yielding_if_slow() if method == "step" else nullcontext():
            return None, getattr(stage, method)(*arguments)
    except InputError as error:
        return InputError(str(error)), None
    except MemoryError:
        return InputError(f"The model has run out of memory. {_REMEDY}"), None
    except Exception:
        _LOG.exception("A visitor's model failed.")
        return RuntimeError("The model failed, as is logged above."), None


@contextmanager
def _yielding_if_slow() -> Iterator[None]:
    """Once a step has been slow, the process gets a busy processor only after everything else."""
    assert sys.platform == "linux"
    signal.signal(signal.SIGVTALRM, lambda *_: os.nice(max(_NICENESS - os.nice(0), 0)))
    signal.setitimer(signal.ITIMER_VIRTUAL, _SLOW_SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)


def _end_with_server() -> None:
    """End this process when the server ends, even in the middle of a step that never would."""
    cast(BaseProcess, multiprocessing.parent_process()).join()
    os._exit(1)
