"""The arrays on which the active list of a network that rewires works, and the upkeep of its two lists."""

from typing import NamedTuple

import numpy as np

from ....core.compiled import as_index, inlined
from ....spaces.networks.stubs import Stubs

_SPARE_SHARE = 0.03  # of all proposals, spent on the spare places of each list


class Listing(NamedTuple):
    """Nodes or links. `members` is one longer than there are any, so that one can be written unasked."""

    members: np.ndarray
    has: np.ndarray
    size: np.ndarray


class World(NamedTuple):
    """The arrays of `Population` and of `RuleTable`, and the algorithm's own."""

    codes: np.ndarray
    counts: np.ndarray
    emptied: np.ndarray
    arcs: np.ndarray
    levels: np.ndarray
    moves: np.ndarray
    targets: np.ndarray
    stubs: Stubs
    nodes: Listing
    links: Listing
    candidates: np.ndarray  # a ring of random nodes, and last how many were used
    around: np.ndarray  # room to count a node's neighbours by state


@inlined
def rate_of(world: World, a: int, b: int) -> float:
    return float(world.levels[as_index(a), as_index(b), as_index(world.levels.shape[2] - 1)])


@inlined
def room_of(listing: Listing, rate: float, used: float) -> int:
    """How many places of the list tick."""
    spare = int(min(_SPARE_SHARE * used / rate, listing.has.size)) if rate else 0
    return min(listing.size[0] + spare, listing.has.size)


@inlined
def enlist(listing: Listing, size: int, member: int, can_fire: bool) -> int:
    """Returns the new size. The member is always written and not always kept, which spares a branch."""
    was_listed = listing.has[as_index(member)]
    listing.members[as_index(size)], listing.has[as_index(member)] = member, was_listed | can_fire
    return size + (can_fire & (not was_listed))


@inlined
def drop(listing: Listing, rank: int) -> None:
    """The last member fills the gap."""
    listing.has[listing.members[as_index(rank)]] = False
    listing.size[0] -= 1
    listing.members[as_index(rank)] = listing.members[as_index(listing.size[0])]
