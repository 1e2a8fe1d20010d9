"""From the text of a rule for walkers to its subject, effect and clock."""

import re
from collections.abc import Collection

from ..errors import quote
from .clock_parser import parse_clock
from .clocks import After, AtRate, Clock, Once
from .kinds import Kind
from .mistakes import Mistake, from_word
from .parser import kinds_in, right_side, sides, terms_in
from .rule import ChangeState, Effect, Hop, OnPair, OnWalker, Rule, Turnover

MOST_BORN = 4
NOBODY = "0"

_FORMS = (
    "Write 'I -> R @ g' for one walker, 'S + I -> I + I @ b' for two on a site, 'I -> I @ d hop' for a step, "
    "'A -> A + A @ b' for a birth or 'A -> 0 @ d' for a death."
)
# After an operator, these words are parameters.
_ENDING = re.compile(r"(?P<clock>.*(?= rewire$)|.*[\w).\]]) (?P<word>rewire|cut|join|hop)")


def parse_walker_rule(text: object, declared: Collection[str] | None = None) -> Rule:
    """`t` and `k` are the time and the degree only if the `declared` names are known, and lack them."""
    text, left, right, timing = sides(text, _FORMS)
    ending = _ENDING.fullmatch(timing)
    timing, word = (ending["clock"], ending["word"]) if ending else (timing, "")
    if word not in ("", "hop"):
        raise Mistake(f"Walkers cannot {word}: the links between sites are fixed. Remove the rule.", word)
    subject = _subject(text, terms_in(left, "+"))
    read_effect = _hop if word == "hop" else _reaction
    effect = read_effect(text, subject, terms_in(right, "+"))
    clock = parse_clock(timing.strip(), declared)
    if reason := _unsuited(subject, effect, clock):
        raise Mistake(f"In the rule {quote(text)}, {reason}", timing.strip())
    return Rule(subject, effect, clock)


def _subject(text: str, left: list[str]) -> OnWalker | OnPair:
    if NOBODY in left or len(left) > 2:
        raise Mistake(f"The rule {quote(text)} needs one walker on its left, or two. {_FORMS}", text)
    first, *others = kinds_in(text, left)
    if not others:
        return OnWalker(*first)
    if first.group and others[0].group not in (None, first.group):
        raise Mistake(
            f"In the rule {quote(text)}, two walkers on one site are in two groups. A group is one of sites: "
            "name it once.",
            from_word(text, str(others[0])),
        )
    return OnPair(first.state, others[0].state, (first.group or others[0].group, None))


def _hop(text: str, subject: OnWalker | OnPair, right: list[str]) -> Hop:
    first = subject.kinds[0]
    if isinstance(subject, OnWalker) and kinds_in(text, right) in ([first], [Kind(first.state)]):
        return Hop()
    raise Mistake(
        f"The rule {quote(text)} needs one walker that keeps its state. Write 'I -> I @ d hop'.",
        right_side(text),
    )


def _reaction(text: str, subject: OnWalker | OnPair, right: list[str]) -> ChangeState | Turnover:
    """Walkers are matched by position. One with no term on the right dies, and a further term is a birth."""
    named = iter(kinds_in(text, [term for term in right if term != NOBODY]))
    kinds = [None if term == NOBODY else next(named) for term in right]
    if any(kind and kind.group not in (None, subject.kinds[0].group) for kind in kinds):
        raise Mistake(
            f"In the rule {quote(text)}, a walker changes its group, which is that of its site. Name "
            "the group on the left.",
            right_side(text),
        )
    count, places = len(subject.states), [kind and kind.state for kind in kinds]
    states, born = tuple([*places, None][:count]), tuple(filter(None, places[count:]))
    if len(born) > MOST_BORN:
        raise Mistake(
            f"The rule {quote(text)} has {len(born)} births at once, and the limit is {MOST_BORN}. "
            "Use fewer, at a higher rate.",
            right_side(text),
        )
    if born or None in states:
        return Turnover(states, born)
    if states == subject.states:
        remedy = "For a step to another site, end it in 'hop'." if count == 1 else "Change a state."
        raise Mistake(f"The rule {quote(text)} changes nothing. {remedy}", right_side(text))
    return ChangeState(tuple(filter(None, states)))


def _unsuited(subject: OnWalker | OnPair, effect: Effect, clock: Clock) -> str:
    if isinstance(clock, AtRate):
        grouped = any(kind.group for reading in clock.rate.readings for kind in reading.kinds)
        return "the rate names a group. For walkers, name it on the left." if grouped else ""
    if isinstance(subject, OnPair) or isinstance(effect, Hop):
        return "'after' and 'once' can act on one walker alone, and cannot move it. Give this rule a rate."
    if isinstance(clock, After) and subject.kinds[0].group:
        return "a walker may leave the group while it waits. Leave the group out."
    if isinstance(clock, Once) and clock.by_degree:
        return "walkers have no degree. Leave out by=degree."
    return ""
