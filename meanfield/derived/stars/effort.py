"""What it takes to solve the master equations, judged from the size of the table and the rates alone."""

from collections.abc import Mapping, Sequence

import numpy as np

from ....core.rules.rule import ChangeState, OnLink, Rule
from ....core.rules.rule_set import RuleSet
from ..derivation import Cost, NetworkFacts
from .table import Form

DENSE = 300
"""Variables, up to which the solver finds the whole Jacobian by itself."""

_STIFF = 20_000  # the fastest star's rate over the slowest rule's, above which implicit steps pay
_MOST_IMPLICIT = 40_000  # variables. Factors of the Jacobian fill in too much beyond.


def _speeds(
    rules: RuleSet, parameters: Mapping[str, float], form: Form, facts: NetworkFacts
) -> tuple[float, float]:
    """Roughly the rate at which the fastest star changes, and that of the slowest rule."""
    highest, gaps = form.degrees[-1], np.diff(form.degrees) if rules.changes_links else 1
    fastest, slowest = 0.0, np.inf
    for rule in rules.rules:
        rate = rule.typical_rate(parameters)
        if isinstance(rule.subject, OnLink) and facts.mean_weight is not None:
            rate *= facts.mean_weight
        if not isinstance(rule.effect, ChangeState):
            links = max(form.window, highest / np.max(gaps, initial=1))
        else:
            links = highest if _is_on_links(rule) else min(form.window, highest)
        fastest, slowest = max(fastest, rate * max(links, 1)), min(slowest, rate or np.inf)
    return fastest, slowest


def _is_on_links(rule: Rule) -> bool:
    return isinstance(rule.subject, OnLink) or any(reading.is_local for reading in rule.readings)


def is_stiff(
    rules: RuleSet, parameters: Mapping[str, float], forms: Sequence[Form], facts: NetworkFacts
) -> bool:
    """A small table is left to a solver that decides by itself."""
    size = sum(form.variables for form in forms)
    fastest, slowest = _speeds(rules, parameters, forms[0], facts)
    return size <= DENSE or (fastest > _STIFF * slowest and size <= _MOST_IMPLICIT)


def estimated_cost(
    rules: RuleSet, parameters: Mapping[str, float], forms: Sequence[Form], facts: NetworkFacts, until: float
) -> Cost:
    size, states = sum(form.variables for form in forms), len(rules.states)
    fastest, _ = _speeds(rules, parameters, forms[0], facts)
    evaluation = 2e-5 + size * (2e-8 + 6e-8 * forms[0].is_reduced) * max(len(rules.rules) / states, 1)
    if size <= DENSE:
        evaluations = 1000
    elif is_stiff(rules, parameters, forms, facts):
        evaluations = 20_000
    else:
        evaluations = 500 + 4 * fastest * until
    return Cost(forms[0].variables, evaluation * evaluations, size * (400 + 24 * states))
