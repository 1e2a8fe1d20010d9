"""A visitor's background work, in another process so that it can be stopped and cannot slow the page."""

import os
import pickle
import subprocess
import sys
import threading
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import cloudpickle

from . import limits, tasks

# Each kind of work has its own, so that long verdicts do not hold up an upload.
_SLOTS: dict[Any, Any] = defaultdict(lambda: threading.BoundedSemaphore(limits.JOBS))
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")


class Job:
    """Calls `report` with 'progress' now and then, and unless cancelled with 'done' or 'error'."""

    def __init__(self, work: Callable[..., Any], arguments: Any, report: Callable[[str, Any], Any]) -> None:
        self._report, self._cancelled = report, threading.Event()
        self._process: Any = None
        self._slots = _SLOTS[work]
        threading.Thread(target=self._run, args=[cloudpickle.dumps((work, arguments))], daemon=True).start()

    def cancel(self) -> None:
        self._cancelled.set()
        if self._process:
            self._process.kill()

    def _tell(self, kind: str, content: Any) -> None:
        if not self._cancelled.is_set():
            self._report(kind, content)

    def _run(self, request: bytes) -> None:
        while not self._slots.acquire(timeout=0.5):
            if self._cancelled.is_set():
                return
            self._tell("progress", ("Waiting for other visitors' work", 0))
        try:
            last = self._outcome(request)
        finally:
            self._slots.release()
        self._tell(*last)

    def _outcome(self, request: bytes) -> tuple[str, Any]:
        command = [sys.executable, "-P", "-m", tasks.__name__]
        pipes: Any = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
        with subprocess.Popen(command, env=os.environ | _ONE_THREAD, **pipes) as self._process:
            timer = threading.Timer(limits.JOB_SECONDS, self._process.kill)
            timer.daemon = True
            timer.start()
            try:
                with suppress(EOFError, OSError, pickle.UnpicklingError):
                    return self._converse(request)
            finally:
                timer.cancel()
                self._process.kill()
        return "error", f"The work failed or took over {limits.JOB_SECONDS} seconds. Try something smaller."

    def _converse(self, request: bytes) -> tuple[str, Any]:
        self._tell("progress", ("Starting", 0))
        if self._cancelled.is_set():
            raise EOFError
        unsent = memoryview(request)
        while unsent:
            unsent = unsent[self._process.stdin.write(unsent) :]
        with open(self._process.stdout.fileno(), "rb", closefd=False) as replies:
            while (reply := pickle.load(replies))[0] == "progress":
                self._tell(*reply)
            return reply
