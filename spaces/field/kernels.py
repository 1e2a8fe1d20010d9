"""The parts of one step of the Ginzburg-Landau field. Each works on a stretch of rows or columns."""

import math
from functools import partial

import numpy as np
from rocket_fft import c2c

from ...core.compiled import kernel

_DEGREE = 8
_BLOCK = 64  # rows at a time: they stay in the cache, and each transform has a cost to set up
_fused = partial(kernel, fastmath={"contract"})  # may multiply and add in one instruction

LocalFlow = tuple[float, float, float, float]
"""R, gamma and alpha of u_t = R u - (gamma - i alpha) rho u, where rho = |u|^2, and how long it is followed.

A named tuple would cost a microsecond for each call, which is a tenth of a step on a small grid.
"""


@kernel
def growth(R: float, duration: float) -> float:
    """Under the local flow, rho becomes rho exp(2 R t) / (1 + gamma rho growth)."""
    return math.expm1(2 * R * duration) / R if R else 2 * duration


@kernel
def flowed(power: float, R: float, gamma: float, duration: float) -> float:
    """What a rho of `power` becomes under the local flow."""
    return power * math.exp(2 * R * duration) / (1 + gamma * power * growth(R, duration))


@_fused
def react(first: int, last: int, u: np.ndarray, tops: np.ndarray, flow: LocalFlow) -> None:
    """The exact local flow. Rows whose `tops` of rho are low take its binomial series, which vectorises."""
    R, gamma, alpha, duration = flow
    size, scale, gain = len(u), growth(R, duration), math.exp(R * duration)
    power, term = complex(-gamma / 2, alpha / 2), complex(gain, 0)
    real, imaginary = np.empty(_DEGREE + 1), np.empty(_DEGREE + 1)
    for k in range(_DEGREE + 1):
        real[k], imaginary[k] = term.real, term.imag
        term *= (power - k * gamma) * scale / (k + 1)
    # With the coefficients in plain variables, the loop over a row keeps them in registers.
    a0, a1, a2, a3, a4, a5, a6, a7, a8 = real
    b0, b1, b2, b3, b4, b5, b6, b7, b8 = imaginary
    reach = 0.3 / ((abs(power) + _DEGREE * gamma) * scale)
    for i in range(first, last):
        row, parts = u[i], u[i].view(np.float64)
        if tops[i] < reach:
            for j in range(size):
                v, w = parts[2 * j], parts[2 * j + 1]
                x = v * v + w * w
                a = a0 + x * (a1 + x * (a2 + x * (a3 + x * (a4 + x * (a5 + x * (a6 + x * (a7 + x * a8)))))))
                b = b0 + x * (b1 + x * (b2 + x * (b3 + x * (b4 + x * (b5 + x * (b6 + x * (b7 + x * b8)))))))
                parts[2 * j], parts[2 * j + 1] = v * a - w * b, v * b + w * a
        else:
            for j in range(size):
                x = (row[j].real ** 2 + row[j].imag ** 2) * scale
                row[j] *= gain * np.exp(power * (math.log1p(gamma * x) / gamma if gamma else x))


@kernel
def steer(
    u: np.ndarray,
    tops: np.ndarray,
    scales: np.ndarray,
    strengths: np.ndarray,
    everywhere: bool,
    flow: LocalFlow,
) -> float:
    """Turn the phase as a changed alpha would in the next local flow. Returns the sum of 1 - alpha'/alpha.

    Unless `everywhere`, the change acts only where |u| is above 1.
    """
    R, gamma, alpha, duration = flow
    gain, scale = math.exp(R * duration), gamma * growth(R, duration / 2)
    spent = 0.0
    for i in range(len(u)):
        if not (everywhere or tops[i] * gain > 1):
            continue
        for j in range(len(u)):
            power = u[i, j].real ** 2 + u[i, j].imag ** 2
            if scales[i, j] != 1 or (power * gain > 1 and strengths[i, j]):
                power *= gain / (1 + scale * power)
                cut = 1 - scales[i, j] / (1 + strengths[i, j] * max(math.sqrt(power) - 1, 0))
                u[i, j] *= np.exp(complex(0, -cut * alpha * power * duration))
                spent += cut
    return spent


