"""The rates of a rule set as a closure takes them: constants, and the factors that vary."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...core.errors import quote
from ...core.rules.expressions import COMPARISONS, Rate, Tree
from ...core.rules.reactions import Reaction, reactions
from ...core.rules.rule import OnLink, Rule
from ...core.rules.rule_set import RuleSet
from .neighbourhood import MAX_NEIGHBOURHOODS, Degrees, Local, LocalFactor
from .shared_factor import SharedFactor

_ROUNDING = 1e-9
MOST_WITH_THRESHOLDS = 600
"""The most variables of a theory in which a rate compares a share."""


class Rates:
    """The rate of each rule, as a constant in `reactions` times its `shared` and its `local` factor.

    The factors are listed by the number of the rule. A rule that fires once has a rate of 0. Nothing is
    checked unless it is asked for, since continuation may step just past a rate of 0.
    """

    def __init__(self, rules: RuleSet, parameters: Mapping[str, Any], weight: float | None) -> None:
        self.rules = rules
        self.shared: dict[int, SharedFactor] = {}
        self.local: dict[int, LocalFactor] = {}
        shared: dict[Rate, SharedFactor] = {}
        local: dict[Rate, LocalFactor] = {}
        for number, rule in enumerate(rules.rules):
            if rule.readings and (rate := rule.rate.shared):
                shared[rate] = shared.get(rate) or SharedFactor(rate, rules.codes, parameters)
                self.shared[number] = shared[rate]
            if rule.readings and (rate := rule.rate.local):
                local[rate] = local.get(rate) or LocalFactor(rate, rules.states, parameters)
                self.local[number] = local[rate]
        constants = [_constant_part(rule, parameters) for rule in rules.rules]
        self.reactions = with_factors(rules, constants, weight, self.local)

    @property
    def compares_shares(self) -> bool:
        """If so, all variables are stiffly tied together, and the solver needs the whole Jacobian."""
        return any(factor.compares_shares for factor in self.shared.values())

    def at(self, time: float, totals: np.ndarray) -> list[Reaction | Local]:
        """The reactions with their shared factors. `totals` are the shares of all nodes in each state."""
        values = {factor: factor.value(time, totals) for factor in set(self.shared.values())}
        found = list(self.reactions)
        for number, factor in self.shared.items():
            found[number] = scaled(found[number], values[factor])
        return found

    def stops(self, start: float, end: float) -> set[float]:
        return {time for factor in set(self.shared.values()) for time in factor.stops(start, end)}

    def invalid_rule(self, time: float, totals: np.ndarray) -> Rule | None:
        """One whose shared factor is negative or undefined."""
        for number, factor in self.shared.items():
            if not -_ROUNDING <= factor.exact(time, totals) < math.inf:
                return self.rules.rules[number]
        return None

    def objection(self, degrees: Degrees) -> str | None:
        """Why the local factors cannot be averaged at those degrees, if they cannot."""
        for number, factor in self.local.items():
            rule = self.rules.rules[number]
            if (size := factor.size(degrees)) > MAX_NEIGHBOURHOODS:
                return (
                    f"It would average the rate of {quote(rule.text)} over {size:,} neighbourhoods, and the "
                    f"limit is {MAX_NEIGHBOURHOODS:,}. Count fewer kinds of neighbours, or use lower degrees."
                )
            table = factor.table(degrees, tuple(self.rules.codes[state] for state in rule.before[1:]))
            if (wrong := ~((table.rates >= -_ROUNDING) & (table.rates < math.inf))).any():
                return (
                    f"The rate of {quote(rule.text)} is negative or undefined for some nodes of degree "
                    f"{degrees[table.places[wrong.argmax()]]}, which this theory averages over. Keep it "
                    "within bounds, for example with max(..., 0)."
                )
        return None


def _constant_part(rule: Rule, parameters: Mapping[str, Any]) -> float:
    """A rate that varies has its constants in its factors. A rule with another clock has no rate."""
    if rule.is_constant:
        return rule.rate.evaluate(parameters)
    return 1.0 if rule.readings else 0.0


def with_factors(
    rules: RuleSet, rates: Sequence[Any], weight: Any, local: Mapping[int, Any]
) -> list[Reaction | Local]:
    """The reactions at those rates, with the mean `weight` on links and the `local` factors, by rule."""
    if weight is not None:
        on_links = [isinstance(rule.subject, OnLink) for rule in rules.rules]
        rates = [rate * weight if on_link else rate for rate, on_link in zip(rates, on_links, strict=True)]
    return [
        Local(x, local[number]) if number in local else x for number, x in enumerate(reactions(rules, rates))
    ]


def is_compared(parameter: str, tree: Tree) -> bool:
    """Whether it is inside a comparison of whole numbers, such as `n(A) >= theta * k`."""
    operation, *operands = tree
    if operation in ("name", "number", "reading"):
        return False
    part = Rate.of("", tree)
    if operation in COMPARISONS and parameter in part.names and any(x.is_local for x in part.readings):
        return True
    return any(is_compared(parameter, operand) for operand in operands)


def scaled(reaction: Reaction | Local, factor: float) -> Reaction | Local:
    if isinstance(reaction, Local):
        return Local(reaction.reaction._replace(rate=reaction.rate * factor), reaction.factor)
    return reaction._replace(rate=reaction.rate * factor)
