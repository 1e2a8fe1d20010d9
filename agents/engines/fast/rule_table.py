"""A rule set as arrays, so that one family of kernels runs any rules without compiling again."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ....core.rules.reactions import LinkChange, LinkMove, NodeChange, reactions
from ....core.rules.rule_set import RuleSet


@dataclass(frozen=True)
class RuleTable:
    """What can happen to a link whose ends are in states (a, b). The extra last b stands for a lone node.

    `levels[a, b]` holds running sums of the rates. A number drawn uniformly below some bound falls past k
    of them and selects `moves[a, b, k]`: the old and the new state of each end. The last k changes nothing.
    A lone node counts as both ends, and its second move finds the change already made.
    `targets[a, b, k]` is not 0 for a move that rewires: its bits are the states to rewire to, and it is
    negative if the second end keeps the link.
    """

    levels: np.ndarray
    moves: np.ndarray
    targets: np.ndarray

    @classmethod
    def build(cls, rules: RuleSet, rates: Mapping[str, float]) -> "RuleTable":
        """For the rules that have `rates`, by their text."""
        states = len(rules.states)
        rules = replace(rules, rules=tuple(rule for rule in rules.rules if rule.text in rates))
        outcomes: dict[tuple[int, int], Counter[tuple[int, int, int]]] = defaultdict(Counter)
        for reaction in reactions(rules, [rates[rule.text] for rule in rules.rules]):
            match reaction:  # a link can be met from either end
                case NodeChange(old, new, rate):
                    outcomes[old, states][new, new, 0] += rate
                case LinkChange((a, b), (new_a, new_b), _, rate):
                    outcomes[a, b][new_a, new_b, 0] += rate
                    outcomes[b, a][new_b, new_a, 0] += rate
                case LinkMove((a, b), targets, rate):
                    bits = sum(1 << state for state in targets)
                    outcomes[a, b][a, b, bits] += rate
                    outcomes[b, a][b, a, -bits] += rate
        shape = states, states + 1, max(map(len, outcomes.values()), default=1) + 1
        levels, moves, targets = np.zeros(shape), np.empty((*shape, 4), np.uint8), np.zeros(shape, np.int64)
        for a, b in np.ndindex(states, states + 1):
            moves[a, b] = (a, a, a, a) if b == states else (a, a, b, b)
            for k, ((new_a, new_b, bits), rate) in enumerate(outcomes[a, b].items()):
                levels[a, b, k:] += rate
                moves[a, b, k], targets[a, b, k] = (a, new_a, (new_a if b == states else b), new_b), bits
        return cls(levels, moves, targets)

    def with_link_factor(self, factor: float) -> "RuleTable":
        levels = self.levels.copy()
        levels[:, :-1] *= factor
        return replace(self, levels=levels)

    @property
    def node_rates(self) -> np.ndarray:
        """The total rate at which a node in each state changes by itself."""
        return self.levels[:, -1, -1]

    @property
    def link_rates(self) -> np.ndarray:
        """The total rate at which a link between each two states fires."""
        return self.levels[:, :-1, -1]
