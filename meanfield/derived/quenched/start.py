"""Each node's chances at the start."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ....core.rules.rule_set import RuleSet
from ..hidden.census import shares_within_groups
from .ground import Ground

_SAME = 1e-11
_FITTING_ROUNDS = 30


def first_chances(ground: Ground, rules: RuleSet, census: Mapping[str, Any]) -> np.ndarray:
    """The chance of each state (rows) for each node.

    A census does not list the nodes. If its shares are those of the scenario's initial state, that is
    what was counted. Any other, as under hysteresis, is spread over the nodes by degree and by group.
    """
    shares, nodes = np.array([census[state] for state in rules.states], float), ground.network.nodes
    by_group = _by_group(ground, rules, census)
    if ground.first_chances:
        chances = ground.first_chances()
        if np.abs(chances.mean(axis=1) - shares).max() < _SAME and (
            by_group is None or "by group" in census or np.allclose(ground.group_means(chances), by_group)
        ):
            return chances
    if "by degree" in census:
        sizes = ground.network.degree_counts[ground.degrees] / nodes
        chances = (np.asarray(census["by degree"]) / sizes)[:, ground.degree_ranks]
    elif by_group is None:
        chances = np.repeat(shares[:, None], nodes, axis=1)
    else:
        return by_group[:, ground.network.groups.codes]
    if by_group is None:
        return chances
    for _ in range(_FITTING_ROUNDS):  # iterative proportional fitting, to the shares in each group
        chances *= (by_group / ground.group_means(chances).clip(min=1e-300))[:, ground.network.groups.codes]
        chances /= chances.sum(axis=0)
    return chances


def _by_group(ground: Ground, rules: RuleSet, census: Mapping[str, Any]) -> np.ndarray | None:
    """The share of each group (columns) in each state, if the census tells."""
    if not (groups := ground.network.groups):
        return None
    if "by group" in census:
        return np.asarray(census["by group"]) * ground.network.nodes / groups.sizes.clip(min=1)
    return shares_within_groups(census, rules, groups.names)
