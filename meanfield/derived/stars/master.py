"""The approximate master equations (Gleeson 2011; Marceau et al. 2010), as one kernel for all rule sets.

A rule acts on a star at the rate that the star's own neighbourhood gives. It acts on a star's neighbour at
the mean rate of all nodes in that neighbour's state that have a link to the centre's state.
"""

from typing import NamedTuple

import numpy as np

from ....core.compiled import helper, kernel
from .moves import Ledger, gain, guess_unseen, lose, swap, turn
from .table import Table
from .terms import CUT, JOIN, LINK, REWIRE, TURN, Terms

_LEAST_POOL = 1e-4  # of the nodes. With fewer targets than this, a new link often finds none.


class Scene(NamedTuple):
    """What is worked out from the stars before any move, and room to work in.

    `inverse[a, b]` is one over the links from nodes in a to nodes in b, and `open[a]` the share of nodes in a
    that can take another link. `flips[a, b, c]` is the rate at which a neighbour of a goes from b to c.
    """

    guess: np.ndarray
    inverse: np.ndarray
    open: np.ndarray
    flips: np.ndarray
    ones: np.ndarray
    factor: np.ndarray
    spare: np.ndarray
    floor: float


@kernel
def add_moves(
    table_parts: tuple, term_parts: tuple, rates: np.ndarray, floor: float, ledger_parts: tuple
) -> None:
    """The named tuples come as plain ones, since numba takes long to recognise a named one on every call."""
    table, terms, ledger = Table(*table_parts), Terms(*term_parts), Ledger(*ledger_parts)
    states, rows = ledger.stars.shape
    guess = np.zeros((states, states, rows if table.partial < rows else 0))
    scene = Scene(
        guess, np.empty((states, states)), np.empty(states), np.zeros((states, states, states)),
        terms.levels[0], np.empty(rows), np.empty(rows), floor,
    )  # fmt: skip
    guess_unseen(table, ledger.stars, guess)
    _count(table, ledger.stars, scene)
    for rule in range(rates.size):
        if rates[rule]:
            _apply(ledger, table, scene, terms, rule, rates[rule])
    for a in range(states):
        for b in range(states):
            for c in range(states):
                if scene.flips[a, b, c]:
                    swap(ledger, table, a, a, b, c, scene.flips[a, b, c], scene.ones)


@helper
def _count(table: Table, stars: np.ndarray, scene: Scene) -> None:
    for a in range(len(stars)):
        below_highest = 0.0
        for row in range(stars.shape[1]):
            below_highest += stars[a, row] * (table.up[row] > 0)
        scene.open[a] = below_highest
        for b in range(len(stars)):
            total = size = 0.0
            for row in range(stars.shape[1]):
                links = stars[a, row] * table.seen[b, row] * table.scale[row]
                total += links
                size += abs(links)
            # Noise of both signs must not make a mean large. A total that is truly negative keeps its sign,
            # so that branches of steady states pass smoothly through 0.
            safe = max(abs(total), size / 2, scene.floor)
            scene.inverse[a, b] = total / safe / safe


@helper
def _links(table: Table, stars: np.ndarray, b: int, factor: np.ndarray) -> float:
    """The sum of `factor` over the links from these stars to nodes in b."""
    total = 0.0
    for row in range(stars.size):
        total += stars[row] * factor[row] * table.seen[b, row] * table.scale[row]
    return total


