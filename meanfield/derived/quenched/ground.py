"""The network as `node` and `link` read it. It is worked out on demand, and kept when parameters change."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ....core.rules.features import Feature
from ....core.rules.process import Process
from ..hidden.mixing import Mixing
from ..hidden.states import unused
from .slots import sums_by


class Wiring(NamedTuple):
    """For kernels. `ends` has two rows. A rule's first node can be in either, or if `sides` is 1, in row 0.

    `weights` is empty if links have none.
    """

    ends: np.ndarray
    sides: int
    weights: np.ndarray
    type_of: np.ndarray
    class_of: np.ndarray


class Ground:
    """Each group that a rule names is a *class*, and all other nodes make one more.

    Nodes of one *type* have the same rates: they share a class and, if a rate reads it, a degree.
    """

    def __init__(self, process: Process) -> None:
        self.network: Any = process.network
        self.features = process.features
        self.first_chances: Callable[[], np.ndarray] | None = process.first_chances
        self.named = {kind.group for rule in process.rules.rules for kind in rule.kinds if kind.group}

    @cached_property
    def mixing(self) -> Mixing | None:
        """The names and the sizes of the classes, if a rule names a group. Their links need no summary."""
        if not self.named:
            return None
        groups = self.network.groups
        names = [name for name in groups.names if name in self.named]
        if rest := [name for name in groups.names if name not in self.named]:
            names.append(rest[0] if len(rest) == 1 else unused("other", names))
        shares = np.bincount(self._classes_of_groups(names), groups.sizes) / self.network.nodes
        even = np.outer(shares, shares)
        return Mixing(tuple(names), shares, even, np.ones(even.shape), self.network.mean_degree)

    def _classes_of_groups(self, names: Any) -> np.ndarray:
        groups = self.network.groups.names
        return np.array([names.index(x) if x in self.named else len(names) - 1 for x in groups], np.uint8)

    @property
    def class_names(self) -> tuple[str | None, ...]:
        return self.mixing.names if self.mixing else (None,)

    @cached_property
    def class_of(self) -> np.ndarray:
        if not self.mixing:
            return np.zeros(self.network.nodes, np.uint8)
        return self._classes_of_groups(self.mixing.names)[self.network.groups.codes]

    @cached_property
    def degrees(self) -> np.ndarray:
        """Those that occur, in rising order."""
        return np.flatnonzero(self.network.degree_counts)

    @cached_property
    def degree_ranks(self) -> np.ndarray:
        """The place of each node's degree among the `degrees`."""
        return np.searchsorted(self.degrees, self.network.degrees)

    @cached_property
    def type_degrees(self) -> np.ndarray:
        """The degrees that types tell apart. The types run through these within each class."""
        return self.degrees.astype(float) if Feature.NEIGHBOURS in self.features else np.ones(1)

    @cached_property
    def wiring(self) -> Wiring:
        network = self.network.averaged()
        type_of = self.class_of.astype(np.uint32) * np.uint32(self.type_degrees.size)
        if Feature.NEIGHBOURS in self.features:
            type_of += self.degree_ranks.astype(np.uint32)
        ends = np.ascontiguousarray(network.ends.T[::-1], np.uint32)  # a link exposes the second of its ends
        weights = np.empty(0) if network.weights is None else np.array(network.weights, float)
        return Wiring(ends, 1 if network.directed else 2, weights, type_of, self.class_of)

    @cached_property
    def link_shares(self) -> sparse.csr_array:
        """Each link's share of all links, as a matrix of nodes. A contact counts while it lasts."""
        network = self.network
        amounts = network.contacts.time_present(network.links) if network.contacts else np.ones(network.links)
        shape = network.nodes, network.nodes
        return sparse.csr_array((amounts / (amounts.sum() or 1), tuple(network.ends.T)), shape=shape)

    @cached_property
    def is_forest(self) -> bool:
        from scipy.sparse.csgraph import connected_components

        pieces = self.network.nodes - self.network.links
        return pieces > 0 and connected_components(self.link_shares, directed=False)[0] == pieces

    @cached_property
    def most_exposed(self) -> np.ndarray:
        """For each type (columns): the most links that touch a node, and the largest sum of weights."""
        ends, _, weights, type_of, _ = self.wiring
        most = np.zeros((2, len(self.class_names) * self.type_degrees.size))
        for row, amounts in zip(most, (None, np.tile(weights, 2) if weights.size else None), strict=True):
            np.maximum.at(row, type_of, np.bincount(ends.ravel(), amounts, type_of.size).astype(float))
        return most

    @cached_property
    def _group_sizes(self) -> np.ndarray:
        return self.network.groups.sizes.clip(min=1)

    def group_means(self, table: np.ndarray) -> np.ndarray:
        """The columns of a table of nodes, averaged over each of the network's groups."""
        return sums_by(table, self.network.groups.codes, self._group_sizes.size) / self._group_sizes

    @cached_property
    def typical_weight(self) -> float:
        """Of a link, for estimates of cost."""
        network = self.network
        if contacts := network.contacts:
            return float((contacts.ends - contacts.starts) @ contacts.weights / contacts.span / network.links)
        return network.mean_weight
