"""Rewiring

Events per CPU second of `adaptive-sirs` at its defaults, in the endemic state, sampled every 100 time units.
EoN runs `fast_SIS` on the fixed starting graph, at beta 0.1 and gamma 1.

In the quiet case exactly 100 nodes are ill at any size: each passes its illness on and recovers in one event,
while its neighbours rewire away. The last row sets the default beside `algorithm="thinning"`, which tries
every link.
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


def quiet(nodes: int, algorithm: str = "auto") -> Any:
    rules = ["S + I -> I + S @ 0.1", "S + I -> S + S @ 0.1 rewire"]
    network = {"kind": "erdos-renyi", "nodes": nodes, "mean_degree": 20}
    initial = {"S": 1, "I": {"count": 100}}
    model = mm.RuleModel(rules, network, initial, every=10, rng=1, algorithm=algorithm)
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
    cases = (quiet(10_000), 50), (quiet(1_000_000), 50), (quiet(1_000_000, "thinning"), 1)
    few, many, thinned = rates([partial(ours, model, steps) for model, steps in cases], rounds=5)
    header("comparison", "first, events a second", "second", "ratio", "target")
    for what, first, second, target in (
        ("1e4 nodes; EoN", fast, slow, "150 or more"),
        ("1e4 nodes; 1e6 nodes", fast, big, "4 or less"),
        ("quiet, 1e4 nodes; 1e6 nodes", few, many, "far below 100"),
        ("quiet, 1e6 nodes; thinning", many, thinned, ""),
    ):
        row(
            what,
            f"{statistics.median(first):.2g}",
            f"{statistics.median(second):.2g}",
            ratio(first, second),
            target,
        )


if __name__ == "__main__":
    main()
