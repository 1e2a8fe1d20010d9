"""Count what closures make assumptions about: the states around a node, and pairs of them."""

import math

import numpy as np

from ...core.compiled import kernel
from ..engines.population import Population
from ..model import Observation

MAX_NODES = 50_000
"""A larger network is sampled, at evenly spaced nodes."""

FIRST_DEGREES = np.unique(np.ceil(1.25 ** np.arange(94.0))).astype(np.int64)
"""Where each bin of degrees starts. Each is a quarter wider than the last."""


def count_neighbourhoods(population: Population, turn: int) -> Observation:
    """Counts, each beside what a closure expects it to be at this moment, so that both can be summed.

    `around[bin, a, b]` counts the neighbours in state b of nodes in a. It would be `independent` if a link
    led to b as often as any link does, and `mixed[a, b]` if as often as any node is in b. `triples[a, b, c]`
    counts ordered pairs of their neighbours. It would be `paired` by [AB][AC]/[A], and `paired by degree`
    by (k-1)/k times that within each bin.
    """
    network, states = population.network, population.counts.size
    bins = np.maximum(np.searchsorted(FIRST_DEGREES, np.arange(network.degree_counts.size), "right") - 1, 0)
    nodes, around = np.zeros((FIRST_DEGREES.size, states)), np.zeros((FIRST_DEGREES.size, states, states))
    triples, forks = np.zeros((states,) * 3), np.zeros_like(nodes)
    stride = math.ceil(network.nodes / MAX_NODES)
    _count(population.codes, network.adjacency, bins, turn % stride, stride, (nodes, forks, around, triples))
    ends, arcs = around.sum(axis=2, keepdims=True), around.sum(axis=0)
    chances = around / np.maximum(ends, 1)
    return {
        "around": around,
        "independent": ends * population.arcs.sum(axis=0) / max(network.arcs, 1),
        "mixed": ends.sum(axis=0) * population.counts / network.nodes,
        "triples": triples,
        "paired": arcs[:, :, None] * arcs[:, None, :] / np.maximum(nodes.sum(axis=0), 1)[:, None, None],
        "paired by degree": np.einsum("ka,kab,kac->abc", forks, chances, chances),
    }


@kernel
def _count(
    codes: np.ndarray, adjacency: tuple, bins: np.ndarray, first: int, stride: int, totals: tuple
) -> None:
    """Add each `stride`th node to the totals. `forks` counts the ordered pairs of a node's neighbours."""
    offsets, neighbors = adjacency
    nodes, forks, around, triples = totals
    seen = np.zeros(len(triples), np.int64)
    for node in range(first, codes.size, stride):
        a, degree = codes[node], np.int64(offsets[node + 1] - offsets[node])
        degree_bin = bins[degree]
        nodes[degree_bin, a] += 1
        forks[degree_bin, a] += degree * (degree - 1)
        for arc in range(offsets[node], offsets[node + 1]):
            seen[codes[neighbors[arc]]] += 1
        for b in range(seen.size):
            around[degree_bin, a, b] += seen[b]
            for c in range(seen.size):
                triples[a, b, c] += seen[b] * (seen[c] - (b == c))
        for b in range(seen.size):
            seen[b] = 0
