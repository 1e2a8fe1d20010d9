"""Equations of motion for any rule set, under each closure.

These functions use only + - * /, so the code that gives numbers to the solver also gives symbols to print.
`nodes[a]` is the share of nodes in state a. `arcs[a, b]` is the share of link directions from a to b.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..core.rules import RuleSet


class Reaction(NamedTuple):
    """A rule with its states as codes, and its rate as a number or a symbol."""

    before: tuple[int, ...]
    after: tuple[int, ...]
    rate: Any
    targets: tuple[int, ...]


def reactions(rules: RuleSet, rates: Sequence[Any]) -> list[Reaction]:
    def codes(states: Sequence[str]) -> tuple[int, ...]:
        return tuple(rules.codes[state] for state in states)

    return [
        Reaction(codes(rule.before), codes(rule.after), rate, codes(rule.targets))
        for rule, rate in zip(rules.rules, rates, strict=True)
    ]


def transitions(rules: Sequence[Reaction], exposure: Any) -> list[tuple[int, int, Any]]:
    """(old, new, rate) for each way a node changes, if a node in a has `exposure(a, b)` neighbours in b."""
    return [
        (old, new, rate if len(before) == 1 else rate * exposure(old, before[1 - end]))
        for before, after, rate, _ in rules
        for end, (old, new) in enumerate(zip(before, after, strict=True))
        if old != new
    ]


def independent(rules: Sequence[Reaction], nodes: np.ndarray, degree: Any, reached: np.ndarray) -> np.ndarray:
    """d nodes / dt when each of `degree` neighbours is in state b with chance `reached[b]`.

    `degree` may be an array of degree classes, and then `nodes` has a column for each.
    """
    change = np.zeros_like(nodes)
    for old, new, rate in transitions(rules, lambda _, other: degree * reached[other]):
        flux = rate * nodes[old]
        change[old] -= flux
        change[new] += flux
    return change


def pairwise(
    rules: Sequence[Reaction],
    nodes: np.ndarray,
    arcs: np.ndarray,
    degree: Any,
    closure: Any,
    floor: float = 0,
) -> tuple[np.ndarray, np.ndarray]:
    """d nodes / dt and d arcs / dt, with triples [ABC] = closure [AB][BC]/[B]. `floor` keeps 0/0 away."""
    node_change, one_way = np.zeros_like(nodes), np.zeros_like(arcs)

    def positive(share: Any) -> Any:
        return max(share, floor) if floor else share

    for before, after, rate, targets in rules:
        if targets:  # the link goes to a node drawn from all those in the target states, if there are any
            pool = sum(nodes[state] for state in targets)
            one_way[before] -= rate * arcs[before] * (pool / positive(pool))
            for target in targets:
                one_way[before[0], target] += rate * arcs[before] * (nodes[target] / positive(pool))
        elif len(before) == 2:  # the link itself fires
            one_way[before] -= rate * arcs[before]
            one_way[after] += rate * arcs[before]
        for end, (old, new) in enumerate(zip(before, after, strict=True)):
            if old == new:
                continue
            if len(before) == 1:
                flux, hazard = rate * nodes[old], rate
            else:
                flux = rate * degree * arcs[old, before[1 - end]]
                hazard = closure * flux / positive(nodes[old])
            node_change[old] -= flux
            node_change[new] += flux
            # The node takes its other links along.
            one_way[old] -= arcs[old] * hazard
            one_way[new] += arcs[old] * hazard
    return node_change, one_way + one_way.T
