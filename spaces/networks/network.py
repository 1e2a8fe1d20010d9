"""A simple undirected network held in arrays."""

from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ...core.compiled import kernel
from ...core.degrees import DegreeClasses, classify
from ...core.digests import short_digest
from ...core.errors import InputError, plural, unknown
from ...core.memory import require_memory

if TYPE_CHECKING:
    import networkx

MAX_NODES = 1_000_000_000
MAX_LINKS = 1_000_000_000

# The peak over building a network and running the compiled engine on it.
BYTES_PER_NODE = 50
BYTES_PER_LINK = 32


def room_for(nodes: int, links: float) -> float:
    return nodes * BYTES_PER_NODE + links * BYTES_PER_LINK


def require_room(nodes: int, links: float) -> None:
    """Refuse a network that is past the limits or cannot fit in memory."""
    what = f"A network of {nodes:,} nodes and {links:,.0f} links"
    if nodes > MAX_NODES or links > MAX_LINKS:
        raise InputError(f"{what} is past the limit of {MAX_LINKS:,} of each. Use a smaller network.")
    require_memory(room_for(nodes, links), what, "Use fewer nodes or links.")


def link_keys(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """One sortable number for each link, the same in either direction."""
    keys = np.minimum(first, second).astype(np.int64)
    keys <<= 32
    keys |= np.maximum(first, second)
    return keys


def distinct(keys: np.ndarray) -> np.ndarray:
    """The keys in order, each once. Sorts in place, which `np.unique` cannot."""
    keys.sort()
    repeats = np.flatnonzero(keys[1:] == keys[:-1])
    return np.delete(keys, repeats) if repeats.size else keys


def link_ends(keys: np.ndarray) -> np.ndarray:
    """The inverse of `link_keys`: a row of two nodes for each key."""
    ends = np.empty((keys.size, 2), np.uint32)
    np.right_shift(keys, 32, out=ends[:, 0], casting="unsafe")
    np.bitwise_and(keys, 0xFFFFFFFF, out=ends[:, 1], casting="unsafe")
    return ends


class Network:
    """Nodes numbered from 0 and the links between them, with no loops and no double links.

    `ends` has a row of two nodes for each link, in sorted order. `labels` gives each node's name.
    `notes` says what was done to the input on the way in. A network never changes, so runs can share it.
    """

    fixed = True

    def __init__(
        self, nodes: int, ends: ArrayLike, labels: Sequence[Hashable] | None = None, notes: Sequence[str] = ()
    ) -> None:
        pairs = _checked_pairs(nodes, ends)
        loops = pairs[:, 0] == pairs[:, 1]
        keys = link_keys(pairs[:, 0], pairs[:, 1])
        self.nodes = int(nodes)
        self.ends = link_ends(distinct(keys[~loops] if loops.any() else keys))
        self.labels: Sequence[Hashable] = range(nodes) if labels is None else labels
        if len(self.labels) != nodes:
            raise InputError(f"There are {len(self.labels):,} labels for {nodes:,} nodes. Give one for each.")
        self.notes = list(notes)
        if dropped := int(loops.sum()):
            self.notes.append(f"Dropped {plural(dropped, 'self-loop')}.")
        if merged := len(pairs) - dropped - self.links:
            self.notes.append(f"Merged {plural(merged, 'duplicate link')} (repeated or reversed).")

    @property
    def links(self) -> int:
        return len(self.ends)

    @property
    def mean_degree(self) -> float:
        return 2 * self.links / self.nodes

    @cached_property
    def adjacency(self) -> tuple[np.ndarray, np.ndarray]:
        """`offsets` and `neighbors`: node n's neighbours are `neighbors[offsets[n] : offsets[n + 1]]`."""
        offsets, neighbors = np.zeros(self.nodes + 1, np.uint32), np.empty(2 * self.links, np.uint32)
        _fill_adjacency(self.ends, offsets, neighbors)
        return offsets, neighbors

    @cached_property
    def degrees(self) -> np.ndarray:
        return np.diff(self.adjacency[0]).astype(np.int64)

    @cached_property
    def degree_counts(self) -> np.ndarray:
        """How many nodes have each degree, from 0 to the largest."""
        return np.bincount(self.degrees)

    def count_arcs(self, labels: np.ndarray, kinds: int) -> np.ndarray:
        """With a label below `kinds` on each node, the links from each kind to each, in both directions."""
        one_way = _count_links(self.ends, labels, kinds).sum(axis=2)
        return one_way + one_way.T

    def degree_classes(self, limit: int) -> DegreeClasses:
        """The degrees in at most `limit` classes, and how those are linked."""
        known = vars(self).setdefault("_classes", {})
        if limit not in known:
            counts, of_degree = self.degree_counts, classify(self.degree_counts, limit)
            sizes = np.bincount(of_degree, counts)
            degrees = np.bincount(of_degree, counts * np.arange(counts.size)) / sizes
            labels = of_degree.astype(np.min_scalar_type(sizes.size - 1)).take(self.degrees)
            mixing = self.count_arcs(labels, sizes.size) / max(2 * self.links, 1)
            known[limit] = DegreeClasses(degrees, sizes / self.nodes, mixing, of_degree[counts > 0])
        return known[limit]

    def neighbors(self, node: int) -> np.ndarray:
        offsets, neighbors = self.adjacency
        return neighbors[offsets[node] : offsets[node + 1]]

    def index(self, label: Hashable) -> int:
        """The number of the node with this label. Labels are compared as text."""
        text = str(label)
        if isinstance(self.labels, range):
            if text.isdecimal() and len(text) < 20 and str(int(text)) == text and int(text) in self.labels:
                return self.labels.index(int(text))
            raise InputError(
                f"Unknown node label {text!r}. This network's nodes are numbered "
                f"{self.labels[0]} to {self.labels[-1]}: choose one of those."
            )
        if text not in self._indices:
            raise unknown("node label", text, self._indices)
        return self._indices[text]

    @cached_property
    def _indices(self) -> dict[str, int]:
        return {str(label): node for node, label in enumerate(self.labels)}

    @classmethod
    def from_networkx(cls, graph: "networkx.Graph") -> "Network":
        """The simple undirected network of any networkx graph, with its nodes as labels."""
        numbers = {label: node for node, label in enumerate(graph)}
        ends = np.fromiter((numbers[end] for link in graph.edges() for end in link), np.int64)
        notes = ["Ignored the direction of links."] if graph.is_directed() else []
        if any("weight" in data for *_, data in graph.edges(data=True)):
            notes.append("Ignored the weights of links.")
        return cls(len(numbers), ends.reshape(-1, 2), list(numbers), notes)

    def to_networkx(self) -> "networkx.Graph":
        import networkx

        graph = networkx.Graph()
        graph.add_nodes_from(self.labels)
        graph.add_edges_from((self.labels[a], self.labels[b]) for a, b in self.ends.tolist())
        return graph

    def frozen(self) -> "Network":
        """The network as it is now, safe from later changes."""
        return self

    def digest(self) -> str:
        """A short text that differs when the links or the labels do."""
        labels = self.labels if isinstance(self.labels, range) else [str(label) for label in self.labels]
        return f"{self} #{short_digest(self.ends, repr(labels).encode())}"

    def __getstate__(self) -> dict[str, Any]:
        # The rest is quicker to rebuild than to send.
        return {name: getattr(self, name) for name in ("nodes", "ends", "labels", "notes")}

    def __str__(self) -> str:
        size = f"{plural(self.nodes, 'node')}, {plural(self.links, 'link')}"
        return f"{size}, mean degree {self.mean_degree:.4g}"

    def __repr__(self) -> str:
        return f"<Network: {self}>"


def _checked_pairs(nodes: int, ends: ArrayLike) -> np.ndarray:
    if nodes < 1:
        raise InputError("The network has no nodes. Give it at least one.")
    pairs = np.asarray(ends)
    if pairs.size == 0:
        return np.empty((0, 2), np.uint32)
    if pairs.dtype.kind not in "iu" or pairs.shape[1:] != (2,) or pairs.min() < 0 or pairs.max() >= nodes:
        raise InputError(f"Links must be pairs of node numbers from 0 to {nodes - 1}. Check their ends.")
    return pairs.astype(np.uint32, copy=False)


@kernel
def _fill_adjacency(ends: np.ndarray, offsets: np.ndarray, neighbors: np.ndarray) -> None:
    for link in range(len(ends)):
        offsets[ends[link, 0]] += 1
        offsets[ends[link, 1]] += 1
    for node in range(1, offsets.size):
        offsets[node] += offsets[node - 1]
    # Each offset stands at the end of its node's stretch, and filling backwards brings it to the start.
    for link in range(len(ends) - 1, -1, -1):
        for end in range(2):
            node = ends[link, end]
            offsets[node] -= 1
            neighbors[offsets[node]] = ends[link, 1 - end]


@kernel
def _count_links(ends: np.ndarray, labels: np.ndarray, kinds: int) -> np.ndarray:
    """Each count is spread over four tallies in turn, so equal links in a row do not wait on one counter."""
    tallies = np.zeros(4 * kinds * kinds, np.int64)
    for link in range(len(ends)):
        kind = labels[ends[link, 0]] * kinds + labels[ends[link, 1]]
        tallies[np.uint64(4 * kind + (link & 3))] += 1
    return tallies.reshape(kinds, kinds, 4)
