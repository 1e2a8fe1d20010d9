"""Rules that fire `once`: when they do, and for which nodes."""

from collections.abc import Mapping

import numpy as np

from ....core.rules.clocks import Once
from ....core.rules.rule import Rule
from ....core.rules.rule_set import RuleSet
from ..population import Population


def moments_after(rules: RuleSet, parameters: Mapping[str, float], time: float) -> list[tuple[float, Rule]]:
    """The times and the rules that are still to fire, in order. A rule at 0 fires after the first sample."""
    moments = [(rule.clock.time(parameters), rule) for rule in rules.rules if isinstance(rule.clock, Once)]
    ahead = [(moment, rule) for moment, rule in moments if moment > time or time == 0]
    return sorted(ahead, key=lambda pair: pair[0])


def chosen_nodes(
    rule: Rule, parameters: Mapping[str, float], population: Population, rng: np.random.Generator
) -> list[int]:
    assert isinstance(rule.clock, Once)
    suited = rng.permutation(np.flatnonzero(population.are(rule.subject.kinds)))
    if rule.clock.by_degree:
        suited = suited[np.argsort(-population.network.degrees[suited], kind="stable")]
    return np.sort(suited[: rule.clock.chosen(parameters, suited.size)]).tolist()
