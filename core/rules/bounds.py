"""Bounds on a rate over a stretch of time, by interval arithmetic. With them, thinning is exact.

A bound may be too wide but never too narrow, and it closes in on the value as the stretch shrinks.
"""

import math

import numpy as np

from ..compiled import helper
from . import programs as op
from .programs import STACK_SIZE, TIME_SLOT, of_one, of_two

Range = tuple[float, float]


@helper
def bounds(
    rows: np.ndarray, first: int, last: int, inputs: np.ndarray, stack: np.ndarray, times: Range
) -> Range:
    """The least and the greatest value of a program strictly between the two `times`."""
    depth, low, high = 0, 0.0, 0.0
    for place in range(first, last):
        row = rows[place]
        if row["operation"] <= op.READING:
            stack[depth], stack[STACK_SIZE // 2 + depth] = low, high
            depth += 1
            low = high = row["number"] if row["operation"] == op.NUMBER else inputs[row["slot"]]
            if row["operation"] == op.READING and row["slot"] == TIME_SLOT:
                low, high = np.nextafter(times[0], math.inf), np.nextafter(times[1], -math.inf)
        elif row["operation"] < op.NEGATE:
            depth -= 1
            low, high = _range_of_two(
                row["operation"], stack[depth], stack[STACK_SIZE // 2 + depth], low, high
            )
        else:
            low, high = _range_of_one(row["operation"], low, high)
        if math.isnan(low) or math.isnan(high):
            return -math.inf, math.inf
    return float(low), float(high)


@helper
def shortest_stretch(time: float) -> float:
    """Over so short a time a rate is taken to be constant."""
    return 1e-13 * max(time, 1e-3)


@helper
def _range_of_two(operation: int, a: float, a_high: float, b: float, b_high: float) -> Range:
    if a == a_high and b == b_high:
        value = of_two(operation, a, b)
        return value, value
    if operation == op.EQUAL:
        return 0.0, 1.0 * (a <= b_high and b <= a_high)
    if operation == op.DIVIDE and b <= 0 <= b_high and not a == a_high == 0:
        return -math.inf, math.inf
    if operation == op.POWER and a < 0 and (b != b_high or b != np.floor(b) or (b < 0 <= a_high)):
        return -math.inf, math.inf
    # Every other operation has its extremes at the corners, but for an even power around 0.
    w, x = of_two(operation, a, b), of_two(operation, a, b_high)
    y, z = of_two(operation, a_high, b), of_two(operation, a_high, b_high)
    if math.isnan(w) or math.isnan(x) or math.isnan(y) or math.isnan(z):
        return -math.inf, math.inf
    low = min(w, x, y, z)
    return (min(low, 0.0) if operation == op.POWER and a < 0 < a_high and b > 0 else low), max(w, x, y, z)


@helper
def _range_of_one(operation: int, low: float, high: float) -> Range:
    a, b = of_one(operation, low), of_one(operation, high)
    if math.isnan(a) or math.isnan(b):
        return math.nan, math.nan
    least, most = min(a, b), max(a, b)
    if operation == op.ABS and low < 0 < high:
        return 0.0, most
    if operation >= op.SIN and low < high:
        peak = math.pi / 2 if operation == op.SIN else 0.0
        most = 1.0 if _passes(peak, low, high) else most
        least = -1.0 if _passes(peak + math.pi, low, high) else least
    return least, most


@helper
def _passes(angle: float, low: float, high: float) -> bool:
    """Whether the range holds the angle, give or take whole turns."""
    return np.ceil((low - angle) / math.tau) <= np.floor((high - angle) / math.tau)
