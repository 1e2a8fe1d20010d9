"""Generators beside networkx

Ours at 1e6 nodes, neighbour lists included, against networkx at 3e5. The target is a ratio of 1.
"""

import statistics
from collections.abc import Callable
from functools import partial
from typing import Any

import networkx as nx
import numpy as np
from harness import header, rates, ratio, row

from micromacro.spaces.networks.generators import KINDS

OURS, THEIRS = 1_000_000, 300_000


def configuration(kind: str, seed: int) -> nx.MultiGraph:
    """networkx leaves the loops and double links in, which spares it work."""
    rng, k = np.random.default_rng(seed), np.arange(2, int(THEIRS**0.5))
    if kind == "power-law":
        degrees = rng.choice(k, THEIRS, p=k**-2.5 / sum(k**-2.5))
    else:
        degrees = rng.geometric(1 / 6, THEIRS)
    degrees[0] += degrees.sum() % 2
    return nx.configuration_model(degrees.tolist(), seed=seed)


NETWORKX: dict[str, Callable[[int], Any]] = {
    "erdos-renyi": lambda seed: nx.fast_gnp_random_graph(THEIRS, 10 / THEIRS, seed),
    "regular": lambda seed: nx.random_regular_graph(6, THEIRS, seed),
    "watts-strogatz": lambda seed: nx.watts_strogatz_graph(THEIRS, 6, 0.1, seed),
    "barabasi-albert": lambda seed: nx.barabasi_albert_graph(THEIRS, 2, seed),
    "power-law": partial(configuration, "power-law"),
    "exponential": partial(configuration, "exponential"),
    "lattice": lambda seed: nx.grid_2d_graph(548, 548, periodic=True),
}


def ours(kind: str, nodes: int, seed: int) -> bool:
    return KINDS[kind](nodes=nodes).build(seed).degrees.size > 0  # with its neighbour lists


def theirs(kind: str, seed: int) -> bool:
    return len(NETWORKX[kind](seed)) > 0


def main() -> None:
    header("kind", "ours at 1e6, s", "networkx at 3e5, s", "ratio")
    for kind in NETWORKX:
        ours(kind, 100, 0)  # load the kernels
        fast, slow = rates([partial(ours, kind, OURS), partial(theirs, kind)], rounds=3)
        row(
            kind,
            f"{1 / statistics.median(fast):.2f}",
            f"{1 / statistics.median(slow):.2f}",
            ratio(fast, slow),
        )


if __name__ == "__main__":
    main()
