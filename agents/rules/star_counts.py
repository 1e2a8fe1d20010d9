"""Count what `star` makes assumptions about: whether the neighbourhoods at a link's ends are independent."""

import math

import numpy as np

from ...core.compiled import kernel
from ..engines.population import Population
from ..model import Observation

_MOST_VISITS = 500_000  # to neighbours, in one count. Beyond that, evenly spaced links are sampled.
_MOST_STATES = 8  # the tables grow with the fourth power


def count_degrees(population: Population) -> Observation:
    """For the census of a network that changes: the share of all nodes by degree (first) and state.

    It is flat, so that replicates with different highest degrees can be averaged.
    """
    network, states = population.network, population.counts.size
    cells = network.degrees.astype(np.int64) * states + population.codes
    return {"degrees now": np.bincount(cells, minlength=(cells.max() // states + 1) * states) / network.nodes}


def count_stars(population: Population, turn: int) -> Observation:
    """`chains[c, a, b, d]` counts four nodes in a row: a link from a to b, and another neighbour at each end.

    It would be `chains by stars` if the two ends' other neighbours were independent, given the link's states.
    `chain links` counts the links that are the middle of such a chain, which tells how sure the count is.
    """
    network, states = population.network, population.counts.size
    if states > _MOST_STATES or network.directed:
        return {}
    visits = network.degree_counts @ np.arange(network.degree_counts.size, dtype=float) ** 2
    stride = max(math.ceil(visits / _MOST_VISITS), 1)
    ends = np.ascontiguousarray(network.ends[turn % stride :: stride], np.int64)
    links, triples = np.zeros((states,) * 2), np.zeros((states,) * 3)
    chains, middles = np.zeros((states,) * 4), np.zeros((states,) * 4)
    _count(population.codes, network.adjacency, ends, (links, triples, chains, middles))
    return {
        "chains": chains + chains.T,
        "chains by stars": np.einsum("abc,bad,ab->cabd", triples, triples, 1 / np.maximum(links, 1)),
        "chain links": middles + middles.T,
    }


@kernel
def _count(codes: np.ndarray, adjacency: tuple, ends: np.ndarray, totals: tuple) -> None:
    """`triples[a, b, c]` counts a's other neighbours in c. Chains are counted in one direction only."""
    offsets, neighbors = adjacency
    links, triples, chains, middles = totals
    states = len(links)
    others = np.zeros((2, states), np.int64)
    for link in range(len(ends)):
        for end in range(2):
            node, own, partner = ends[link, end], codes[ends[link, end]], codes[ends[link, 1 - end]]
            for c in range(states):
                others[end, c] = -(1 if c == partner else 0)
            for arc in range(offsets[node], offsets[node + 1]):
                others[end, codes[neighbors[arc]]] += 1
            links[own, partner] += 1
            for c in range(states):
                triples[own, partner, c] += others[end, c]
        a, b = codes[ends[link, 0]], codes[ends[link, 1]]
        for c in range(states):
            for d in range(states):
                chains[c, a, b, d] += others[0, c] * others[1, d]
                middles[c, a, b, d] += others[0, c] * others[1, d] > 0
