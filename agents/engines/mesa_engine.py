"""The `mesa` engine of a rule model: Gillespie's direct method, asking the agents for every rate."""

from collections import defaultdict
from typing import TYPE_CHECKING

from ...core.rules.features import BASIC, Feature
from ...core.rules.rule import OnLink, Rule
from .agent_rates import RateTree, checked_rate
from .engine import Engine

if TYPE_CHECKING:
    from ..rules.node import Node
    from ..rules.rule_model import RuleModel

Option = tuple[float, Rule, "Node | None"]


class MesaEngine(Engine):
    """Keeps each node's possible events, and their total rates in a binary tree of sums."""

    name = "mesa"
    follows = BASIC | {Feature.REWIRING}
    asks_agents = True
    keeps_journal = True

    def __init__(self, model: "RuleModel") -> None:
        self.model = model
        self.rules: dict[tuple[str, ...], list[Rule]] = defaultdict(list)
        for rule in model.rules.rules:
            self.rules[rule.before].append(rule)
        self.leads_links = {
            rule.subject.first for rule in model.rules.rules if isinstance(rule.subject, OnLink)
        }
        self.options: list[list[Option]] = [[] for _ in range(model.network.nodes)]
        self.totals = RateTree(model.network.nodes)

    def advance(self, time: float, end: float) -> bool:
        model, touched, journal = self.model, self.model.population.touched, self.model.population.journal
        # Between steps a program may have changed anything that `rate` reads.
        touched.clear()
        for node in model.nodes:
            self._ask(node)
        while (total := self.totals.total) > 0 and (time := time + model.rng.exponential(1 / total)) < end:
            model.t = time
            node, rule, partner = self._select(model.rng.random() * total)
            if journal:
                with journal.firing(node.index, None if partner is None else partner.index):
                    node.fire(rule, partner)
            else:
                node.fire(rule, partner)
            model.population.firings += 1
            stale = {node.index, *touched}
            for index in touched:
                stale.update(model.network.neighbors(index).tolist())
            touched.clear()
            for index in sorted(stale):
                self._ask(model.nodes[index])
        # A user's rate may come back to life, since it can read more than states.
        return total > 0 or model.agent_class is not model.stock_agent

    def _ask(self, node: "Node") -> None:
        state = node.state
        candidates: list[tuple[Rule, Node | None]] = [(rule, None) for rule in self.rules.get((state,), ())]
        if state in self.leads_links:
            for partner in node.neighbors:
                candidates += [(rule, partner) for rule in self.rules.get((state, partner.state), ())]
        options = [(rate, *event) for event in candidates if (rate := checked_rate(node, *event))]
        self.options[node.index] = options
        self.totals[node.index] = sum(option[0] for option in options)

    def _select(self, position: float) -> "tuple[Node, Rule, Node | None]":
        index, position = self.totals.find(position)
        node = self.model.nodes[index]
        *earlier, last = self.options[node.index]
        for rate, rule, partner in earlier:
            position -= rate
            if position < 0:
                return node, rule, partner
        return node, last[1], last[2]
