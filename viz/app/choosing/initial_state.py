"""The initial state of typed rules: as typed, as it was before, or with a tenth of the nodes infected."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from ....agents.rules.initial import Initial
from ....core.errors import quote, suggestion
from ....core.rules.kinds import Kind
from ....core.rules.rule import Rule
from ....core.rules.rule_set import RuleSet
from ....core.rules.spread import strains_of
from .draft import Draft
from .networks import require_groups
from .ordering import acting_states, made_states

_SEEDED = 0.1


def in_order(table: Mapping[str, Any], states: Sequence[str]) -> dict[str, Any]:
    """By state and group, since the order of an initial state's entries can change a seed's numbers."""
    keys = sorted(table, key=lambda key: (states.index(Kind.named(key).state), key))
    return {key: table[key] for key in keys}


def initial_table(
    draft: Draft, lines: Mapping[int, Rule], rules: RuleSet, groups: Collection[str], earlier: Initial | None
) -> dict[str, Any]:
    if draft.table("initial"):
        table = _typed(draft, rules, groups)
    elif earlier and set(earlier.states) == set(rules.states):
        table = earlier.document()
    else:
        table = _usual(rules)
    listed = {Kind.named(key).state for key in (*table, *draft.table("initial"))}
    present = made_states(rules.rules) | listed
    if (first := rules.states[0]) not in present:  # the typed shares leave it nothing, but it is no slip
        table[first] = 0.0
        present.add(first)
    for line, rule in lines.items():
        for state, _ in rule.kinds:
            if state not in present:
                draft.note(
                    line,
                    f"Unknown state {quote(state)}: no rule makes it, and nothing starts in it."
                    f"{suggestion(state, sorted(present))} Correct it, or add a line like "
                    f"initial.{state} = 0.1.",
                )
    return in_order(table, rules.states)


def _typed(draft: Draft, rules: RuleSet, groups: Collection[str]) -> dict[str, Any]:
    """The first state that is not listed takes the share that is left."""
    table, empty = {}, Initial(rules.states, {}, {})
    for key, value in draft.table("initial").items():
        with draft.noting(draft.line_of(f"initial.{key}")):
            entry = empty.changed({key: value})
            require_groups([Kind.named(own).group for own in entry], groups)
            table |= entry
    shares = [value for key, value in table.items() if key in rules.states and isinstance(value, float)]
    unlisted = [state for state in rules.states if state not in table]
    left = round(1 - math.fsum(shares), 12)
    if unlisted and left > 1e-6 and (shares or not _fills_groups(unlisted[0], table)):
        table[unlisted[0]] = left
    return table


def _fills_groups(state: str, table: Mapping[str, Any]) -> bool:
    """Whether the state is listed by group. Such entries are meant to place every node, as in a file."""
    return any(Kind.named(key).state == state for key in table)


def _usual(rules: RuleSet) -> dict[str, float]:
    """The first state has most nodes. The others start in each infection, or in what the rules need."""
    first, *others = rules.states
    made, acting = made_states(rules.rules), acting_states(rules.rules)
    seeds = (
        [strain.name for strain in strains_of(rules) if strain.name != first]
        or [state for state in others if state in rules.spreading][:1]
        or [state for state in others if state in acting and state not in made][:1]
    )
    if not seeds:
        return {first: 1.0}
    return {first: 1 - _SEEDED} | dict.fromkeys(seeds, round(_SEEDED / len(seeds), 12))
