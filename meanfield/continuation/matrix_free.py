"""The steady states of a large flow, by Krylov methods. Nothing grows with the square of its variables."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, cast

import numpy as np
from numpy.linalg import LinAlgError, norm

from ..theory import Flow, Theory
from . import arclength
from .arclength import Knot
from .kinks import Kink
from .krylov import Equations, Linearisation, Mode
from .steady import CONTINUUM, Critical, SteadyStates

_NOISE = 1e-7  # of the fastest rate: the error of the differences


class MatrixFreeStates(SteadyStates):
    """The free coordinates are the state over its typical length, and moves keep to the flow's `tangent`.

    Only the leading eigenvalue is known. So the special points are the changes of stability and the folds.
    """

    precision = 1e-8
    slack = 1e-6
    longest_step = 0.04
    sharpest_turn = 14.0

    def __init__(
        self, theory: Theory, ranges: Mapping[str, tuple[float, float]], known: list[np.ndarray]
    ) -> None:
        super().__init__(theory, ranges, known)
        self.size, self.project = known[0].size, cast(Flow, theory).tangent
        self.length = float(max(norm(state) for state in known)) or 1.0
        self.origin, self.axis = known[0] / self.length, arclength.last_axis(self.size + 1)
        self.middle = np.mean(known, axis=0) / self.length
        self.sampled_changes([self.length * self.middle] * 3, np.random.default_rng(0))
        self.equations = Equations(self.residual, self.project, self._stiff_part, np.append(self.middle, 0.5))
        self.noise = _NOISE * self.equations.fastest

    def _stiff_part(self, u: np.ndarray) -> Any:
        return cast(Flow, self.theory_at((float(u[-1]),))).sparse_jacobian(0, self.state(u))

    def state(self, u: np.ndarray) -> np.ndarray:
        return self.length * u[:-1]

    def coordinates(self, state: np.ndarray, places: Any) -> np.ndarray:
        return np.append(self.origin + self.project(state / self.length - self.origin), places)

    def residual(self, u: np.ndarray) -> np.ndarray:
        return self.change(self.state(u), (float(u[-1]),)) / self.length

    def jacobian(self, u: np.ndarray) -> Linearisation:
        return Linearisation(self.equations, u)

    def corrector(self, guess: np.ndarray, heading: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        def error(u: np.ndarray) -> np.ndarray:
            jacobian = self.jacobian(u)
            return jacobian.solve(jacobian.change, heading, 1e-3, 1e-12)

        return error

    def tangent(self, jacobian: Linearisation, heading: np.ndarray) -> np.ndarray:
        return heading - jacobian.solve(jacobian.along(heading), heading, 1e-3, 1e-7)

    def newton_step(self, u: np.ndarray, heading: np.ndarray) -> np.ndarray:
        try:
            return u - self.corrector(u, heading)(u)
        except LinAlgError:
            return u

    def in_order(self, guesses: list[np.ndarray]) -> list[np.ndarray]:
        """Those that are steady as they stand come first, since they are exact, and so is their branch."""
        return sorted(guesses, key=lambda guess: bool(norm(self.change(guess, (0.5,))) > 1e-12))

    def search(self, guess: np.ndarray, places: Any) -> Iterator[np.ndarray]:
        """Only where the dynamics lead. Newton's method would find each part of a network on or off."""
        u = self.relaxed(self.coordinates(guess, places))
        if u is not None and self.inside(u):
            yield u

    def relaxed(self, u: np.ndarray, patience: float = 1) -> np.ndarray | None:
        """By implicit Euler steps that grow longer, and are cut back if they leave the bounds."""
        fastest = self.equations.fastest
        pace = fastest / patience
        for _ in range(70):
            jacobian = self.jacobian(u)
            try:
                move = -jacobian.solve(jacobian.change, self.axis, 3e-2, 1e-12, pace)
            except LinAlgError:
                return None
            if not self.within_bounds(u + move, 1e-3):
                pace *= 4
                continue
            u, pace = u + move, pace / 2.5
            if norm(move) < self.precision and norm(jacobian.change) < 1e-9 * fastest:
                return u
        return None

    def leading(self, jacobian: Linearisation, start: np.ndarray) -> Mode:
        return jacobian.leading(start) if jacobian.is_linear() else Kink(jacobian).leading(self.noise)

    def growth(self, jacobian: Linearisation) -> complex:
        """The leading eigenvalue."""
        if jacobian.growth is None:
            jacobian.growth = self.leading(jacobian, self.equations.probes[0]).value
        return jacobian.growth

    def is_stable(self, knot: Knot) -> bool:
        return self.growth(knot.jacobian).real <= self.noise

    def flaw(self, u: np.ndarray) -> str:
        jacobian = self.jacobian(u)
        try:
            if not jacobian.is_linear() and Kink(jacobian).is_in_continuum():
                return CONTINUUM
            neutral = abs(self.growth(jacobian)) <= 10 * self.noise
        except LinAlgError:
            return "its leading eigenvalue was not found, so its stability is unknown"
        return CONTINUUM if neutral else ""

    def weakest(self, knot: Knot) -> float:
        return abs(self.growth(knot.jacobian))

    def changes(self, a: Knot, b: Knot) -> Iterator[tuple[Knot, Knot]]:
        def label(knot: Knot) -> int:
            return 0 if self.is_stable(knot) else np.sign(knot.tangent[-1])

        for left, right in arclength.brackets(self, a, b, label):
            # A branch also turns at a pitchfork's tip, which is found from the branch that crosses it.
            if self.is_stable(left) or self.is_stable(right) or not self.is_crossed(left, right):
                yield left, right

    def critical(self, a: Knot, b: Knot) -> Critical:
        if not (self.is_stable(a) or self.is_stable(b)):
            return Critical(arclength.crossing(a, b, a.tangent[-1], b.tangent[-1]), 0j)
        before, after = (self.growth(knot.jacobian) for knot in (a, b))
        value = after if self.is_stable(a) else before
        oscillates = abs(value.imag) > 10 * self.noise
        return Critical(arclength.crossing(a, b, before.real, after.real), value if oscillates else 0j)

    def is_crossed(self, a: Knot, b: Knot) -> bool:
        """The parameter's part in a solution of the bordered system changes sign with the determinant."""
        chord = (b.u - a.u) / norm(b.u - a.u)
        try:
            first, second = (knot.jacobian.solve(chord[:-1], chord, 1e-3)[-1] for knot in (a, b))
        except LinAlgError:
            return True
        return first * second < 0

    def across(self, u: np.ndarray, tangent: np.ndarray) -> np.ndarray:
        """The critical mode lies in that plane. If like parts share a threshold, all come alive in it."""
        jacobian, probe = self.jacobian(u), self.equations.probes[0]
        start = self.project(self.middle - u[:-1]) + 1e-4 * probe / norm(probe)
        mode = np.append(self.project(self.leading(jacobian, start).shape), 0)
        mode -= tangent * (tangent @ mode)
        return mode / norm(mode)
