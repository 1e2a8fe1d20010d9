"""One worker process, with a pipe of its own.

Workers share no pipe and no lock, and only the worker holds the far end of its pipe. So whenever it dies,
even in the middle of a message, the pipe ends and nobody is left waiting.
"""

import os
import pickle
import signal
import threading
import time
import traceback
from contextlib import suppress
from multiprocessing import Pipe
from multiprocessing.connection import Connection

import cloudpickle
import psutil
from loky.backend.process import LokyProcess

from ..run import Run
from .runner import Runner, Task

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_KILLED = (-9, -15)  # the exit codes after SIGKILL and SIGTERM


class WorkerDied(Exception):
    """`killed` is true if something outside ended the process, and false if it crashed."""

    def __init__(self, killed: bool) -> None:
        self.killed = killed


class Worker:
    """It has one `task` at a time, so it is always reading when it is written to."""

    def __init__(self, study: bytes) -> None:
        self.study = study
        self.started = False
        self.task: Task | None = None
        self.connection, far_end = Pipe()
        with far_end:
            # Unlike the standard library's, loky's processes do not run the user's script again.
            self._process = LokyProcess(target=_serve, args=(far_end, os.getpid()), env=_ONE_THREAD)
            self._process.start()

    @property
    def is_idle(self) -> bool:
        return self.started and self.task is None

    def give(self, task: Task) -> None:
        self.task = task
        self._send(pickle.dumps(task))

    def receive(self) -> tuple[Task, Run] | None:
        """Its task with the finished run, or None if it has only just started."""
        try:
            message = self.connection.recv_bytes()
        except (EOFError, OSError):
            self._process.join(timeout=5)
            raise WorkerDied(killed=self._process.exitcode in _KILLED) from None
        if self.task is None:
            self.started = True
            self._send(self.study)
            return None
        task, self.task = self.task, None
        if isinstance(outcome := pickle.loads(message), BaseException):
            raise outcome
        return task, outcome

    def stop(self) -> None:
        if self._process.is_alive():
            with suppress(psutil.NoSuchProcess):
                process = psutil.Process(self._process.pid)
                for member in [process, *process.children(recursive=True)]:
                    member.kill()
        self._process.join()
        self.connection.close()

    def _send(self, message: bytes) -> None:
        with suppress(OSError):  # it has died, which `receive` will find
            self.connection.send_bytes(message)


def _serve(connection: Connection, parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    if os.name == "posix":  # a process that a user's model starts must not keep the pipe open
        os.set_inheritable(connection.fileno(), False)
        os.register_at_fork(after_in_child=connection.close)
    with suppress(EOFError, OSError):  # the parent has gone
        connection.send_bytes(b"started")
        study, runner = connection.recv_bytes(), None
        while True:
            task = connection.recv()
            try:
                if runner is None:
                    runner, study = Runner(pickle.loads(study)), b""
                reply = cloudpickle.dumps(runner.run(task))
            except (Exception, SystemExit) as error:
                reply = _pickled_error(error)
            connection.send_bytes(reply)


def _pickled_error(error: BaseException) -> bytes:
    """The error with its traceback as a note. One that cannot be rebuilt from a pickle goes as text."""
    text = "".join(traceback.format_exception(error))
    error.add_note(f"It happened in a worker process:\n{text}")
    try:
        pickle.loads(pickled := cloudpickle.dumps(error))
    except Exception:
        return pickle.dumps(RuntimeError(text))
    return pickled


def _end_with(parent: int) -> None:
    """A parent that was killed cannot stop its workers, so they stop themselves."""
    # On Windows, os.getppid() keeps its answer after the parent's death.
    while os.getppid() == parent and psutil.pid_exists(parent):
        time.sleep(0.5)
    os._exit(1)
