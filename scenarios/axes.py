"""The values that a varied key takes: a list, or a linear or logarithmic range."""

import math
from collections.abc import Callable, Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from ..core.errors import InputError, quote

MAX_POINTS = 100_000

_FORMS = "Write START:STOP:COUNT, START:STOP:COUNT:log, or a list like 0.1,0.2,0.5."


def is_axis(value: Any) -> bool:
    """True for a list of any kind, or the text of a range or of a list of numbers."""
    if isinstance(value, str):
        first, *others = value.replace(",", ":").split(":")
        return bool(others) and isinstance(_tidy(first), Real) and isinstance(_tidy(others[0]), Real)
    return isinstance(value, Iterable) and not isinstance(value, Mapping) and not hasattr(value, "adj")


def axis(key: str, given: Any, check: Callable[[Any], object]) -> tuple[Any, ...]:
    """The values, each of which has passed `check`."""
    if isinstance(given, str) and ":" in given:
        return _range(key, given, check)
    if isinstance(given, str):
        items = given.split(",")
    elif is_axis(given):
        items = given
    else:
        items = [given]
    values = [_as_taken(item, check) for item in items]
    if not 0 < len(values) <= MAX_POINTS:
        raise InputError(f"{key} has {len(values):,} values to take. Give 1 to {MAX_POINTS:,}.")
    seen = set()
    for value in values:
        if not isinstance(value, Real | str):
            raise InputError(f"{key} cannot take the value {quote(value)} in a sweep. {_FORMS}")
        check(value)
        if value in seen:
            raise InputError(
                f"{key} takes the value {quote(value)} twice. List it once, and raise replicates."
            )
        seen.add(value)
    return tuple(values)


def _as_taken(item: Any, check: Callable[[Any], object]) -> Any:
    """'01' is the number 1, unless the key takes only text."""
    if isinstance(item, str):
        try:
            check(_tidy(item))
        except InputError:
            return item.strip()
    return _tidy(item)


def _range(key: str, text: str, check: Callable[[Any], object]) -> tuple[Any, ...]:
    parts = text.split(":")
    if len(parts) == 2:  # the missing count is refused below
        parts.append("")
    start, stop, count, *scale = map(_tidy, parts)
    numeric = all(isinstance(end, Real) and math.isfinite(end) for end in (start, stop))
    if not numeric or not isinstance(count, int) or scale not in ([], ["log"], ["linear"]):
        raise InputError(f"{key}={quote(text)} is not a range. {_FORMS}")
    if not 2 <= count <= MAX_POINTS or start == stop:
        raise InputError(f"{key}={text} needs two different ends and a count from 2 to {MAX_POINTS:,}.")
    if scale == ["log"] and min(start, stop) <= 0:
        raise InputError(f"{key}={text} is logarithmic, so both ends must be above 0. Change them.")
    check(start)
    check(stop)
    if scale == ["log"]:
        values = [_tidy(x) for x in np.geomspace(start, stop, count)]
    else:
        values = [_tidy(x) for x in np.linspace(start, stop, count)]
        # A range through 0 misses it by a rounding error.
        values = [0 if abs(x) < 1e-14 * abs(stop - start) and x not in (start, stop) else x for x in values]
    try:
        for value in values:
            check(value)
    except InputError:  # both ends pass, so the key may take whole numbers only
        values = [round(value) for value in values]
        for value in values:
            check(value)
    return tuple(dict.fromkeys(values))


def _tidy(value: Any) -> Any:
    """One spelling for each value, so that '0.3', 0.3 and 0.1 + 0.2 are one point with one seed."""
    if isinstance(value, bool | np.bool_):
        return bool(value)
    try:
        number = float(f"{float(value):.14g}")
    except (TypeError, ValueError, OverflowError):
        return value.strip() if isinstance(value, str) else value
    return int(number) if number.is_integer() and abs(number) < 1e14 else number
