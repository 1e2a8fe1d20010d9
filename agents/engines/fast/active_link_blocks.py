"""How the active list of a network that rewires draws its random numbers ahead of their use.

What they lead to can then be fetched early, so that cache misses overlap.
"""

from typing import NamedTuple

import numpy as np

from ....core.compiled import as_index, as_int, inlined, prefetch
from ....core.xoshiro import Stream, exponential, uniform
from ....spaces.networks.stubs import Stubs, place_of
from .active_link_arrays import Listing, World
from .thinning import propose

BLOCK = 64
AHEAD = 16  # candidates for a new partner that are drawn before they are needed


class Block(NamedTuple):
    times: np.ndarray
    heights: np.ndarray  # uniform below the highest rate, to choose a rule
    ranks: np.ndarray  # which place in the list
    on_link: np.ndarray  # which list
    guesses: np.ndarray  # the first stub of the link that will probably be there


@inlined
def draw_block(
    block: Block, length: int, time: float, end: float, rooms: tuple, totals: tuple, links: Listing,
    stream: Stream,
) -> tuple[int, float, Stream]:  # fmt: skip
    """Draw `length` proposals, or those before `end`. Returns how many there are, and the time reached."""
    for i in range(length):
        wait, stream = exponential(stream)
        time += wait / totals[1]
        if not time < end:
            return i, end, stream
        height, rank, on_link, stream = propose(stream, rooms[0], rooms[1], totals[0], totals[1])
        block.times[i], block.heights[i], block.ranks[i], block.on_link[i] = time, height, rank, on_link
        prefetch(links.members, rank * on_link)
    return length, time, stream


@inlined
def fetch_block(block: Block, drawn: int, world: World) -> None:
    """Start to load what the block will read. A loop for each step lets the cache misses overlap."""
    stubs = world.stubs
    if stubs.ends.size == 0:
        return
    for i in range(drawn):
        link = as_int(world.links.members[as_index(block.ranks[i] * block.on_link[i])])
        block.guesses[i] = 2 * link
        prefetch(stubs.ends, 2 * link)
        prefetch(stubs.ranks, 2 * link)
        prefetch(world.links.has, link)
    for i in range(drawn):
        for end in range(2):
            _fetch_node(world, as_int(stubs.ends[as_index(block.guesses[i] + end)]))
    for i in range(drawn):
        for end in range(2):
            stub = as_index(block.guesses[i] + end)
            node = as_int(stubs.ends[stub])
            prefetch(stubs.others, place_of(stubs, node, stubs.ranks[stub]))
            prefetch(stubs.pool, place_of(stubs, node, stubs.ranks[stub]))


@inlined
def next_candidate(world: World, stream: Stream) -> tuple[int, Stream]:
    """A random node. It was drawn some turns ago, so that what is read of it could be fetched meanwhile."""
    ring, stubs = world.candidates, world.stubs
    turn = as_index(ring[AHEAD] % AHEAD)
    draw, stream = uniform(stream)
    node, ring[turn] = as_int(ring[turn]), int(draw * world.codes.size)
    ring[AHEAD] += 1
    _fetch_node(world, ring[turn])
    soon = ring[as_index((ring[AHEAD] + AHEAD // 2) % AHEAD)]
    for rank in (0, 16, 31):  # each cache line that `are_linked` reads first
        prefetch(stubs.others, place_of(stubs, soon, rank))
    fetch_last(stubs, soon)
    return node, stream


@inlined
def _fetch_node(world: World, node: int) -> None:
    prefetch(world.codes, node)
    prefetch(world.stubs.degrees, node)
    prefetch(world.stubs.stretches, 2 * node)


@inlined
def fetch_last(stubs: Stubs, node: int) -> None:
    last = place_of(stubs, node, stubs.degrees[as_index(node)])
    prefetch(stubs.pool, last)
    prefetch(stubs.others, last)
