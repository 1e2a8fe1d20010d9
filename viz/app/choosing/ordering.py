"""One order for states and rules, whatever the order of the lines. A seed's numbers depend on both."""

from collections.abc import Iterable, Sequence

from ....core.rules.clocks import After, Once
from ....core.rules.expressions import Rate
from ....core.rules.rule import Cut, Hop, NewLink, Rule
from ....core.rules.rule_set import RuleSet
from ....core.rules.spread import spread_of

_CUSTOMARY = ("S", "E", "I", "R")


def states_in(rule: Rule) -> tuple[str, ...]:
    return (*rule.before, *rule.after, *(kind.state for kind in rule.kinds))


def acting_states(rules: Iterable[Rule]) -> set[str]:
    """The states on the left of some rule."""
    return {state for rule in rules for state in rule.before}


def made_states(rules: Sequence[Rule]) -> set[str]:
    """The states that a node or a walker can enter."""
    return {state for rule in rules for state in (*rule.born, *(change.new for change in rule.changes))}


def ordered_states(rules: Sequence[Rule]) -> tuple[str, ...]:
    """In the order in which a case passes through them, from the susceptible state on."""
    whole = RuleSet(tuple(rules), tuple(sorted({state for rule in rules for state in states_in(rule)})))
    changes = [change for rule in rules for change in rule.changes]
    susceptible = {old for old, _, partner in changes if partner in whole.spreading and partner != old}
    can_be_left = {change.old for change in changes}
    made, acting = made_states(rules), acting_states(rules)
    spread = spread_of(whole)
    carriers, affected = (spread.carriers, spread.affected) if spread else ((), ())

    # Each key lists what speaks against a state, the weightiest first.
    def as_first(state: str) -> tuple[object, ...]:
        return (
            state not in susceptible,
            state not in can_be_left,
            state not in acting,
            state in made,
            state in carriers,
            _by_name(state),
        )

    def as_next(state: str) -> tuple[object, ...]:
        sources = {old for old, new, _ in changes if new == state}
        no_source_placed = sources.isdisjoint(order)
        source_to_come = not sources <= set(order)
        return no_source_placed, source_to_come, state not in carriers, state not in affected, _by_name(state)

    order = [min(whole.states, key=as_first)]
    while rest := [state for state in whole.states if state not in order]:
        order.append(min(rest, key=as_next))
    return tuple(order)


def _by_name(state: str) -> tuple[int, str]:
    """Where the rules leave a choice, S, E, I and R go before the alphabet."""
    place = _CUSTOMARY.index(state) if state in _CUSTOMARY else len(_CUSTOMARY)
    return place, state


def sorted_rules(rules: Sequence[Rule], states: Sequence[str]) -> list[Rule]:
    """Changes of state come first, then changes of links, hops and set times; each kind by its states."""

    def place(rule: Rule) -> tuple[object, ...]:
        kind = (
            isinstance(rule.clock, Once),
            isinstance(rule.effect, Hop),
            isinstance(rule.effect, NewLink | Cut),
        )
        return kind, [states.index(state) for state in rule.before], _moment(rule) is not None, rule.text

    return sorted(rules, key=place)


def ordered_rules(written: Sequence[Rule], states: Sequence[str]) -> list[Rule]:
    """Sorted, but those that may be due at one moment stay as written, since they fire in that order."""
    rivals: dict[str | None, list[tuple[Rate, Rule]]] = {}
    for rule in written:
        if moment := _moment(rule):
            rivals.setdefault(_tie_group(rule), []).append((moment, rule))
    for own in rivals.values():
        if not any(moment.names for moment, _ in own):  # a slider can make any two parameters equal
            own.sort(key=lambda rival: rival[0].evaluate({}))
    ordered = []
    for rule in sorted_rules(written, states):
        if _moment(rule):  # its place goes to the next of its rivals
            _, rule = rivals[_tie_group(rule)].pop(0)
        ordered.append(rule)
    return ordered


def _moment(rule: Rule) -> Rate | None:
    """The set time or the wait, unless it is random."""
    match rule.clock:
        case Once(at=at):
            return at
        case After("fixed", (duration,)):
            return duration
        case After("lognormal", (mean, sd)) if sd.text.strip("0.") == "":
            return mean
    return None


def _tie_group(rule: Rule) -> str | None:
    """A wait can tie with those of its own state, and a set time with any other."""
    return None if isinstance(rule.clock, Once) else rule.before[0]
