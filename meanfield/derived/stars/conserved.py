"""The sums of stars that no rule changes, and the changes that keep them."""

import numpy as np
from scipy.linalg import null_space, orth
from scipy.sparse.csgraph import connected_components

from ....core.rules.features import Feature
from ....core.rules.rule_set import RuleSet
from .table import Table


class Conserved:
    """`labels` numbers the sets of stars that no node leaves: its degree stays, unless links change, and so
    does the family of states that it can reach. The number of links, and sums of states, may be kept too.
    """

    def __init__(self, rules: RuleSet, table: Table) -> None:
        states, codes = len(rules.states), rules.codes
        leads, jumps = np.zeros((states, states)), np.zeros((len(rules.rules), states))
        for jump, rule in zip(jumps, rules.rules, strict=True):
            for old, new in zip(rule.before, rule.after, strict=True):
                leads[codes[old], codes[new]] = 1
                jump[codes[old]] -= 1
                jump[codes[new]] += 1
        families = connected_components(leads, directed=False)[1]
        places = np.zeros_like(table.place) if rules.changes_links else table.place
        self.labels = (families[:, None] * (places[-1] + 1) + places).ravel()
        self._sizes = np.bincount(self.labels)
        kept = [np.repeat(weights, places.size) for weights in null_space(jumps).T]
        if Feature.REWIRING in rules.features and not rules.changes_link_count:
            kept.append(np.tile(table.degree, states))
        further = [x for x in map(self._centred, kept) if np.abs(x).max() > 1e-9]
        self._basis = orth(np.transpose(further), 1e-9) if further else np.empty((self.labels.size, 0))

    def _centred(self, change: np.ndarray) -> np.ndarray:
        return change - (np.bincount(self.labels, change) / self._sizes)[self.labels]

    def projected(self, change: np.ndarray) -> np.ndarray:
        centred = self._centred(change)
        return centred - self._basis @ (centred @ self._basis)
