"""The right-hand sides of `node` and `link`.

`nodes` has a row for each slot and a column for each node. `pairs` has a column for each link, and the row
`a * slots + b` for its first end in a and its second in b. A *hazard* is the rate of a move, given that the
node is in the slot which the move leaves. Links are taken in blocks that stay in the cache, with the loop
over links innermost, so that the processor's vector instructions serve any rule set.
"""

import numpy as np

from ....core.compiled import helper, kernel
from .ground import Wiring
from .terms import Tables

_BLOCK = 512
_TINY = 1e-300
_NOISE = 1e-5


@kernel
def own_hazards(wiring: Wiring, tables: Tables) -> np.ndarray:
    """Of each move (rows) and node, from the rules that need no neighbour."""
    hazards = np.zeros((len(tables.moves), wiring.type_of.size))
    for term in range(tables.own.size):
        row, rates = hazards[tables.own[term]], tables.own_rates[term]
        for node in range(row.size):
            row[node] += rates[wiring.type_of[node]]
    return hazards


@kernel
def move_nodes(nodes: np.ndarray, moves: np.ndarray, hazards: np.ndarray, change: np.ndarray) -> None:
    """Write the nodes' derivative into `change`, and turn the `hazards` into fluxes."""
    for slot in range(len(change)):
        _fill(change[slot], 0.0)
    for move in range(len(moves)):
        old, new, fluxes = moves[move, 0], moves[move, 1], hazards[move]
        _multiply(fluxes, nodes[old])
        _add(-1.0, fluxes, change[old])
        _add(1.0, fluxes, change[new])


@kernel
def pull_nodes(nodes: np.ndarray, wiring: Wiring, tables: Tables, hazards: np.ndarray) -> None:
    """Add the hazards that independent neighbours bring."""
    links, space = wiring.ends.shape[1], np.empty(_BLOCK)
    for start in range(0, links, _BLOCK):
        stop = min(start + _BLOCK, links)
        rates = space[: stop - start]
        for term in range(len(tables.pulls)):
            for side in range(wiring.sides):
                _link_rates(wiring, tables, term, side, start, rates)
                for end in range(2):
                    move = tables.pulls[term, 4 + end]
                    if move >= 0:
                        near, far = (
                            wiring.ends[side ^ end, start:stop],
                            wiring.ends[side ^ end ^ 1, start:stop],
                        )
                        row, partners = hazards[move], nodes[tables.pulls[term, 1 - end]]
                        for link in range(rates.size):
                            row[near[link]] += rates[link] * partners[far[link]]


@kernel
def fire_links(
    pairs: np.ndarray, slots: int, wiring: Wiring, tables: Tables, felt: np.ndarray, change: np.ndarray
) -> None:
    """Write into `change` what each link's own rules do to it, and into `felt[side, move]` their fluxes."""
    links, space = pairs.shape[1], np.empty(_BLOCK)
    for start in range(0, links, _BLOCK):
        stop = min(start + _BLOCK, links)
        fluxes = space[: stop - start]
        for row in range(len(change)):
            _fill(change[row, start:stop], 0.0)
        for side in range(2):
            for move in range(tables.linked):
                _fill(felt[side, move, start:stop], 0.0)
        for term in range(len(tables.pulls)):
            pull = tables.pulls[term]
            for side in range(2):
                old, new = _row(slots, side, pull[0], pull[1]), _row(slots, side, pull[2], pull[3])
                _link_rates(wiring, tables, term, side, start, fluxes)
                _multiply(fluxes, pairs[old, start:stop])
                _add(-1.0, fluxes, change[old, start:stop])
                _add(1.0, fluxes, change[new, start:stop])
                for end in range(2):
                    if pull[4 + end] >= 0:
                        _add(1.0, fluxes, felt[side ^ end, pull[4 + end], start:stop])


