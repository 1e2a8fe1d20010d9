"""From the text after a rule's '@' to its clock."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from ..errors import listing, quote, unknown
from .clocks import LAWS, After, AtRate, Clock, Once
from .expressions import Rate
from .mistakes import Mistake, from_word
from .rate_parser import parse_rate

_AFTER = re.compile(r"after (?=\w)(?P<law>\w*) ?(?P<call>.*)")
_ONCE = re.compile(r"once ?(?P<call>\(.*)")
_KEYWORD = re.compile(r"(?P<name>\w+) ?=(?!=) ?(?P<value>.*)")
_EXAMPLES = {
    "gamma": "after gamma(mean=5, shape=3)",
    "fixed": "after fixed(14)",
    "lognormal": "after lognormal(mean=5, sd=2)",
    "weibull": "after weibull(mean=5, shape=2)",
    "once": "once(at=5, share=0.1)', or 'once(at=5, count=20, by=degree)",
}

Declared = Collection[str] | None


class _Argument(NamedTuple):
    text: str
    following: str
    """The rest of the clock, which tells where a mistake in it stands."""


def parse_clock(text: str, declared: Declared) -> Clock:
    if found := _AFTER.fullmatch(text):
        return _after(text, found["law"], found["call"], declared)
    if found := _ONCE.fullmatch(text):
        return _once(text, found["call"], declared)
    law = text.partition("(")[0].strip()
    if "(" in text and law in LAWS:
        raise Mistake(f"A waiting time starts with 'after'. Write '{_EXAMPLES[law]}'.", text)
    return AtRate(parse_rate(text, declared))


def _after(text: str, law: str, call: str, declared: Declared) -> After:
    if law not in LAWS:
        error = unknown("law of a waiting time,", law, LAWS)
        raise Mistake(f"{error} For example: '{_EXAMPLES['gamma']}'.", from_word(text, law))
    given = _arguments(law, call, LAWS[law])
    if missing := [name for name in LAWS[law] if name not in given]:
        raise _faulty(law, f"needs {listing(missing)}", text)
    return After(law, tuple(_number(name, given[name], declared) for name in LAWS[law]))


def _once(text: str, call: str, declared: Declared) -> Once:
    given = _arguments("once", call, ("at", "share", "count", "by"))
    if "at" not in given or ("share" in given) == ("count" in given):
        raise _faulty("once", "needs at, and either share or count", text)
    if (by := given.get("by")) and by.text != "degree":
        raise _faulty("once", f"can choose only by degree, not by {quote(by.text)}", by.text + by.following)
    share, count = (
        _number(name, given[name], declared) if name in given else None for name in ("share", "count")
    )
    return Once(_number("at", given["at"], declared), share, count, "by" in given)


def _arguments(clock: str, call: str, names: Sequence[str]) -> dict[str, _Argument]:
    """The text of each argument. Only a clock with one number may leave out its name."""
    if not (call.startswith("(") and call.endswith(")")):
        raise _faulty(clock, "needs its numbers in brackets, and nothing after them", call)
    given: dict[str, _Argument] = {}
    for part, following in _between_commas(call):
        found = _KEYWORD.fullmatch(part)
        if not found and len(names) > 1:
            raise _faulty(clock, "needs the name of each number", part + following)
        name, value = found.groups() if found else (names[0], part)
        if name not in names:
            raise _faulty(clock, f"takes {listing(names)}, and no {quote(name)}", part + following)
        if name in given:
            raise _faulty(clock, f"is given {name} twice", part + following)
        given[name] = _Argument(value, following)
    return given


def _between_commas(call: str) -> list[_Argument]:
    parts, start, depth = [], 1, 0
    for place, character in enumerate(call):
        depth += (character == "(") - (character == ")")
        if (character == "," and depth == 1) or place == len(call) - 1:
            part = call[start:place].rstrip()
            parts.append(_Argument(part.lstrip(), call[start + len(part) :]))
            start = place + 1
    return parts


def _number(name: str, argument: _Argument, declared: Declared) -> Rate:
    text, following = argument
    try:
        number = parse_rate(text, declared)
    except Mistake as mistake:
        raise Mistake(str(mistake), mistake.rest + following) from None
    if number.readings:
        raise Mistake(
            f"{name} = {quote(text)} reads {number.readings[0]}, which only a rate can. "
            "Use numbers and parameters.",
            text + following,
        )
    return number


def _faulty(clock: str, fault: str, rest: str) -> Mistake:
    return Mistake(f"The clock '{clock}' {fault}. Write '{_EXAMPLES[clock]}'.", rest)
