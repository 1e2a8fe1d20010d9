"""What each agent can do now under some rules, and at what rate."""

from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING

from ....core.rules.rule import OnLink, Rule
from ..kinds import group_of
from .agent_rates import RateTree, ceiling_or_rate, checked_rate, has_ceilings, passes_ceiling

if TYPE_CHECKING:
    from ...rules.node import Node
    from ...rules.rule_model import RuleModel

Event = tuple["Node", Rule, "Node | None"]
Option = tuple[float, Rule, "Node | None"]


class Options:
    """Keeps each node's possible events, and their total rates in a binary tree of sums."""

    def __init__(self, model: "RuleModel", rules: Sequence[Rule]) -> None:
        self.model = model
        self.rules: dict[tuple[str, ...], list[Rule]] = defaultdict(list)
        for rule in rules:
            self.rules[rule.before].append(rule)
        self.leads_links = {rule.subject.first for rule in rules if isinstance(rule.subject, OnLink)}
        self.names_groups = any(kind.group for rule in rules for kind in rule.subject.kinds)
        self.has_ceilings = has_ceilings(model.agent_class)
        self.options: list[list[Option]] = [[] for _ in range(model.network.nodes)]
        self.totals = RateTree(model.network.nodes)

    def suited(self, node: "Node") -> "list[tuple[Rule, Node | None]]":
        """The rules that can fire with `node` as their first node, each with the partner if it has one."""
        state = node.state
        found: list[tuple[Rule, Node | None]] = [(rule, None) for rule in self.rules.get((state,), ())]
        if state in self.leads_links:
            for partner in node.neighbors:
                found += [(rule, partner) for rule in self.rules.get((state, partner.state), ())]
        return [event for event in found if _in_groups(node, *event)] if self.names_groups else found

    def ask(self, node: "Node") -> None:
        """Ask the agent again for the rate of each of its events."""
        rate_of = ceiling_or_rate if self.has_ceilings else checked_rate
        options = [(rate, *event) for event in self.suited(node) if (rate := rate_of(node, *event))]
        self.options[node.index] = options
        self.totals[node.index] = sum(option[0] for option in options)

    def draw(self) -> Event | None:
        """An event, in proportion to its rate. None if it was proposed at a ceiling and then rejected."""
        index, position = self.totals.find(self.model.rng.random() * self.totals.total)
        node, options = self.model.nodes[index], self.options[index]
        rate, rule, partner = options[-1]
        for option in options[:-1]:
            position -= option[0]
            if position < 0:
                rate, rule, partner = option
                break
        if self.has_ceilings and not passes_ceiling(node, rule, partner, rate):
            return None
        return node, rule, partner


def _in_groups(node: "Node", rule: Rule, partner: "Node | None") -> bool:
    nodes = (node, partner or node)
    pairs = zip(nodes, rule.subject.kinds, strict=False)
    return all(kind.group in (None, group_of(node.model.network, own.index)) for own, kind in pairs)
