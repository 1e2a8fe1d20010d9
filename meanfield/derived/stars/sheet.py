"""One table of stars under a rule set: its derivative, its stiff part, and what it adds up to."""

from functools import cached_property

import numpy as np
from scipy import sparse

from ..rates import Rates
from .master import add_moves
from .table import Form, table_of
from .terms import terms_of

_NO_TURNS = np.empty((0, 0, 0))
_NO_LIST = np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0), np.empty(0, np.int64)


class Sheet:
    """Its variables are the `part` of the solver's vector. `rates` always has a number for each rule."""

    def __init__(self, form: Form, rates: Rates, first: int, floor: float) -> None:
        self.form, self.table, self.floor = form, table_of(form), floor
        self.shape = self.table.seen.shape
        self.part = slice(first, first + self.table.seen.size)
        self._arguments = tuple(self.table), tuple(terms_of(rates, self.table))

    def stars(self, state: np.ndarray) -> np.ndarray:
        """A view of its variables, with the centre's states in rows."""
        return state[self.part].reshape(self.shape)

    def add_change(self, state: np.ndarray, rates: np.ndarray, change: np.ndarray) -> None:
        ledger = self.stars(state), self.stars(change), _NO_TURNS, *_NO_LIST
        add_moves(*self._arguments, rates, self.floor, ledger)

    def turns(self, stars: np.ndarray, rates: np.ndarray) -> np.ndarray:
        """The flux of centres by old state, new state and row."""
        turned = np.zeros((len(stars), *self.shape))
        add_moves(*self._arguments, rates, self.floor, (stars, np.zeros(self.shape), turned, *_NO_LIST))
        return turned

    def generator(self, state: np.ndarray, rates: np.ndarray) -> sparse.csc_matrix:
        """The derivative is this matrix times the stars. It is the Jacobian if mean rates are held fixed."""
        stars = self.stars(state)

        def listed(room: int) -> tuple[np.ndarray, ...]:
            found = np.empty(room, np.int64), np.empty(room, np.int64), np.empty(room), np.zeros(1, np.int64)
            add_moves(*self._arguments, rates, self.floor, (stars, np.zeros(self.shape), _NO_TURNS, *found))
            return found

        sources, targets, values, _ = listed(int(listed(1)[-1][0]))
        gains = sparse.csc_matrix((values, (targets, sources)), shape=(stars.size, stars.size))
        return sparse.csc_matrix(gains - sparse.diags(np.bincount(sources, values, stars.size)))

    @cached_property
    def _weights(self) -> np.ndarray:
        return np.vstack((np.ones(self.shape[1]), self.table.seen * self.table.scale)).T

    def totals(self, state: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The share of nodes in each state, and the links for each node from each state to each."""
        sums = self.stars(state) @ self._weights
        return sums[:, 0], sums[:, 1:]
