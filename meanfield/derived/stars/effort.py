"""What it takes to solve the master equations, judged from the size of the table and the rates alone."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from ....core.rules.rule import ChangeState, OnLink
from ....core.rules.rule_set import RuleSet
from ..derivation import Cost
from .table import Form

DENSE = 300
"""Variables, up to which the solver finds the whole Jacobian by itself, and knows when to use it."""

_USUAL_LENGTH = 20  # of a run, in units of the slowest rule's time


class Effort:
    """The work of a solution, in evaluations of the derivative. `weight` is the links' mean weight."""

    def __init__(
        self, rules: RuleSet, parameters: Mapping[str, float], forms: Sequence[Form], weight: float | None
    ) -> None:
        self.rules, self.form = rules, forms[0]
        self.size = sum(form.variables for form in forms)
        rates = [rule.typical_rate(parameters) for rule in rules.rules]
        if weight is not None:
            on_links = (isinstance(rule.subject, OnLink) for rule in rules.rules)
            rates = [x * weight if on_link else x for x, on_link in zip(rates, on_links, strict=True)]
        self.fastest = max(np.multiply(rates, self._acting_links()))
        self.usual_length = _USUAL_LENGTH / min(filter(None, rates), default=1)

    def _acting_links(self) -> list[float]:
        """For each rule, through how many links it can move a star at once."""
        degrees, window = self.form.degrees, min(self.form.window, self.form.degrees[-1])
        found = []
        for rule in self.rules.rules:
            if not isinstance(rule.effect, ChangeState):
                found.append(max(window, *np.divide(degrees[1:], np.diff(degrees)), 1))
            elif isinstance(rule.subject, OnLink) or any(reading.is_local for reading in rule.readings):
                found.append(max(degrees[-1], 1))
            else:
                found.append(max(window, 1))
        return found

    def _explicit(self, until: float) -> float:
        """Stability keeps the steps shorter than the time in which the fastest star changes."""
        return 500 + 5 * self.fastest * until

    def _implicit(self) -> float:
        """Most of it goes into factoring the Jacobian, whose band widens with each state."""
        free = max(self.form.states - 2 + self.rules.changes_links, 0)
        band = self.form.states * math.comb(min(self.form.window, self.form.degrees[-1]) + free, free)
        return 2500 + 300 * (30 + band**2 / (60 if self.form.is_reduced else 20))

    def is_stiff(self, until: float | None = None) -> bool:
        """Whether implicit steps pay, in a run of that length or else in a usual one."""
        length = self.usual_length if until is None else until
        return self.size <= DENSE or self._implicit() < self._explicit(length)

    def cost(self, until: float) -> Cost:
        states = self.form.states
        guessing = 6e-9 * states if self.form.is_reduced else 0  # of the neighbours that are not followed
        per_variable = (6e-9 + guessing) * max(len(self.rules.rules), states)
        evaluations = 600 if self.size <= DENSE else min(self._implicit(), self._explicit(until))
        factoring = 3000 if self.is_stiff(until) else 0
        memory = self.size * (300 + 30 * states + factoring)
        return Cost(self.form.variables, float(evaluations * (2e-5 + self.size * per_variable)), memory)
