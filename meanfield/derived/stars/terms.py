"""The rules as the arrays that the kernel of the master equations reads."""

from typing import NamedTuple

import numpy as np

from ....core.rules.reactions import LinkChange, LinkCut, LinkJoin, LinkMove, NodeChange, Reaction
from ..neighbourhood import Local, LocalFactor
from ..rates import Rates
from .table import Table

NODE, LINK, REWIRE, CUT, JOIN = range(5)


class Terms(NamedTuple):
    """A row of `steps` for each rule: its kind, the first node's old and new state, the second's, and the
    place of its local factor. `targets[rule]` marks the states among which a new partner is drawn.

    In each row of the table, a factor is `levels`, plus `slopes[b]` times the chance that an unseen neighbour
    is in b. The first factor is 1.
    """

    steps: np.ndarray
    targets: np.ndarray
    levels: np.ndarray
    slopes: np.ndarray


def terms_of(rates: Rates, table: Table) -> Terms:
    states, rows = table.seen.shape
    factors = list(dict.fromkeys(rates.local.values()))
    steps, targets = [], np.zeros((len(rates.reactions), states))
    for number, reaction in enumerate(rates.reactions):
        place = 0
        if isinstance(reaction, Local):
            reaction, place = reaction.reaction, 1 + factors.index(reaction.factor)
        steps.append((*_step(reaction), place))
        if isinstance(reaction, LinkMove | LinkJoin):
            targets[number, list(reaction.targets)] = 1
    levels, slopes = np.ones((1 + len(factors), rows)), np.zeros((1 + len(factors), states, rows))
    for place, factor in enumerate(factors, 1):
        _fill(levels[place], slopes[place], factor, table)
    # A rate on a link need not be defined for the nodes that have no such link.
    return Terms(np.array(steps, np.int64), targets, np.nan_to_num(levels, posinf=0, neginf=0), slopes)


def _step(reaction: Reaction) -> tuple[int, int, int, int, int]:
    match reaction:
        case NodeChange(old, new):
            return NODE, old, new, 0, 0
        case LinkChange((a, b), (new_a, new_b)):
            return LINK, a, new_a, b, new_b
        case LinkMove((a, b)):
            return REWIRE, a, a, b, b
        case LinkCut((a, b)):
            return CUT, a, a, b, b
        case LinkJoin(state):
            return JOIN, state, state, 0, 0


def _fill(levels: np.ndarray, slopes: np.ndarray, factor: LocalFactor, table: Table) -> None:
    """A linear factor is the mean, over the neighbours, of its value if all were like that one."""
    whole, partial = slice(table.partial), slice(table.partial, None)
    levels[whole] = factor.given(table.seen[:, whole].T)
    levels[partial] = 0
    degree = table.degree[partial]
    for state, unit in enumerate(np.eye(len(slopes))):
        each = factor.given(np.outer(degree, unit)) / degree
        levels[partial] += each * table.seen[state, partial]
        slopes[state, partial] = each * table.unseen[partial]
