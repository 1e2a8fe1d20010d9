"""The states of a network's nodes, and counts of them. Both engines work on this."""

from collections.abc import Iterable, Mapping
from functools import cached_property

import numpy as np
from numba.extending import register_jitable

from ...core.chunks import chunks
from ...core.compiled import kernel, prefetch
from ...core.degrees import class_limit, classify
from ...core.rules.kinds import Kind
from ...spaces.networks.adaptive import AdaptiveNetwork
from ...spaces.networks.network import Network
from ...spaces.networks.node_degrees import degrees_in, look_up_degrees
from .journal import Journal
from .kinds import KindCodes
from .timing.timetable import NO_CONTACTS, Timetable
from .timing.waits import Waits


class Population:
    """`codes` holds each node's state and `counts` the nodes in each state.

    `emptied` holds the last time each state lost its last node. `touched` lists nodes written through
    `assign` since an engine last looked. `firings` counts the rules fired so far.
    A kernel that writes `codes` keeps `counts`, then calls `changed`.
    """

    journal: Journal | None = None
    """It is told of every change of state, if there is one."""
    waits: Waits | None = None
    """The nodes' waiting times, if some rule has one."""
    timetable: Timetable = NO_CONTACTS

    def __init__(self, network: Network, codes: np.ndarray, names: tuple[str, ...]) -> None:
        states = len(names)
        self.network, self.names = network, names
        self.codes = codes
        self.counts = np.array([np.count_nonzero(codes == code) for code in range(states)], np.int64)
        self.emptied = np.zeros(states)
        self.touched: list[int] = []
        self.firings = 0
        self._arcs: np.ndarray | None = None

    @cached_property
    def kinds(self) -> KindCodes:
        return KindCodes.on(self.network, self.names)

    def are(self, kinds: Iterable[Kind], nodes: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Whether each of the `nodes` is among the `kinds`."""
        return self.kinds.mask(kinds)[self.kinds.offsets[nodes] + self.codes[nodes]]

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
            if self.waits:
                self.waits.wind(node, code, time)
            self.touched.append(node)
            self.changed()

    def assign_all(self, codes: np.ndarray) -> None:
        self.touched.append(0)  # between steps, an engine asks only whether any node was touched
        self.codes[:] = codes
        self.counts[:] = np.bincount(codes, minlength=self.counts.size)
        self.changed()

    def state(self, time: float) -> dict[str, np.ndarray]:
        """What a sweep with hysteresis carries on. Contacts in time start again, with their own links."""
        state, network = {"codes": self.codes.copy()}, self.network
        if not (network.fixed or self.timetable.switches.size):
            state["ends"] = network.ends.copy()
            if network.weights is not None:
                state["weights"] = network.weights.copy()
        if self.waits:
            state |= {"waits": self.waits.clocks.due - time, "waiting rules": self.waits.clocks.which.copy()}
        return state

    def restore(self, state: Mapping[str, np.ndarray], time: float) -> None:
        if isinstance(self.network, AdaptiveNetwork) and "ends" in state:
            self.network.restore(state["ends"], state.get("weights"))
        self.assign_all(state["codes"])
        if self.waits and "waits" in state:
            self.waits.clocks.due[:] = state["waits"] + time
            self.waits.clocks.which[:] = state["waiting rules"]
        elif self.waits:
            self.waits.wind_all(self.codes, time)

    def changed(self, arcs: np.ndarray | None = None) -> None:
        """A kernel that kept the `arcs` gives them, which spares counting them again."""
        self._arcs = arcs

    @property
    def arcs(self) -> np.ndarray:
        """`arcs[a, b]` counts links from a node in state a to one in b, each link in both directions.

        A directed link counts once, with the node that it exposes in a.
        """
        if self._arcs is None:
            network = self.network
            counts = self.counts.tolist()
            others = network.nodes - max(counts)
            if others < 0.1 * network.nodes and network.fixed and not network.directed:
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
        nodes = np.zeros(sizes.size * states, np.int64)
        for part in chunks(network.nodes):
            nodes += np.bincount(degrees_in(network, part) * states + self.codes[part], minlength=nodes.size)
        classes = classify(sizes, class_limit(states)).astype(np.uint8)
        count = int(classes[-1]) + 1
        labels = look_up_degrees(network, classes)
        labels += self.codes * np.uint8(count)
        return {
            "by degree": nodes.reshape(-1, states)[sizes > 0].T / network.nodes,
            "pairs by degree": network.count_arcs(labels, states * count) / max(network.arcs, 1),
        }

    def by_group(self) -> np.ndarray:
        """The number of nodes in each state (rows) and each group (columns)."""
        counts = np.bincount(self.kinds.of_nodes(self.codes), minlength=len(self.kinds))
        return counts.reshape(-1, self.counts.size).T

    def pairs_by_group(self) -> np.ndarray:
        """The share of link directions between each two combinations of a state and a group."""
        groups = len(self.kinds.groups)
        labels = self.codes.astype(np.uint16) * groups + self.kinds.offsets // self.counts.size
        return self.network.count_arcs(labels, len(self.kinds)) / max(self.network.arcs, 1)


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
