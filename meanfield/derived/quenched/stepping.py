"""Explicit methods for flows whose Jacobian is too large to factorise.

Dormand and Prince's method of order 5 takes the steps while accuracy limits them. Where hubs, heavy links or
fast rules limit them instead, the Runge-Kutta-Chebyshev method takes over (Sommeijer, Shampine and Verwer
1997), whose work grows only with the root of the stiffness. Both keep linear sums, and share nine vectors.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, Protocol

import numpy as np
from scipy.integrate import RK45

from ...integration import Integrator
from ...lsoda import STALLS, Stalled

_TABLEAU: Any = RK45
_STAGES = np.vstack((np.pad(_TABLEAU.A[1:], ((0, 0), (0, 1))), _TABLEAU.B))
_STAGE_TIMES = [*_TABLEAU.C[1:].tolist(), 1.0]
_HERMITE = np.array([[1, 0, -3, 2], [0, 1, -2, 1], [0, 0, -1, 1], [0, 0, 3, -2]], float)
_STABLE = 3.0  # the step times the fastest rate, up to which the first method is surely stable
_MOST_STAGES = 3000  # beyond this, rounding builds up within a step
_HOPELESS = 1e8  # evaluations that stability alone would need
_FIRST_WAIT, _CALMING = 8, 3  # steps


class LargeFlow(Protocol):
    def write_derivative(self, time: float, state: np.ndarray, change: np.ndarray) -> None: ...

    def relative_error(self, error: np.ndarray, state: np.ndarray) -> float:
        """The size of a step's `error`, beside the `state` in which the step ends."""
        ...

    def fastest_rate(self, time: float, state: np.ndarray) -> float:
        """A bound on the size of the Jacobian's eigenvalues."""
        ...


class ExplicitIntegrator(Integrator):
    """For a flow that is also a `LargeFlow`. It stops at switches as any integrator does."""

    def _smoothly(self, state: np.ndarray, times: np.ndarray) -> Iterator[np.ndarray]:
        flow: Any = self.flow
        stepper = _Stepper(flow, state, float(times[0]), self.rtol, self.window or (-math.inf, math.inf))
        longest = self.longest_step(times)
        for time in times[1:].tolist():
            for _ in range(self.patience):
                if stepper.time >= time:
                    break
                stepper.advance(float(times[-1]), longest)
            else:
                raise Stalled(STALLS)
            yield stepper.state_at(time)[np.newaxis]


