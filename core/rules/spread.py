"""How something spreads under a rule set: who carries it, where its cases end, and whether it must stop."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from .rule import Change
from .rule_set import RuleSet


class Spread(NamedTuple):
    """The examples are for SEIR."""

    carriers: tuple[str, ...]
    """The states of cases that spread or may yet do so: E and I."""
    affected: tuple[str, ...]
    """All that a case can become: E, I and R."""
    final: tuple[str, ...]
    """Those of the affected that no rule leads out of: R."""
    must_end: bool
    """Whether no case can become susceptible again."""
    counts_cases: bool
    """Whether only cases enter the affected states. Vaccination from S to R spoils that."""


def spread_of(rules: RuleSet) -> Spread | None:
    """None if no state spreads."""
    if not rules.spreading:
        return None
    changes = [change for rule in rules.rules for change in rule.changes]
    infections = [
        change
        for change in changes
        if change.partner in rules.spreading
        and change.partner != change.old
        and change.partner in _reached([change.new], changes)
    ]
    progress = [change for change in changes if change not in infections]
    affected = _reached([change.new for change in infections], changes)
    carriers = {state for state in affected if _reached([state], progress) & set(rules.spreading)}
    entered = {change.new for change in progress if change.old not in affected}

    def in_order(states: set[str]) -> tuple[str, ...]:
        return tuple(state for state in rules.states if state in states)

    return Spread(
        carriers=in_order(carriers),
        affected=in_order(affected),
        final=in_order(affected - {change.old for change in changes}),
        must_end=not any(change.old in _reached([change.new], changes) for change in infections),
        counts_cases=not entered & (affected - carriers),
    )


def _reached(states: Iterable[str], changes: Sequence[Change]) -> set[str]:
    """Those states, and all to which the changes can take a node from them."""
    found = set(states)
    while new := {change.new for change in changes if change.old in found} - found:
        found |= new
    return found
