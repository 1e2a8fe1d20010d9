"""The `mesa` engine of a rule model: Gillespie's direct method, asking the agents for every rate."""

import math
from collections import defaultdict
from numbers import Real
from typing import TYPE_CHECKING

from ..core.errors import InputError, quote
from ..core.rules import Rule
from .node import Node

if TYPE_CHECKING:
    from .rule_model import RuleModel

Option = tuple[float, Rule, Node | None]


class MesaEngine:
    """Keeps each node's possible events, and their total rates in a binary tree of sums."""

    def __init__(self, model: "RuleModel") -> None:
        self.model = model
        self.rules: dict[tuple[str, ...], list[Rule]] = defaultdict(list)
        for rule in model.rules.rules:
            self.rules[rule.before].append(rule)
        self.leads_links = {before[0] for before in self.rules if len(before) == 2}
        self.leaves = model.network.nodes
        self.options: list[list[Option]] = [[] for _ in range(self.leaves)]
        self.sums = [0.0] * (2 * self.leaves)

    def advance(self, time: float, end: float) -> bool:
        """Run from `time` to `end`. False once no rule can fire."""
        model, touched = self.model, self.model.population.touched
        # Between steps a program may have changed anything that `rate` reads.
        touched.clear()
        for node in model.nodes:
            self._ask(node)
        while (total := self.sums[1]) > 0 and (time := time + model.rng.exponential(1 / total)) < end:
            model.t = time
            node, rule, partner = self._select(model.rng.random() * total)
            node.fire(rule, partner)
            model.population.firings += 1
            stale = {node.index, *touched}
            for index in touched:
                stale.update(model.network.neighbors(index).tolist())
            touched.clear()
            for index in sorted(stale):
                self._ask(model.nodes[index])
        # A user's rate may come back to life, since it can read more than states.
        return total > 0 or model.agent_class is not Node

    def _ask(self, node: Node) -> None:
        state = node.state
        candidates: list[tuple[Rule, Node | None]] = [(rule, None) for rule in self.rules.get((state,), ())]
        if state in self.leads_links:
            for partner in node.neighbors:
                candidates += [(rule, partner) for rule in self.rules.get((state, partner.state), ())]
        options = [(rate, *event) for event in candidates if (rate := _checked_rate(node, *event))]
        self.options[node.index] = options
        sums, slot = self.sums, self.leaves + node.index
        total = sum(option[0] for option in options)
        if total != sums[slot]:
            sums[slot] = total
            while slot := slot // 2:
                sums[slot] = sums[2 * slot] + sums[2 * slot + 1]

    def _select(self, position: float) -> tuple[Node, Rule, Node | None]:
        sums, slot = self.sums, 1
        while slot < self.leaves:
            slot *= 2
            if position >= sums[slot] and sums[slot + 1] > 0:
                position -= sums[slot]
                slot += 1
        node = self.model.nodes[slot - self.leaves]
        *earlier, last = self.options[node.index]
        for rate, rule, partner in earlier:
            position -= rate
            if position < 0:
                return node, rule, partner
        return node, last[1], last[2]


def _checked_rate(node: Node, rule: Rule, partner: Node | None) -> float:
    rate = node.rate(rule, partner)
    if not (isinstance(rate, float | Real) and 0 <= rate < math.inf):
        raise InputError(
            f"{type(node).__name__}.rate gave {quote(rate)} for {quote(rule.text)} at node "
            f"{quote(node.label)}. Return a finite number, 0 or more."
        )
    return rate
