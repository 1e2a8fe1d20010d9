"""The rule language

State changes per CPU second on one Erdős-Rényi graph of 1e5 nodes and mean degree 10. Our time includes
building the Mesa model and collecting node and link shares once per time unit. No time includes building the
graph, or the tables that its models share.

- Weighted SIS has lognormal weights of mean 1 whose logarithm has the deviation 1, beta 0.3, gamma 1, and 10%
  infected at first, until t = 10. EoN runs `fast_SIS` with `transmission_weight`.
- SIR has beta 0.3, gamma periods of mean 1 and shape 3, and 1% infected at first, until t = 15. EoN runs
  `fast_nonMarkov_SIR`. Of our time, 85% is in the general kernel and 7% in counting links. Nearly half of
  the kernel's is spent waiting for memory: on 5,000 nodes a change costs it 55% as much.
- In majority vote a node flips at the rate 0.9 against the majority of its neighbours, and else at 0.1. It
  starts from 70%, until t = 20. The plain loop picks nodes at random and counts their neighbours.
- The lockdown lowers beta from 0.3 to 0.15 for 5 <= t < 10, until t = 20.

Memory is the peak that numpy allocates for a model of SIR with gamma periods and seasons, beyond the graph.
"""

import statistics
import tracemalloc
from collections.abc import Callable
from functools import partial

import EoN
import networkx
import numba
import numpy as np
from harness import header, rates, ratio, row

import micromacro as mm

SIS = ["S + I -> I + I @ 0.3", "I -> S @ 1"]
SIR = ["S + I -> I + I @ 0.3", "I -> R @ after gamma(mean=1, shape=3)"]
MAJORITY = ["S -> I @ 0.1 + 0.8 * (n(I) > k / 2)", "I -> S @ 0.1 + 0.8 * (n(S) > k / 2)"]
LOCKDOWN = ["S + I -> I + I @ 0.3 * (1 - 0.5 * (t >= 5) * (t < 10))", "I -> S @ 1"]
SEASONS = ["S + I -> I + I @ 0.3 * (1 + 0.3 * cos(t))", SIR[1]]
REPEATS = 5  # our runs are too short to time singly


def random_graph(nodes: int) -> mm.Network:
    return mm.load("network-sis").model(network={"kind": "erdos-renyi", "nodes": nodes}, seed=1).network


def ours(rules: list[str], network: mm.Network, infected: float, until: float, seed: int) -> int:
    changes = 0
    for repeat in range(REPEATS):
        initial = {"S": 1 - infected, "I": infected}
        model = mm.RuleModel(rules, network, initial, every=1, until=until, rng=seed * REPEATS + repeat)
        model.run_model()
        changes += model.population.firings
    return changes


def eon_weighted(graph: networkx.Graph, seed: int) -> int:
    rng = np.random.default_rng(seed)
    times, *_ = EoN.fast_SIS(graph, 0.3, 1, rho=0.1, tmax=10, transmission_weight="weight", rng=rng)
    return len(times) - 1


def eon_gamma(graph: networkx.Graph, seed: int) -> int:
    rng = np.random.default_rng(seed)
    times, *_ = EoN.fast_nonMarkov_SIR(
        graph,
        trans_time_fxn=lambda source, target: rng.exponential(1 / 0.3),
        rec_time_fxn=lambda node: rng.gamma(3, 1 / 3),
        rho=0.01,
        tmax=15,
    )
    return len(times) - 1


@numba.njit
def vote(offsets: np.ndarray, neighbors: np.ndarray, until: float, seed: int) -> int:
    np.random.seed(seed)  # noqa: NPY002
    nodes, changes = offsets.size - 1, 0
    state = (np.random.random(nodes) < 0.7).astype(np.uint8)  # noqa: NPY002
    for _ in range(np.random.poisson(0.9 * nodes * until)):  # noqa: NPY002
        node, against = np.random.randint(nodes), 0  # noqa: NPY002
        for arc in range(offsets[node], offsets[node + 1]):
            against += state[neighbors[arc]] != state[node]
        if 2 * against > offsets[node + 1] - offsets[node] or np.random.random() < 1 / 9:  # noqa: NPY002
            state[node] ^= 1
            changes += 1
    return changes


def plain_loop(network: mm.Network, seed: int) -> int:
    return sum(vote(*network.adjacency, 20.0, seed * REPEATS + repeat) for repeat in range(REPEATS))


def peak_bytes(nodes: int) -> int:
    network = random_graph(nodes)
    tracemalloc.start()
    mm.RuleModel(SEASONS, network, {"S": 0.99, "I": 0.01}, until=5, rng=1).run_model()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main() -> None:
    network = random_graph(100_000)
    weights = np.random.default_rng(1).lognormal(-0.5, 1, network.links)
    weighted = mm.Network(network.nodes, network.ends, weights=weights)
    Rival = Callable[[int], int]
    cases: dict[tuple[str, str, float], tuple[Rival, Rival]] = {
        ("SIS, lognormal weights", "EoN", 300): (
            partial(ours, SIS, weighted, 0.1, 10),
            partial(eon_weighted, weighted.to_networkx()),
        ),
        ("SIR, gamma periods", "EoN", 60): (
            partial(ours, SIR, network, 0.01, 15),
            partial(eon_gamma, network.to_networkx()),
        ),
        ("majority vote", "a plain numba loop", 0.5): (
            partial(ours, MAJORITY, network, 0.7, 20),
            partial(plain_loop, network),
        ),
        ("SIS with a lockdown", "our constant-rate SIS", 0.7): (
            partial(ours, LOCKDOWN, network, 0.1, 20),
            partial(ours, SIS, network, 0.1, 20),
        ),
    }
    plain_loop(network, 0)  # compile it
    header("case", "beside", "micromacro", "the other", "ratio", "target")
    for (name, beside, target), rivals in cases.items():
        rivals[0](0)  # load the kernels
        found = rates(rivals, rounds=3 if beside == "EoN" else 5)
        row(name, beside, *(f"{statistics.median(own):.2g}" for own in found), ratio(*found), target)
    print()
    header("nodes", "peak, MB", "bytes for each node")
    for nodes in (100_000, 1_000_000):
        peak = peak_bytes(nodes)
        row(f"{nodes:,}", f"{peak / 1e6:.0f}", f"{peak / nodes:.0f}")


if __name__ == "__main__":
    main()
