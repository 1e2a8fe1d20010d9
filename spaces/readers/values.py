"""Turn cells and attributes into weights, durations and times. An error says where the value stands."""

import re
from collections.abc import Callable, Sequence
from datetime import datetime
from numbers import Real

import numpy as np

from ...core.errors import InputError, quote
from ..networks.link_arrays import MAX_WEIGHT
from .table import is_number

Place = Callable[[int], str]
"""Words for where a row is, such as 'Line 7'."""

_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")


def weights_in(values: Sequence[object], place: Place) -> np.ndarray:
    weights = _numbers(values, "weight", place)
    allowed = (weights >= 0) & (weights <= MAX_WEIGHT)
    remedy = f"A weight multiplies a rate, so make it a number from 0 to {MAX_WEIGHT:g}."
    _require(allowed, values, "weight", place, remedy)
    return weights


def durations_in(values: Sequence[object], place: Place) -> np.ndarray:
    durations = _numbers(values, "duration", place)
    _require(durations > 0, values, "duration", place, "Make it a number above 0.")
    return durations


def times_in(values: Sequence[object], place: Place) -> np.ndarray:
    """Numbers as they are, or ISO dates as seconds."""
    if not values or isinstance(values[0], Real) or is_number(str(values[0])):
        return _numbers(values, "time", place)
    moments: list[datetime] = []
    for row, value in enumerate(values):
        try:
            moments.append(datetime.fromisoformat(str(value)))
        except ValueError:
            remedy = "Write all times as numbers, or all as ISO dates like 2013-06-24 08:00:20."
            raise _wrong(value, "time", place(row), remedy) from None
        if (moments[-1].tzinfo is None) != (moments[0].tzinfo is None):
            raise _wrong(value, "time", place(row), "Give a time zone with every time, or with none.")
    return np.array([(moment - moments[0]).total_seconds() for moment in moments])


def _numbers(values: Sequence[object], what: str, place: Place) -> np.ndarray:
    numbers = np.fromiter(map(_number, values), np.float64, len(values))
    _require(np.isfinite(numbers), values, what, place, "Write a plain number there, such as 12 or 0.5.")
    texts = [(row, value) for row, value in enumerate(values) if isinstance(value, str) and "," in value]
    if texts and (
        all(_THOUSANDS.fullmatch(text) for _, text in texts)
        or any(isinstance(value, str) and "." in value for value in values)
    ):
        remedy = "Its comma could mark decimals or thousands. Write decimals with a point, and no separators."
        raise _wrong(texts[0][1], what, place(texts[0][0]), remedy)
    return numbers


def _number(value: object) -> float:
    if isinstance(value, str):
        return float(value.replace(",", ".")) if is_number(value.strip()) else np.nan
    try:
        return float(value)  # pyright: ignore[reportArgumentType]
    except (TypeError, ValueError, OverflowError):
        return np.nan


def _require(allowed: np.ndarray, values: Sequence[object], what: str, place: Place, remedy: str) -> None:
    if not allowed.all():
        row = int(allowed.argmin())
        raise _wrong(values[row], what, place(row), remedy)


def _wrong(value: object, what: str, place: str, remedy: str) -> InputError:
    if value is None or (isinstance(value, str) and not value):
        return InputError(f"{place} has no {what}. {remedy}")
    return InputError(f"{place} has the {what} {quote(value)}. {remedy}")
