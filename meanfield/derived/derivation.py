"""Which theories a rule set has on a network."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...core.degrees import DegreeClasses, class_limit
from ...core.rules.rule_set import RuleSet
from ..theory import Theory
from .closed_forms import closed_forms
from .closure import AdaptivePair, Degree, MeanField, Pair
from .degree_pair import DegreePair


def derive(
    rules: RuleSet,
    params: Any,
    degree_counts: np.ndarray,
    classes: Callable[[int], DegreeClasses],
    pair_closure: float | None = None,
    power_law: tuple[float, int] | None = None,
) -> dict[str, Theory | str]:
    """Each theory by name, or the reason why it is left out.

    `degree_counts[k]` nodes have degree k, and `classes(n)` groups the degrees into n classes or fewer.
    `power_law` is their exponent and minimum, if they follow one.
    """
    degrees = np.flatnonzero(degree_counts)
    shares = degree_counts[degrees] / degree_counts.sum()
    mean = float(degrees @ degree_counts[degrees] / degree_counts.sum())
    theories: dict[str, Theory | str] = {"mean-field": MeanField(params, rules, mean)}
    if mean == 0:
        return theories | dict.fromkeys(("degree", "pair", "degree-pair"), "The network has no links.")
    if rules.rewires:
        fixed = "It keeps every node's degree fixed, and rewiring changes degrees."
        return {
            "mean-field": "It takes neighbours to be independent, and rewiring makes them depend.",
            "degree": fixed,
            "pair": AdaptivePair(params, rules, mean, 1.0 if pair_closure is None else pair_closure),
            "degree-pair": fixed,
        }
    closure = (mean - 1) / mean if pair_closure is None else pair_closure
    negative = f"Its closure (k-1)/k is negative at mean degree {mean:.3g}. Set pair_closure to use it."
    theories |= {
        "degree": Degree(params, rules, mean, degrees.astype(float), shares),
        "pair": Pair(params, rules, mean, closure) if closure >= 0 else negative,
        "degree-pair": DegreePair(params, rules, mean, classes(class_limit(len(rules.states)))),
    }
    return theories | closed_forms(rules, params, mean, classes, power_law)