@kernel
def sum_hazards(
    pairs: np.ndarray, slots: int, ends: np.ndarray, moves: np.ndarray, felt: np.ndarray, hazards: np.ndarray
) -> None:
    """Turn the fluxes in `felt` into hazards, and add them to those of the nodes.

    A link's flux is divided by its own marginal, which is the node's chance. A tiny chance may be the
    solver's noise, of either sign, and a negative hazard would make that grow. So sizes stand in there,
    which changes nothing while no chance is negative.
    """
    links, space = pairs.shape[1], np.empty((2, _BLOCK))
    for start in range(0, links, _BLOCK):
        stop = min(start + _BLOCK, links)
        sums, sizes = space[0, : stop - start], space[1, : stop - start]
        for side in range(2):
            near = ends[side, start:stop]
            for move in range(felt.shape[1]):
                _fill(sums, 0.0)
                _fill(sizes, _TINY)
                for far in range(slots):
                    chances = pairs[_row(slots, side, moves[move, 0], far), start:stop]
                    for link in range(sums.size):
                        sums[link] += chances[link]
                        sizes[link] += abs(chances[link])
                own, row = felt[side, move, start:stop], hazards[move]
                for link in range(sums.size):
                    is_clear = sums[link] > _NOISE + 0.5 * sizes[link]
                    flux = own[link] if is_clear else abs(own[link])
                    own[link] = flux / (sums[link] if is_clear else sizes[link])
                for link in range(sums.size):
                    row[near[link]] += own[link]


@kernel
def move_ends(
    pairs: np.ndarray, slots: int, ends: np.ndarray, moves: np.ndarray, felt: np.ndarray, hazards: np.ndarray,
    change: np.ndarray,
) -> None:  # fmt: skip
    """Add to `change` the moves of each end that its link has no part in."""
    links, space = pairs.shape[1], np.empty(_BLOCK)
    for start in range(0, links, _BLOCK):
        stop = min(start + _BLOCK, links)
        rates = space[: stop - start]
        for side in range(2):
            near = ends[side, start:stop]
            for move in range(len(moves)):
                row = hazards[move]
                for link in range(rates.size):
                    rates[link] = row[near[link]]
                if move < felt.shape[1]:
                    _add(-1.0, felt[side, move, start:stop], rates)
                for far in range(slots):
                    old, new = _row(slots, side, moves[move, 0], far), _row(slots, side, moves[move, 1], far)
                    chances, loss, gain = (
                        pairs[old, start:stop],
                        change[old, start:stop],
                        change[new, start:stop],
                    )
                    for link in range(rates.size):
                        flux = rates[link] * chances[link]
                        loss[link] -= flux
                        gain[link] += flux


@helper
def _row(slots: int, side: int, near: int, far: int) -> int:
    """The row of `pairs` in which the end on that side is in the slot `near`."""
    return near * slots + far if side == 0 else far * slots + near


@helper
def _link_rates(wiring: Wiring, tables: Tables, term: int, side: int, start: int, rates: np.ndarray) -> None:
    """Of one pull on the links from `start` on, with its first node on that side."""
    table, stop = tables.pull_rates[term], start + rates.size
    if table.size == 1:
        _fill(rates, table[0, 0])
    else:
        first, second = wiring.ends[side, start:stop], wiring.ends[1 - side, start:stop]
        for link in range(rates.size):
            rates[link] = table[wiring.type_of[first[link]], wiring.class_of[second[link]]]
    if tables.pulls[term, 6] and wiring.weights.size:
        _multiply(rates, wiring.weights[start:stop])


@helper
def _fill(row: np.ndarray, value: float) -> None:
    for place in range(row.size):
        row[place] = value


@helper
def _multiply(row: np.ndarray, factors: np.ndarray) -> None:
    for place in range(row.size):
        row[place] *= factors[place]


@helper
def _add(sign: float, amounts: np.ndarray, row: np.ndarray) -> None:
    for place in range(row.size):
        row[place] += sign * amounts[place]
