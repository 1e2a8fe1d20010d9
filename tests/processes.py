"""Start `micromacro` and other programs as real processes, and wait for what they do."""

import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import psutil

TABLES = ("series.csv", "events.csv", "points.csv", "measures.csv", "verdicts.csv", "scenario.toml")

# About a tenth of a second for each of 48 runs, so there is time to interfere.
SWEEP = (
    "sweep network-sis --vary beta=0.05:0.4:6 --set network.nodes=5000 --until 600 --every 20 --replicates 8"
)


@contextmanager
def started(*arguments, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    with subprocess.Popen(
        [sys.executable, *map(str, arguments)], start_new_session=True, **options
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def sweeping(options, **keywords):
    return started("-m", "micromacro", *SWEEP.split(), *options.split(), **keywords)


def wait_until(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline, "waited too long"
        time.sleep(0.01)


def wait_for_some_runs(folder):
    log = Path(folder, "runs.sqlite-wal")
    wait_until(lambda: log.exists() and log.stat().st_size > 100_000)


def workers_of(process):
    return [
        child
        for child in psutil.Process(process.pid).children()
        if "LokyProcess" in " ".join(child.cmdline())
    ]


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def errors_of(process):
    """Wait for the end. A note about compiling depends on what ran before, so it is left out."""
    lines = process.communicate()[1].splitlines(keepends=True)
    return "".join(line for line in lines if not line.startswith("Compiling"))


def tables(folder):
    return {name: Path(folder, name).read_bytes() for name in TABLES}
