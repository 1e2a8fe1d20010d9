"""The value of a parameter at which R0 crosses 1."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from typing import cast

import numpy as np

from ....core.errors import InputError, quote, unknown
from ....core.rules.rule_set import RuleSet
from ...theory import Theory

_FACTORS = (2, 4, 16, 256, 1e4, 1e6, 1e9)


def crossing(
    theory: Theory, rules: RuleSet, name: str, number_at: Callable[[Mapping[str, float]], float]
) -> float:
    """`number_at` gives R0 with some parameters changed. The search goes outwards from the present value."""
    values = dict(theory.params)
    if not isinstance(name, str) or name not in values:
        raise unknown("parameter", name, values)
    present, now = values[name], number_at({})
    side = "above" if now > 1 else "below"
    if not any(name in rule.names for rule in rules.rules):
        raise InputError(
            f"No rule uses {quote(name)}, so R0 stays {side} 1, at {_shown(now)}. Choose another parameter."
        )
    if abs(now - 1) < 1e-12:
        return float(present)

    @cache
    def number(value: float) -> float:
        return now if value == present else number_at({name: value})

    def allowed(value: float) -> bool:
        try:
            theory.check(**{name: value})
            rules.check(values | {name: value})
        except InputError:
            return False
        return True

    ways = {sign: _trials(present, sign, allowed) for sign in (-1, 1)}
    reached = dict.fromkeys(ways, float(present))
    sign = 1 if now < 1 else -1
    while ways:
        sign = sign if sign in ways else -sign
        last = reached[sign]
        try:
            value = next(ways[sign])
            found = number(value)
        except (StopIteration, InputError):  # the range ends, or R0 has no meaning beyond here
            del ways[sign]
            continue
        if abs(found - 1) < 1e-12:
            return value
        if (found > 1) != (now > 1):
            return _root(number, name, last, value)
        reached[sign] = value
        if not abs(found - 1) < 0.99 * abs(number(last) - 1):
            sign = -sign
    raise InputError(
        f"R0 stays {side} 1 for {name} from {reached[-1]:.4g} to {reached[1]:.4g}, so {name} has no "
        "threshold. Choose another parameter."
    )


def _trials(present: float, sign: int, allowed: Callable[[float], bool]) -> Iterator[float]:
    """Values ever further to one side of `present`, up to the end of those that are allowed."""
    size = abs(present) or 1e-3
    outwards = [size * (factor - 1) for factor in _FACTORS]
    distances = outwards
    if sign * present < 0:  # thresholds of rates may be many orders of magnitude nearer to 0
        distances = [size - size / factor for factor in _FACTORS] + [size + x for x in (0, *outwards)]
    last = present
    for distance in distances:
        value = present + sign * distance
        if not allowed(value):
            if (edge := _edge(last, value, allowed)) != last:
                yield edge
            return
        yield (last := value)


def _edge(inside: float, outside: float, allowed: Callable[[float], bool]) -> float:
    if not allowed(inside + 1e-12 * (outside - inside)):
        return inside
    for _ in range(45):
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if allowed(middle) else (inside, middle)
    rounded = float(f"{inside:.10g}")
    return rounded if allowed(rounded) else inside


def _root(number: Callable[[float], float], name: str, first: float, second: float) -> float:
    from scipy.optimize import brentq

    def excess(value: float) -> float:
        return min(number(value), 1e6) - 1

    size = max(abs(first), abs(second))
    root = cast(float, brentq(excess, first, second, xtol=1e-13 * size, rtol=np.float64(1e-11), disp=False))
    if math.isclose(number(root), 1, rel_tol=1e-5):
        return float(root)
    before, after = number(min(first, second)), number(max(first, second))
    place = next((end for end in (first, second) if abs(root - end) < 1e-9 * size), root)
    raise InputError(
        f"R0 is never 1: it jumps from {_shown(before)} to {_shown(after)} at {name} = {place:.4g}, and "
        f"stays {'above' if after > 1 else 'below'} 1 for larger {name}. Choose another parameter."
    )


def _shown(number: float) -> str:
    return "infinity" if math.isinf(number) else f"{number:.4g}"
