"""The states of a network's nodes, and counts of them. Both engines work on this."""

import numpy as np
from numba.extending import register_jitable

from ...core.compiled import kernel, prefetch
from ...core.degrees import class_limit, classify
from ...spaces.networks.network import Network
from .journal import Journal


class Population:
    """`codes` holds each node's state and `counts` the nodes in each state.

    `emptied` holds the last time each state lost its last node. `touched` lists nodes written through
    `assign` since an engine last looked. `firings` counts the rules fired so far.
    A kernel that writes `codes` keeps `counts`, then calls `changed`.
    """

    journal: Journal | None = None
    """It is told of every change of state, if there is one."""

    def __init__(self, network: Network, codes: np.ndarray, states: int) -> None:
        self.network = network
        self.codes = codes
        self.counts = np.array([np.count_nonzero(codes == code) for code in range(states)], np.int64)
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
            if self.journal:
                self.journal.note(time, node, int(old), code)
            self.touched.append(node)
            self.changed()

    def assign_all(self, codes: np.ndarray) -> None:
        self.touched.append(0)  # between steps, an engine asks only whether any node was touched
        self.codes[:] = codes
        self.counts[:] = np.bincount(codes, minlength=self.counts.size)
        self.changed()

    def changed(self) -> None:
        self._arcs = None

    @property
    def arcs(self) -> np.ndarray:
        """`arcs[a, b]` counts links from a node in state a to one in b, each link in both directions."""
        if self._arcs is None:
            network = self.network
            counts = self.counts.tolist()
            others = network.nodes - max(counts)
            if others < 0.1 * network.nodes and network.fixed:
                self._arcs = np.zeros((self.counts.size, self.counts.size), np.int64)
                _count_around(counts.index(max(counts)), others, self.codes, *network.adjacency, self._arcs)
            else:
                self._arcs = network.count_arcs(self.codes, self.counts.size)
        return self._arcs

    def by_degree(self) -> dict[str, np.ndarray]:
        """The share of all nodes in each state (rows) and each degree that occurs (columns), and the share of
        link directions between each two combinations of a state and a degree class.
        """
        network, states, sizes = self.network, self.counts.size, self.network.degree_counts
        nodes = np.bincount(network.degrees * states + self.codes, minlength=sizes.size * states)
        classes = classify(sizes, class_limit(states)).astype(np.uint8)
        count = int(classes[-1]) + 1
        labels = classes.take(network.degrees) + self.codes * np.uint8(count)
        return {
            "by degree": nodes.reshape(-1, states)[sizes > 0].T / network.nodes,
            "pairs by degree": network.count_arcs(labels, states * count) / max(2 * network.links, 1),
        }


@kernel
def _count_around(
    common: int, count: int, codes: np.ndarray, offsets: np.ndarray, neighbors: np.ndarray, arcs: np.ndarray
) -> None:
    """Visit only the `count` nodes outside the `common` state, and get the rest by subtraction."""
    states, few = len(arcs), _nodes_outside(common, count, codes)
    # Each count is spread over four tallies in turn, so that equal links in a row do not wait on one.
    tallies = np.zeros(4 * states * states, np.int64)
    for rank in range(count):
        soon, later = few[np.uint64(min(rank + 16, count - 1))], few[np.uint64(min(rank + 32, count - 1))]
        prefetch(offsets, later)
        prefetch(neighbors, offsets[soon])
        prefetch(neighbors, offsets[np.uint64(soon + 1)] - 1)
        node = few[rank]
        row = 4 * states * codes[node]
        for arc in range(offsets[node], offsets[node + 1]):
            tallies[np.uint64(row + 4 * codes[neighbors[np.uint64(arc)]] + (arc & 3))] += 1
    rest = neighbors.size
    for slot in range(tallies.size):
        a, b = divmod(slot // 4, states)
        arcs[a, b] += tallies[slot]
        rest -= tallies[slot]
        if b == common:
            arcs[b, a] += tallies[slot]
            rest -= tallies[slot]
    arcs[common, common] = rest


@register_jitable(error_model="numpy")  # only a kernel calls it, so it needs no wrapper for Python
def _nodes_outside(common: int, count: int, codes: np.ndarray) -> np.ndarray:
    """Scans eight nodes at a time, without branches: each is written, and kept only if it differs."""
    words = codes[: codes.size // 8 * 8].view(np.uint64)
    plain = np.uint64(common) * np.uint64(0x0101010101010101)
    mixed, few = np.empty(count + 2, np.uint32), np.empty(count + 1, np.uint32)
    groups = found = 0
    for word in range(words.size):
        mixed[np.uint64(groups)] = word
        groups += words[word] != plain
    mixed[groups] = words.size
    for word in mixed[: groups + 1]:
        for node in range(8 * word, min(8 * word + 8, codes.size)):
            few[np.uint64(found)] = node
            found += codes[np.uint64(node)] != common
    return few
