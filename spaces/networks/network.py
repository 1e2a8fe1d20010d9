"""A network held in arrays."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from copy import copy
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ...core.degrees import DegreeClasses, classify
from ...core.digests import short_digest
from ...core.errors import InputError, plural, unknown
from ...core.memory import require_memory
from ...core.parameters import validated
from ...core.rules.features import Feature
from .contacts import Contacts, intervals, merged_contacts
from .export import as_graph
from .groups import Groups
from .link_arrays import (
    checked_pairs,
    checked_weights,
    count_links,
    distinct,
    fill_adjacency,
    link_ends,
    link_keys,
    turn_into_ends,
)
from .node_degrees import count_by_degree, degrees_in, look_up_degrees
from .routes import Routes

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


def network_features(weighted: bool, directed: bool, timed: bool) -> frozenset[Feature]:
    present = {Feature.WEIGHTS: weighted, Feature.DIRECTION: directed, Feature.CONTACTS: timed}
    return frozenset(feature for feature, has in present.items() if has)


class Network:
    """Nodes numbered from 0 and the links between them, with no loops and no double links.

    `ends` has a row of two nodes for each link, in sorted order. `labels` gives each node's name.
    `notes` says what was done to the input on the way in. A network never changes, so runs can share it.

    `weights` and `times` have a number for each row of the `ends` given. Repeated links add their weights up,
    and one of weight 0 is no link. If `directed`, a row (a, b) exposes b to a, and a node's neighbours are
    those with a link to it. With `times`, each row is a contact that lasts for `duration`: `ends` then has
    every pair that ever meets, and `contacts` says when and with what weight. `groups` has each node's group.
    """

    fixed = True
    weights: np.ndarray | None = None
    """One for each row of `ends`. With `contacts`, it is the link's mean weight while it exists."""
    directed: bool = False
    contacts: Contacts | None = None
    groups: Groups | None = None

    def __init__(
        self,
        nodes: int,
        ends: ArrayLike,
        labels: Sequence[Hashable] | None = None,
        notes: Sequence[str] = (),
        *,
        weights: ArrayLike | None = None,
        directed: bool = False,
        times: ArrayLike | None = None,
        duration: ArrayLike | None = None,
        repeat: bool = False,
        groups: Groups | Iterable[object] | None = None,
    ) -> None:
        pairs = checked_pairs(nodes, ends)
        self.nodes, self.directed, self.notes = int(nodes), bool(directed), list(notes)
        self.labels: Sequence[Hashable] = range(nodes) if labels is None else labels
        if len(self.labels) != nodes:
            raise InputError(f"There are {len(self.labels):,} labels for {nodes:,} nodes. Give one for each.")
        if groups is not None:
            self.groups = _checked_groups(nodes, groups)
        if times is None and (duration is not None or repeat):
            raise InputError("duration and repeat are for contacts in time. Give the times too.")

        kept = pairs[:, 0] != pairs[:, 1]
        if loops := len(pairs) - int(kept.sum()):
            self.notes.append(f"Dropped {plural(loops, 'self-loop')}.")
        if weights is not None:
            weights = checked_weights(len(pairs), weights)
            if zeros := int((weights[kept] == 0).sum()):
                self.notes.append(f"Dropped {plural(zeros, 'link')} of weight 0.")
            kept &= weights > 0
            weights = weights[kept]
        keys = link_keys(pairs[:, 0], pairs[:, 1], self.directed)
        keys = keys if kept.all() else keys[kept]
        if weights is None and times is None:
            self.ends = turn_into_ends(distinct(keys))
        else:
            keys_once, rows = np.unique(keys, return_inverse=True)
            self.ends = link_ends(keys_once)
            if times is None:
                self.weights = np.bincount(rows, weights, self.links).astype(np.float64)
            else:
                starts, stops = intervals(times, duration, len(pairs))
                period = float(stops.max()) if repeat else None
                self.contacts = timed = merged_contacts(rows, starts[kept], stops[kept], weights, period)
                if weights is not None:
                    self.weights = timed.exposure(self.links) / timed.time_present(self.links)
        self._note_merged(keys.size)

    def _note_merged(self, rows: int) -> None:
        if self.contacts is not None:
            if rows != len(self.contacts):
                larger = "" if self.weights is None else ", where the larger weight holds"
                self.notes.append(f"Merged the contacts of a pair that touch or overlap{larger}.")
        elif merged := rows - self.links:
            how = "repeated" if self.directed else "repeated or reversed"
            added = "" if self.weights is None else ", and added up the weights"
            self.notes.append(f"Merged {plural(merged, 'duplicate link')} ({how}){added}.")

    @property
    def links(self) -> int:
        """The number of links."""
        return len(self.ends)

    @property
    def arcs(self) -> int:
        """The directions in which links can be followed: two for each, or one if the network is directed."""
        return self.links if self.directed else 2 * self.links

    @property
    def mean_degree(self) -> float:
        """The mean number of neighbours."""
        return self.arcs / self.nodes

    @property
    def mean_weight(self) -> float:
        return 1.0 if self.weights is None or not self.links else float(self.weights.mean())

    @property
    def features(self) -> frozenset[Feature]:
        """What an engine or a theory must follow, beyond plain links."""
        return network_features(self.weights is not None, self.directed, self.contacts is not None)

    def averaged(self) -> "Network":
        """The fixed network whose weights are those of the contacts, averaged over time."""
        if self.contacts is None:
            return self
        averaged = copy(self)
        averaged.weights, averaged.contacts = self.contacts.exposure(self.links) / self.contacts.span, None
        averaged.notes = [*self.notes, "Averaged the contacts over time."]
        return averaged

    def with_groups(self, groups: Groups | Iterable[object]) -> "Network":
        """The same links, with these groups."""
        grouped = copy(self)
        grouped.groups, grouped.notes = _checked_groups(self.nodes, groups), list(self.notes)
        return grouped

    @cached_property
    def adjacency(self) -> tuple[np.ndarray, np.ndarray]:
        """`offsets` and `neighbors`: node n's neighbours are `neighbors[offsets[n] : offsets[n + 1]]`."""
        offsets = np.zeros(self.nodes + 1, np.uint32)
        if self.directed:
            offsets[1:] = np.bincount(self.ends[:, 1], minlength=self.nodes).cumsum()
            return offsets, self.ends[self.adjacent_links, 0]
        neighbors = np.empty(2 * self.links, np.uint32)
        fill_adjacency(self.ends, offsets, neighbors)
        return offsets, neighbors

    @property
    def adjacent_links(self) -> np.ndarray:
        """For each entry of the `neighbors` in `adjacency`, its row of `ends`."""
        if self.directed:
            return np.argsort(self.ends[:, 1], kind="stable")
        return np.argsort(self.ends.ravel(), kind="stable") // 2

    @cached_property
    def routes(self) -> Routes:
        """A directed link leads from its first node to its second."""
        if not self.directed:
            return Routes.weighted(
                *self.adjacency, None if self.weights is None else self.weights[self.adjacent_links]
            )
        order = np.argsort(self.ends[:, 0], kind="stable")
        offsets = np.append(0, np.bincount(self.ends[:, 0], minlength=self.nodes).cumsum()).astype(np.uint32)
        return Routes.weighted(
            offsets, self.ends[order, 1], None if self.weights is None else self.weights[order]
        )

    @cached_property
    def degrees(self) -> np.ndarray:
        """Each node's number of neighbours."""
        return degrees_in(self, slice(0, self.nodes))

    @cached_property
    def degree_counts(self) -> np.ndarray:
        """How many nodes have each degree, from 0 to the largest."""
        return count_by_degree(self)

    def count_arcs(self, labels: np.ndarray, kinds: int) -> np.ndarray:
        """With a label below `kinds` on each node, the links from each kind to each, in both directions.

        A directed link counts once: in the row of the node that it exposes, and the column of its source.
        """
        one_way = count_links(self.ends, labels, kinds).sum(axis=2)
        return one_way.T.copy() if self.directed else one_way + one_way.T

    def degree_classes(self, limit: int) -> DegreeClasses:
        """The degrees in at most `limit` classes, and how those are linked."""
        known = vars(self).setdefault("_classes", {})
        if limit not in known:
            counts, of_degree = self.degree_counts, classify(self.degree_counts, limit)
            sizes = np.bincount(of_degree, counts)
            degrees = np.bincount(of_degree, counts * np.arange(counts.size)) / sizes
            labels = look_up_degrees(self, of_degree.astype(np.min_scalar_type(sizes.size - 1)))
            mixing = self.count_arcs(labels, sizes.size) / max(self.arcs, 1)
            known[limit] = DegreeClasses(degrees, sizes / self.nodes, mixing, of_degree[counts > 0])
        return known[limit]

    def neighbors(self, node: int) -> np.ndarray:
        """The numbers of that node's neighbours."""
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
    def from_networkx(
        cls,
        graph: "networkx.Graph",
        *,
        weight: str | None = None,
        directed: bool = False,
        time: str | None = None,
        duration: float | str | None = None,
        repeat: bool = False,
        groups: str | Mapping[str, Any] | None = None,
    ) -> "Network":
        """The network of any networkx graph, with its nodes as labels. The keywords name its attributes."""
        from ..readers.graphs import graph_network
        from ..readers.options import NetworkKeys

        keys = {"weight": weight, "directed": directed, "time": time, "duration": duration, "repeat": repeat}
        return graph_network(graph, validated(NetworkKeys, **keys, groups=groups))

    def to_networkx(self) -> "networkx.Graph":
        """With attributes `weight` and `group`. Each contact is an edge with `time` and `duration`."""
        return as_graph(self)

    def frozen(self) -> "Network":
        """The network as it is now, safe from later changes."""
        return self

    def digest(self) -> str:
        """A short text that differs when the links, the labels or the groups do."""
        labels = self.labels if isinstance(self.labels, range) else [str(label) for label in self.labels]
        parts: list[Any] = [self.ends, repr(labels).encode()]
        if self.weights is not None:
            parts.append(self.weights)
        if (timed := self.contacts) is not None:
            parts += [timed.links, timed.starts, timed.ends, timed.weights, repr(timed.period).encode()]
        if self.groups is not None:
            parts += [repr(self.groups.names).encode(), self.groups.codes]
        return f"{self} #{short_digest(*parts)}"

    def __getstate__(self) -> dict[str, Any]:
        # The rest is quicker to rebuild than to send.
        names = ("nodes", "ends", "labels", "notes", "weights", "directed", "contacts", "groups")
        return {name: getattr(self, name) for name in names}

    def __str__(self) -> str:
        nodes = plural(self.nodes, "node")
        if self.groups is not None:
            nodes += f" in {plural(len(self.groups.names), 'group')}"
        parts = [nodes, plural(self.links, "directed link" if self.directed else "link")]
        if self.contacts is not None:
            parts.append(plural(len(self.contacts), "contact"))
        if self.weights is not None:
            parts.append(f"mean weight {self.mean_weight:.4g}")
        return f"{', '.join(parts)}, mean degree {self.mean_degree:.4g}"

    def __repr__(self) -> str:
        return f"<Network: {self}>"


def _checked_groups(nodes: int, groups: Groups | Iterable[object]) -> Groups:
    checked = groups if isinstance(groups, Groups) else Groups.of(groups)
    if checked.codes.size != nodes:
        raise InputError(
            f"Groups are given for {checked.codes.size:,} of {nodes:,} nodes. Give each node one."
        )
    return checked
