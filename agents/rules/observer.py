"""The stock observables of a rule model."""

from collections.abc import Mapping

from ...core.rules.kinds import Kind
from ...core.rules.observables import MEAN_DEGREE
from ...core.rules.rule_set import RuleSet
from ..engines.population import Population
from ..model import Observation


def stock_observation(population: Population, rules: RuleSet, followed: Mapping[object, int]) -> Observation:
    """`followed` has the number of each node that is followed, by its label."""
    network = population.network
    counts, arcs, links = population.counts.tolist(), population.arcs.tolist(), max(network.arcs, 1)
    observation = {state: counts[code] / network.nodes for state, code in rules.codes.items()}
    for name, (a, b) in rules.links.items():
        observation[name] = (arcs[a][a] if a == b else arcs[a][b] + arcs[b][a]) / links
    for label, node in followed.items():
        observation[f"state[{label}]"] = int(population.codes[node])
        observation[f"degree[{label}]"] = int(network.degrees[node])
    if rules.changes_link_count:
        observation[MEAN_DEGREE] = network.mean_degree
    if network.groups is not None:
        by_group = population.by_group()
        shares = (by_group / by_group.sum(axis=0).clip(min=1)).tolist()
        for state, row in zip(rules.states, shares, strict=True):
            observation |= {
                str(Kind(state, name)): x for name, x in zip(network.groups.names, row, strict=True)
            }
    return observation
