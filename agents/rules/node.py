"""The agent of a rule model."""

from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING

import numpy as np

from ...core.errors import InputError
from ...core.rules.rule import Rewire, Rule
from ..agent import Agent

if TYPE_CHECKING:
    from .rule_model import RuleModel


class Node(Agent):
    """A node of the network. Subclass it and override `rate` to change how it behaves.

    The agent asked about a link rule is the rule's first node, and `partner` is its second.
    """

    hooks = ("rate", "fire")
    model: "RuleModel"  # pyright: ignore[reportIncompatibleVariableOverride]

    def rate(self, rule: Rule, partner: "Node | None") -> float:
        """How often `rule` fires here. Asked again whenever this node or a neighbour changes state."""
        return self.model.rates[rule.text]

    def fire(self, rule: Rule, partner: "Node | None") -> None:
        """Carry out `rule`."""
        if isinstance(rule.effect, Rewire) and partner is not None:
            if len(choices := self.strangers(rule.effect.targets)):
                self.model.move_link(self.index, partner.index, int(self.rng.choice(choices)))
            return
        self.state = rule.after[0]
        if partner is not None:
            partner.state = rule.after[1]

    def strangers(self, states: Iterable[str]) -> np.ndarray:
        """The indices of the nodes in `states` that are neither this one nor its neighbours."""
        model = self.model
        suits = np.isin(model.population.codes, [model.rules.codes[state] for state in states])
        suits[self.index] = suits[model.network.neighbors(self.index)] = False
        return np.flatnonzero(suits)

    @property
    def state(self) -> str:
        return self.model.state_of(self.index)

    @state.setter
    def state(self, state: str) -> None:
        self.model.set_state(self.index, state)

    @property
    def label(self) -> Hashable:
        return self.model.network.labels[self.index]

    @property
    def degree(self) -> int:
        return int(self.model.network.degrees[self.index])

    @property
    def neighbors(self) -> list["Node"]:
        nodes = self.model.nodes
        if len(nodes) < self.model.network.nodes:
            raise InputError(
                "The neighbours do not exist yet in __init__. Use degree there, or wait for rate."
            )
        return [nodes[index] for index in self.model.network.neighbors(self.index).tolist()]

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.label!r} in state {self.state}>"
