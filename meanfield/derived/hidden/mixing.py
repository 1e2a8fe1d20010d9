"""What a theory knows of a network's groups."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np


@dataclass(frozen=True, eq=False)
class Mixing:
    """`shares` are the groups' shares of the nodes, and `arcs[g, h]` is that of the link directions by which
    a node of g is exposed to one of h. `weights[g, h]` is the mean weight of those, over that of all links.
    """

    names: tuple[str, ...]
    shares: np.ndarray
    arcs: np.ndarray
    weights: np.ndarray
    mean_degree: float

    @classmethod
    def measured(cls, network: Any, weighted: bool) -> Self:
        """Of a `spaces` network that has groups. Unless `weighted`, all links count alike."""
        names, codes = network.groups.names, network.groups.codes
        arcs = network.count_arcs(codes, len(names))
        weights = np.ones(arcs.shape)
        if weighted:
            totals = np.zeros(arcs.shape)
            np.add.at(totals, (codes[network.ends[:, 1]], codes[network.ends[:, 0]]), network.weights)
            totals = totals if network.directed else totals + totals.T
            np.divide(totals, arcs * network.mean_weight, out=weights, where=arcs > 0)
        shares = np.bincount(codes, minlength=len(names)) / codes.size
        return cls(names, shares, arcs / max(arcs.sum(), 1), weights, network.mean_degree)

    def within(self, table: np.ndarray) -> np.ndarray:
        """Shares of all nodes, with a column for each group, as shares of that group."""
        return table / np.where(self.shares > 0, self.shares, 1)

    @cached_property
    def contacts(self) -> np.ndarray:
        """The contact matrix: a row's mean number of neighbours in each column."""
        return self.mean_degree * self.within(self.arcs.T).T

    @cached_property
    def affinity(self) -> np.ndarray:
        """How much more often two groups are linked than chance would give."""
        return self.within(self.within(self.arcs).T).T
