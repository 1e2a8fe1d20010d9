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
    """Each process gets a pool of its own, since threads do not survive a fork."""
    return ThreadPoolExecutor(threads)


class Stepper:
    """Neighbouring half steps of the local flow are merged, so `u` lacks `pending` time of it.

    `powers` has |u|^2 at the last three steps, and `tops` the highest in each row of those.
    """

    def __init__(self, values: np.ndarray, numerics: Numerics) -> None:
        self.numerics, self.size = numerics, len(values)
        self.u = np.zeros((self.size, self.size + _PADDING), complex)
        self.u[:, : self.size] = values
        self.powers = np.zeros((3, self.size, self.size), np.float32)
        self.tops = np.zeros((3, self.size), np.float32)
        self.lacking = np.zeros(3)  # what `pending` was when each layer of `powers` was measured
        self.latest = 0  # the layer that was measured last
        self.pending = 0.0
        self.steps = 0
        self.wavenumbers = 2 * np.pi * np.fft.fftfreq(self.size, numerics.side / self.size)
        cores = os.environ.get("OMP_NUM_THREADS", "")
        cores = int(cores) if cores.isdecimal() else os.cpu_count() or 1
        self.threads = numerics.threads or max(min(cores, self.size // _ROWS_PER_THREAD), 1)
        self.measure(0)

    def _in_parts(self, work: Callable[..., Any], *arguments: Any) -> None:
        if self.threads == 1:
            work(0, self.size, *arguments)
            return
        own, *others = pairwise(self.size * part // self.threads for part in range(self.threads + 1))
        started = [_pool(len(others), os.getpid()).submit(work, *part, *arguments) for part in others]
        work(*own, *arguments)
        for future in started:
            future.result()

    def measure(self, layer: int, work: Callable[..., Any] = kernels.measure) -> None:
        self._in_parts(work, self.u, self.powers[layer], self.tops[layer])
        self.latest = layer
        self.lacking[layer] = self.pending
        self.top = float(self.tops[layer].max())

    def longest(self, time: float) -> float:
        """The step that the present field allows."""
        params = self.numerics
        cap = params.theta / 25 / max(abs(params.R), 1)
        step = params.theta / (max(abs(params.alpha), params.gamma) * self.top + 1e-300)
        if not (math.isfinite(self.top) and (params.step or step > _SHORTEST * cap)):
            state = (
                f"has blown up to |u| = {math.sqrt(self.top):.3g}" if self.top < math.inf else "is not finite"
            )
            raise InputError(f"The field {state} at t = {time:.6g}. Raise gamma or mu, or lower alpha or R.")
        if (
            abs(params.beta) > 40 * params.mu
        ):  # too little diffusion to damp the modes that resonate with the step
            unresonant = 3 / (abs(params.beta) * 2 * self.wavenumbers.min() ** 2)
            step = max(step * 40 * params.mu / abs(params.beta), min(step, unresonant))
        return params.step or min(cap, step)

    def _local_flow(self, duration: float) -> kernels.LocalFlow:
        numerics = self.numerics
        return numerics.R, numerics.gamma, numerics.alpha, duration

    def _react(self, work: Callable[..., Any], duration: float) -> None:
        self._in_parts(work, self.u, self.tops[self.latest], self._local_flow(duration))

    def finish(self) -> None:
        """Make up the pending half step."""
        self._react(kernels.react, self.pending)
        self.pending = 0.0
        self.measure(self.latest)

    def steer(self, duration: float, scales: np.ndarray, strengths: np.ndarray, scaled: bool) -> float:
        """Change alpha in the coming local flow. Returns the integral of the mean of 1 - alpha'/alpha."""
        tops = self.tops[self.latest]
        spent = kernels.steer(self.u, tops, scales, strengths, scaled, self._local_flow(duration))
        return spent * duration / self.size**2

    def advance(self, step: float) -> list[tuple[int, int, float]]:
        """Take a step. Returns the grid points and heights of the maxima at the step before."""
        params, middle = self.numerics, self.latest
        factors = np.exp(self.wavenumbers**2 * complex(-params.mu * step, -params.beta * step)) / self.size
        self._react(kernels.react_and_transform, self.pending + step / 2)
        self._in_parts(kernels.spread_columns, self.u, factors)
        self.pending = step / 2
        self.steps += 1
        self.measure((middle + 1) % 3, kernels.restore_and_measure)
        if self.steps == 1 or self.top < params.threshold**2 / 2:
            return []
        return kernels.summits(
            self.powers, middle, self.lacking, self.tops[middle], params.threshold**2, params.R, params.gamma
        )
