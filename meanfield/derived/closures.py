"""Equations of motion for any rule set, under each closure.

These functions use only + - * /, so the code that gives numbers to the solver also gives symbols to print.
`nodes[a]` is the share of nodes in state a. `arcs[a, b]` is the share of link directions from a to b.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...core.rules.rule_set import RuleSet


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


def link_changes(rules: Sequence[Reaction], arcs: np.ndarray, others: Any) -> np.ndarray:
    """Half of d arcs / dt; its transpose is the other half. A link's first node, in state a, has
    `others(a, b)` other neighbours in b.
    """
    change = np.zeros_like(arcs)
    for before, after, rate, _ in rules:
        if len(before) == 2 and before != after:  # the link itself fires
            flux = rate * arcs[before]
            change[before] -= flux
            change[after] += flux
    for old, new, rate in transitions(rules, others):  # a node takes its other links along
        flux = arcs[old] * rate
        change[old] -= flux
        change[new] += flux
    return change


def node_changes(rules: Sequence[Reaction], nodes: np.ndarray, contacts: Any) -> np.ndarray:
    """d nodes / dt, where `contacts[a, b]` counts the links from state a to state b for each node."""
    change = np.zeros_like(nodes)
    for before, after, rate, _ in rules:
        for end, (old, new) in enumerate(zip(before, after, strict=True)):
            if old != new:
                flux = rate * (nodes[old] if len(before) == 1 else contacts[old, before[1 - end]])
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

    def positive(share: Any) -> Any:
        return max(share, floor) if floor else share

    contacts = arcs * degree
    one_way = link_changes(rules, arcs, lambda a, b: closure * contacts[a, b] / positive(nodes[a]))
    for before, _, rate, targets in rules:
        if targets:  # the link goes to a node drawn from all those in the target states, if there are any
            pool = sum(nodes[state] for state in targets)
            one_way[before] -= rate * arcs[before] * (pool / positive(pool))
            for target in targets:
                one_way[before[0], target] += rate * arcs[before] * (nodes[target] / positive(pool))
    return node_changes(rules, nodes, contacts), one_way + one_way.T
