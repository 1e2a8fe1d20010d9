"""Each node's stubs, so that a kernel can move a link in constant time and still visit a node's links.

A stub is one end of a link, and stub `2 * link + end` belongs to the node `ends[link, end]`. The stubs of a
node fill the start of its stretch of a pool. A node that outgrows its stretch gets one twice as long.
"""

from typing import NamedTuple

import numpy as np

from ...core.compiled import as_index, as_int, inlined, kernel
from ...core.memory import require_memory
from .network import Network

_SPARE = 4
_CHUNK = 32  # what one turn of a vectorised loop compares


class Stubs(NamedTuple):
    ends: np.ndarray  # the network's own, flat: by stub, its node
    degrees: np.ndarray  # the network's own
    stretches: np.ndarray  # by node: where its stretch of the pool starts, and its length
    ranks: np.ndarray  # by stub: its rank in its node's stretch
    pool: np.ndarray  # the stubs
    others: np.ndarray  # beside the pool: the node at the other end of the link
    usage: np.ndarray  # how much of the pool is taken, and the longest stretch


def new_stub_arrays(network: Network) -> tuple[np.ndarray, ...]:
    """The arrays of `Stubs` that follow the network's own."""
    lengths = network.degrees + int(1.5 * network.mean_degree) + _SPARE
    taken, longest = int(lengths.sum()), int(lengths.max())
    size = 2 * taken + 4 * longest + _CHUNK
    what = f"Listing the neighbours of {network.links:,} links"
    require_memory(8 * (size + network.links + 2 * network.nodes), what, "Use a smaller network.")
    stretches = np.column_stack((lengths.cumsum() - lengths, lengths))
    ranks = np.empty(2 * network.links, np.uint32)
    pool, others = np.zeros(size, np.uint32), np.zeros(size, np.uint32)
    arrays = stretches, ranks, pool, others, np.array([taken, longest])
    _fill((network.ends.reshape(-1), np.zeros(network.nodes, np.int64), *arrays))
    return arrays


@kernel
def _fill(arrays: tuple) -> None:
    stubs = Stubs(*arrays)
    for stub in range(stubs.ends.size):
        _attach(stubs, stub, as_int(stubs.ends[stub]), as_int(stubs.ends[stub ^ 1]))


@inlined
def pool_is_full(stubs: Stubs) -> bool:
    """Whether the next move might find no room. Then the stubs must be listed anew."""
    return stubs.usage[0] + 2 * stubs.usage[1] + _CHUNK > stubs.pool.size


@inlined
def place_of(stubs: Stubs, node: int, rank: int) -> int:
    """Where in the pool the node's stub of that rank is."""
    return as_index(stubs.stretches[as_index(node), 0] + rank)


@inlined
def are_linked(stubs: Stubs, node: int, other: int) -> bool:
    """It searches the neighbours of `node`, unless `other` has far fewer."""
    if stubs.degrees[as_index(node)] > stubs.degrees[as_index(other)] + 4 * _CHUNK:
        node, other = other, node
    degree = stubs.degrees[as_index(node)]
    # A search of whole chunks is quicker. It reads past the node's stubs, so a find must be confirmed.
    whole_chunks = (degree + _CHUNK - 1) & -_CHUNK
    return _count_among(stubs, node, whole_chunks, other) > 0 and _count_among(stubs, node, degree, other) > 0


@inlined
def _count_among(stubs: Stubs, node: int, places: int, other: int) -> np.uint32:
    start, count = stubs.stretches[as_index(node), 0], np.uint32(0)
    for rank in range(places):  # with no early exit and only 32-bit numbers, the loop vectorises well
        count = np.uint32(count + (stubs.others[as_index(start + rank)] == np.uint32(other)))
    return count


@inlined
def move_stub(stubs: Stubs, stub: int, new: int) -> None:
    """Give the stub to the node `new`. The other end of its link stays."""
    old, keeper = as_int(stubs.ends[as_index(stub)]), as_int(stubs.ends[as_index(stub ^ 1)])
    # The old node's last stub fills the gap.
    stubs.degrees[as_index(old)] -= 1
    rank = stubs.ranks[as_index(stub)]
    gap, last = place_of(stubs, old, rank), place_of(stubs, old, stubs.degrees[as_index(old)])
    stubs.pool[gap], stubs.others[gap] = stubs.pool[last], stubs.others[last]
    stubs.ranks[stubs.pool[gap]] = rank

    if stubs.degrees[as_index(new)] == stubs.stretches[as_index(new), 1]:
        _lengthen(stubs, new)
    _attach(stubs, stub, new, keeper)
    stubs.others[place_of(stubs, keeper, stubs.ranks[as_index(stub ^ 1)])] = new
    stubs.ends[as_index(stub)] = new


@inlined
def _attach(stubs: Stubs, stub: int, node: int, other: int) -> None:
    rank = stubs.degrees[as_index(node)]
    place = place_of(stubs, node, rank)
    stubs.pool[place], stubs.others[place], stubs.ranks[as_index(stub)] = stub, other, rank
    stubs.degrees[as_index(node)] = rank + 1


@inlined
def _lengthen(stubs: Stubs, node: int) -> None:
    start, length, new_start = stubs.stretches[node, 0], stubs.stretches[node, 1], stubs.usage[0]
    for rank in range(length):
        stubs.pool[new_start + rank] = stubs.pool[start + rank]
        stubs.others[new_start + rank] = stubs.others[start + rank]
    stubs.stretches[node, 0], stubs.stretches[node, 1] = new_start, 2 * length
    stubs.usage[0] += 2 * length
    stubs.usage[1] = max(stubs.usage[1], 2 * length)
