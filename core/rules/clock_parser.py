"""From the text after a rule's '@' to its clock."""

import re
from collections.abc import Collection, Sequence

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


def parse_clock(text: str, declared: Collection[str] | None) -> Clock:
    if found := _AFTER.fullmatch(text):
        return _after(text, found["law"], found["call"])
    if found := _ONCE.fullmatch(text):
        return _once(text, found["call"])
    law = text.partition("(")[0].strip()
    if "(" in text and law in LAWS:
        raise Mistake(f"A waiting time starts with 'after'. Write '{_EXAMPLES[law]}'.", text)
    return AtRate(parse_rate(text, declared))


def _after(text: str, law: str, call: str) -> After:
    if law not in LAWS:
        error = unknown("law of a waiting time,", law, LAWS)
        raise Mistake(f"{error} For example: '{_EXAMPLES['gamma']}'.", from_word(text, law))
    given = _arguments(law, call, LAWS[law])
    if missing := [name for name in LAWS[law] if name not in given]:
        raise _faulty(law, f"needs {listing(missing)}", text)
    return After(law, tuple(_number(name, given[name]) for name in LAWS[law]))


def _once(text: str, call: str) -> Once:
    given = _arguments("once", call, ("at", "share", "count", "by"))
    if "at" not in given or ("share" in given) == ("count" in given):
        raise _faulty("once", "needs at, and either share or count", text)
    if given.get("by", "degree") != "degree":
        raise _faulty("once", f"can choose only by degree, not by {quote(given['by'])}", given["by"])
    share, count = (_number(name, given[name]) if name in given else None for name in ("share", "count"))
    return Once(_number("at", given["at"]), share, count, "by" in given)


def _arguments(clock: str, call: str, names: Sequence[str]) -> dict[str, str]:
    """The text of each argument. Only a clock with one number may leave out its name."""
    if not (call.startswith("(") and call.endswith(")")):
        raise _faulty(clock, "needs its numbers in brackets, and nothing after them", call)
    given: dict[str, str] = {}
    for part in _between_commas(call[1:-1]):
        found = _KEYWORD.fullmatch(part)
        if not found and len(names) > 1:
            raise _faulty(clock, "needs the name of each number", part)
        name, value = found.groups() if found else (names[0], part)
        if name not in names:
            raise _faulty(clock, f"takes {listing(names)}, and no {quote(name)}", part)
        if name in given:
            raise _faulty(clock, f"is given {name} twice", part)
        given[name] = value
    return given


def _between_commas(text: str) -> list[str]:
    parts, depth = [""], 0
    for character in text:
        depth += (character == "(") - (character == ")")
        if character == "," and depth == 0:
            parts.append("")
        else:
            parts[-1] += character
    return [part.strip() for part in parts]


def _number(name: str, text: str) -> Rate:
    number = parse_rate(text)
    if number.readings:
        raise Mistake(
            f"{name} = {quote(text)} reads {number.readings[0]}, which only a rate can. "
            "Use numbers and parameters.",
            text,
        )
    return number


def _faulty(clock: str, fault: str, rest: str) -> Mistake:
    return Mistake(f"The clock '{clock}' {fault}. Write '{_EXAMPLES[clock]}'.", rest)
