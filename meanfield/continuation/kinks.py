"""Stability where a state is absent and the equations hold ratios of its variables, so there is no Jacobian.

The absent variables then grow or decay as a whole, in a shape that a power method finds.
"""

import numpy as np
from numpy.linalg import LinAlgError, norm
from scipy import sparse
from scipy.sparse.linalg import gmres, splu

from .krylov import Linearisation, Mode, Operator, as_operator

_EMPTY = 1e-13
_LIFT = 1e-7
_GENERATIONS, _REFRESH = 3000, 10


class Kink:
    """A steady state at which the flow has a slope in each direction, but is not linear in them."""

    def __init__(self, jacobian: Linearisation) -> None:
        self.jacobian, self.equations = jacobian, jacobian.equations
        self.empty = np.abs(jacobian.u[:-1]) < _EMPTY
        self.u = np.where(np.append(self.empty, False), 0, jacobian.u)

    def _stiff_part(self, u: np.ndarray) -> sparse.csc_array:
        """Among the empty variables."""
        part = self.equations.stiff_part(u)
        if not sparse.issparse(part):
            part = sparse.diags_array(np.full(self.empty.size, -self.equations.fastest))
        return sparse.csc_array(sparse.csr_array(part)[self.empty][:, self.empty])

    def is_in_continuum(self) -> bool:
        """Whatever is put in an empty variable that nothing leaves is steady too."""
        return bool((self._stiff_part(self.u).diagonal() == 0).any())

    def leading(self, noise: float) -> Mode:
        """The invaders' mode, unless the variables that are present are unstable among themselves."""
        if not self.empty.any():
            raise LinAlgError("The equations are not smooth here.")
        invasion, present = self._invasion(noise), ~self.empty
        start = present * self.jacobian.by_state(present * self.equations.probes[0])
        if norm(start) > 10 * noise * np.sqrt(present.sum()):
            own = self.jacobian.leading(start, lambda change: present * change)
            if own.value.real > max(invasion.value.real, 10 * noise):
                return own
        return invasion

    def _invasion(self, noise: float) -> Mode:
        """Each step is implicit in the stiff part, so it goes about one generation ahead."""
        empty, lifted = self.empty, self.u.copy()
        shape, inverse = np.full(empty.sum(), 1 / empty.sum()), np.negative
        for generation in range(_GENERATIONS):
            lifted[:-1][empty] = _LIFT * shape
            slope = self.equations.change(lifted)[empty] / _LIFT
            growth = slope.sum()
            error = slope - growth * shape
            if np.abs(error).sum() < 1e-2 * abs(growth) + noise / 10:
                return Mode(complex(growth), self._balanced(shape))
            if generation < _REFRESH or generation % _REFRESH == 0:
                inverse = self._inverse(lifted, 2 * max(growth, 0) + 1e-4 * self.equations.fastest)
            shape = np.maximum(shape - inverse(error), 0)
            shape /= shape.sum()
        raise LinAlgError("The invaders' growth did not settle.")

    def _inverse(self, u: np.ndarray, pace: float) -> Operator:
        part = self._stiff_part(u)
        return splu(sparse.csc_array(part - pace * sparse.eye_array(int(self.empty.sum())))).solve

    def _balanced(self, shape: np.ndarray) -> np.ndarray:
        """With the loss among the variables that are present which keeps the conserved sums."""
        present, mode = ~self.empty, np.zeros(self.empty.size)
        mode[self.empty] = shape

        def excess(change: np.ndarray) -> np.ndarray:
            return present * (change - self.equations.project(change))

        loss = gmres(as_operator(mode.size, excess), excess(mode), rtol=1e-10, restart=50, maxiter=2)[0]
        return (mode - loss) / norm(mode - loss)
