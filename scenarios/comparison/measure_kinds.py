"""Measures by name, as files and commands give them."""

import re
from collections.abc import Mapping
from typing import Any

from ...core.errors import InputError, quote, unknown
from .measure import Measure
from .measures import Distribution, Exceedance, Lifetime, Oscillation, ReturnMap, TimeMean, Trajectory
from .noise_measures import Spectrum, Variance
from .outbreak_measures import Final, OutbreakChance, Peak

KINDS = {
    kind.__name__: kind
    for kind in (
        Distribution,
        Exceedance,
        Lifetime,
        Oscillation,
        ReturnMap,
        TimeMean,
        Trajectory,
        Final,
        Peak,
        OutbreakChance,
        Variance,
        Spectrum,
    )
}


def as_measure(value: Any) -> Measure:
    """Understand a measure, a table with `kind` and `observable`, 'Lifetime(I)', or 'I' for its TimeMean."""
    if isinstance(value, Measure):
        return value
    if isinstance(value, str):
        call = re.fullmatch(r"\s*(\w+)\s*[(:]\s*['\"]?(.*?)['\"]?\)?\s*", value[:300])
        value = {"kind": call[1], "observable": call[2]} if call else {"observable": value}
    if not isinstance(value, Mapping) or "observable" not in value:
        raise InputError(
            f'{quote(value)} is not a measure. Give one like {{ kind = "TimeMean", observable = "I" }}.'
        )
    options = dict(value)
    kind = options.pop("kind", "TimeMean")
    if not isinstance(kind, str) or kind not in KINDS:
        raise unknown("kind of measure", kind, KINDS)
    return KINDS[kind](**options)
