"""The steady states of any flow or map, as equations in scaled coordinates without the conserved sums."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any, cast

import numpy as np

from ...core.errors import InputError
from ..theory import Flow, Map, Theory
from .arclength import differences

_STEP = 1e-6
_SLACK = 1e-7
_FAR = 50

CONTINUUM = "it is one of a continuum of steady states"


class SteadyStates:
    """u is the state's free coordinates, then each parameter's place in its range, from 0 to 1.

    The state is `scale * (origin + basis @ free)`. The basis spans the directions in which the theory moves,
    so a conserved sum keeps its initial value and adds no zero eigenvalue.
    """

    precision = 1e-9

    def __init__(
        self, theory: Theory, ranges: Mapping[str, tuple[float, float]], known: list[np.ndarray]
    ) -> None:
        """`known` are states of typical size, the initial one first."""
        self.theory, self.ranges, self.discrete = theory, ranges, isinstance(theory, Map)
        self._at = lru_cache(maxsize=16)(lambda places: theory.at(**self._values(places)))
        low, high = theory.bounds
        largest = np.abs(known).max(axis=0)
        if np.isfinite(high - low):
            self.scale = np.full(largest.size, high - low)
        else:
            self.scale = np.where(largest == 0, 1.0, np.maximum(largest, theory.least_scale))
        self.origin = known[0] / self.scale
        self.basis = self._moving_directions()
        self.size = self.basis.shape[1]

    def _change(self, state: np.ndarray, places: tuple[float, ...], time: float = 0) -> np.ndarray:
        try:
            theory = self._at(places)
            if isinstance(theory, Map):
                change = np.atleast_1d(theory.advance(state)) - state
            else:
                change = cast(Flow, theory).derivative(time, state)
        except InputError:
            raise
        except (ArithmeticError, ValueError):
            return np.full(state.size, np.nan)
        return np.asarray(change, float) / self.scale

    def _moving_directions(self) -> np.ndarray:
        rng, size, changes = np.random.default_rng(0), self.origin.size, []
        for _ in range(2 * size + 10):
            state = self.scale * (0.8 * self.origin + 0.2 * rng.random(size))
            places = tuple(rng.random(len(self.ranges)).tolist())
            change = self._change(state, places)
            if np.isfinite(change).all() and change.any():
                changes.append(change / np.linalg.norm(change))
                if not np.allclose(change, self._change(state, places, 1.2345), rtol=1e-12, atol=0):
                    raise InputError(
                        "The theory depends on time, so it has no steady states. Turn its forcing off."
                    )
        if not changes:
            raise InputError(
                "The theory does not change, or gives no numbers, near its initial state. Check it."
            )
        _, strengths, directions = np.linalg.svd(changes, full_matrices=False)
        moving = directions[strengths > 1e-11 * strengths[0]].T
        return np.eye(size) if moving.shape[1] == size else moving

    def _values(self, places: Any) -> dict[str, float]:
        return {
            name: float(low + place * (high - low))
            for (name, (low, high)), place in zip(self.ranges.items(), places, strict=True)
        }

    def parameters(self, u: np.ndarray) -> dict[str, float]:
        return self._values(u[self.size :])

    def state(self, u: np.ndarray) -> np.ndarray:
        return self.scale * (self.origin + self.basis @ u[: self.size])

    def coordinates(self, state: np.ndarray, places: Any) -> np.ndarray:
        return np.append(self.basis.T @ (state / self.scale - self.origin), places)

    def observe(self, u: np.ndarray) -> dict[str, float]:
        observed = self._at(tuple(u[self.size :].tolist())).observe(self.state(u))
        return {name: float(value) for name, value in observed.items() if np.ndim(value) == 0}

    def residual(self, u: np.ndarray) -> np.ndarray:
        return self.basis.T @ self._change(self.state(u), tuple(u[self.size :].tolist()))

    def jacobian(self, u: np.ndarray) -> np.ndarray:
        return differences(self.residual, u, _STEP, u.size)

    def linearised(self, u: np.ndarray, step: float = _STEP) -> np.ndarray:
        """The Jacobian by the state alone."""
        return differences(self.residual, u, step, self.size)

    def inside(self, u: np.ndarray, slack: float = _SLACK) -> bool:
        (low, high), state, places = self.theory.bounds, self.state(u), u[self.size :]
        valid = (state >= low - slack * self.scale).all() and (state <= high + slack * self.scale).all()
        return bool(valid and places.min() >= 0 and places.max() <= 1 and np.abs(u).max() < _FAR)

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
        """Why continuation cannot start from this steady state, if it cannot."""
        coarse, fine = self.linearised(u, 4 * _STEP), self.linearised(u)
        error = np.abs(coarse - fine).max()
        if not error <= 1e-3 * np.abs(fine).max():
            return "the equations are not smooth there, so its stability is unknown"
        largest, smallest = np.linalg.svd(fine, compute_uv=False)[[0, -1]]
        if smallest <= max(1e-9 * largest, 10 * error):
            return CONTINUUM
        return ""

    def search(self, guess: np.ndarray, places: Any) -> Iterator[np.ndarray]:
        """Steady states near a guess: where the dynamics lead from it, and where Newton's method does."""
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
                u = u + np.append(
                    move * min(1, 0.3 / max(np.abs(move).max(), 1e-300)), np.zeros(len(self.ranges))
                )
                if np.abs(move).max() < self.precision and np.abs(residual).max() <= 1e-9 * largest:
                    if self.inside(u):
                        yield u
                    break
