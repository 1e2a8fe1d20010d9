"""SIS beside EoN

State changes per CPU second on one Erdős-Rényi graph of 1e5 nodes and mean degree 10, at gamma = 1. Our time
includes building the Mesa model and collecting node and link shares once per time unit. EoN's `fast_SIS`
records every event, which we do not. Neither includes building the graph. The endemic case has beta 0.3 and
10% infected at first, until t = 10; near the threshold these are 0.101, 0.5% and 200.

The second target is missed. A sample there comes after only about 1,400 events, so counting links takes 19%
of our time, and Python and Mesa's collector 25%. The other 56% is the active list, whose costliest
instructions wait for memory. A larger `every` is faster.
"""

import statistics
from functools import partial

import EoN
import networkx
import numpy as np
from harness import header, rates, ratio, row

import micromacro as mm

CASES = {  # beta, share infected at first, end time, target
    "endemic": (0.3, 0.1, 10, 300),
    "near threshold": (0.101, 0.005, 200, 400),
}
REPEATS = 20  # our runs are too short to time singly


def ours(network: mm.Network, beta: float, infected: float, until: float, seed: int) -> int:
    rules, initial = ["S + I -> I + I @ beta", "I -> S @ 1"], {"S": 1 - infected, "I": infected}
    changes = 0
    for repeat in range(REPEATS):
        model = mm.RuleModel(
            rules, network, initial, beta=beta, every=1, until=until, rng=seed * REPEATS + repeat
        )
        model.run_model()
        changes += model.population.firings
    return changes


def eon(graph: networkx.Graph, beta: float, infected: float, until: float, seed: int) -> int:
    times, *_ = EoN.fast_SIS(graph, beta, 1, rho=infected, tmax=until, rng=np.random.default_rng(seed))
    return len(times) - 1


def main() -> None:
    network = mm.load("network-sis").model(network={"kind": "erdos-renyi", "nodes": 100_000}, seed=1).network
    graph = network.to_networkx()
    header("case", "micromacro", "EoN", "ratio", "target")
    for name, (*case, target) in CASES.items():
        ours(network, *case, seed=0)  # load the kernels
        fast, slow = rates([partial(ours, network, *case), partial(eon, graph, *case)], rounds=5)
        row(
            name,
            f"{statistics.median(fast):.2g}",
            f"{statistics.median(slow):.2g}",
            ratio(fast, slow),
            target,
        )


if __name__ == "__main__":
    main()
