"""Ten times the size

The CPU time of a step, and the peak memory of building and stepping a model, at ten times a size over that at
the size. A ratio above 10 comes from leaving the processor's cache. A larger field also holds higher bursts,
which shorten its solver's steps. So the second table compares single steps of the solver, on one thread.
"""

import tracemalloc
from functools import partial
from typing import Any

from harness import compare, header, rates, ratio, row

import micromacro as mm
from micromacro.spaces import CGLField

NODES = {"network.nodes": 10**5}, {"network.nodes": 10**6}
CASES = {
    "network-sis": NODES,
    "network-fire": NODES,
    "delayed-sirs": NODES,
    "moth": NODES,
    "ring-fire": ({"sites": 10**5}, {"sites": 10**6}),
    "walker-sis": ({"walkers": 10**5, "side": 600}, {"walkers": 10**6, "side": 1900}),
    "cgl-bursts": ({"side": 15, "points": 128, "every": 0.01}, {"side": 47, "points": 400, "every": 0.01}),
}


def steps(model: Any, seed: int) -> int:
    return len([model.step() for _ in range(10)])


def built(name: str, changes: dict[str, Any]) -> tuple[Any, float]:
    tracemalloc.start()
    steps(model := mm.load(name).set({"every": 1} | changes).model(rng=1), 0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return model, peak


def solver_steps(field: CGLField, duration: float, seed: int) -> int:
    before = field._stepper.steps
    field.advance(duration)
    return field._stepper.steps - before


def compare_fields() -> None:
    small = CGLField.random(128, rng=1, side=15, threads=1)
    large = CGLField.random(400, rng=1, side=47, threads=1)
    for field in (small, large):
        field.advance(2)  # into the chaotic state
    header("first", "second", "first, solver steps a second", "second", "ratio", "target")
    rivals = [partial(solver_steps, small, 1), partial(solver_steps, large, 0.05)]
    compare("128 points, side 15", "400 points, side 47", rivals, "14 or less")


def main() -> None:
    header("scenario", "larger size", "time", "memory", "peak at the larger, MB")
    for name, (small, large) in CASES.items():
        built(name, small)  # loads the kernels
        (few, less), (many, more) = built(name, small), built(name, large)
        fast, slow = rates([partial(steps, few), partial(steps, many)], rounds=3)
        size = ", ".join(f"{key} {value:,}" for key, value in large.items() if key != "every")
        row(name, size, ratio(fast, slow), f"{more / less:.1f}", f"{more / 1e6:.0f}")
    print()
    compare_fields()


if __name__ == "__main__":
    main()
