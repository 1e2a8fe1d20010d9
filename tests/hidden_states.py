"""Derive theories and solve them, with no agents."""

import numpy as np

from micromacro.core.parameters import declare
from micromacro.core.rules.process import Process
from micromacro.core.rules.rule_set import RuleSet
from micromacro.meanfield.derived.entries import WithEntries
from micromacro.meanfield.derived.offered import derive
from micromacro.meanfield.solvers import solve

TIMES = np.linspace(0, 6, 13)


def derived(texts, network, census, parameters):
    """Each theory, started from the census, or the reason why it is left out."""
    rules = RuleSet.parse(texts).with_parameters(parameters)
    found = derive(Process(rules, declare(parameters), lambda: network, network_features=network.features))
    census = dict.fromkeys(rules.states, 0.0) | census
    return {name: x if isinstance(x, str) else x.starting_from(census) for name, x in found.items()}


def path(theory, times=TIMES, counted=(), census=None):
    flow = WithEntries(theory.params, theory, counted) if counted else theory
    solution = solve(flow, flow.start(census or theory.census), times)
    assert solution.failure is None
    return solution.series
