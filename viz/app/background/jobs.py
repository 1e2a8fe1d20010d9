"""A visitor's background work, in another process so that it can be stopped and cannot slow the page."""

import os
import pickle
import subprocess
import sys
import threading
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any, cast

import cloudpickle

from .. import limits
from . import tasks

# Each kind of work has its own slots, so that long verdicts do not hold up an upload.
_SLOTS: dict[Callable[..., Any], threading.BoundedSemaphore] = defaultdict(
    lambda: threading.BoundedSemaphore(limits.JOBS)
)
# The process is killed when it is done, and Python would warn of the locks that it then clears away.
_ENVIRONMENT = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "PYTHONWARNINGS": "ignore"}


class Job:
    """Calls `report` with 'progress' now and then, and at last with 'done' or 'error', unless cancelled."""

    def __init__(self, work: Callable[..., Any], arguments: Any, report: Callable[[str, Any], Any]) -> None:
        self._report, self._cancelled = report, threading.Event()
        self._process: subprocess.Popen[bytes] | None = None
        self._slots = _SLOTS[work]
        # A host's model may import the modules beside its file, so the path goes first.
        request = pickle.dumps(sys.path) + cloudpickle.dumps((work, arguments))
        threading.Thread(target=self._run, args=[request], daemon=True).start()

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
        with subprocess.Popen(
            command,
            env=os.environ | _ENVIRONMENT,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
            start_new_session=True,  # Ctrl-C is for the server, with which it ends
        ) as process:
            self._process = process
            timer = threading.Timer(limits.JOB_SECONDS, process.kill)
            timer.daemon = True
            timer.start()
            try:
                with suppress(EOFError, OSError, pickle.UnpicklingError):
                    return self._exchange(process, request)
            finally:
                timer.cancel()
                process.kill()
        return "error", f"The work failed or took over {limits.JOB_SECONDS} seconds. Try something smaller."

    def _exchange(self, process: subprocess.Popen[bytes], request: bytes) -> tuple[str, Any]:
        """Send the request, pass on the progress, and return the last reply."""
        stdin, stdout = cast(IO[bytes], process.stdin), cast(IO[bytes], process.stdout)
        self._tell("progress", ("Starting", 0))
        if self._cancelled.is_set():
            raise EOFError
        unsent = memoryview(request)
        while unsent:
            unsent = unsent[stdin.write(unsent) :]
        with open(stdout.fileno(), "rb", closefd=False) as replies:
            while (reply := pickle.load(replies))[0] == "progress":
                self._tell(*reply)
            return reply
