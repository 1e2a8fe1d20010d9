"""Rules of a Markov process on a network, and their parser."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..errors import InputError, listing, quote, suggestion, unknown
from .expressions import MAX_LENGTH, Rate

MAX_STATES = 32
MAX_RULES = 256
MAX_RATE = 1e12

_SHAPE = re.compile(r"(?P<before>[^@]*?)(?:->|→)(?P<after>[^@]*)@(?P<rate>.*)")
_FORMS = "Write 'I -> R @ gamma' for a node, or 'S + I -> I + I @ beta' for a link."
_REWIRE = "Write 'S + I -> S + (S|R) @ w rewire': the S moves its link to a random S or R."


@dataclass(frozen=True, eq=False)
class Rule:
    """One node, or the two ends of a link, go from `before` to `after`. Position is identity.

    A rule with `targets` changes no state: its first node moves the link to a random node in one of those.
    """

    before: tuple[str, ...]
    after: tuple[str, ...]
    rate: Rate
    targets: tuple[str, ...] = ()

    @classmethod
    def parse(cls, text: object) -> "Rule":
        if not isinstance(text, str):
            raise InputError(f"The rule {quote(text)} is not text. {_FORMS}")
        if len(text) > MAX_LENGTH:
            raise InputError(f"The rule {quote(text)} is over {MAX_LENGTH} characters long. Shorten it.")
        shape = _SHAPE.fullmatch(" ".join(text.split()))
        if shape is None:
            raise InputError(f"The rule {quote(text)} needs an arrow '->' and then '@ rate'. {_FORMS}")
        before, after = (tuple(map(str.strip, shape[side].split("+"))) for side in ("before", "after"))
        rate, targets = shape["rate"].removesuffix(" rewire").strip(), ()
        if shape["rate"].endswith(" rewire"):
            if not (len(before) == len(after) == 2 and before[0] == after[0]):
                raise InputError(
                    f"In the rule {quote(text)}, the first of two nodes must keep its state. {_REWIRE}"
                )
            targets = tuple(
                dict.fromkeys(map(str.strip, after[1].removeprefix("(").removesuffix(")").split("|")))
            )
            after = before
        elif "|" in shape["after"]:
            raise InputError(
                f"The rule {quote(text)} has a choice of states, so it must end in 'rewire'. {_REWIRE}"
            )
        for state in before + after + targets:
            if not (state.isidentifier() and state[0].isalpha()):
                raise InputError(
                    f"In the rule {quote(text)}, {quote(state)} cannot name a state. "
                    "Use letters, digits and _, starting with a letter."
                )
        if len(before) != len(after) or len(before) > 2:
            raise InputError(f"The rule {quote(text)} needs one state on each side, or two. {_FORMS}")
        if before == after and not targets:
            raise InputError(f"The rule {quote(text)} changes nothing. Change a state, or remove the rule.")
        return cls(before, after, Rate.parse(rate), targets)

    @cached_property
    def text(self) -> str:
        if self.targets:
            after = f"{self.before[0]} + ({'|'.join(self.targets)})"
            return f"{' + '.join(self.before)} -> {after} @ {self.rate.text} rewire"
        return f"{' + '.join(self.before)} -> {' + '.join(self.after)} @ {self.rate.text}"

    def __str__(self) -> str:
        return self.text

    def __eq__(self, other: object) -> bool:
        """A rule equals its text, so that an agent can ask `rule == "I -> S @ gamma"`."""
        return isinstance(other, Rule | str) and self.text == str(other)

    def __hash__(self) -> int:
        return hash(self.text)

    def value(self, parameters: Mapping[str, float]) -> float:
        """The rate as a number, checked."""
        for name in self.rate.names:
            if name not in parameters:
                raise InputError(
                    f"The rule {quote(self.text)} uses {quote(name)}, which is not a parameter."
                    f"{suggestion(name, parameters)} Give it a value under 'parameters'."
                )
        try:
            value = self.rate.evaluate(parameters)
        except (ArithmeticError, ValueError):
            value = math.nan
        if not 0 <= value <= MAX_RATE:
            given = listing(f"{name} = {parameters[name]:g}" for name in self.rate.names)
            raise InputError(
                f"The rate of {quote(self.text)} is {'undefined' if math.isnan(value) else f'{value:g}'}"
                f"{f' with {given}' if given else ''}. A rate must be from 0 to {MAX_RATE:g}: "
                "change the parameter or the rule."
            )
        return value


@dataclass(frozen=True)
class RuleSet:
    """Rules, and their states in the order that tables and figures use."""

    rules: tuple[Rule, ...]
    states: tuple[str, ...]
    meanings: tuple[str, ...] = ()

    @classmethod
    def parse(cls, texts: "RuleSet | Sequence[str] | str", states: Any = None) -> "RuleSet":
        """Read a list of rules, or one text with a rule on each line. Given `states` catch misspellings.

        `states` is a list of names, or a table of what each one means.
        """
        if isinstance(texts, RuleSet):
            return texts
        if isinstance(texts, str):
            texts = [line for line in texts.splitlines() if line.strip()]
        if not isinstance(texts, list | tuple) or not 1 <= len(texts) <= MAX_RULES:
            raise InputError(f"rules = {quote(texts)} is not a list of 1 to {MAX_RULES} rules. {_FORMS}")
        rules = tuple(map(Rule.parse, texts))
        used = tuple(dict.fromkeys(s for rule in rules for s in rule.before + rule.after + rule.targets))
        meanings = tuple(map(str, states.values())) if isinstance(states, Mapping) else ()
        states = list(states) if meanings else states
        states = _without_slips(used, rules) if states is None else _checked_states(states, used)
        if len(states) > MAX_STATES:
            raise InputError(f"There are {len(states)} states; the limit is {MAX_STATES}. Merge some.")
        return cls(rules, states, meanings)

    def spelled(self, state: str) -> str:
        """'F (fire)', or just 'F'."""
        return f"{state} ({self.meanings[self.codes[state]]})" if self.meanings else state

    @cached_property
    def codes(self) -> dict[str, int]:
        """The number that stands for each state in arrays."""
        return {state: code for code, state in enumerate(self.states)}

    @cached_property
    def rewires(self) -> bool:
        return any(rule.targets for rule in self.rules)

    @cached_property
    def links(self) -> dict[str, tuple[int, int]]:
        """Each kind of link, by the name of its observable: 'SI', or 'Well-Ill' when names are longer."""
        joint = "" if all(len(state) == 1 for state in self.states) else "-"
        return {
            first + joint + second: (a, b)
            for a, first in enumerate(self.states)
            for b, second in enumerate(self.states)
            if a <= b
        }

    @cached_property
    def spreading(self) -> tuple[str, ...]:
        """States that make more of themselves through links, like an infection. These can die out."""
        leads_to = {state: {state} for state in self.states}
        for _ in self.states:
            for rule in self.rules:
                for old, new in zip(rule.before, rule.after, strict=True):
                    leads_to[old] |= leads_to[new]
        found = {
            rule.before[1 - end]
            for rule in self.rules
            for end in (0, 1)
            if len(rule.before) == 2
            and rule.before[end] not in (rule.after[end], rule.before[1 - end])
            and rule.before[1 - end] in leads_to[rule.after[end]]
        }
        return tuple(state for state in self.states if state in found)

    @property
    def headline(self) -> str:
        """The state that tells most: the first that spreads, or else the first."""
        return (*self.spreading, *self.states)[0]

    def rates(self, parameters: Mapping[str, float]) -> list[float]:
        return [rule.value(parameters) for rule in self.rules]


def reachable(present: Iterable[str], rules: Sequence[Rule]) -> set[str]:
    """The states that can ever occur, starting from those `present`."""
    found = set(present)
    while new := {state for rule in rules if found.issuperset(rule.before) for state in rule.after} - found:
        found |= new
    return found


def _without_slips(used: tuple[str, ...], rules: Sequence[Rule]) -> tuple[str, ...]:
    """A state that no rule reads, and that differs from another only in case, is most likely that one."""
    read = [state for rule in rules for state in rule.before]
    for state in used:
        for twin in (other for other in read if other.casefold() == state.casefold() and state not in read):
            raise InputError(
                f"Unknown state {quote(state)}. Did you mean {quote(twin)}? If they are two states, list all "
                "states under 'states'."
            )
    return used


def _checked_states(states: Sequence[str], used: Sequence[str]) -> tuple[str, ...]:
    named = isinstance(states, list | tuple) and all(isinstance(s, str) and s.isidentifier() for s in states)
    if not named or len(set(states)) < len(states):
        raise InputError(f'states = {quote(states)} is not allowed. List distinct names, like ["S", "I"].')
    for state in used:
        if state not in states:
            raise unknown("state in a rule,", state, states)
    return tuple(states)
