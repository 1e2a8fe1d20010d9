"""Between the observables of links and a table of arcs. An arc is one direction of a link.

The observable SI counts the arcs from S to I and those from I to S, so it is twice `arcs[S, I]`.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...core.rules.rule_set import RuleSet


def links_from_arcs(rules: RuleSet, arcs: np.ndarray) -> dict[str, Any]:
    """The share of each kind of link, by its name. `arcs` must be symmetric."""
    return {name: arcs[a, b] if a == b else 2 * arcs[a, b] for name, (a, b) in rules.links.items()}


def arcs_from_links(rules: RuleSet, links: Mapping[str, Any]) -> np.ndarray:
    """The share of arcs from each state (rows) to each state."""
    arcs = np.zeros((len(rules.states), len(rules.states)))
    for name, (a, b) in rules.links.items():
        arcs[a, b] = arcs[b, a] = links[name] if a == b else links[name] / 2
    return arcs
