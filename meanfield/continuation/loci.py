"""Curves of bifurcations in two parameters, and the cusps on those of folds."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from . import arclength
from .arclength import Curve, Knot
from .dense import DenseStates

KINDS = ("fold", "hopf", "flip", "neimark-sacker")

_STEP = 2e-5  # the test function holds differences itself, so it is noisy


class Locus(Curve):
    """The steady states at which a test function for one kind of bifurcation vanishes."""

    precision = 1e-7

    def __init__(self, problem: DenseStates, kind: str) -> None:
        self.problem, self.kind = problem, kind
        self.oscillates = kind in ("hopf", "neimark-sacker")

    def _test(self, u: np.ndarray) -> np.ndarray:
        matrix = self.problem.linearised(u)
        if not np.isfinite(matrix).all():
            return np.array([np.nan])
        if self.oscillates:
            return np.array([self._critical_pair(matrix)[0]])
        # The smallest singular value, with the determinant's sign, passes 0 smoothly and cannot overflow.
        if self.kind == "flip":  # a multiplier of -1 is an eigenvalue of -2 for the change in one step
            matrix = matrix + 2 * np.eye(len(matrix))
        return np.linalg.slogdet(matrix)[0] * np.linalg.svd(matrix, compute_uv=False)[-1:]

    def _critical_pair(self, matrix: np.ndarray) -> tuple[float, bool]:
        """The sum of two eigenvalues (a map's product, less 1) nearest to 0, and if they are complex."""
        values = self.problem.spectrum(matrix)[0]
        first, second = (values[index] for index in np.triu_indices(values.size, 1))
        tests = first * second - 1 if self.problem.discrete else first + second
        best = np.abs(np.where(np.imag(tests) == 0, tests, np.inf)).argmin()
        return tests[best].real, first[best].imag != 0

    def residual(self, u: np.ndarray) -> np.ndarray:
        return np.append(self.problem.residual(u), self._test(u))

    def jacobian(self, u: np.ndarray) -> np.ndarray:
        return np.vstack((self.problem.jacobian(u), arclength.differences(self._test, u, _STEP, u.size)))

    def inside(self, u: np.ndarray) -> bool:
        """Where the pair turns real, a curve of Hopf points goes on as neutral saddles, so it ends there."""
        if not self.problem.inside(u):
            return False
        return not self.oscillates or self._critical_pair(self.problem.linearised(u))[1]

    def start(self, u: np.ndarray) -> Knot | None:
        jacobian = self.jacobian(u)
        if not np.isfinite(jacobian).all():
            return None
        return arclength.settle(self, u, np.linalg.svd(jacobian)[2][-1])

    def cusps(self, knots: list[Knot]) -> Iterator[np.ndarray]:
        """At a cusp the curve of folds stands still in the parameter plane, and turns back."""
        if self.kind != "fold":
            return
        for a, b in pairwise(knots):
            heading = a.tangent[-2:]

            def speed(knot: Knot, heading: np.ndarray = heading) -> float:
                return float(knot.tangent[-2:] @ heading)

            for left, right in arclength.brackets(self, a, b, lambda knot: speed(knot) > 0, halvings=6):
                u = arclength.crossing(left, right, speed(left), speed(right))
                if self.problem.inside(u):
                    yield u
