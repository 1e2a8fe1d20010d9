"""A theory's solution, one sample at a time."""

from collections.abc import Iterator

import numpy as np

from ....meanfield.solvers import states
from ....meanfield.theory import Theory

_AHEAD = 1000  # samples that one solver is set up for
_PATIENCE = 5000  # solver steps that one sample may take


class Follower:
    """`now` and `before` are its observables at the last two samples."""

    def __init__(self, theory: Theory, state: np.ndarray) -> None:
        self.theory, self.state = theory, state
        self.now = self.before = theory.observe(state)
        self._path: Iterator[np.ndarray] = iter(())

    def step(self, time: float, every: float) -> None:
        state = next(self._path, None)
        if state is None:
            self._path = states(self.theory, self.state, time + every * np.arange(_AHEAD), _PATIENCE)
            next(self._path)  # the first is the present state
            state = next(self._path)
        self.before, self.now = self.now, self.theory.observe(state)
        self.state = state