@kernel
def react_and_transform(first: int, last: int, u: np.ndarray, tops: np.ndarray, flow: LocalFlow) -> None:
    for start in range(first, last, _BLOCK):
        react(start, min(start + _BLOCK, last), u, tops, flow)
        block = u[start : min(start + _BLOCK, last), : len(u)]
        c2c(block, block, np.array([1]), True, 1.0, 1)


@_fused
def spread_columns(first: int, last: int, u: np.ndarray, factors: np.ndarray) -> None:
    """The linear flow, once the rows are transformed."""
    block = u[:, first:last]
    c2c(block, block, np.array([0]), True, 1.0, 1)
    reals, imaginaries = np.real(factors[first:last]).copy(), np.imag(factors[first:last]).copy()
    for i in range(len(u)):
        parts, c, d = u[i, first:last].view(np.float64), factors[i].real, factors[i].imag
        for j in range(reals.size):
            a, b = reals[j] * c - imaginaries[j] * d, reals[j] * d + imaginaries[j] * c
            v, w = parts[2 * j], parts[2 * j + 1]
            parts[2 * j], parts[2 * j + 1] = v * a - w * b, v * b + w * a
    c2c(block, block, np.array([0]), False, 1.0, 1)


@kernel
def restore_and_measure(first: int, last: int, u: np.ndarray, powers: np.ndarray, tops: np.ndarray) -> None:
    for start in range(first, last, _BLOCK):
        block = u[start : min(start + _BLOCK, last), : len(u)]
        c2c(block, block, np.array([1]), False, 1.0, 1)
        measure(start, min(start + _BLOCK, last), u, powers, tops)


@_fused
def measure(first: int, last: int, u: np.ndarray, powers: np.ndarray, tops: np.ndarray) -> None:
    """Write rho, and its top in each row. Comparing the bits as integers vectorises, and lets a NaN win."""
    for i in range(first, last):
        parts, power, top = u[i].view(np.float64), powers[i], np.uint32(0)
        for j in range(power.size):
            power[j] = parts[2 * j] * parts[2 * j] + parts[2 * j + 1] * parts[2 * j + 1]
        bits = power.view(np.uint32)
        for j in range(bits.size):
            top = max(top, bits[j])
        tops.view(np.uint32)[i] = top


@kernel
def summits(
    powers: np.ndarray,
    middle: int,
    pending: np.ndarray,
    tops: np.ndarray,
    level: float,
    R: float,
    gamma: float,
) -> list[tuple[int, int, float]]:
    """The points of `powers[middle]` above `level` that top their 26 neighbours in space and step.

    Each of the three layers still lacks its `pending` time of local flow.
    """
    size, layer = powers.shape[1], powers[middle]
    earlier, later = (middle + 2) % 3, (middle + 1) % 3
    found = [(0, 0, 0.0)][:0]  # an empty list whose type numba knows
    least = level * math.exp(-2 * abs(R) * pending[middle])
    for i in range(size):
        if tops[i] < least:
            continue
        for j in range(size):
            if layer[i, j] >= least and _is_top(layer, i, j):
                own = flowed(layer[i, j], R, gamma, pending[middle])
                before = flowed(_around(powers[earlier], i, j), R, gamma, pending[earlier])
                after = flowed(_around(powers[later], i, j), R, gamma, pending[later])
                # In a steady field, rounding alone would make maxima.
                if own >= level and before < own >= after and own > min(before, after) * (1 + 2e-6):
                    found.append((i, j, math.sqrt(own)))
    return found


@kernel
def _is_top(layer: np.ndarray, i: int, j: int) -> bool:
    """Of equal neighbours only the first counts, so a plateau has no top."""
    earlier = max(layer[i - 1, j - 1], layer[i - 1, j], layer[i - 1, j + 1 - len(layer)], layer[i, j - 1])
    return earlier < layer[i, j] >= _around(layer, i, j)


@kernel
def _around(layer: np.ndarray, i: int, j: int) -> float:
    """The highest of a point and its eight neighbours. Negative indices wrap around the square."""
    top, size = 0.0, len(layer)
    for row in (i - 1, i, i + 1 - size):
        for column in (j - 1, j, j + 1 - size):
            top = max(top, layer[row, column])
    return top
