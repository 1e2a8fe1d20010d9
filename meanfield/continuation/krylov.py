"""A large flow's Jacobian, known only by what it does to a vector: its linear systems and its stability."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs, gcrotmk, splu

Operator = Callable[[np.ndarray], np.ndarray]

BASIS = 30
"""Vectors that a Krylov method builds before it restarts."""

_STEP = 2e-8
_RESTARTS = 40
_EIGEN_RESTARTS = 300
_EIGEN_ERROR = 1e-3  # relative, so the growth is sharp where it is near 0, and cheap elsewhere


class Equations(NamedTuple):
    """`change` and `stiff_part` take the variables with the parameter after them."""

    change: Operator
    project: Operator
    """On the changes that keep the conserved sums."""
    stiff_part: Callable[[np.ndarray], Any]
    """Of the Jacobian: a sparse matrix, its diagonal, or None."""
    probe: np.ndarray
    """A change of length 1 that has a part in every direction."""
    fastest: float
    """Roughly the largest rate."""


class Mode(NamedTuple):
    value: complex
    shape: np.ndarray


def _operator(size: int, apply: Operator) -> Any:
    return LinearOperator((size, size), apply, dtype=float)  # pyright: ignore[reportCallIssue]


class Linearisation:
    """The Jacobian at `u`, by differences. A method that does not converge raises `LinAlgError`."""

    def __init__(self, equations: Equations, u: np.ndarray) -> None:
        self.equations, self.u, self.change = equations, u, equations.change(u)

    def along(self, direction: np.ndarray) -> np.ndarray:
        """The derivative in a direction of the variables and the parameter."""
        step = _STEP / (float(np.linalg.norm(direction)) or 1)
        slope = (self.equations.change(self.u + step * direction) - self.change) / step
        if not np.isfinite(slope.sum()):
            raise np.linalg.LinAlgError("The equations give no numbers here.")
        return slope

    def _rough_inverse(self, pace: float) -> Operator:
        """Of the Jacobian less `pace`. The stiff part keeps sums, so it needs a shift to be regular."""
        part, fastest = self.equations.stiff_part(self.u), self.equations.fastest
        if part is None:
            return lambda change: change / -(fastest + pace)
        if sparse.issparse(part):
            shift = (pace + 1e-4 * fastest) * sparse.eye_array(self.change.size)
            return splu(sparse.csc_array(part - shift)).solve
        diagonal = -(np.abs(part) + np.abs(part).mean() / 4 + pace + 1e-9 * fastest)
        return lambda change: change / diagonal

    def solve(
        self, target: np.ndarray, heading: np.ndarray, error: float, floor: float = 0, pace: float = 0
    ) -> np.ndarray:
        """The move x across `heading` with J x - pace x = `target`, to a relative `error` or to `floor`."""
        project, fastest, inverse = self.equations.project, self.equations.fastest, self._rough_inverse(pace)
        weight = 0.1 * fastest  # of the last row, so that its size is like the others'

        def bordered(move: np.ndarray) -> np.ndarray:
            slope = self.along(move)
            return np.append(slope - pace * move[:-1] if pace else slope, weight * (heading @ move))

        def precondition(rest: np.ndarray) -> np.ndarray:
            return np.append(project(inverse(rest[:-1])), rest[-1] / weight)

        if not np.isfinite(target).all():
            raise np.linalg.LinAlgError("The equations give no numbers here.")
        size = self.u.size
        move, failed = gcrotmk(
            _operator(size, bordered), np.append(project(target), 0), M=_operator(size, precondition),
            rtol=error, atol=floor * fastest, m=BASIS, k=BASIS // 3, maxiter=_RESTARTS,
        )  # fmt: skip
        if failed:
            raise np.linalg.LinAlgError("The linear system is singular, or nearly so.")
        return move

    @cached_property
    def leading(self) -> Mode:
        """The eigenvalue with the largest real part. Changes that break a conserved sum are made to decay."""
        project, fastest, size = self.equations.project, self.equations.fastest, self.change.size
        shift = 1e-5 * fastest  # an eigenvalue of 0 has no relative error

        def apply(change: np.ndarray) -> np.ndarray:
            kept = project(change)
            return self.along(np.append(kept, 0)) - fastest * (change - kept) - shift * change

        if size <= BASIS:  # the Krylov basis would span everything
            values, shapes = np.linalg.eig(np.column_stack([apply(unit) for unit in np.eye(size)]))
        else:
            options: dict[str, Any] = {"ncv": BASIS, "tol": _EIGEN_ERROR, "maxiter": _EIGEN_RESTARTS}
            try:
                values, shapes = eigs(
                    _operator(size, apply), 1, which="LR", v0=self.equations.probe, rng=0, **options
                )
            except ArpackError as error:
                raise np.linalg.LinAlgError("The leading eigenvalue was not found.") from error
        first = np.real(values).argmax()
        return Mode(complex(values[first] + shift), np.real(shapes[:, first]).copy())
