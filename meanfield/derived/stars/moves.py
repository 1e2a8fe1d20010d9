"""How stars move between the rows of their table: the centre changes, or a neighbour changes, goes or comes.

`stars[a, row]` is the share of nodes in state a with the neighbourhood of that row. `guess[a, b, row]` is the
chance that an unseen neighbour of such a node is in b. A move happens at `rate` times `factor[row]`.
"""

from typing import NamedTuple

import numpy as np

from ....core.compiled import as_index, helper, inlined
from .table import Table


class Ledger(NamedTuple):
    """Moves add up in `change`. Unless it is empty, `turned[old, new, row]` gets the changes of centres.

    Unless `rates` is empty, they are listed there too, with their `sources` and `targets` in the flat
    table. `count[0]` is then the number of moves, whether or not all had room.
    """

    stars: np.ndarray
    change: np.ndarray
    turned: np.ndarray
    sources: np.ndarray
    targets: np.ndarray
    rates: np.ndarray
    count: np.ndarray


@inlined
def _move(ledger: Ledger, old: int, source: int, new: int, target: int, rate: float) -> None:
    flux = rate * ledger.stars[as_index(old), as_index(source)]
    ledger.change[as_index(old), as_index(source)] -= flux
    ledger.change[as_index(new), as_index(target)] += flux
    if ledger.rates.size:
        slot, rows = as_index(min(ledger.count[0], ledger.rates.size - 1)), ledger.stars.shape[1]
        ledger.sources[slot] = old * rows + source
        ledger.targets[slot] = new * rows + target
        ledger.rates[slot] = rate
        ledger.count[0] += 1


@helper
def guess_unseen(table: Table, stars: np.ndarray, guess: np.ndarray) -> None:
    """An unseen neighbour is like a seen one that was picked at random, given all the other seen ones.

    The table holds that law, so this closes the equations. Sizes keep the solver's noise from giving chances
    below 0.
    """
    seen, swapped = table.seen, table.swapped
    states, rows = seen.shape
    for a in range(states):
        for signed_row in range(table.partial, rows):
            row = as_index(signed_row)
            window = table.degree[row] - table.unseen[row]
            for picked in range(states):
                if seen[picked, row]:
                    total = 0.0
                    for b in range(states):
                        total += abs(stars[a, swapped[picked, b, row]]) * (seen[b, row] + (b != picked))
                    weight = seen[picked, row] / (window * total + 1e-300)
                    for b in range(states):
                        alike = abs(stars[a, swapped[picked, b, row]]) * (seen[b, row] + (b != picked))
                        guess[a, b, row] += weight * alike


@helper
def turn(ledger: Ledger, old: int, new: int, rate: float, factor: np.ndarray) -> None:
    """The centre changes, and its neighbours stay."""
    for row in range(factor.size):
        _move(ledger, old, row, new, row, rate * factor[row])


@helper
def swap(
    ledger: Ledger, table: Table, old: int, new: int, b: int, c: int, rate: float, factor: np.ndarray
) -> None:
    """For each seen neighbour in b: that goes to c, while the centre goes from `old` to `new`."""
    seen, swapped = table.seen[b], table.swapped[b, c]
    for row in range(factor.size):
        _move(ledger, old, row, new, swapped[row], rate * factor[row] * seen[row])


@helper
def lose(
    ledger: Ledger, table: Table, guess: np.ndarray, a: int, b: int, rate: float, factor: np.ndarray
) -> None:
    """For each neighbour in b: the link goes. An unseen neighbour takes the place of a seen one."""
    seen, lower = table.seen[b], table.lower[b]
    for row in range(table.partial):
        _move(ledger, a, row, a, lower[row], rate * factor[row] * seen[row])
    for signed_row in range(table.partial, factor.size):
        row = as_index(signed_row)
        each, down = rate * factor[row], table.down[row]
        _move(ledger, a, signed_row, a, lower[row], each * table.unseen[row] * guess[a, b, row] * down)
        if seen[row]:
            for c in range(len(guess)):
                replaced, target = each * seen[row] * guess[a, c, row], table.swapped[b, c, row]
                _move(ledger, a, signed_row, a, lower[target], replaced * down)
                _move(ledger, a, signed_row, a, target, replaced * (1 - down))


@helper
def gain(ledger: Ledger, table: Table, a: int, b: int, rate: float, factor: np.ndarray) -> None:
    """A link to a node in b comes. If the window is full, it is as likely to be seen as any other."""
    higher = table.higher[b]
    for row in range(factor.size):
        own, up, degree = rate * factor[row], table.up[row], table.degree[row]
        if not up:
            break
        if table.seen[b, higher[row]] > table.seen[b, row]:
            _move(ledger, a, row, a, higher[row], own)
            continue
        each = own / (degree + 1)
        _move(ledger, a, row, a, higher[row], each * (table.unseen[row] + 1 + table.seen[b, row]) * up)
        for c in range(len(table.seen)):
            if c != b and table.seen[c, row]:
                replaced, target = each * table.seen[c, row], table.swapped[c, b, row]
                _move(ledger, a, row, a, higher[target], replaced * up)
                _move(ledger, a, row, a, target, replaced * (1 - up))
