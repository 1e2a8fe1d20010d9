"""How stars move between the rows of their table: the centre changes, or a neighbour changes, goes or comes.

`stars[a, row]` is the share of nodes in state a with the neighbourhood of that row. `guess[a, b, row]` is the
chance that an unseen neighbour of such a node is in b. Rows are unsigned, which spares numba a check on each.
"""

from typing import NamedTuple

import numpy as np

from ....core.compiled import as_index, inlined, kernel
from .table import Table

TURN, SWAP, LOSE, GAIN = range(4)
"""The centre goes from `old` to `new`: by itself; or for each neighbour in b, which goes to c. Or else it
stays in `old`, and loses each neighbour in b, or gains one.
"""


class Plan(NamedTuple):
    """A row of `moves` has a kind, `old`, `new`, b, c and a place in `factors`.

    In each row of the table, the move happens at its rate times that factor.
    """

    moves: np.ndarray
    rates: np.ndarray
    factors: np.ndarray
    guess: np.ndarray


class Ledger(NamedTuple):
    """Moves add up in `change`, which is flat, as the `stars` are here.

    Unless `rates` is empty, they are also listed there with their `ends`, as far as there is room. `total[0]`
    is then the number of moves.
    """

    stars: np.ndarray
    change: np.ndarray
    ends: np.ndarray
    rates: np.ndarray
    total: np.ndarray


@inlined
def _move(ledger: Ledger, source: int, target: int, rate: float) -> None:
    flux = rate * ledger.stars[source]
    ledger.change[source] -= flux
    ledger.change[target] += flux
    if ledger.rates.size:
        slot = as_index(min(ledger.total[0], ledger.rates.size - 1))
        ledger.ends[0, slot], ledger.ends[1, slot], ledger.rates[slot] = source, target, rate
        ledger.total[0] += 1


@kernel
def make_moves(table_parts: tuple, plan_parts: tuple, ledger_parts: tuple) -> None:
    """The named tuples come as plain ones, since numba takes long to recognise a named one on every call."""
    table, plan, ledger = Table(*table_parts), Plan(*plan_parts), Ledger(*ledger_parts)
    seen, unseen, swapped, guess = table.seen, table.unseen, table.swapped, plan.guess
    states, rows, partial = as_index(len(seen)), as_index(unseen.size), as_index(table.partial)
    for number in range(plan.rates.size):
        kind, old, new, b, c, place = plan.moves[number]
        rate, factor, here, there = plan.rates[number], plan.factors[place], old * rows, new * rows
        if kind == TURN:
            for row in range(rows):
                _move(ledger, here + row, there + row, rate * factor[row])
        elif kind == SWAP:
            for row in range(rows):
                _move(ledger, here + row, there + swapped[b, c, row], rate * factor[row] * seen[b, row])
            for row in range(partial, rows if old != new else partial):
                _move(ledger, here + row, there + row, rate * factor[row] * unseen[row] * guess[old, b, row])
        elif kind == LOSE:
            for row in range(rows):
                each, down = rate * factor[row], table.down[row]
                direct = seen[b, row] if row < partial else unseen[row] * guess[old, b, row] * down
                _move(ledger, here + row, here + table.lower[b, row], each * direct)
                if row >= partial and seen[b, row]:  # an unseen neighbour takes the place of a seen one
                    for other in range(states):
                        replaced, target = (
                            each * seen[b, row] * guess[old, other, row],
                            swapped[b, other, row],
                        )
                        _move(ledger, here + row, here + table.lower[b, target], replaced * down)
                        _move(ledger, here + row, here + target, replaced * (1 - down))
        else:
            for row in range(rows):
                each, up, higher = rate * factor[row], table.up[row], table.higher[b, row]
                if not up:
                    break
                if seen[b, higher] > seen[b, row]:
                    _move(ledger, here + row, here + higher, each)
                    continue
                # The window is full. The new neighbour is as likely to be seen as any other.
                each /= table.degree[row] + 1
                _move(ledger, here + row, here + higher, each * (unseen[row] + 1 + seen[b, row]) * up)
                for other in range(states):
                    if other != b and seen[other, row]:
                        replaced, target = each * seen[other, row], swapped[other, b, row]
                        _move(ledger, here + row, here + table.higher[b, target], replaced * up)
                        _move(ledger, here + row, here + target, replaced * (1 - up))


@kernel
def guess_unseen(seen: np.ndarray, swapped: np.ndarray, partial: int, stars: np.ndarray) -> np.ndarray:
    """An unseen neighbour is like a seen one that was picked at random, given all the other seen ones.

    The table holds that law, so this closes the equations. Sizes keep the solver's noise from giving chances
    below 0.
    """
    states, rows = seen.shape
    guess, alike = np.zeros((states, states, rows)), np.empty(states)
    window = seen[:, -1].sum()
    for a in range(states):
        for picked in range(states):
            for row in range(as_index(partial), as_index(rows)):
                if seen[picked, row]:
                    total = 1e-300
                    for b in range(states):
                        alike[b] = abs(stars[a, swapped[picked, b, row]]) * (seen[b, row] + (b != picked))
                        total += alike[b]
                    weight = seen[picked, row] / (window * total)
                    for b in range(states):
                        guess[a, b, row] += weight * alike[b]
    return guess
