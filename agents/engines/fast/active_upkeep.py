"""How the active list keeps its lists: which states are listed, their room, and a node's move."""

from typing import Any

import numpy as np

from ....core.compiled import inlined
from .active_arrays import (
    BLOCK,
    FINDABLE,
    LISTED,
    UNLISTED,
    Clocks,
    Lists,
    Nodes,
    Rules,
    as_index,
    as_long_index,
)

_SPARE_SHARE = 0.025  # of all proposals, spent on the spare room of each list

Integer = Any  # of any width. numpy's stubs take an element of an array for an array.


@inlined
def _mode(state: int, levels: np.ndarray, moves: np.ndarray, shares: np.ndarray) -> tuple[int, float]:
    """How the nodes of `state` must be kept, and the highest rate at which one of their links is tried."""
    bound, changed_from_afar = 0.0, False
    for other in range(len(shares)):
        bound = max(bound, shares[state, other] * levels[state, other, -1])
        for k in range(levels.shape[2]):
            changed_from_afar |= shares[other, state] > 0 and moves[other, state, k, 3] != state
    if bound + levels[state, -1, -1] == 0:
        return UNLISTED, bound
    return (FINDABLE if changed_from_afar else LISTED), bound


@inlined
def activate_lists(codes: np.ndarray, rules: Rules, lists: Lists, clocks: Clocks) -> int:
    """List the states that need it, and set the clocks of their lists. Returns how many lists are active."""
    active, classes = 0, lists.widths.size
    for state in range(lists.modes.size):
        mode, link_bound = _mode(state, rules.levels, rules.moves, rules.shares)
        clocks.link_bounds[state] = link_bound
        is_stale = mode != lists.modes[state]
        lists.modes[state] = mode
        if mode == UNLISTED:
            continue
        for degree_class in range(classes):
            list_id = state * classes + degree_class
            if is_stale:
                lists.sizes[list_id] = 0
            clocks.lists[active], clocks.states[active] = list_id, state
            clocks.starts[active] = lists.starts[list_id]
            clocks.node_rates[active] = rules.levels[state, -1, -1]
            clocks.rates[active] = clocks.node_rates[active] + lists.widths[degree_class] * link_bound
            active += 1
        if is_stale:
            for node in range(codes.size):
                if codes[node] == state:
                    # With the types that `change` gives it, the helper is compiled only once.
                    _enlist(as_index(node), codes[node], lists, clocks)
    return active


@inlined
def make_room(lists: Lists, clocks: Clocks, active: int) -> float:
    """Give each list room to grow in a block, and sum the rates of that room. Returns the rate in use."""
    used = total = 0.0
    for pick in range(active):
        used += lists.sizes[clocks.lists[pick]] * clocks.rates[pick]
    for pick in range(active):
        list_id, rate = clocks.lists[pick], clocks.rates[pick]
        spare = min(BLOCK, _SPARE_SHARE * used / rate) if rate else BLOCK
        clocks.rooms[list_id] = min(
            lists.sizes[list_id] + int(spare), lists.starts[list_id + 1] - lists.starts[list_id]
        )
        total += clocks.rooms[list_id] * rate
        clocks.sums[pick] = total
    return used


@inlined
def change(
    node: Integer, old: Integer, new: Integer, list_id: Integer, rank: Integer, time: float,
    nodes: Nodes, lists: Lists, clocks: Clocks,
) -> bool:  # fmt: skip
    """Change the state of the node at `rank` in its list. False if its new list has outgrown its room."""
    nodes.codes[node] = new
    nodes.counts[old] -= 1
    nodes.counts[new] += 1
    if nodes.counts[old] == 0:
        nodes.emptied[old] = time
    if lists.modes[old] != UNLISTED:
        # The list's last node fills the gap.
        lists.sizes[list_id] -= 1
        last = lists.entries[as_long_index(lists.starts[list_id] + lists.sizes[list_id])]
        lists.entries[as_long_index(lists.starts[list_id] + rank)] = last
        if lists.modes[old] == FINDABLE:
            lists.places[last] = rank
    return lists.modes[new] == UNLISTED or _enlist(node, new, lists, clocks)


@inlined
def _enlist(node: Integer, state: Integer, lists: Lists, clocks: Clocks) -> bool:
    """Add the node to the list of its state and class. False if that list has outgrown its room."""
    list_id = as_index(state * lists.widths.size + lists.classes[node])
    lists.entries[as_long_index(lists.starts[list_id] + lists.sizes[list_id])] = node
    if lists.modes[state] == FINDABLE:
        lists.places[node] = lists.sizes[list_id]
    lists.sizes[list_id] += 1
    return lists.sizes[list_id] <= clocks.rooms[list_id]
