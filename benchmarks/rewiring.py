"""Rewiring

Events per CPU second of `adaptive-sirs` at its defaults, in the endemic state, sampled every 100 time units.
EoN runs `fast_SIS` on the fixed starting graph, at beta 0.1 and gamma 1.
"""

import statistics
from functools import partial
from typing import Any

from harness import header, rates, ratio, row
from sis_speed import eon

import micromacro as mm


def settled(nodes: int) -> Any:
    """A model past its first outbreak. Each step is one sample."""
    model = mm.load("adaptive-sirs").set({"network.nodes": nodes}).model(rng=1, until=1e9, every=100)
    for _ in range(20):
        model.step()
    return model


def ours(model: Any, steps: int, seed: int) -> int:
    before = model.population.firings
    for _ in range(steps):
        model.step()
    return model.population.firings - before


def main() -> None:
    small, large = settled(10_000), settled(1_000_000)
    graph = mm.load("adaptive-sirs").model(rng=1).network.to_networkx()
    rivals = [partial(ours, small, 200), partial(eon, graph, 0.1, 0.5, 10), partial(ours, large, 2)]
    fast, slow, big = rates(rivals, rounds=5)
    header("comparison", "first, events a second", "second", "ratio", "target")
    for what, other, target in (
        ("1e4 nodes; EoN", slow, "50 or more"),
        ("1e4 nodes; 1e6 nodes", big, "4 or less"),
    ):
        row(
            what,
            f"{statistics.median(fast):.2g}",
            f"{statistics.median(other):.2g}",
            ratio(fast, other),
            target,
        )


if __name__ == "__main__":
    main()
