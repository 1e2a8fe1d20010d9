"""Rules as kernels and closures read them: states are codes, and a rate is a number or a symbol."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from .rule import ChangeState, Cut, Join, OnLink, OnNode, Rewire, Rule
from .rule_set import RuleSet


class NodeChange(NamedTuple):
    old: int
    new: int
    rate: Any


class EndChange(NamedTuple):
    """One end of a link changes, while the other is in the state `partner`."""

    old: int
    new: int
    partner: int


class LinkChange(NamedTuple):
    """`ends` are those of the two that change."""

    before: tuple[int, int]
    after: tuple[int, int]
    ends: tuple[EndChange, ...]
    rate: Any


class LinkMove(NamedTuple):
    """The first end keeps the link, and moves it to a node in one of the `targets`."""

    before: tuple[int, int]
    targets: tuple[int, ...]
    rate: Any


class LinkCut(NamedTuple):
    before: tuple[int, int]
    rate: Any


class LinkJoin(NamedTuple):
    """A node in `state` adds a link to a node in one of the `targets`."""

    state: int
    targets: tuple[int, ...]
    rate: Any


Reaction = NodeChange | LinkChange | LinkMove | LinkCut | LinkJoin


def reactions(rules: RuleSet, rates: Sequence[Any]) -> list[Reaction]:
    """One for each rule, at the rate that is given for it. Groups and clocks are left to the caller."""
    return [_reaction(rule, rate, rules.codes) for rule, rate in zip(rules.rules, rates, strict=True)]


def _reaction(rule: Rule, rate: Any, codes: dict[str, int]) -> Reaction:
    match rule.subject, rule.effect:
        case OnNode(state), ChangeState([new]):
            return NodeChange(codes[state], codes[new], rate)
        case OnLink(first, second), ChangeState([new_first, new_second]):
            a, b, new_a, new_b = codes[first], codes[second], codes[new_first], codes[new_second]
            ends = EndChange(a, new_a, b), EndChange(b, new_b, a)
            return LinkChange((a, b), (new_a, new_b), tuple(end for end in ends if end.old != end.new), rate)
        case OnLink(first, second), Rewire(targets):
            return LinkMove((codes[first], codes[second]), tuple(codes[state] for state in targets), rate)
        case OnLink(first, second), Cut():
            return LinkCut((codes[first], codes[second]), rate)
        case OnNode(state), Join(targets):
            return LinkJoin(codes[state], tuple(codes[target] for target in targets), rate)
    raise AssertionError(f"The parser gives no rule like {rule}.")
