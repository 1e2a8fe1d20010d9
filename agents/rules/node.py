"""The agent of a rule model."""

from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ...core.errors import InputError
from ...core.rules.expressions import ON_ARRAYS
from ...core.rules.kinds import Kind
from ...core.rules.rule import ChangeState, Cut, Join, Rewire, Rule
from ...spaces.networks.adaptive import LinkIndex
from ..agent import Agent
from ..engines.kinds import group_of
from ..engines.timing.faults import is_rate, rate_fault

if TYPE_CHECKING:
    from .rule_model import RuleModel


class Node(Agent):
    """A node of the network. Subclass it and override `rate` to change how it behaves.

    The agent asked about a link rule is the rule's first node, and `partner` is its second.
    """

    hooks = ("rate", "fire", "rate_ceiling")
    fixed_in_number = True
    model: "RuleModel"  # pyright: ignore[reportIncompatibleVariableOverride]

    def rate(self, rule: Rule, partner: "Node | None") -> float:
        """How often `rule` fires here. Asked again whenever this node or a neighbour changes state.

        The engine multiplies it by the factors of the rule's rate that read `t` or `share`.
        """
        model = self.model
        rate = model.rates[rule.text] if rule.text in model.rates else self._local_rate(rule)
        if partner is None or (weights := model.network.weights) is None:
            return rate
        return rate * float(weights[LinkIndex.of(model.network).rows[self.index][partner.index]])

    def rate_ceiling(self, rule: Rule, partner: "Node | None") -> float | None:
        """The most that `rate` can be until this node or a neighbour changes state.

        Give a number where `rate` reads `model.t`, or nodes that are no neighbours. It is then asked at the
        moment of each event, and the run is exact.
        """
        return None

    def fire(self, rule: Rule, partner: "Node | None") -> None:
        """Carry out `rule`."""
        match rule.effect:
            case ChangeState(states):
                self.state = states[0]
                if partner is not None:
                    partner.state = states[1]
            case Cut() if partner is not None:
                self.model.set_link(self.index, partner.index, 0)
            case Rewire(targets, groups) if partner is not None:
                if len(choices := self.strangers(rule.target_kinds if groups else targets)):
                    self.model.move_link(self.index, partner.index, int(self.rng.choice(choices)))
            case Join(targets, groups):
                if len(choices := self.strangers(rule.target_kinds if groups else targets)):
                    self.model.set_link(self.index, int(self.rng.choice(choices)), 1)

    def strangers(self, states: Iterable[str | Kind]) -> np.ndarray:
        """The indices of the nodes in `states` that are neither this one nor its neighbours."""
        model = self.model
        suits = model.population.are(Kind(own) if isinstance(own, str) else own for own in states)
        suits[self.index] = suits[model.network.neighbors(self.index)] = False
        return np.flatnonzero(suits)

    def _local_rate(self, rule: Rule) -> float:
        """The factor of the rule's rate that reads the degree and the neighbours."""
        model, local = self.model, rule.rate.local
        assert local, "the others are in `rates`"
        around = model.network.neighbors(self.index)
        counts = {
            read: float(model.population.are(read.kinds, around).sum() if read.kinds else around.size)
            for read in local.readings
        }
        with np.errstate(all="ignore"):
            rate = float(local.evaluate(vars(model.params) | counts, ON_ARRAYS))
        if not is_rate(rate):
            raise rate_fault(rule, rate, model.t, self.label)
        return max(rate, 0.0)

    @property
    def state(self) -> str:
        """The name of its state. Setting it changes the node at once."""
        return self.model.state_of(self.index)

    @state.setter
    def state(self, state: str) -> None:
        self.model.set_state(self.index, state)

    @property
    def label(self) -> Hashable:
        """Its name in the file or graph that the network came from, or else its number."""
        return self.model.network.labels[self.index]

    @cached_property  # so that a subclass can still set an attribute of this name
    def group(self) -> str | None:
        """None if the network has no groups."""
        return group_of(self.model.network, self.index)

    @property
    def degree(self) -> int:
        """The number of its neighbours."""
        return int(self.model.network.degrees[self.index])

    @property
    def neighbors(self) -> list["Node"]:
        """The nodes that it has a link to; on a directed network, those with a link to it."""
        nodes = self.model.nodes
        if len(nodes) < self.model.network.nodes:
            raise InputError(
                "The neighbours do not exist yet in __init__. Use degree there, or wait for rate."
            )
        return [nodes[index] for index in self.model.network.neighbors(self.index).tolist()]

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.label!r} in state {self.state}>"
