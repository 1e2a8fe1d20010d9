"""The Ginzburg-Landau field

A whole step at 512 x 512, with step control and burst detection, in the chaotic state. The numpy stepper
merges its half steps and detects nothing. py-pde runs a smooth case on 128 points with Runge-Kutta, compiled
beforehand, and our step is the longest with no more error.
The FFTs are nearly three quarters of our step, which bounds what tuning can gain.
"""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numba
import numpy as np
import pde
from harness import compare, header, row
from rocket_fft import c2c

from micromacro.spaces import CGLField

STEPS = 100


@numba.njit
def fft_pairs(u: np.ndarray, seed: int) -> int:
    """In place, on padded rows: the fastest way that we know."""
    grid, axes = u[:, : len(u)], np.array([0, 1])
    for _ in range(STEPS):
        c2c(grid, grid, axes, True, 1.0, 1)
        c2c(grid, grid, axes, False, 1 / grid.size, 1)
    return STEPS


def plain(u: np.ndarray, seed: int) -> int:
    k = 2 * np.pi * np.fft.fftfreq(512, 60 / 512)
    for _ in range(STEPS // 4):
        power = u.real**2 + u.imag**2
        step = min(2e-3, 0.05 / (40 * power.max()))
        u = u * np.exp(step + (-0.5 + 20j) * np.log1p(power * np.expm1(2 * step)))
        factors = np.exp(-(1 + 40j) * k**2 * step)
        u = np.fft.ifft2(np.fft.fft2(u) * np.outer(factors, factors))
    return STEPS // 4


def ours(field: CGLField, seed: int) -> int:
    before = field._stepper.steps
    field.advance(0.03)
    return field._stepper.steps - before


def smooth(points: int, offset: float = 0) -> np.ndarray:
    x, y = (np.indices((points, points)) + offset) * 2 * np.pi / points
    return 0.3 + 0.2 * np.cos(x) + 0.2j * np.sin(2 * y) + 0.1 * np.exp(1j * (x + y))


def stepped(points: int, offset: float = 0, **keys: Any) -> np.ndarray:
    field = CGLField(smooth(points, offset), threads=1, **keys)
    field.advance(0.1)
    return field.values


def finite_differences(points: int) -> Callable[[], np.ndarray]:
    """Runge-Kutta near its limit of stability, compiled beforehand."""
    grid = pde.CartesianGrid([(0, 15)] * 2, points, periodic=True)
    equation = pde.PDE({"u": "u - (1 - 40*I) * u * conjugate(u) * u + (1 + 40*I) * laplace(u)"})
    solver = pde.solvers.RungeKuttaSolver(equation, adaptive=False)
    step = 0.1 / np.ceil(0.1 * 320 * (points / 15) ** 2 / 2.7)
    advance = solver.make_stepper(pde.ScalarField(grid, smooth(points, 0.5)), step)

    def run() -> np.ndarray:
        advance(state := pde.ScalarField(grid, smooth(points, 0.5)), 0, 0.1)
        return state.data

    return run


def main() -> None:
    field = CGLField.random(512, 1, side=60, theta=0.4)
    field.on_warning = str
    field.advance(2)
    one, two = (field.copy(theta=0.05, threads=threads) for threads in (1, 2))
    fft_pairs(padded := np.pad(field.values, ((0, 0), (0, 4))), 0)
    header("first", "second", "first, a second", "second", "ratio", "target")
    compare("bare FFT pairs", "our steps", [partial(fft_pairs, padded), partial(ours, one)], "1.7 or less")
    compare("our steps", "plain numpy", [partial(ours, one), partial(plain, field.values)], "4 or more")
    compare("two threads", "one", [partial(ours, two), partial(ours, one)], "", clock=time.perf_counter)

    exact, theirs = stepped(128, 0.5, step=1e-5), finite_differences(128)

    def error(values: np.ndarray) -> float:
        return float(np.linalg.norm(values - exact) / np.linalg.norm(exact))

    allowed = error(theirs())
    theta = next(x for x in (0.4, 0.2, 0.1, 0.05, 0.02) if error(stepped(128, 0.5, theta=x)) <= allowed)
    rivals = [lambda _: stepped(128, 0.5, theta=theta).ndim / 2, lambda _: theirs().ndim / 2]
    compare("our runs to t = 0.1", "py-pde's", rivals, "")
    row(f"error {error(stepped(128, 0.5, theta=theta)):.2g}", f"error {allowed:.2g}", *[""] * 4)


if __name__ == "__main__":
    main()
