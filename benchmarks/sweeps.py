"""Sweeps

Whole sweeps of SIS by the wall clock, from starting the workers to writing the report. The ratio is the
second's time for each run over the first's. `make validate` checks that memory does not grow with the runs.
"""

import statistics
import tempfile
import time
from collections.abc import Callable
from functools import partial

import numpy as np
from harness import header, rates, ratio, row

import micromacro as mm

SIS = mm.load("network-sis").set(until=40, every=1, seed=1)


def sized(seconds: float) -> mm.Scenario:
    """The scenario with as many nodes as make one run take about this long here."""
    scenario = SIS
    for _ in range(3):
        each = 1 / rates([partial(bare, scenario, 1, 3)], 2, time.perf_counter)[0][-1]
        scenario = scenario.set({"network.nodes": round(scenario.model().network.nodes * seconds / each)})
    return scenario


def betas(points: int) -> np.ndarray:
    return np.linspace(0.19, 0.21, points)


def bare(scenario: mm.Scenario, points: int, replicates: int, seed: int) -> int:
    """Only the runs: each model is built, stepped to its end and thrown away."""
    first = scenario.model()
    for beta in betas(points):
        for replicate in range(replicates):
            rules, initial = first.rules, {"S": 0.9, "I": 0.1}
            mm.RuleModel(
                rules, first.network, initial, beta=beta, gamma=1, until=40, rng=replicate
            ).run_model()
    return points * replicates


def swept(scenario: mm.Scenario, points: int, replicates: int, jobs: int, seed: int) -> int:
    with tempfile.TemporaryDirectory() as folder:
        scenario.sweep(
            beta=betas(points), replicates=replicates, jobs=jobs, out=folder, seed=seed, progress=False
        )
    return points * replicates


def compare(what: str, first: Callable[[int], int], second: Callable[[int], int], target: str) -> None:
    """How many times as long the second takes for each run."""
    fast, slow = rates([first, second], 3, time.perf_counter)
    row(what, *(f"{1000 / statistics.median(each):.1f}" for each in (fast, slow)), ratio(fast, slow), target)


def main() -> None:
    long, short = sized(1), sized(0.01)
    swept(short, 2, 2, 1, 0)  # import what draws the report
    header("comparison", "first, ms a run", "second, ms a run", "ratio", "target")
    compare(
        "2 workers; 1 worker", partial(swept, long, 6, 10, 2), partial(swept, long, 6, 10, 1), "1.7 or more"
    )
    compare(
        "bare runs; their sweep", partial(bare, short, 25, 20), partial(swept, short, 25, 20, 1), "below 2"
    )
    compare(
        "200 runs; 2,000 runs", partial(swept, short, 10, 20, 1), partial(swept, short, 100, 20, 1), "about 1"
    )


if __name__ == "__main__":
    main()
