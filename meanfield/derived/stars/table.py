"""The rows of a table of stars, and which row leads to which when a neighbour changes, leaves or comes."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import binom

from ..neighbourhood import Degrees, splits


class Form(NamedTuple):
    """Which stars are told apart: those of these `degrees`, by the states of up to `window` neighbours."""

    states: int
    degrees: Degrees
    window: int

    @property
    def is_reduced(self) -> bool:
        return self.window < self.degrees[-1]

    @property
    def variables(self) -> int:
        seen = (min(degree, self.window) for degree in self.degrees)
        return self.states * sum(math.comb(number + self.states - 1, number) for number in seen)


class Table(NamedTuple):
    """In each row, `seen[b]` neighbours are known to be in state b, and `unseen` more are not followed.

    The seen ones in b stand for `links[b]` links. `swapped[b, c]` is the row in which one of them has gone to
    c. `lower[b]` and `higher[b]` are the rows at the next degrees, without or with a neighbour in b. Where
    degrees are spaced out, a link that is lost or gained leads there only with the chance `down` or `up`.
    Rows are in order of degree, whose `place` they have. Those with unseen links start at `partial`.
    """

    place: np.ndarray
    degree: np.ndarray
    seen: np.ndarray
    unseen: np.ndarray
    links: np.ndarray
    swapped: np.ndarray
    lower: np.ndarray
    higher: np.ndarray
    down: np.ndarray
    up: np.ndarray
    has_room: np.ndarray
    partial: int


@lru_cache(maxsize=8)
def table_of(form: Form) -> Table:
    """A move that cannot happen leads from a row to itself."""
    degrees, units = np.array(form.degrees), np.eye(form.states, dtype=int)
    followed = np.minimum(degrees, form.window)
    place, seen = splits(followed, form.states)
    firsts = np.searchsorted(place, np.arange(degrees.size))
    seen = seen[np.argsort(firsts[place] + _rank(seen))]
    rows = np.arange(place.size)

    def row_at(places: np.ndarray, numbers: np.ndarray) -> np.ndarray:
        places = np.clip(places, 0, degrees.size - 1)
        exists = (numbers >= 0).all(axis=1) & (numbers.sum(axis=1) == followed[places])
        return np.where(exists, firsts[places] + _rank(np.maximum(numbers, 0)), rows).astype(np.uint32)

    degree, inverse_gaps = degrees[place], 1 / np.diff(degrees)
    loses_seen, gains_seen = (degree <= form.window)[:, None], (degree < form.window)[:, None]
    return Table(
        place=place,
        degree=degree.astype(float),
        seen=np.ascontiguousarray(seen.T, float),
        unseen=(degree - followed[place]).astype(float),
        links=np.ascontiguousarray(seen.T * degree / np.maximum(followed[place], 1)),
        swapped=np.array([[row_at(place, seen - old + new) for new in units] for old in units]),
        lower=np.array([row_at(place - 1, seen - unit * loses_seen) for unit in units]),
        higher=np.array([row_at(place + 1, seen + unit * gains_seen) for unit in units]),
        down=np.append(0.0, inverse_gaps)[place],
        up=np.append(inverse_gaps, 0.0)[place],
        has_room=1.0 * (degree < degrees[-1]),
        partial=int(np.searchsorted(degree, form.window, side="right")),
    )


def _rank(numbers: np.ndarray) -> np.ndarray:
    """The place of each row among those with the same sum, in the combinatorial number system."""
    orders = np.arange(1, numbers.shape[1])
    return np.rint(binom(numbers[:, :-1].cumsum(axis=1) + orders - 1, orders).sum(axis=1)).astype(int)
