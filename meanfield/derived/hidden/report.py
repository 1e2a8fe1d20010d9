"""The user's observables, added up from those of the hidden states."""

from typing import Any

import numpy as np

from ..closure import Closure
from ..mean_field import MeanField
from .census import group_observables
from .expansion import Expansion


class Report:
    """Adds the hidden states of an `expansion` up to the user's states, groups and links."""

    def __init__(self, expansion: Expansion) -> None:
        self.expansion, self.rules, self.mixing = expansion, expansion.states.rules, expansion.mixing
        self.shape = len(self.rules.states), len(expansion.states.groups)
        self.in_groups = group_observables(self.rules, self.mixing.names) if self.mixing else []

    def table(self, nodes: np.ndarray) -> np.ndarray:
        """The shares of the hidden states, added up by state (rows) and group."""
        return np.bincount(self.expansion.states.cells, nodes).reshape(self.shape)

    def of_nodes(self, nodes: np.ndarray) -> dict[str, Any]:
        table = self.table(nodes)
        found = dict(zip(self.rules.states, table.sum(axis=1), strict=True))
        if self.mixing:
            found |= zip(self.in_groups, self.mixing.within(table).ravel(), strict=True)
        return found

    def observables(self, inner: Closure, state: np.ndarray) -> dict[str, Any]:
        hidden, others = self.expansion.rules, {}
        if isinstance(inner, MeanField):  # its links follow from the states and the groups alone
            nodes, table = state, self.table(state)
            links = table @ (self.mixing.affinity if self.mixing else np.ones((1, 1))) @ table.T
        else:
            others = inner.observe(state)
            nodes = np.array([others.pop(name) for name in hidden.states])
            links, (first, second) = np.zeros((len(self.rules.states),) * 2), self.expansion.link_ends
            np.add.at(links, (first, second), [others.pop(name) for name in hidden.links])
        of_links = {name: links[a, b] + links[b, a] * (a != b) for name, (a, b) in self.rules.links.items()}
        # The first table only fixes the order of the columns: states, links, and then the rest.
        return dict.fromkeys([*self.rules.states, *of_links]) | of_links | others | self.of_nodes(nodes)
