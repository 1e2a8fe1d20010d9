"""Which states a rate depends on for its rule to fire, as an infection depends on the infected."""

import numpy as np

from .expressions import ON_ARRAYS, Rate, Tree, evaluate, factors, readings_in
from .kinds import DEGREE, TIME, Reading

_MANY = 1000.0  # neighbours of the node at which a rate is tried


def influences(rate: Rate) -> tuple[str | None, ...]:
    """The states whose presence raises the rate, and None if it is positive without any of them.

    The rules alone must settle this, so the factors that read states are tried at typical parameters.
    """
    read = tuple(dict.fromkeys(kind.state for reading in rate.readings for kind in reading.kinds))
    parts = [x for sign, x in factors(rate.tree) if sign == "*" and any(r.kinds for r in readings_in(x))]
    if not parts:
        return (None,)
    alone = _tried(rate, parts, None)
    raising = [state for state in read if _tried(rate, parts, state) > alone]
    return (*raising, None) if alone > 0 else tuple(raising or read)


def _tried(rate: Rate, parts: list[Tree], present: str | None) -> float:
    """The product of the `parts` where only the `present` state is counted, and there is much of it."""
    values: dict[str | Reading, float] = {name: 0.3 + 0.001 * rank for rank, name in enumerate(rate.names)}
    values |= {TIME: 1.0, DEGREE: _MANY}
    for reading in rate.readings:
        if reading.kinds:
            much = 0.9 * _MANY if reading.is_local else 0.9
            values[reading] = much if any(kind.state == present for kind in reading.kinds) else 0.0
    with np.errstate(all="ignore"):
        return float(np.prod([evaluate(part, values, ON_ARRAYS) for part in parts]))
