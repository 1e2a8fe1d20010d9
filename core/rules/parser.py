"""From the text of one rule to its subject, effect and clock."""

import re

from ..errors import InputError, quote
from .expressions import MAX_LENGTH, Rate
from .rule import AtRate, ChangeState, OnLink, OnNode, Rewire, Rule, Subject

FORMS = "Write 'I -> R @ gamma' for a node, or 'S + I -> I + I @ beta' for a link."

_REWIRE = "Write 'S + I -> S + (S|R) @ w rewire': the S moves its link to a random S or R."
_SHAPE = re.compile(r"(?P<left>[^@]*?)(?:->|→)(?P<right>[^@]*)@(?P<clock>.*)")


def parse_rule(text: object) -> Rule:
    if not isinstance(text, str):
        raise InputError(f"The rule {quote(text)} is not text. {FORMS}")
    if len(text) > MAX_LENGTH:
        raise InputError(f"The rule {quote(text)} is over {MAX_LENGTH} characters long. Shorten it.")
    shape = _SHAPE.fullmatch(" ".join(text.split()))
    if shape is None:
        raise InputError(f"The rule {quote(text)} needs an arrow '->' and then '@ rate'. {FORMS}")
    subject = _subject(text, _terms(shape["left"], "+"))
    read_effect = _rewiring if shape["clock"].endswith(" rewire") else _change_of_state
    effect = read_effect(text, subject, _terms(shape["right"], "+"))
    return Rule(subject, effect, AtRate(Rate.parse(shape["clock"].removesuffix(" rewire").strip())))


def _terms(side: str, separator: str) -> list[str]:
    return [term.strip() for term in side.split(separator)]


def _subject(text: str, left: list[str]) -> Subject:
    match _states(text, left):
        case [state]:
            return OnNode(state)
        case [first, second]:
            return OnLink(first, second)
    raise _unequal_sides(text)


def _change_of_state(text: str, subject: Subject, right: list[str]) -> ChangeState:
    if any("|" in term for term in right):
        raise InputError(
            f"The rule {quote(text)} has a choice of states, so it must end in 'rewire'. {_REWIRE}"
        )
    states = _states(text, right)
    if len(states) != len(subject.states):
        raise _unequal_sides(text)
    if states == subject.states:
        raise InputError(f"The rule {quote(text)} changes nothing. Change a state, or remove the rule.")
    return ChangeState(states)


def _rewiring(text: str, subject: Subject, right: list[str]) -> Rewire:
    match subject, right:
        case OnLink(first), [keeper, choice] if keeper == first:
            targets = _states(text, _terms(choice.removeprefix("(").removesuffix(")"), "|"))
            return Rewire(tuple(dict.fromkeys(targets)))
    raise InputError(f"In the rule {quote(text)}, the first of two nodes must keep its state. {_REWIRE}")


def _states(text: str, terms: list[str]) -> tuple[str, ...]:
    for term in terms:
        if not (term.isidentifier() and term[0].isalpha()):
            raise InputError(
                f"In the rule {quote(text)}, {quote(term)} cannot name a state. "
                "Use letters, digits and _, starting with a letter."
            )
    return tuple(terms)


def _unequal_sides(text: str) -> InputError:
    return InputError(f"The rule {quote(text)} needs one state on each side, or two. {FORMS}")
