"""The approximate master equations (Gleeson 2011; Marceau et al. 2010): the moves that the rules make.

A rule acts on a star at the rate that the star's own neighbourhood gives. It acts on a star's neighbour at
the mean rate of all nodes in that neighbour's state that have a link to the centre's state.
"""

from typing import NamedTuple

import numpy as np

from ....core.compiled import helper, kernel
from .moves import GAIN, LOSE, SWAP, TURN
from .table import Table
from .terms import CUT, JOIN, LINK, NODE, Terms

_LEAST_POOL = 1e-4  # of the nodes. With fewer targets than this, a new link often finds none.
_ONES = 0  # the place of the factor that is 1 in every row


class Moves(NamedTuple):
    """The first `total[0]` rows are those of a `Plan`."""

    moves: np.ndarray
    rates: np.ndarray
    total: np.ndarray


@helper
def _add(found: Moves, move: tuple[int, int, int, int, int, int], rate: float) -> None:
    """Equal moves are merged, since each costs a pass over the table."""
    for number in range(found.total[0] + 1):
        is_new, is_same = number == found.total[0], True
        for part in range(6):
            if is_new:
                found.moves[number, part] = move[part]
            is_same &= found.moves[number, part] == move[part]
        if is_same:
            found.rates[number] += rate
            found.total[0] += is_new
            return


@helper
def _sum(first: np.ndarray, second: np.ndarray, third: np.ndarray) -> float:
    total = 0.0
    for row in range(first.size):
        total += first[row] * second[row] * third[row]
    return total


@helper
def _inverse(stars: np.ndarray, links: np.ndarray, floor: float) -> float:
    """One over the links of these stars. Noise of both signs must not make a mean large.

    A total that is truly negative keeps its sign, so that branches of steady states pass smoothly through 0.
    """
    total = size = 0.0
    for row in range(stars.size):
        total += stars[row] * links[row]
        size += abs(stars[row] * links[row])
    safe = max(abs(total), size / 2, floor)
    return total / safe / safe


@kernel
def plan_moves(
    table_parts: tuple,
    term_parts: tuple,
    rates: np.ndarray,
    floor: float,
    stars: np.ndarray,
    guess: np.ndarray,
) -> tuple:
    """The parts of a `Plan`, from each rule's rate. `inverse[a, b]` is one over the links from a to b."""
    table, terms = Table(*table_parts), Terms(*term_parts)
    (states, rows), links, ones = stars.shape, table.links, terms.levels[_ONES]
    room = rates.size * (2 * states + 2)
    found = Moves(np.empty((room, 6), np.uint32), np.zeros(room), np.zeros(1, np.int64))
    factors, partners = np.empty((1 + rates.size, rows)), np.empty(rows)
    inverse, takers = np.empty((states, states)), np.empty(states)
    for a in range(states):
        takers[a] = _sum(stars[a], table.has_room, ones)
        for b in range(states):
            inverse[a, b] = _inverse(stars[a], links[b], floor)
    for row in range(rows):
        factors[_ONES, row] = 1
    none = np.int64(_ONES)  # a plain 0 would be a type of its own, for which `_add` is compiled again
    turn, swap, lose, gain = none + TURN, none + SWAP, none + LOSE, none + GAIN
    for rule in range(rates.size):
        kind, a, new_a, b, new_b, local = terms.steps[rule]
        rate, place = rates[rule], rule + 1 if local else none
        if not rate:
            continue
        factor = factors[place]
        for row in range(rows if local else 0):
            factor[row] = terms.levels[local, row]
            for c in range(states if row >= table.partial else 0):
                factor[row] += terms.slopes[local, c, row] * guess[a, c, row]
        # The second node does not know the first one's neighbourhood, so it feels the mean rate.
        felt = rate * _sum(stars[a], factor, links[b]) * inverse[a, b] if local else rate
        if kind == NODE:
            _add(found, (turn, a, new_a, none, none, place), rate)
            for c in range(states):
                mean = _sum(stars[a], factor, links[c]) * inverse[a, c] if local else 1.0
                _add(found, (swap, c, c, a, new_a, none), rate * mean)
        elif kind == LINK:
            for old, new, partner, new_partner, own, own_place in (
                (a, new_a, b, new_b, rate, place),
                (b, new_b, a, new_a, felt, none),
            ):
                _add(found, (swap, old, new, partner, new_partner, own_place), own)
                if old == new:
                    continue
                for row in range(rows):
                    unseen = table.unseen[row] * guess[old, partner, row] if row >= table.partial else 0.0
                    partners[row] = factors[own_place, row] * (table.seen[partner, row] + unseen)
                for c in range(states):
                    watching = _sum(stars[old], partners, links[c])
                    if c == partner:  # the partner takes part in the event, and does not just watch it
                        watching -= _sum(stars[old], factors[own_place], links[c])
                    _add(found, (swap, c, c, old, new, none), own * watching * inverse[old, c])
        elif kind == CUT:
            _add(found, (lose, a, a, b, none, place), rate)
            _add(found, (lose, b, b, a, none, none), felt)
        else:
            pool = _sum(terms.targets[rule], takers, terms.targets[rule])
            per_target = 1 / max(pool, _LEAST_POOL)
            if kind == JOIN:
                offered = rate * _sum(stars[a], factor, table.has_room)
            else:
                offered = felt * _sum(stars[b], links[a], ones)
                _add(found, (lose, b, b, a, none, none), felt * pool * per_target)
            for c in range(states):
                if terms.targets[rule, c]:
                    move = (gain, a, a, c, none, place) if kind == JOIN else (swap, a, a, b, c, place)
                    _add(found, move, rate * takers[c] * per_target)
                    _add(found, (gain, c, c, a, none, none), offered * per_target)
    return found.moves, found.rates[: found.total[0]], factors, guess
