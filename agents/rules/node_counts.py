"""A panel of nodes, links and triples, whose states show what `node` and `link` take for granted."""

from typing import NamedTuple, Self

import numpy as np

from ...core.chunks import chunks
from ...core.panel import MOST_NODES, charted_nodes
from ...spaces.networks.network import Network
from ...spaces.networks.node_degrees import degrees_in
from ..engines.population import Population

_ON_SMALL, _ON_LARGE = 4000, 500  # links, and as many triples. On a large network each adds nodes to note.


class Panel(NamedTuple):
    """The rest are places among its `nodes`: the `charted` ones, and a column for each link and triple.

    A triple is a node and two of its neighbours.
    """

    nodes: np.ndarray
    charted: np.ndarray
    links: np.ndarray
    triples: np.ndarray

    @classmethod
    def of(cls, network: Network) -> Self:
        """It is always the same one. Links that change or have a direction give it no triples."""
        if "_panel" not in vars(network):
            vars(network)["_panel"] = cls._drawn(network)
        return vars(network)["_panel"]

    @classmethod
    def _drawn(cls, network: Network) -> Self:
        charted, rng = charted_nodes(network.nodes), np.random.default_rng(0)
        wanted = _ON_SMALL if network.nodes <= MOST_NODES else _ON_LARGE
        links, triples = np.zeros((2, 0), int), np.zeros((3, 0), int)
        if network.fixed and network.contacts is None:
            links = network.ends[rng.choice(network.links, min(wanted, network.links), replace=False)].T[::-1]
            triples = triples if network.directed else _triples(network, wanted, rng)
        nodes = np.unique(np.concatenate((charted, links.ravel(), triples.ravel())))
        return cls(nodes, *(np.searchsorted(nodes, x) for x in (charted, links, triples)))

    def closed(self, network: Network) -> np.ndarray:
        """Whether the two neighbours in each triple are linked too."""
        pairs = self.nodes[self.triples[1:]].T.tolist()
        return np.array([last in network.neighbors(first) for first, last in pairs], bool)


def _triples(network: Network, wanted: int, rng: np.random.Generator) -> np.ndarray:
    """Up to so many different ones, drawn with equal chances."""
    offsets, neighbors = network.adjacency
    total = int(network.degree_counts @ _pairs_among(np.arange(network.degree_counts.size)))
    drawn = rng.choice(total, min(wanted, total), replace=False)
    # The triples are numbered node by node. Find each one's centre, and its rank among those of that node.
    centres, ranks, before = np.empty_like(drawn), np.empty_like(drawn), 0
    for part in chunks(network.nodes):
        passed = before + _pairs_among(degrees_in(network, part)).cumsum()
        here = (before <= drawn) & (drawn < passed[-1])
        places = np.searchsorted(passed, drawn[here], "right")
        centres[here], ranks[here], before = part.start + places, passed[places] - 1 - drawn[here], passed[-1]
    later = ((1 + np.sqrt(1 + 8 * ranks)) // 2).astype(int)
    earlier = ranks - _pairs_among(later)
    return np.array(
        [centres, neighbors[offsets[centres] + earlier], neighbors[offsets[centres] + later]], int
    )


def _pairs_among(counts: np.ndarray) -> np.ndarray:
    return counts * (counts - 1) // 2


def count_nodes(population: Population) -> np.ndarray:
    """The code of each node in the panel."""
    return population.codes[Panel.of(population.network).nodes]
