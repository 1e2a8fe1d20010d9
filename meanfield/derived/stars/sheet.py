"""One table of stars under a rule set: its derivative, its stiff part, and what it adds up to."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy import sparse

from ..jumps import Jump
from ..rates import Rates
from .master import plan_moves
from .moves import SWAP, Ledger, Plan, guess_unseen, make_moves
from .table import Form, table_of
from .terms import terms_of

_ALL_SEEN = np.empty((0, 0, 0))
_NO_LIST = np.empty((2, 0), np.int64), np.empty(0), np.empty(0, np.int64)


class Sheet:
    """Its variables are the `part` of the solver's vector. `rates` always has a number for each rule."""

    def __init__(self, form: Form, rates: Rates, first: int, floor: float) -> None:
        self.form, self.table, self.floor = form, table_of(form), floor
        self.shape = self.table.seen.shape
        self.part = slice(first, first + self.table.seen.size)
        self._table, self._terms = tuple(self.table), tuple(terms_of(rates, self.table))

    def stars(self, state: np.ndarray) -> np.ndarray:
        """A view of its variables, with the centre's states in rows."""
        return state[self.part].reshape(self.shape)

    def _plan(self, stars: np.ndarray, rates: np.ndarray) -> tuple:
        table, guess = self.table, _ALL_SEEN
        if self.form.is_reduced:
            guess = guess_unseen(table.seen, table.swapped, table.partial, stars)
        return plan_moves(self._table, self._terms, rates, self.floor, stars, guess)

    def add_change(self, state: np.ndarray, rates: np.ndarray, change: np.ndarray) -> None:
        own = state[self.part]
        plan = self._plan(own.reshape(self.shape), rates)
        make_moves(self._table, plan, (own, change[self.part], *_NO_LIST))

    def jumps(self, stars: np.ndarray, rates: np.ndarray) -> Iterator[Jump]:
        """Those of the centres, with a flux for each row."""
        plan, table = Plan(*self._plan(stars, rates)), self.table
        for (kind, old, new, b, _, place), rate in zip(plan.moves.tolist(), plan.rates, strict=False):
            if old != new:
                flux = rate * plan.factors[place] * stars[old]
                if kind == SWAP:
                    flux *= table.seen[b] + (table.unseen * plan.guess[old, b] if plan.guess.size else 0)
                yield Jump(flux, [(old, new)])

    def generator(self, state: np.ndarray, rates: np.ndarray) -> sparse.csc_matrix:
        """The derivative is this matrix times the stars. It is the Jacobian if mean rates are held fixed."""
        own, plan = state[self.part], self._plan(self.stars(state), rates)

        def listed(room: int) -> Ledger:
            lists = np.zeros((2, room), np.int64), np.zeros(room), np.zeros(1, np.int64)
            make_moves(self._table, plan, (own, np.zeros(own.size), *lists))
            return Ledger(own, own, *lists)

        count = int(listed(1).total[0])  # a first pass only counts the moves
        _, _, (sources, targets), values, _ = listed(count)
        gains = sparse.csc_matrix((values, (targets, sources)), shape=(own.size, own.size))
        return sparse.csc_matrix(gains - sparse.diags(np.bincount(sources, values, own.size)))

    @cached_property
    def _weights(self) -> np.ndarray:
        return np.vstack((np.ones(self.shape[1]), self.table.links)).T

    def totals(self, state: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The share of nodes in each state, and the links for each node from each state to each."""
        sums = self.stars(state) @ self._weights
        return sums[:, 0], sums[:, 1:]
