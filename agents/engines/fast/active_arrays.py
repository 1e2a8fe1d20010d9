"""The arrays on which the active list works.

It is part of a `@kernel`, and that word puts this file into the key of their cache.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from ....core.compiled import kernel

# How a state's nodes are kept. Keeping a node findable costs a cache miss, so it is done only where needed.
UNLISTED, LISTED, FINDABLE = 0, 1, 2

BLOCK = 128

# An unsigned index spares numba's check for a negative one.
as_index, as_long_index = np.uint32, np.uint64


class Nodes(NamedTuple):
    """The arrays of `Population`."""

    codes: np.ndarray
    counts: np.ndarray
    emptied: np.ndarray


class Adjacency(NamedTuple):
    """The neighbours of node n are `neighbors[offsets[n] : offsets[n + 1]]`."""

    offsets: np.ndarray
    neighbors: np.ndarray


class Rules(NamedTuple):
    """The arrays of `RuleTable`, and the `shares` that `_plan` fills."""

    levels: np.ndarray
    moves: np.ndarray
    shares: np.ndarray


class Lists(NamedTuple):
    """The arrays of `ActiveList`."""

    widths: np.ndarray  # by degree class: its largest degree
    classes: np.ndarray  # by node: its degree class
    starts: np.ndarray  # by list: where it starts in `entries`
    entries: np.ndarray  # the nodes of all lists
    places: np.ndarray  # by node: its rank in its list, if its state is FINDABLE
    sizes: np.ndarray  # by list: how many nodes it holds
    modes: np.ndarray  # by state: UNLISTED, LISTED or FINDABLE


class Clocks(NamedTuple):
    """The rates of proposals during one call. Only the lists of listed states are active."""

    link_bounds: np.ndarray  # by state: the highest rate at which one of its links is tried
    rooms: np.ndarray  # by list: how many places tick, the spare ones included
    lists: np.ndarray  # by active list: its number among all lists
    states: np.ndarray  # by active list: the state of its nodes
    starts: np.ndarray  # by active list: where it starts in `entries`
    node_rates: np.ndarray  # by active list: the rate at which one node changes by itself
    rates: np.ndarray  # by active list: the rate of one place, for its node and its links
    sums: np.ndarray  # by active list: the rate of all places, up to and including its own


class Block(NamedTuple):
    """Proposals that are drawn but not yet applied."""

    times: np.ndarray
    picks: np.ndarray  # which active list
    ranks: np.ndarray  # which place in that list
    heights: np.ndarray  # uniform below the rate of a place, to choose a rule
    slots: np.ndarray  # the whole part is which of the node's links; below 0 means the node itself
    guesses: np.ndarray  # the node, and then the link, that the proposal will probably read


@partial(kernel, inline="always")
def new_clocks(states: int, lists: int) -> Clocks:
    return Clocks(
        link_bounds=np.empty(states),
        rooms=np.zeros(lists, np.int64),
        lists=np.empty(lists, np.uint32),
        states=np.empty(lists, np.uint32),
        starts=np.zeros(lists, np.int64),
        node_rates=np.empty(lists),
        rates=np.empty(lists),
        sums=np.empty(lists),
    )


@partial(kernel, inline="always")
def new_block() -> Block:
    return Block(
        times=np.empty(BLOCK),
        picks=np.empty(BLOCK, np.uint32),
        ranks=np.empty(BLOCK, np.uint32),
        heights=np.empty(BLOCK),
        slots=np.empty(BLOCK),
        guesses=np.empty(BLOCK, np.uint32),
    )
