"""A draft's rules: whether they are for walkers, what `k` means in them, and their states."""

import re
from collections.abc import Iterable, Mapping

from ....core.errors import InputError, quote, unknown
from ....core.rules.clocks import AtRate
from ....core.rules.rule import OnPair, Rule
from ....core.rules.rule_set import RuleSet, parser_for
from .. import limits
from .draft import Draft
from .ordering import acting_states, ordered_states, states_in

_HOP = re.compile(r"[\w).\]]\s+hop$")


def _parsed(text: str, walkers: bool) -> Rule | None:
    try:
        return parser_for(walkers)(text)
    except InputError:
        return None


def need_walkers(texts: Iterable[str]) -> bool:
    """Whether one hops, or is a lone birth or death. 'S + I -> I' is more often a slip, so it is no sign."""
    for text in texts:
        rule = None if _parsed(text, walkers=False) else _parsed(text, walkers=True)
        if _HOP.search(text) or (rule and not isinstance(rule.subject, OnPair)):
            return True
    return False


def _k_is_constant(rules: Iterable[Rule]) -> bool:
    """Many call a rate constant k. It is one if it is a whole rate or a time, and no rule has n(...)."""
    found = False
    for rule in rules:
        if any(reading.name == "n" for reading in rule.readings):
            return False
        if isinstance(rule.clock, AtRate):
            found |= rule.clock.rate.text == "k"
        else:
            found |= "k" in rule.names
    return found


def read_rules(draft: Draft) -> dict[int, Rule]:
    """Each rule by its line."""
    if not draft.rules:
        draft.note(0, "There is no rule. Write one on each line, like S + I -> I + I @ beta.")
    walkers = "walkers" in draft.values or need_walkers(draft.rules.values())
    parse = parser_for(walkers)
    rules: dict[int, Rule] = {}
    states: set[str] = set()
    for line, text in draft.rules.items():
        try:
            rules[line] = parse(text)
        except InputError as error:
            hint = " For walkers, add a line like walkers = 2000." if _parsed(text, walkers=True) else ""
            draft.note(line, f"{error}{hint}")
            continue
        states.update(states_in(rules[line]))
        if len(rules) > limits.RULES or len(states) > limits.STATES:
            draft.note(line, f"The page takes {limits.RULES} rules on {limits.STATES} states. Use fewer.")
            raise draft.refusal()
    declared = {*draft.parameters, *states}
    if _k_is_constant(rules.values()):
        declared.add("k")
    # Whether `t` and `k` are the time and the degree depends on these names, so the rules are read again.
    for line in rules:
        with draft.noting(line):
            rules[line] = parse(draft.rules[line], declared)
    draft.require_sound()
    return rules


def with_states(draft: Draft, rules: Mapping[int, Rule]) -> RuleSet:
    """The rules as written, with their states in the order of the line `states`, or in a natural one."""
    written = tuple(rules.values())
    if "states" not in draft.values:
        _note_slips(draft, rules)
        return RuleSet(written, ordered_states(written))
    listed = draft.values["states"]
    with draft.noting(draft.line_of("states")):
        if not isinstance(listed, list | dict) or not 0 < len(listed) <= limits.STATES:
            raise InputError(
                f'states = {quote(listed)} is not allowed. List up to {limits.STATES} names, like ["S", "I"].'
            )
        for line, rule in rules.items():
            if strays := [state for state in states_in(rule) if state not in listed]:
                draft.note(line, unknown("state", strays[0], map(str, listed)))
    draft.require_sound()
    try:
        checked = RuleSet.parse([rule.text for rule in written], listed, RuleSet(written, ()).is_of_walkers)
    except InputError as error:
        draft.note(draft.line_of("states"), error)
        raise draft.refusal() from None
    return RuleSet(written, checked.states, checked.meanings)


def _note_slips(draft: Draft, rules: Mapping[int, Rule]) -> None:
    """A state that no rule acts on, and that differs from another only in case, is most likely that one."""
    acting = sorted(acting_states(rules.values()))
    for line, rule in rules.items():
        for state in states_in(rule):
            twins = [other for other in acting if other.casefold() == state.casefold()]
            if twins and state not in acting:
                draft.note(
                    line,
                    f"Unknown state {quote(state)}. Did you mean {quote(twins[0])}? If they are two states, "
                    'list all states on a line like states = ["S", "I"].',
                )
