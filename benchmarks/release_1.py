"""Beside release 1

Our side of the other benchmarks, by today's code and by release 1 (commit 60bfb12), which take turns in two
processes. The ratio is today's CPU time for the same work over release 1's, with that of child processes, and
should be 1.05 or less. The page's row is the server's work for a frame.
Runs and sweeps use each side's default theories. Today's add `node`, `link` and `star` where they are cheap,
so those rows compare unequal work.
"""

import io
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from harness import command_seconds, header, ratio, row

RELEASE, ROUNDS = "60bfb12", 7
Work = Callable[[int], Any]


def cases(scratch: str) -> dict[str, Callable[[], Work]]:
    """What sets each case up. The paths are those of release 1, which work in both."""
    import sis_speed

    import micromacro as mm
    from micromacro.assignments import course
    from micromacro.assignments.roster import Roster
    from micromacro.assignments.source import read_source
    from micromacro.spaces.generators import KINDS
    from micromacro.viz.app.visit import Visit

    def sis(case: str) -> Work:
        network = mm.load("network-sis").model(seed=1, **{"network.nodes": 10**5}).network
        return partial(sis_speed.ours, network, *sis_speed.CASES[case][:3])

    def steps(name: str, count: int, **changes: Any) -> Work:
        model = mm.load(name).model(rng=1, **{"until": 1e6, "every": 1} | changes)
        model.recorded = True
        return lambda seed: [model.step() for _ in range(count)]

    def field() -> Work:
        start = mm.spaces.CGLField.random(512, 1, side=60, theta=0.4)
        start.on_warning = str
        start.advance(2)
        return lambda seed: start.copy(theta=0.05, threads=1).advance(0.03)

    def hierarchy() -> Work:
        theory = mm.load("ring-fire").set(gamma=0.005, truncation=500, cutoff=400).theories["order-2"]
        state = theory.start(theory.census)
        return lambda seed: [theory.derivative(0, state) for _ in range(100)]

    def sweep(jobs: int, seed: int) -> None:
        scenario = mm.load("network-sis").set(until=40, every=1, seed=seed, replicates=20)
        scenario.sweep(beta="0.19:0.21:10", jobs=jobs, out=tempfile.mkdtemp(dir=scratch), progress=False)

    def generate(seed: int) -> list[Any]:
        return [
            KINDS[kind](nodes=10**6).build(seed).degrees
            for kind in KINDS
            if kind not in ("complete", "blocks")
        ]

    def assign(seed: int) -> None:
        roster = Roster({f"s{number}": "" for number in range(10)}, [])
        course.assign(read_source("budworm"), roster, Path(tempfile.mkdtemp(dir=scratch)), None)

    def frames() -> Work:
        visit = Visit("network-sis", lambda *reply: None)
        visit.handle({"do": "open", "link": {}})
        return lambda seed: [visit.handle({"do": "step", "count": 1}) for _ in range(300)]

    def reading() -> Work:
        path = Path(scratch, "links.txt")
        ends = np.random.default_rng(1).integers(10**6, size=(10**7, 2))
        pd.DataFrame(ends).to_csv(path, sep=" ", header=False, index=False)
        return lambda seed: mm.read_network(path)

    def command(line: str) -> Work:
        return lambda seed: command_seconds(f"{line} --seed {seed}", f"{scratch}/out")

    million = {"network.nodes": 10**6}
    large = "--set network.nodes=1e6 --set beta=0.3 --until 10 --every 1 --replicates 2"
    return {
        "SIS, endemic": partial(sis, "endemic"),
        "SIS, near the threshold": partial(sis, "near threshold"),
        "SIS on the mesa engine": partial(steps, "network-sis", 2, engine="mesa", **{"network.nodes": 3000}),
        "rewiring": partial(steps, "adaptive-sirs", 100, every=100),
        "network-fire": partial(steps, "network-fire", 10, **million),
        "the ring": partial(steps, "ring-fire", 100, sites=10**6, gamma=0.005),
        "the ring's order-2": hierarchy,
        "the field": field,
        "walkers": partial(steps, "walker-sis", 10_000, walkers=5000),
        "delayed-sirs": partial(steps, "delayed-sirs", 100, **million),
        "moth": partial(steps, "moth", 50, **million),
        "generators": lambda: generate,
        "a sweep": lambda: partial(sweep, 1),
        "a sweep on two workers": lambda: partial(sweep, 2),
        "a warm run": partial(command, "run network-sis"),
        "a run on 1e6 nodes": partial(command, f"run network-sis {large}"),
        "assigning": lambda: assign,
        "the page": frames,
        "reading 1e7 links": reading,
    }


def cpu_seconds() -> float:
    return time.process_time() + os.times().children_user + os.times().children_system


def serve(scratch: str) -> None:
    """Name the cases, and then answer each line of a seed and a case with the time that it took."""
    known, ready = cases(scratch), {}
    print("|".join(known), flush=True)
    for line in sys.stdin:
        seed, name = line.strip().split(" ", 1)
        if name not in ready:
            ready = {name: known[name]()}
        start = cpu_seconds()
        ready[name](int(seed))
        print(cpu_seconds() - start, flush=True)


def started(parent: Path, scratch: Path) -> Any:
    """A process that imports the micromacro in `parent`."""
    scratch.mkdir()
    return subprocess.Popen(
        [sys.executable, Path(__file__).absolute(), scratch], stdin=subprocess.PIPE, stdout=subprocess.PIPE,
        text=True, cwd=scratch, env=os.environ | {"PYTHONPATH": str(parent)},
    )  # fmt: skip


def seconds(process: Any, name: str, seed: int) -> float:
    print(seed, name, file=process.stdin, flush=True)
    return float(process.stdout.readline())


def main() -> None:
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=Path(__file__).parents[1])
    with tempfile.TemporaryDirectory() as scratch, tarfile.open(fileobj=io.BytesIO(archive)) as files:
        home = Path(scratch)
        files.extractall(home / "release" / "micromacro", filter="data")
        with started(home / "installed", home / "a") as today, started(home / "release", home / "b") as first:
            names, _ = (process.stdout.readline().strip().split("|") for process in (today, first))
            header("case", "today, s", "release 1, s", "ratio")
            for name in names:
                turns = [[seconds(own, name, seed) for own in (today, first)] for seed in range(ROUNDS + 1)]
                now, before = zip(*turns[1:], strict=True)  # the first round loads the kernels
                row(name, *(f"{statistics.median(own):.2f}" for own in (now, before)), ratio(now, before))


if __name__ == "__main__":
    serve(sys.argv[1]) if sys.argv[1:] else main()
