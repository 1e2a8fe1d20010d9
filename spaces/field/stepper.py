"""The split-step spectral stepper of the Ginzburg-Landau field: N(dt/2) D(dt) N(dt/2), both flows exact."""

import math
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
from pydantic import Field

from ...core.errors import InputError
from ...core.parameters import Parameters, Real, Whole
from . import kernels

_PADDING = 4  # keeps a column's entries out of one cache set
_ROWS_PER_THREAD = 192
_SHORTEST = 1e-4  # of the longest step


class Equation(Parameters):
    """u_t = R u - (gamma - i alpha) |u|^2 u + (mu + i beta) lap u, on a periodic square."""

    side: Real = Field(default=15.0, ge=0.01, le=1e5, description="the side of the square")
    R: Real = Field(default=1.0, ge=-1000, le=1000, description="linear growth rate")
    gamma: Real = Field(default=1.0, ge=0, le=1000, description="nonlinear damping")
    alpha: Real = Field(default=40.0, ge=-1000, le=1000, description="nonlinear dispersion")
    mu: Real = Field(default=1.0, ge=0, le=1000, description="diffusion")
    beta: Real = Field(default=40.0, ge=-1000, le=1000, description="linear dispersion")
    theta: Real = Field(default=0.05, ge=1e-4, le=0.5, description="the most that a step turns the phase")


class Numerics(Equation):
    step: Real | None = Field(default=None, ge=1e-9, description="a fixed step, in place of theta")
    threshold: Real = Field(default=1.0, gt=0, description="the least |u| of a burst")
    threads: Whole | None = Field(default=None, ge=1, le=256, description="by default, as many as help")


@cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads)


class Stepper:
    """Neighbouring half steps of the local flow are merged, so `u` lacks `pending` time of it.

    `powers` has |u|^2 at the last three steps, and `tops` the highest in each row of those.
    """

    def __init__(self, values: np.ndarray, numerics: Numerics) -> None:
        self.numerics, self.size = numerics, len(values)
        self.u = np.zeros((self.size, self.size + _PADDING), complex)
        self.u[:, : self.size] = values
        self.powers, self.tops = (
            np.zeros((3, self.size, self.size), np.float32),
            np.zeros((3, self.size), np.float32),
        )
        self.lacking, self.latest, self.pending, self.steps = np.zeros(3), 0, 0.0, 0
        self.wavenumbers = 2 * np.pi * np.fft.fftfreq(self.size, numerics.side / self.size)
        cores = os.environ.get("OMP_NUM_THREADS", "")
        cores = int(cores) if cores.isdecimal() else os.cpu_count() or 1
        self.threads = numerics.threads or max(min(cores, self.size // _ROWS_PER_THREAD), 1)
        self.measure(0)

    def _in_parts(self, work: Callable[..., Any], *arguments: Any) -> None:
        if self.threads == 1:
            return work(0, self.size, *arguments)
        own, *others = pairwise(self.size * part // self.threads for part in range(self.threads + 1))
        started = [_pool(len(others), os.getpid()).submit(work, *part, *arguments) for part in others]
        work(*own, *arguments)
        for future in started:
            future.result()

    def measure(self, layer: int, work: Callable[..., Any] = kernels.measure) -> None:
        self._in_parts(work, self.u, self.powers[layer], self.tops[layer])
        self.latest, self.lacking[layer], self.top = layer, self.pending, float(self.tops[layer].max())

    def longest(self, time: float) -> float:
        """The step that the present field allows."""
        p = self.numerics
        cap = p.theta / 25 / max(abs(p.R), 1)
        step = p.theta / (max(abs(p.alpha), p.gamma) * self.top + 1e-300)
        if not (math.isfinite(self.top) and (p.step or step > _SHORTEST * cap)):
            state = (
                f"has blown up to |u| = {math.sqrt(self.top):.3g}" if self.top < math.inf else "is not finite"
            )
            raise InputError(f"The field {state} at t = {time:.6g}. Raise gamma or mu, or lower alpha or R.")
        if abs(p.beta) > 40 * p.mu:  # too little diffusion to damp the modes that resonate with the step
            unresonant = 3 / (abs(p.beta) * 2 * self.wavenumbers.min() ** 2)
            step = max(step * 40 * p.mu / abs(p.beta), min(step, unresonant))
        return p.step or min(cap, step)

    def _react(self, work: Callable[..., Any], duration: float) -> None:
        p = self.numerics
        self._in_parts(work, self.u, self.tops[self.latest], p.R, p.gamma, p.alpha, duration)

    def finish(self) -> None:
        """Make up the pending half step."""
        self._react(kernels.react, self.pending)
        self.pending = 0.0
        self.measure(self.latest)

    def steer(self, duration: float, scales: np.ndarray, strengths: np.ndarray, scaled: bool) -> float:
        """Change alpha in the coming local flow. Returns the integral of the mean of 1 - alpha'/alpha."""
        p, tops = self.numerics, self.tops[self.latest]
        spent = kernels.steer(self.u, tops, scales, strengths, scaled, p.R, p.gamma, p.alpha, duration)
        return spent * duration / self.size**2

    def advance(self, step: float) -> list[tuple[int, int, float]]:
        """Take a step. Returns the grid points and heights of the maxima at the step before."""
        p, middle = self.numerics, self.latest
        factors = np.exp(self.wavenumbers**2 * complex(-p.mu * step, -p.beta * step)) / self.size
        self._react(kernels.react_and_transform, self.pending + step / 2)
        self._in_parts(kernels.spread_columns, self.u, factors)
        self.pending, self.steps = step / 2, self.steps + 1
        self.measure((middle + 1) % 3, kernels.restore_and_measure)
        if self.steps == 1 or self.top < p.threshold**2 / 2:
            return []
        return kernels.summits(
            self.powers, middle, self.lacking, self.tops[middle], p.threshold**2, p.R, p.gamma
        )
