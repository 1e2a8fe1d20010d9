"""Rules that fire once, as jumps of a closure's solution."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ...core.rules.clocks import Once
from ...core.rules.rule_set import RuleSet


class Draw(NamedTuple):
    """At `time`, nodes are drawn from the old states of the `moves` together, and go to the new ones.

    The `amount` is a share of those nodes or, if it is `of_all`, a share of all nodes.
    """

    time: float
    moves: tuple[tuple[int, int], ...]
    amount: float
    of_all: bool
    by_degree: bool

    def chances(self, nodes: np.ndarray) -> Any:
        """The chance that a suited node is drawn, in each class of degrees if `nodes` has columns for them.

        `nodes` are shares of all nodes, with the states in rows and the degrees rising along them.
        """
        suited = np.maximum(sum(nodes[old] for old, _ in self.moves), 0)
        total = float(np.sum(suited))
        wanted = min(self.amount, total) if self.of_all else self.amount * total
        if not self.of_all and (self.amount == 1 or not self.by_degree):
            return np.full(np.shape(suited), self.amount)
        if not self.by_degree:
            return np.full(np.shape(suited), wanted / total if total else 0.0)
        in_higher_classes = np.append(suited[:0:-1].cumsum()[::-1], 0)
        drawn = np.clip(wanted - in_higher_classes, 0, suited)
        return np.divide(drawn, suited, out=np.zeros(suited.size), where=suited > 0)

    def applied(self, table: np.ndarray, chances: Any) -> np.ndarray:
        """The table after the draw. Its first axis has the states, and its last the classes, if any."""
        after = table.astype(float)
        for old, new in self.moves:
            after[old] -= chances * table[old]
            after[new] += chances * table[old]
        return after


def draws_of(rules: RuleSet, parameters: Mapping[str, Any], nodes: int) -> list[Draw]:
    """In the order of the rules. Rules that have the very same clock object make one draw together."""
    draws: dict[int, Draw] = {}
    for rule in rules.rules:
        clock = rule.clock
        if not isinstance(clock, Once):
            continue
        amount = clock.share.evaluate(parameters) if clock.share else clock.chosen(parameters, nodes) / nodes
        empty = Draw(clock.time(parameters), (), amount, of_all=not clock.share, by_degree=clock.by_degree)
        draw = draws.get(id(clock), empty)
        move = rules.codes[rule.before[0]], rules.codes[rule.after[0]]
        draws[id(clock)] = draw._replace(moves=(*draw.moves, move))
    return list(draws.values())