class _Stepper:
    """Row 0 of `work` is the state before the last step, rows 1 to 7 are slopes, and row 8 is the state now.

    Row 1 has the slope before that step, and row 7 the slope now.
    """

    def __init__(
        self, flow: LargeFlow, state: np.ndarray, time: float, tolerance: float, window: tuple[float, float]
    ) -> None:
        self.flow, self.time, self.tolerance, self.window = flow, time, tolerance, window
        self.work, self.spare = np.zeros((9, state.size)), np.empty(state.size)
        self.work[8] = state
        self._slope(time, self.work[8], self.work[7])
        self.size = 0.1 / max(self._fastest(state), 1e-12)
        self.taken, self.is_chebyshev = 0.0, False
        self.wants_chebyshev, self.plain_size = False, 0.0
        self.wait = self.countdown = _FIRST_WAIT

    def _within(self, time: float) -> float:
        return min(max(time, self.window[0]), self.window[1])

    def _slope(self, time: float, state: np.ndarray, into: np.ndarray) -> None:
        self.flow.write_derivative(self._within(time), state, into)

    def _fastest(self, state: np.ndarray) -> float:
        return self.flow.fastest_rate(self._within(self.time), state)

    def advance(self, end: float, longest: float) -> None:
        """Take one step, as long as the tolerance allows."""
        self.work[0], self.work[1] = self.work[8], self.work[7]
        fastest, growth = self._fastest(self.work[0]), 5.0
        if (end - self.time) * fastest / _MOST_STAGES > _HOPELESS:
            raise Stalled(f"has a rate of {fastest / 2:.0e}, which is too far above the others to follow")
        while True:
            self.is_chebyshev = self.wants_chebyshev
            size = min(self.size, longest, end - self.time)
            if self.is_chebyshev:
                size = min(size, _MOST_STAGES**2 / (1.54 * fastest or 1e-300))
                error, power = self._chebyshev(size, _stages(size, fastest)), 1 / 3
            else:
                error, power = self._dormand_prince(size), 1 / 5
            factor = 0.85 * (error + 1e-20) ** -power if error < math.inf else 0
            self.size = size * min(max(factor, 0.1), growth)
            self._choose_method(min(self.size, longest), fastest)
            if error <= 1:
                self.time = end if size == end - self.time else self.time + size
                self.taken = size
                return
            if self.time + self.size == self.time:
                raise Stalled(STALLS)
            growth = 1.0

    def _choose_method(self, size: float, fastest: float) -> None:
        """Chebyshev's is tried now and then, and kept while it gets further for each evaluation."""
        if self.is_chebyshev:
            if size / _stages(size, fastest) < self.plain_size / 6 / 1.2:
                self.wants_chebyshev, self.size = False, self.plain_size
                self.countdown = self.wait = min(2 * self.wait, 8 * _FIRST_WAIT)
            return
        if self.countdown > 0:
            self.countdown -= 1
            self.plain_size = size
        elif self.plain_size * fastest < _STABLE:
            self.plain_size = size
        elif self.countdown > -_CALMING:
            # At the edge of stability the fastest modes ring, which the other method takes for its error.
            self.countdown -= 1
            self.size = min(size, 0.6 * self.plain_size)
        else:
            self.wants_chebyshev, self.size = True, 3 * self.plain_size

    def _dormand_prince(self, size: float) -> float:
        work, weights = self.work, np.ones((6, 7))
        weights[:, 1:] = size * _STAGES
        for stage, part in enumerate(_STAGE_TIMES):
            np.matmul(weights[stage, : stage + 2], work[: stage + 2], out=work[8])
            self._slope(self.time + part * size, work[8], work[stage + 2])
        np.matmul(size * _TABLEAU.E, work[1:8], out=self.spare)
        return self.flow.relative_error(self.spare, work[8]) / self.tolerance

    def _chebyshev(self, size: float, stages: int) -> float:
        """Row 2 has the latest slope, and rows 3 and 4 take turns to hold the last two stages."""
        work, (weights, parts) = self.work, _chebyshev_weights(stages)
        work[2], work[3], work[4] = work[1], work[0], work[0]
        for stage, row in enumerate(weights * [1, size, size, 1, 1]):
            is_last = stage == stages - 1
            np.matmul(row, work[:5], out=work[8])
            self._slope(self.time + parts[stage] * size, work[8], work[7 if is_last else 2])
            work[3 + stage % 2] = work[8]
        np.matmul([0.8, 0.4 * size], work[:2], out=self.spare)
        self.spare += np.matmul([0.4 * size, -0.8], work[7:], out=work[2])
        return self.flow.relative_error(self.spare, work[8]) / self.tolerance

    def state_at(self, time: float) -> np.ndarray:
        """Within the last step."""
        if time == self.time:
            return self.work[8].copy()
        powers, size = (1 - (self.time - time) / self.taken) ** np.arange(5), self.taken
        if self.is_chebyshev:
            weights = _HERMITE @ powers[:4] * [1, size, size, 1]
            return weights[:2] @ self.work[:2] + weights[2:] @ self.work[7:]
        return np.append(1, size * _TABLEAU.P @ powers[1:]) @ self.work[:8]


def _stages(size: float, fastest: float) -> int:
    return max(1 + int(math.sqrt(1 + 1.54 * size * fastest)), 2)


@lru_cache(maxsize=128)
def _chebyshev_weights(stages: int) -> tuple[np.ndarray, list[float]]:
    """For each stage, the weights of rows 0 to 4, and its time as a part of the step."""
    w0 = 1 + 2 / 13 / stages**2
    value, slope, bend = [1.0, w0], [0.0, 1.0], [0.0, 0.0]  # of the Chebyshev polynomials at w0
    for _ in range(stages - 1):
        bend.append(4 * slope[-1] + 2 * w0 * bend[-1] - bend[-2])
        slope.append(2 * value[-1] + 2 * w0 * slope[-1] - slope[-2])
        value.append(2 * w0 * value[-1] - value[-2])
    w1 = slope[-1] / bend[-1]
    b = [bend[max(j, 2)] / slope[max(j, 2)] ** 2 for j in range(stages + 1)]
    weights, parts = np.zeros((stages, 5)), [b[1] * w1]
    weights[0, :2] = 1, b[1] * w1
    for j in range(2, stages + 1):
        last, before, pull = 2 * b[j] * w0 / b[j - 1], -b[j] / b[j - 2], 2 * b[j] * w1 / b[j - 1]
        weights[j - 1, :3] = 1 - last - before, -(1 - b[j - 1] * value[j - 1]) * pull, pull
        weights[j - 1, 3 + j % 2], weights[j - 1, 4 - j % 2] = last, before
        parts.append(w1 * bend[j] / slope[j])
    return weights, parts
