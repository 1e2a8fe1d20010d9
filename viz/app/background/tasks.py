"""The work that a page has done in a process of its own. Run as a module, it is that process."""

import io
import os
import pickle
import sys
import tempfile
import threading
import time
import warnings
import zipfile
from collections.abc import Callable, Mapping
from contextlib import suppress
from itertools import pairwise
from typing import Any

import pandas as pd
import psutil

from ....core.charts import curve
from ....core.errors import InputError
from ....scenarios.execution.schedule import Execution
from ....scenarios.pipeline import run_study
from ....scenarios.results import conclusions, diagrams, display, glance
from ....scenarios.results.ladder import rungs
from ....scenarios.results.result import Result
from ....scenarios.scenario import Scenario
from .. import limits
from ..own.mistakes import reported

Progress = Callable[[str, float], Any]


def zipped(files: Mapping[str, bytes]) -> bytes:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


def verdict(progress: Progress, scenario: Scenario) -> tuple[dict[str, Any], bytes]:
    """What to show, and the result folder as a zip file."""
    result = run_study(scenario, Execution(jobs=1, progress=progress))
    progress("Writing the report", 1)
    with tempfile.TemporaryDirectory() as folder:
        archive = zipped({path.name: path.read_bytes() for path in result.save(folder).iterdir()})
    glance_table = glance.glance_table(result)
    shown = {
        "heading": f"{scenario.name}: {conclusions.heading(result)}",
        "best": glance.advice(result),
        "conclusions": conclusions.conclusions(result),
        "remarks": [*(own["text"] for own in result.outcome.diagnoses), *conclusions.cautions(result)],
        "glance": None if glance_table is None else _rows(glance_table),
        "ladder": _ladder(result),
        "tables": [[caption, _rows(table)] for caption, table in display.tables(result)],
    }
    return shown, archive


def _rows(table: pd.DataFrame) -> list[list[str]]:
    return [list(table.columns), *table.to_numpy().tolist()]


def _ladder(result: Result) -> dict[str, Any] | None:
    """Each theory's error by the leading measure, from the smallest theory to the largest."""
    if len(found := rungs(result)) < 2:
        return None
    first, labels = found[0].worst, result.outcome.labels
    return {
        "measure": conclusions.subject(first),
        "tolerance": first.tolerance,
        "rungs": [[labels[own.arm], own.variables, abs(own.worst.bias), own.worst.verdict] for own in found],
    }


def diagram(progress: Progress, scenario: Scenario, theory: str, key: str, span: str) -> dict[str, Any]:
    """A bifurcation diagram. Each of its `parts` is a stretch of a branch, all stable or all unstable."""
    progress("Following the steady states", 0)
    name, chosen = diagrams.chosen_theory(scenario, theory or None)
    found = chosen.bifurcate({key: span})
    parts = []
    for branch in found.branches:
        changes = [n for n in range(1, branch.stable.size) if branch.stable[n] != branch.stable[n - 1]]
        for first, last in pairwise([0, *changes, branch.stable.size]):
            label = "stable" if branch.stable[first] else "unstable"
            stretch = slice(first, last + 1)  # with the first point of the next, so that the curves join
            x = branch.parameters[key][stretch]
            parts.append({shown: curve(label, x, y[stretch]) for shown, y in branch.observables.items()})
    return {
        "theory": name,
        "key": key,
        "range": found.ranges[key],
        "parts": parts,
        "points": found.document()["special_points"],
        "failures": [*found.notes, *found.failures],  # the page prints both alike
    }


def _end_with_server() -> None:
    """Have this process end when its standard input closes, which it does if the server ends."""
    # On Windows, waiting on standard input itself can block an import.
    from_server = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def wait() -> None:
        os.read(from_server, 1)
        os._exit(1)

    threading.Thread(target=wait, daemon=True).start()


def _limit_resources() -> None:
    with suppress(AttributeError, OSError):  # not every system has these
        os.nice(10)  # pyright: ignore[reportAttributeAccessIssue]
        process = psutil.Process()
        most = process.memory_info().vms + int(limits.JOB_BYTES)
        process.rlimit(psutil.RLIMIT_AS, (most, most))  # pyright: ignore[reportAttributeAccessIssue]


def _serve() -> None:
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever is printed must not get among the replies
    last_description, last_time = "", 0.0

    def reply(*message: Any) -> None:
        pickle.dump(message, replies)
        replies.flush()

    def progress(description: str, share: float) -> None:
        nonlocal last_description, last_time
        if description != last_description or time.monotonic() > last_time + 0.2:
            last_description, last_time = description, time.monotonic()
            reply("progress", (description, share))

    sys.path += [folder for folder in pickle.load(sys.stdin.buffer) if folder not in sys.path]
    work, arguments = pickle.load(sys.stdin.buffer)
    _end_with_server()
    _limit_resources()
    warnings.simplefilter("ignore")
    try:
        with reported("The work"):
            reply("done", work(progress, *arguments))
    except InputError as error:
        reply("error", str(error))
    except MemoryError:
        reply("error", "That needs more memory than the page allows. Use something smaller.")


if __name__ == "__main__":
    _serve()
