"""Ten times the size

The CPU time of a step, and the peak memory of building and stepping a model, at ten times a size over that at
the size. A ratio above 10 comes from leaving the processor's cache. A larger field also holds higher bursts,
which shorten its solver's steps.
"""

import tracemalloc
from functools import partial
from typing import Any

from harness import header, rates, ratio, row

import micromacro as mm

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


def main() -> None:
    header("scenario", "larger size", "time", "memory", "peak at the larger, MB")
    for name, (small, large) in CASES.items():
        built(name, small)  # loads the kernels
        (few, less), (many, more) = built(name, small), built(name, large)
        fast, slow = rates([partial(steps, few), partial(steps, many)], rounds=3)
        size = ", ".join(f"{key} {value:,}" for key, value in large.items() if key != "every")
        row(name, size, ratio(fast, slow), f"{more / less:.1f}", f"{more / 1e6:.0f}")


if __name__ == "__main__":
    main()
