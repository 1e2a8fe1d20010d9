"""The states of a network's nodes, and counts of them. Both engines work on this."""

import numpy as np

from ..core.compiled import kernel
from ..spaces.network import Network


class Population:
    """`codes` holds each node's state and `counts` the nodes in each state.

    `emptied` holds the last time each state lost its last node. `touched` lists nodes written through
    `assign` since an engine last looked. `firings` counts the rules fired so far.
    A kernel that writes `codes` keeps `counts`, then calls `changed`.
    """

    def __init__(self, network: Network, codes: np.ndarray, states: int) -> None:
        self.network = network
        self.codes = codes
        self.counts = np.bincount(codes, minlength=states)
        self.emptied = np.zeros(states)
        self.touched: list[int] = []
        self.firings = 0
        self._arcs: np.ndarray | None = None

    def assign(self, node: int, code: int, time: float) -> None:
        old = self.codes[node]
        if old != code:
            self.codes[node] = code
            self.counts[code] += 1
            self.counts[old] -= 1
            if self.counts[old] == 0:
                self.emptied[old] = time
            self.touched.append(node)
            self.changed()

    def changed(self) -> None:
        self._arcs = None

    @property
    def arcs(self) -> np.ndarray:
        """`arcs[a, b]` counts links from a node in state a to one in b, each link in both directions."""
        if self._arcs is None:
            network = self.network
            self._arcs = np.zeros((self.counts.size, self.counts.size), np.int64)
            common = self.counts.argmax()
            if self.counts[common] > 0.9 * network.nodes:
                few = (self.codes != np.uint8(common)).nonzero()[0]
                _count_around(few, common, self.codes, *network.adjacency, self._arcs)
            else:
                _count_all(network.ends, self.codes, self._arcs)
        return self._arcs

    def by_degree(self) -> np.ndarray:
        """The share of all nodes in each state (rows) and each degree that occurs (columns)."""
        states, sizes = self.counts.size, self.network.degree_counts
        table = np.bincount(self.network.degrees * states + self.codes, minlength=sizes.size * states)
        return table.reshape(-1, states)[sizes > 0].T / self.network.nodes


@kernel
def _count_all(ends: np.ndarray, codes: np.ndarray, arcs: np.ndarray) -> None:
    states = len(arcs)
    # Several tallies in turn, so that equal links in a row do not wait on one counter.
    tallies = np.zeros(4 * states * states, np.int64)
    for link in range(len(ends)):
        kind = codes[ends[link, 0]] * states + codes[ends[link, 1]]
        tallies[np.uint64(4 * kind + (link & 3))] += 1
    for slot in range(tallies.size):
        a, b = divmod(slot // 4, states)
        arcs[a, b] += tallies[slot]
        arcs[b, a] += tallies[slot]


@kernel
def _count_around(
    few: np.ndarray,
    common: int,
    codes: np.ndarray,
    offsets: np.ndarray,
    neighbors: np.ndarray,
    arcs: np.ndarray,
) -> None:
    """Visit only the `few` nodes outside the `common` state, and get the rest by subtraction."""
    for node in few:
        for arc in range(offsets[node], offsets[node + 1]):
            arcs[codes[node], codes[neighbors[arc]]] += 1
    rest = neighbors.size
    for a in range(len(arcs)):
        arcs[common, a] = arcs[a, common]
    for a in range(len(arcs)):
        for b in range(len(arcs)):
            rest -= arcs[a, b]
    arcs[common, common] = rest
