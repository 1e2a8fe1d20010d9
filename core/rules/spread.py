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


class Strain(NamedTuple):
    """One infection among those of a rule set. The examples are for SEIR."""

    name: str
    """Its first state that infects: I."""
    carriers: tuple[str, ...]
    """The states of its cases: E and I."""
    susceptible: tuple[str, ...]
    """The states that it infects: S."""

    def starts_case(self, change: Change) -> bool:
        return change.old not in self.carriers and change.new in self.carriers


def strains_of(rules: RuleSet) -> tuple[Strain, ...]:
    """Infectious states belong to one strain if a case of one can become, or cause, a case of the other.

    A state that spreads only among the cases of others, as with contact tracing, is no strain.
    """
    changes = [change for rule in rules.rules for change in rule.changes]
    groups = [cases for source in rules.spreading if (cases := _cases_of(source, changes))]
    cases = set().union(*groups)
    ties = [{new, partner} for old, new, partner in changes if old not in cases and {new, partner} <= cases]
    merged: list[set[str]] = []
    for group in groups + ties:
        touching = [other for other in merged if other & group]
        merged = [other for other in merged if other not in touching] + [group.union(*touching)]
    strains = []
    for group in merged:
        infections = [c for c in changes if c.partner in group and c.new in group and c.old not in group]
        susceptible = {change.old for change in infections}
        if susceptible - cases:
            name = next(state for state in rules.states if any(c.partner == state for c in infections))
            carriers = tuple(state for state in rules.states if state in group)
            strains.append(Strain(name, carriers, tuple(s for s in rules.states if s in susceptible)))
    return tuple(sorted(strains, key=lambda strain: rules.codes[strain.name]))


def _cases_of(source: str, changes: Sequence[Change]) -> set[str]:
    """The states between an infection by `source` and `source` itself, short of being susceptible again."""
    caused = [change for change in changes if change.partner == source and change.old != source]
    alone = [change for change in changes if change.partner is None]
    infections = [
        change
        for change in caused
        if source in _reached([change.new], [step for step in alone if step.old != change.old])
    ]
    susceptible = {change.old for change in infections} - {change.new for change in infections}
    progress = [change for change in alone if change.old not in susceptible]
    affected = _reached([change.new for change in infections], progress)
    return {state for state in affected if source in _reached([state], progress)}


def _reached(states: Iterable[str], changes: Sequence[Change]) -> set[str]:
    """Those states, and all to which the changes can take a node from them."""
    found = set(states)
    while new := {change.new for change in changes if change.old in found} - found:
        found |= new
    return found
