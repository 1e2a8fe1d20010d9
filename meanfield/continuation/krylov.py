"""A large flow's Jacobian, known only by what it does to a vector: linear systems and the leading mode."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.linalg import LinAlgError, norm
from scipy import sparse
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs, gcrotmk, splu

Operator = Callable[[np.ndarray], np.ndarray]

_BASIS = 24  # vectors that a Krylov method builds before it restarts
_STEP = 2e-8
_RESTARTS, _EIGEN_RESTARTS = 15, 400
_ROUGH, _FINE = 1e-2, 1e-7  # relative errors of an eigenvalue, so its sign is sure even near 0
_PROBES = 6
_NEARBY = 0.05


class Mode(NamedTuple):
    value: complex
    shape: np.ndarray


class Equations:
    """`change` and `stiff_part` take u: the variables, and the parameter after them.

    `project` is on the changes that keep the conserved sums. `stiff_part` is that of the Jacobian: a sparse
    matrix, its diagonal, or None.
    """

    def __init__(
        self,
        change: Operator,
        project: Operator,
        stiff_part: Callable[[np.ndarray], Any],
        typical: np.ndarray,
    ) -> None:
        self.change, self.project, self.stiff_part = change, project, stiff_part
        noise = np.random.default_rng(0).standard_normal((_PROBES, typical.size - 1))
        self.probes = [project(row) for row in noise]
        self.fastest = self._fastest_rate(Linearisation(self, typical))
        self._last: tuple[np.ndarray, float, Operator] | None = None

    def _fastest_rate(self, jacobian: "Linearisation") -> float:
        """Roughly, by a few steps of the power method."""
        move, rate = self.probes[0], 1.0
        for _ in range(8):
            move = self.project(jacobian.by_state(move / (norm(move) or 1)))
            rate = float(norm(move))
        return rate or 1.0

    def rough_inverse(self, jacobian: "Linearisation", pace: float) -> Operator:
        """A preconditioner for the Jacobian less `pace`. The last one is reused if it was made nearby."""
        pace += 1e-4 * self.fastest  # the stiff part may keep sums, and so be singular
        if self._last:
            u, last_pace, inverse = self._last
            if norm(u - jacobian.u) < _NEARBY and 1 / 4 < pace / last_pace < 4:
                return inverse
        part = self.stiff_part(jacobian.u)
        if sparse.issparse(part):
            inverse = splu(sparse.csc_array(part - pace * sparse.eye_array(part.shape[0]))).solve
        else:
            if part is None:  # the length of each row, from its products with random vectors
                part = np.sqrt(np.mean([jacobian.by_state(probe) ** 2 for probe in self.probes], axis=0))
            diagonal = -1 / (np.abs(part) + np.abs(part).mean() / 2 + pace)
            inverse = partial(np.multiply, diagonal)
        self._last = jacobian.u, pace, inverse
        return inverse


class Linearisation:
    """The Jacobian at `u`, by differences. A method that does not converge raises `LinAlgError`."""

    def __init__(self, equations: Equations, u: np.ndarray) -> None:
        self.equations, self.u, self.change = equations, u, equations.change(u)
        self.growth: complex | None = None
        """Room for the leading eigenvalue, once it is known."""

    def along(self, direction: np.ndarray) -> np.ndarray:
        """The derivative in a direction of the variables and the parameter."""
        step = _STEP / (float(norm(direction)) or 1)
        slope = (self.equations.change(self.u + step * direction) - self.change) / step
        if not np.isfinite(slope.sum()):
            raise LinAlgError("The equations give no numbers here.")
        return slope

    def by_state(self, direction: np.ndarray) -> np.ndarray:
        return self.along(np.append(direction, 0))

    def is_linear(self) -> bool:
        """A ratio of two vanishing variables has a slope in each direction, but no Jacobian."""
        first, second = self.equations.probes[:2]
        defect = self.by_state(first + second) - self.by_state(first) - self.by_state(second)
        return bool(norm(defect) < 1e-4 * self.equations.fastest * norm(first))

    def solve(
        self, target: np.ndarray, heading: np.ndarray, error: float, floor: float = 0, pace: float = 0
    ) -> np.ndarray:
        """The move x across `heading` with J x - pace x = `target`, to a relative `error` or to `floor`."""
        project, fastest = self.equations.project, self.equations.fastest
        if not np.isfinite(target).all():
            raise LinAlgError("The equations give no numbers here.")
        if norm(target := project(target)) <= floor * fastest:
            return np.zeros(self.u.size)
        inverse = self.equations.rough_inverse(self, pace)
        weight = 0.1 * fastest  # of the last row, so that its size is like the others'

        def bordered(move: np.ndarray) -> np.ndarray:
            slope = self.along(move)
            return np.append(slope - pace * move[:-1] if pace else slope, weight * (heading @ move))

        def precondition(rest: np.ndarray) -> np.ndarray:
            return np.append(project(inverse(rest[:-1])), rest[-1] / weight)

        size = self.u.size
        move, failed = gcrotmk(
            as_operator(size, bordered), np.append(target, 0), M=as_operator(size, precondition),
            rtol=error, atol=floor * fastest, m=_BASIS, k=_BASIS // 3, maxiter=_RESTARTS,
        )  # fmt: skip
        if failed:
            raise LinAlgError("The linear system is singular, or nearly so.")
        return move

    def leading(self, start: np.ndarray, project: Operator | None = None) -> Mode:
        """The eigenvalue with the largest real part, among the modes that `start` has a part in."""
        project = project or self.equations.project
        mode = self._arnoldi(start, project, _ROUGH)
        if abs(mode.value.real) < 10 * _ROUGH * abs(mode.value.imag):
            return self._arnoldi(mode.shape, project, _FINE)
        return mode

    def _arnoldi(self, start: np.ndarray, project: Operator, error: float) -> Mode:
        fastest, size = self.equations.fastest, self.change.size
        shift = 1e-6 * fastest  # an eigenvalue of 0 has no relative error

        def apply(change: np.ndarray) -> np.ndarray:
            """The part that breaks a conserved sum is made to decay."""
            kept = project(change)
            return self.by_state(kept) + fastest * kept - (fastest + shift) * change

        if size <= _BASIS:  # the Krylov basis would span everything
            values, shapes = np.linalg.eig(np.column_stack([apply(unit) for unit in np.eye(size)]))
            # Of equal eigenvalues, take the part of `start` in them all, as Arnoldi's method does.
            equal = np.abs(values[:, np.newaxis] - values) < shift
            shapes = (shapes * np.linalg.lstsq(shapes, start)[0]) @ equal
        else:
            options: dict[str, Any] = {"ncv": _BASIS, "tol": error, "maxiter": _EIGEN_RESTARTS, "rng": 0}
            try:
                values, shapes = eigs(as_operator(size, apply), 1, which="LR", v0=start, **options)[:2]
            except ArpackError as failure:
                raise LinAlgError("The leading eigenvalue was not found.") from failure
        first = np.real(values).argmax()
        shape = np.real(shapes[:, first])
        return Mode(complex(values[first] + shift), shape / norm(shape))


def as_operator(size: int, apply: Operator) -> Any:
    return LinearOperator((size, size), apply, dtype=float)  # pyright: ignore[reportCallIssue]
