"""The noise around a stable steady state, as samples at equal steps show it."""

from typing import Any

import numpy as np
from scipy.linalg import block_diag, schur, solve_continuous_lyapunov
from scipy.optimize import minimize_scalar

from .linear import Linearised, NoNoise, Passage

_NOTHING = 1e-7  # of the largest rate. Anything smaller is within the error of the Jacobian.
_NEWTON_STEPS = 12
_CONVERGED = 1e-9
_NEAR = 0.05  # of the largest variable
_FREQUENCIES = 400


class Stationary:
    """The steady `state` near a given one, and how samples `every` so often deviate from it.

    Conserved sums are removed, so a deviation has coordinates in a `basis`. Its rows are the closure's
    variables and then the entries since the last sample. `decay` is the rate of the slowest deviation.
    """

    def __init__(self, system: Linearised, time: float, near: np.ndarray, every: float) -> None:
        own, state = system.own, _steady(system, time, near)
        jacobian, noise, moving, self.decay = _stable(system, time, state)
        reduced = moving.T @ jacobian[:own, :own] @ moving
        self.state, self.every, size = state, every, moving.shape[1]
        self.entries = every * system.flow.derivative(time, state)[own:]
        self.basis = basis = np.asarray(block_diag(moving, np.eye(near.size - own)))
        noise = basis.T @ noise @ basis
        passage = Passage.lasting(every, basis.T @ jacobian @ basis, noise)
        passage.carry[:, size:] = 0  # entries are counted afresh
        within = solve_continuous_lyapunov(reduced, -noise[:size, :size]) if size else reduced
        self.carry, self.covariance = passage.carry, passage.of(np.pad(within, (0, near.size - own)))

    def autocovariance(self, gradient: np.ndarray, lags: int) -> np.ndarray:
        """N times that of the observable with this gradient, at lags of 0, 1 and so on samples."""
        reading = gradient @ self.basis
        carried, power = (self.covariance @ reading)[:, None], self.carry
        while carried.shape[1] < lags:
            carried = np.hstack((carried, power @ carried[:, : lags - carried.shape[1]]))
            power = power @ power
        return reading @ carried

    def spectrum(self, gradient: np.ndarray, omega: np.ndarray) -> np.ndarray:
        """N times the Fourier sum of the autocovariance. For close samples, that is G B G*."""
        reading = gradient @ self.basis
        if not reading.size:
            return np.zeros(omega.size)
        triangle, unitary = schur(self.carry, "complex")[:2]
        turn, source = np.exp(1j * omega * self.every), unitary.conj().T @ self.covariance @ reading
        solved = np.zeros((reading.size, omega.size), complex)
        for row in reversed(range(reading.size)):
            solved[row] = (source[row] + triangle[row] @ solved) / (turn - triangle[row, row])
        later = (reading @ unitary @ triangle @ solved).real
        return self.every * np.maximum(reading @ self.covariance @ reading + 2 * later, 0)

    def peak(self, gradient: np.ndarray) -> float:
        """The frequency of the spectrum's highest point, or 0 if that is at either end."""
        top = np.pi / self.every
        ringing = np.abs(np.angle(np.linalg.eigvals(self.carry))) / self.every
        grid = np.geomspace(min(self.decay, top) / 100, top, _FREQUENCIES)
        grid = np.unique(np.concatenate(([0], grid, ringing)))
        power = self.spectrum(gradient, grid)
        best = int(power.argmax())
        if power[best] <= max(power[0], power[-1]) * (1 + 1e-6):
            return 0.0
        found: Any = minimize_scalar(
            lambda omega: -self.spectrum(gradient, np.array([omega]))[0],
            bounds=(grid[best] * 0.9, min(grid[best] * 1.1, top)),
            options={"xatol": 1e-6 * grid[best]},
        )
        return float(found.x)


def _steady(system: Linearised, time: float, near: np.ndarray) -> np.ndarray:
    """By Newton's method. What is not there stays away, although it might invade."""
    own, state = system.own, near.copy()
    for _ in range(_NEWTON_STEPS):
        jacobian, _, moving, _ = _stable(system, time, state)
        drift = moving.T @ system.flow.derivative(time, state)[:own]
        step = moving @ np.linalg.solve(moving.T @ jacobian[:own, :own] @ moving, drift) * (near[:own] != 0)
        state[:own] -= step
        if np.abs(state - near).max() > _NEAR * near[:own].max():
            break
        if np.abs(step).max() < _CONVERGED:
            return state
    raise NoNoise(f"It has not settled by t = {time:g}. Raise 'until'.")


def _stable(
    system: Linearised, time: float, state: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
    """J, B, orthonormal columns that span all that those can change, and the slowest rate of decay."""
    own = system.own
    jacobian, noise = system.jacobian(time, state) * (state != 0), system.diffusion(time, state)
    both = np.hstack((jacobian[:own, :own], noise[:own, :own]))
    vectors, sizes, _ = np.linalg.svd(both, full_matrices=False)
    moving = vectors[:, sizes > _NOTHING * sizes[0]]
    rates = np.linalg.eigvals(moving.T @ jacobian[:own, :own] @ moving)
    decay = -rates.real.max(initial=-np.inf)
    if decay <= _NOTHING * sizes[0]:
        raise NoNoise(f"At t = {time:g} it is near no stable state, so it has no stationary noise.")
    return jacobian, noise, moving, float(decay)
