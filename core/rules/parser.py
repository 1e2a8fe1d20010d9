"""From the text of one rule to its subject, effect and clock."""

import re
from collections.abc import Collection

from ..errors import InputError, quote
from .clock_parser import parse_clock
from .clocks import AtRate
from .expressions import MAX_LENGTH
from .kinds import KIND, Kind
from .mistakes import Mistake, from_word
from .rule import ChangeState, Cut, Join, OnLink, OnNode, Rewire, Rule, Subject

FORMS = "Write 'I -> R @ gamma' for a node, or 'S + I -> I + I @ beta' for a link."

_REWIRE = "Write 'S + I -> S + (S|R) @ w rewire': the S moves its link to a random S or R."
_CUT = "Write 'S + I -> S + I @ w cut': the link goes, and both nodes keep their states."
_JOIN = "Write 'S -> S + (S|R) @ a join': the S links to a random S or R."
_SHAPE = re.compile(r"(?P<left>[^@]*?)(?:->|→)(?P<right>[^@]*)@(?P<clock>.*)")
# After an operator, 'cut' and 'join' are parameters.
_ENDING = re.compile(r"(?P<clock>.*(?= rewire$)|.*[\w).\]]) (?P<word>rewire|cut|join)")


def parse_rule(text: object, declared: Collection[str] | None = None) -> Rule:
    """`t` and `k` are the time and the degree only if the `declared` names are known, and lack them."""
    text, left, right, timing = sides(text, FORMS)
    subject = _subject(text, terms_in(left, "+"))
    ending = _ENDING.fullmatch(timing)
    timing, word = (ending["clock"], ending["word"]) if ending else (timing, "")
    effect = _EFFECTS[word](text, subject, terms_in(right, "+"))
    clock = parse_clock(timing.strip(), declared)
    if not isinstance(clock, AtRate) and (word or isinstance(subject, OnLink)):
        raise Mistake(
            f"In the rule {quote(text)}, 'after' and 'once' can only change the state of one node, as in "
            "'I -> R @ after fixed(14)'. Give this rule a rate.",
            timing.strip(),
        )
    return Rule(subject, effect, clock)


def sides(text: object, forms: str) -> tuple[str, str, str, str]:
    """The text with single spaces, and its parts before the arrow, after it, and after the @."""
    if not isinstance(text, str):
        raise InputError(f"The rule {quote(text)} is not text. {forms}")
    if len(text) > MAX_LENGTH:
        raise InputError(f"The rule {quote(text)} is over {MAX_LENGTH} characters long. Shorten it.")
    text = " ".join(text.split())
    if (shape := _SHAPE.fullmatch(text)) is None:
        raise Mistake(f"The rule {quote(text)} needs an arrow '->' and then '@ rate'. {forms}")
    return text, shape["left"], shape["right"], shape["clock"]


def terms_in(side: str, separator: str) -> list[str]:
    """The parts between separators. One in the name of a group, like [65+], separates nothing."""
    return [term.strip() for term in re.split(rf"{re.escape(separator)}(?![^\[\]]*\])", side)]


def _subject(text: str, left: list[str]) -> Subject:
    match kinds_in(text, left):
        case [only]:
            return OnNode(*only)
        case [first, second]:
            return OnLink(first.state, second.state, (first.group, second.group))
    raise _unequal_sides(text)


def _change_of_state(text: str, subject: Subject, right: list[str]) -> ChangeState:
    if any(len(terms_in(term, "|")) > 1 or term.startswith("(") for term in right):
        word, form = ("rewire", _REWIRE) if isinstance(subject, OnLink) else ("join", _JOIN)
        raise Mistake(f"The rule {quote(text)} has a choice of states, so it must end in '{word}'. {form}")
    states = _outcomes(text, subject, right)
    if states == subject.states:
        remedy = " To remove the link, end it in 'cut'." if isinstance(subject, OnLink) else ""
        raise Mistake(
            f"The rule {quote(text)} changes nothing. Change a state, or remove the rule.{remedy}",
            right_side(text),
        )
    return ChangeState(states)


def _rewiring(text: str, subject: Subject, right: list[str]) -> Rewire:
    if isinstance(subject, OnLink) and _keeps_first(subject, right):
        return Rewire.among(_choice(text, right[1]))
    raise Mistake(
        f"In the rule {quote(text)}, the first of two nodes must keep its state. {_REWIRE}", right_side(text)
    )


def _cutting(text: str, subject: Subject, right: list[str]) -> Cut:
    if isinstance(subject, OnLink) and len(right) == 2 and _outcomes(text, subject, right) == subject.states:
        return Cut()
    raise Mistake(f"The rule {quote(text)} needs the same two states on each side. {_CUT}", right_side(text))


def _joining(text: str, subject: Subject, right: list[str]) -> Join:
    if isinstance(subject, OnNode) and _keeps_first(subject, right):
        return Join.among(_choice(text, right[1]))
    raise Mistake(
        f"The rule {quote(text)} needs one node that keeps its state, and whom it links to. {_JOIN}",
        right_side(text),
    )


_EFFECTS = {"": _change_of_state, "rewire": _rewiring, "cut": _cutting, "join": _joining}


def _keeps_first(subject: Subject, right: list[str]) -> bool:
    first = subject.kinds[0]
    return len(right) == 2 and _kind(right[0]) in (first, Kind(first.state))


def _choice(text: str, term: str) -> list[Kind]:
    return kinds_in(text, terms_in(term.removeprefix("(").removesuffix(")"), "|"))


def _outcomes(text: str, subject: Subject, right: list[str]) -> tuple[str, ...]:
    kinds = kinds_in(text, right)
    if len(kinds) != len(subject.kinds):
        raise _unequal_sides(text)
    for old, new in zip(subject.kinds, kinds, strict=True):
        if new.group not in (None, old.group):
            raise Mistake(
                f"In the rule {quote(text)}, {old} becomes {new}, but nodes keep their group. Name the group "
                f"on the left, as in '{Kind(old.state, new.group)} -> {new.state}'.",
                from_word(right_side(text), str(new)),
            )
    return tuple(kind.state for kind in kinds)


def _kind(term: str) -> Kind | None:
    state, bracket, _ = term.partition("[")
    if not (state.strip().isidentifier() and state[0].isalpha()):
        return None
    if not bracket:
        return Kind(state)
    found = KIND.fullmatch(term)
    return Kind(found["state"], found["group"]) if found else None


def kinds_in(text: str, terms: list[str]) -> list[Kind]:
    kinds = []
    for term in terms:
        if (kind := _kind(term)) is None:
            raise Mistake(
                f"In the rule {quote(text)}, {quote(term)} cannot name a state. "
                "Use letters, digits and _, starting with a letter. A group follows in brackets: I[old].",
                from_word(text, term),
            )
        kinds.append(kind)
    return kinds


def right_side(text: str) -> str:
    return re.split("->|→", text, maxsplit=1)[-1].strip()


def _unequal_sides(text: str) -> Mistake:
    return Mistake(f"The rule {quote(text)} needs one state on each side, or two. {FORMS}", right_side(text))
