"""The rules of one model, and what follows from them as a whole."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from ..errors import InputError, quote, unknown
from .features import Feature
from .mistakes import Mistake, from_word, pointed_out
from .parser import FORMS, parse_rule
from .rule import Rule
from .walker_parser import parse_walker_rule

MAX_STATES = 32
MAX_RULES = 256


@dataclass(frozen=True)
class RuleSet:
    """Rules, and their states in the order that tables and figures use."""

    rules: tuple[Rule, ...]
    states: tuple[str, ...]
    meanings: tuple[str, ...] = ()

    @classmethod
    def parse(
        cls,
        texts: Self | Sequence[str] | str,
        states: Sequence[str] | Mapping[str, str] | None = None,
        walkers: bool = False,
    ) -> Self:
        """Read a list of rules, or one text with a rule on each line. Given `states` catch misspellings.

        `states` is a list of names, or a table of what each one means.
        """
        if isinstance(texts, RuleSet):
            return texts
        lines: dict[str, str] = {}
        if isinstance(texts, str):
            lines = {f"Line {n}": line for n, line in enumerate(texts.splitlines(), 1) if line.strip()}
        elif isinstance(texts, list | tuple):
            lines = {f"Rule {n}": text for n, text in enumerate(texts, 1)}
        if not 1 <= len(lines) <= MAX_RULES:
            raise InputError(f"rules = {quote(texts)} is not a list of 1 to {MAX_RULES} rules. {FORMS}")
        rules = tuple(_read(place, text, walkers) for place, text in lines.items())
        used = [state for rule in rules for state in rule.before + rule.after + rule.targets]
        # A state that only a rate reads comes last. The initial state must then list it.
        used = tuple(dict.fromkeys([*used, *(kind.state for rule in rules for kind in rule.kinds)]))
        meanings = ()
        if isinstance(states, Mapping):
            states, meanings = list(states), tuple(map(str, states.values()))
        if states is None:
            _refuse_wrong_case(used, rules)
            states = used
        else:
            states = _checked_states(states, used)
        if len(states) > MAX_STATES:
            raise InputError(f"There are {len(states)} states; the limit is {MAX_STATES}. Merge some.")
        return cls(rules, states, meanings)

    def with_parameters(self, names: Iterable[str]) -> Self:
        """The rules among these parameters: `t` is the time and `k` the degree, unless they are declared."""
        declared = {*names, *self.states}
        rules = list(self.rules)
        for number, rule in enumerate(self.rules):
            if {"t", "k"} & {*rule.names, *(reading.name for reading in rule.readings)}:
                with pointed_out(f"Rule {number + 1}", rule):
                    rules[number] = parser_for(self.is_of_walkers)(rule.text, declared)
        return replace(self, rules=tuple(rules))

    def spelled(self, state: str) -> str:
        """'F (fire)', or just 'F'."""
        return f"{state} ({self.meanings[self.codes[state]]})" if self.meanings else state

    @cached_property
    def codes(self) -> dict[str, int]:
        """The number that stands for each state in arrays."""
        return {state: code for code, state in enumerate(self.states)}

    @cached_property
    def features(self) -> frozenset[Feature]:
        return frozenset(feature for rule in self.rules for feature in rule.features)

    @property
    def is_of_walkers(self) -> bool:
        return Feature.WALKERS in self.features

    @property
    def rewires(self) -> bool:
        return Feature.REWIRING in self.features

    @cached_property
    def changes_link_count(self) -> bool:
        """Whether the number of links can change."""
        return not self.features.isdisjoint({Feature.CUTTING, Feature.JOINING})

    @property
    def changes_links(self) -> bool:
        return self.rewires or self.changes_link_count

    @property
    def adds_links(self) -> bool:
        """Whether a node can gain a link, by rewiring or by joining."""
        return self.rewires or Feature.JOINING in self.features

    @property
    def has_varying_rates(self) -> bool:
        """Whether some rate reads the time, a share, a degree or neighbours."""
        return any(rule.readings for rule in self.rules)

    @cached_property
    def links(self) -> dict[str, tuple[int, int]]:
        """Each kind of link, by the name of its observable: 'SI', or 'Well-Ill' when names are longer."""
        if self.is_of_walkers:
            return {}
        joint = "" if all(len(state) == 1 for state in self.states) else "-"
        return {
            first + joint + second: (a, b)
            for a, first in enumerate(self.states)
            for b, second in enumerate(self.states)
            if a <= b
        }

    @cached_property
    def spreading(self) -> tuple[str, ...]:
        """States that make more of themselves, like an infection or a species. These can die out."""
        changes = [change for rule in self.rules for change in rule.changes]
        leads_to = {state: {state} for state in self.states}
        for _ in self.states:
            for change in changes:
                leads_to[change.old] |= leads_to[change.new]
        found = {partner for old, new, partner in changes if partner != old and partner in leads_to[new]}
        for rule in self.rules:
            found |= set(rule.before) & set().union(*(leads_to[state] for state in rule.born))
        return tuple(state for state in self.states if state in found)

    @property
    def headline(self) -> str:
        """The state that tells most: the first that spreads, or else the first."""
        return self.spreading[0] if self.spreading else self.states[0]

    def rates(self, parameters: Mapping[str, float]) -> list[float]:
        """The rates as numbers, if all are constant."""
        self.check(parameters)
        return [rule.value(parameters) for rule in self.rules]

    def check(self, parameters: Mapping[str, float]) -> None:
        for number, rule in enumerate(self.rules, 1):
            with pointed_out(f"Rule {number}", rule):
                rule.check(parameters, self.states)

    def check_groups(self, groups: Collection[str]) -> None:
        """Refuse a group that is not among those of the network."""
        for number, rule in enumerate(self.rules, 1):
            for _, group in rule.kinds:
                if group and group not in groups:
                    with pointed_out(f"Rule {number}", rule):
                        raise Mistake(str(unknown_group(group, groups)), from_word(rule.text, group))


def unknown_group(group: str, groups: Collection[str]) -> InputError:
    if groups:
        return unknown("group", group, groups)
    return InputError(
        f"The group {quote(group)} is named, but the network has no groups. Give it the key 'groups'."
    )


def parser_for(walkers: bool) -> Callable[..., Rule]:
    return parse_walker_rule if walkers else parse_rule


def _read(place: str, text: object, walkers: bool) -> Rule:
    try:
        with pointed_out(place, text):
            return parser_for(walkers)(text)
    except InputError as error:
        if walkers or not _suits_walkers(text):
            raise
        raise InputError(f"{error} For walkers, give their number: walkers = 1000.") from None


def _suits_walkers(text: object) -> bool:
    try:
        return bool(parse_walker_rule(text))
    except InputError:
        return False


def reachable(present: Iterable[str], rules: Sequence[Rule]) -> set[str]:
    """The states that can ever occur, starting from those `present`."""
    found = set(present)
    while True:
        changes = [change for rule in rules if found.issuperset(rule.before) for change in rule.changes]
        new = {new for _, new, partner in changes if partner is None or partner in found}
        new |= {state for rule in rules if found.issuperset(rule.before) for state in rule.born}
        if new <= found:
            return found
        found |= new


def _refuse_wrong_case(used: Sequence[str], rules: Sequence[Rule]) -> None:
    """A state that no rule reads, and that differs from another only in case, is most likely that one."""
    read = [state for rule in rules for state in rule.before]
    for state in used:
        twin = next((other for other in read if other.casefold() == state.casefold()), None)
        if twin and state not in read:
            raise InputError(
                f"Unknown state {quote(state)}. Did you mean {quote(twin)}? If they are two states, list all "
                "states under 'states'."
            )


def _checked_states(states: Sequence[str], used: Sequence[str]) -> tuple[str, ...]:
    named = isinstance(states, list | tuple) and all(isinstance(s, str) and s.isidentifier() for s in states)
    if not named or len(set(states)) < len(states):
        raise InputError(f'states = {quote(states)} is not allowed. List distinct names, like ["S", "I"].')
    for state in used:
        if state not in states:
            raise unknown("state in a rule,", state, states)
    return tuple(states)