@helper
def _apply(ledger: Ledger, table: Table, scene: Scene, terms: Terms, rule: int, rate: float) -> None:
    kind, a, new_a, b, new_b, place = terms.steps[rule]
    stars, factor = ledger.stars, scene.factor
    for row in range(factor.size):
        factor[row] = terms.levels[place, row]
    for c in range(len(stars) if place else 0):
        for row in range(table.partial, factor.size):
            factor[row] += terms.slopes[place, c, row] * scene.guess[a, c, row]
    if kind == TURN:
        turn(ledger, a, new_a, rate, factor)
        _tell_neighbours(ledger, table, scene, a, new_a, rate, factor)
    elif kind == JOIN:
        _join(ledger, table, scene, a, terms.targets[rule], rate)
    else:
        # The second node does not know the first one's neighbourhood, so it feels the mean rate.
        felt = rate * _links(table, stars[a], b, factor) * scene.inverse[a, b] if place else rate
        if kind == LINK:
            _change_end(ledger, table, scene, a, new_a, b, new_b, rate, factor)
            _change_end(ledger, table, scene, b, new_b, a, new_a, felt, scene.ones)
        elif kind == REWIRE:
            _rewire(ledger, table, scene, a, b, terms.targets[rule], rate, felt)
        elif kind == CUT:
            lose(ledger, table, scene.guess, a, b, rate, factor)
            lose(ledger, table, scene.guess, b, a, felt, scene.ones)


@helper
def _tell_neighbours(
    ledger: Ledger, table: Table, scene: Scene, old: int, new: int, rate: float, factor: np.ndarray
) -> None:
    """Nodes that change at this rate are neighbours too."""
    stars = ledger.stars[old]
    for row in range(ledger.turned.shape[2]):
        ledger.turned[old, new, row] += rate * stars[row] * factor[row]
    for c in range(len(ledger.stars)):
        scene.flips[c, old, new] += rate * _links(table, stars, c, factor) * scene.inverse[old, c]


@helper
def _change_end(
    ledger: Ledger, table: Table, scene: Scene, old: int, new: int, b: int, new_b: int, rate: float,
    factor: np.ndarray,
) -> None:  # fmt: skip
    """One end of a link goes from `old` to `new`, and its partner from b to `new_b`."""
    swap(ledger, table, old, new, b, new_b, rate, factor)
    if old == new:
        return
    partners = scene.spare
    if table.partial < factor.size:
        for row in range(factor.size):
            partners[row] = factor[row] * table.unseen[row] * scene.guess[old, b, row]
        turn(ledger, old, new, rate, partners)
    for row in range(factor.size):
        unseen = partners[row] if row >= table.partial else 0.0
        partners[row] = unseen + factor[row] * table.seen[b, row]
    _tell_neighbours(ledger, table, scene, old, new, rate, partners)
    # The partner takes part in the event, so it is not among the neighbours that only watch.
    scene.flips[b, old, new] -= rate * _links(table, ledger.stars[old], b, factor) * scene.inverse[old, b]


@helper
def _per_target(scene: Scene, targets: np.ndarray) -> float:
    """One over the share of nodes that a new link can go to."""
    pool = 0.0
    for c in range(targets.size):
        pool += targets[c] * scene.open[c]
    return 1 / max(pool, _LEAST_POOL)


@helper
def _rewire(
    ledger: Ledger, table: Table, scene: Scene, a: int, b: int, targets: np.ndarray, rate: float, felt: float
) -> None:
    """The node that keeps the link swaps a neighbour, the one that is left loses one, and a target gains."""
    per_target, found = _per_target(scene, targets), 0.0
    moved = felt * _links(table, ledger.stars[b], a, scene.ones)
    for c in range(targets.size):
        if targets[c]:
            chance = scene.open[c] * per_target
            found += chance
            swap(ledger, table, a, a, b, c, rate * chance, scene.factor)
            gain(ledger, table, c, a, moved * per_target, scene.ones)
    lose(ledger, table, scene.guess, b, a, felt * found, scene.ones)


@helper
def _join(ledger: Ledger, table: Table, scene: Scene, a: int, targets: np.ndarray, rate: float) -> None:
    per_target, joined = _per_target(scene, targets), 0.0
    for row in range(scene.factor.size):
        joined += rate * ledger.stars[a, row] * scene.factor[row] * (table.up[row] > 0)
    for c in range(targets.size):
        if targets[c]:
            gain(ledger, table, a, c, rate * scene.open[c] * per_target, scene.factor)
            gain(ledger, table, c, a, joined * per_target, scene.ones)
