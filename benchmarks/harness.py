"""Side-by-side timing. Rivals take turns, so a machine that speeds up or slows down treats them alike."""

import gc
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from typing import Any


def rates(
    rivals: Sequence[Callable[[int], float]], rounds: int, clock: Callable[[], float] = time.process_time
) -> list[list[float]]:
    """Work per second for each rival and round. A rival takes a seed and returns the work it did."""
    found: list[list[float]] = [[] for _ in rivals]
    for seed in range(rounds):
        for rival, row in zip(rivals, found, strict=True):
            gc.collect()
            start = clock()
            work = rival(seed)
            row.append(work / (clock() - start))
    return found


def ratio(ours: Sequence[float], theirs: Sequence[float]) -> str:
    """The median of the rounds' ratios, and their range."""
    each = [a / b for a, b in zip(ours, theirs, strict=True)]
    digits = 0 if min(each) > 20 else 2
    return f"{statistics.median(each):,.{digits}f} ({min(each):,.{digits}f} to {max(each):,.{digits}f})"


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(*cells: str) -> None:
    row(*cells)
    row(*["---"] * len(cells))


def compare(
    first: str, second: str, rivals: Sequence[Callable[[int], float]], target: str, **how: Any
) -> None:
    """A row with two rivals' rates and their ratio."""
    ours, theirs = rates(rivals, **{"rounds": 5} | how)
    row(
        first,
        second,
        *(f"{statistics.median(own):.3g}" for own in (ours, theirs)),
        ratio(ours, theirs),
        target,
    )


def command_seconds(line: str, out: str, **environment: str) -> float:
    """The wall time of a `micromacro` command that saves into `out`."""
    start, command = time.perf_counter(), [sys.executable, "-m", "micromacro", *line.split()]
    subprocess.run(
        [*command, "--overwrite", "--out", out], check=True, capture_output=True, env=os.environ | environment
    )
    return time.perf_counter() - start
