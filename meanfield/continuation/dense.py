"""The steady states of a small theory, with the whole Jacobian and all its eigenvalues."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ..theory import Theory
from . import arclength
from .arclength import Knot, differences
from .steady import CONTINUUM, Critical, SteadyStates

_STEP = 1e-6


class DenseStates(SteadyStates):
    """The state is `scale * (origin + basis @ free)`.

    The basis spans the directions in which the theory moves, so a conserved sum keeps its initial value and
    adds no zero eigenvalue.
    """

    precision = 1e-9

    def __init__(
        self, theory: Theory, ranges: Mapping[str, tuple[float, float]], known: list[np.ndarray]
    ) -> None:
        super().__init__(theory, ranges, known)
        self.origin = known[0] / self.scale
        self.basis = self._moving_directions()
        self.size = self.basis.shape[1]

    def _moving_directions(self) -> np.ndarray:
        rng, size = np.random.default_rng(0), self.origin.size
        states = (self.scale * (0.8 * self.origin + 0.2 * rng.random(size)) for _ in range(2 * size + 10))
        _, strengths, directions = np.linalg.svd(self.sampled_changes(states, rng), full_matrices=False)
        moving = directions[strengths > 1e-11 * strengths[0]].T
        return np.eye(size) if moving.shape[1] == size else moving

    def state(self, u: np.ndarray) -> np.ndarray:
        return self.scale * (self.origin + self.basis @ u[: self.size])

    def coordinates(self, state: np.ndarray, places: Any) -> np.ndarray:
        return np.append(self.basis.T @ (state / self.scale - self.origin), places)

    def residual(self, u: np.ndarray) -> np.ndarray:
        return self.basis.T @ (self.change(self.state(u), tuple(u[self.size :].tolist())) / self.scale)

    def jacobian(self, u: np.ndarray) -> np.ndarray:
        return differences(self.residual, u, _STEP, u.size)

    def linearised(self, u: np.ndarray, step: float = _STEP) -> np.ndarray:
        """The Jacobian by the state alone."""
        return differences(self.residual, u, step, self.size)

    def spectrum(self, jacobian: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Eigenvalues, or a map's multipliers, and their growth (above 0 if unstable), largest first."""
        values = np.linalg.eigvals(jacobian[: self.size, : self.size]).astype(complex)
        if self.discrete:
            values = values + 1  # the Jacobian is that of the change in one step
            growth = np.abs(values) - 1
        else:
            growth = np.real(values)
        order = np.argsort(-growth)
        return values[order], growth[order]

    def unstable(self, jacobian: np.ndarray) -> int:
        """The number of directions that grow by more than the error of the differences."""
        noise = 1e-10 * np.abs(jacobian[: self.size, : self.size]).max()
        return int((self.spectrum(jacobian)[1] > noise).sum())

    def flaw(self, u: np.ndarray) -> str:
        coarse, fine = self.linearised(u, 4 * _STEP), self.linearised(u)
        error = np.abs(coarse - fine).max()
        if not error <= 1e-3 * np.abs(fine).max():
            return "the equations are not smooth there, so its stability is unknown"
        largest, smallest = np.linalg.svd(fine, compute_uv=False)[[0, -1]]
        if smallest <= max(1e-9 * largest, 10 * error):
            return CONTINUUM
        return ""

    def is_stable(self, knot: Knot) -> bool:
        return self.unstable(knot.jacobian) == 0

    def changes(self, a: Knot, b: Knot) -> Iterator[tuple[Knot, Knot]]:
        """A neutral saddle never shows: it does not change the count of unstable eigenvalues."""
        return arclength.brackets(self, a, b, lambda knot: self.unstable(knot.jacobian))

    def critical(self, a: Knot, b: Knot) -> Critical:
        rank = min(self.unstable(a.jacobian), self.unstable(b.jacobian))
        (values, before), (_, after) = self.spectrum(a.jacobian), self.spectrum(b.jacobian)
        u = arclength.crossing(a, b, before[rank], after[rank])
        return Critical(u, self.spectrum(self.jacobian(u))[0][rank] if values[rank].imag else values[rank])

    def is_crossed(self, a: Knot, b: Knot) -> bool:
        signs = {np.linalg.slogdet(np.vstack((knot.jacobian, b.u - a.u)))[0] for knot in (a, b)}
        return len(signs) > 1

    def across(self, u: np.ndarray, tangent: np.ndarray) -> np.ndarray:
        plane = np.linalg.svd(self.jacobian(u))[2][-2:]
        along = plane @ tangent
        return np.array([-along[1], along[0]]) @ plane / np.linalg.norm(along)

    def newton_step(self, u: np.ndarray, heading: np.ndarray) -> np.ndarray:
        matrix = np.vstack((self.jacobian(u), heading))
        if not np.isfinite(matrix).all():
            return u
        return u - np.linalg.lstsq(matrix, np.append(self.residual(u), 0))[0]

    def weakest(self, knot: Knot) -> float:
        return float(np.linalg.svd(knot.jacobian[:, : self.size], compute_uv=False)[-1])

    def search(self, guess: np.ndarray, places: Any) -> Iterator[np.ndarray]:
        """Where the dynamics lead from the guess, and where Newton's method does."""
        for patience in (1.0, np.inf):
            u, pace = self.coordinates(guess, places), None
            for _ in range(70):
                matrix, residual = self.linearised(u), self.residual(u)
                if not (np.isfinite(matrix).all() and np.isfinite(residual).all()):
                    break
                # Implicit Euler steps that grow longer turn into Newton's method.
                largest = np.abs(matrix).sum(axis=1).max()
                pace = largest / patience if pace is None else pace / 1.6
                move = np.linalg.lstsq(pace * np.eye(self.size) - matrix, residual)[0]
                damping = min(1, 0.3 / max(np.abs(move).max(), 1e-300))
                u = u + np.append(move * damping, np.zeros(len(self.ranges)))
                if np.abs(move).max() < self.precision and np.abs(residual).max() <= 1e-9 * largest:
                    if self.inside(u):
                        yield u
                    break
