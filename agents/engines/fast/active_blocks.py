"""How the active list draws, fetches and applies a block of proposals.

It is part of a `@kernel`, and that word puts this file into the key of their cache.
"""

from ....core.compiled import inlined, prefetch
from ....core.xoshiro import Stream, exponential, uniform
from ..journal import NO_PARTNER, Log, log_change
from .active_arrays import (
    FINDABLE,
    Adjacency,
    Block,
    Clocks,
    Lists,
    Nodes,
    Rules,
    as_index,
    as_long_index,
)
from .active_upkeep import change


@inlined
def draw_block(
    block: Block, length: int, time: float, end: float, stream: Stream,
    adjacency: Adjacency, lists: Lists, clocks: Clocks, active: int,
) -> tuple[int, float, Stream]:  # fmt: skip
    """Draw `length` proposals, or those before `end`. Returns how many there are, and the time reached."""
    total, drawn = clocks.sums[active - 1], 0
    while drawn < length:
        wait, stream = exponential(stream)
        time += wait / total
        if not time < end:
            time = end
            break
        draw, stream = uniform(stream)
        passed = 0
        for other in range(active - 1):
            passed += draw * total >= clocks.sums[other]  # counting spares a branch that is hard to predict
        pick, i = as_index(passed), as_index(drawn)
        draw, stream = uniform(stream)
        rank = int(draw * clocks.rooms[clocks.lists[pick]])
        draw, stream = uniform(stream)
        state, height = clocks.states[pick], draw * clocks.rates[pick]
        block.times[i], block.picks[i], block.ranks[i], block.heights[i] = time, pick, rank, height
        block.slots[i] = (height - clocks.node_rates[pick]) / clocks.link_bounds[state]
        # Most entries will still be there at their turn, so their links can be fetched now. A proposal for
        # the node itself reads no link, and guesses node 0, which is in the cache by then.
        block.guesses[i] = lists.entries[as_long_index(clocks.starts[pick] + rank)] * (block.slots[i] >= 0)
        prefetch(adjacency.offsets, block.guesses[i])
        drawn += 1
    return drawn, time, stream


@inlined
def fetch_links(block: Block, drawn: int, nodes: Nodes, adjacency: Adjacency, lists: Lists) -> None:
    """Start to load what the block will read. A loop for each step lets the cache misses overlap."""
    offsets, neighbors = adjacency
    guesses = block.guesses
    if neighbors.size > 0:
        for i in range(drawn):
            guesses[i] = min(offsets[guesses[i]] + int(max(block.slots[i], 0.0)), neighbors.size - 1)
            prefetch(neighbors, guesses[i])
        for i in range(drawn):
            prefetch(nodes.codes, neighbors[guesses[i]])
            prefetch(lists.classes, neighbors[guesses[i]])


@inlined
def apply_block(
    block: Block, drawn: int, nodes: Nodes, adjacency: Adjacency, rules: Rules, lists: Lists,
    clocks: Clocks, log: Log | None,
) -> tuple[int, int]:  # fmt: skip
    """Apply the proposals in order. A spare place, a missing link and a link that cannot fire do nothing.

    `a` and `b` are the states of a link's ends, and `k` counts their rules, as in `RuleTable`.
    Returns the number of events, and the proposal at which a list outgrew its room, or else -1.
    """
    offsets, neighbors = adjacency
    levels, moves, shares = rules
    lone, last = nodes.counts.size, as_index(levels.shape[2] - 1)
    firings, overflow = 0, -1
    for i in range(drawn):
        pick, rank, slot, time = block.picks[i], block.ranks[i], block.slots[i], block.times[i]
        a, list_id = clocks.states[pick], clocks.lists[pick]
        if rank >= lists.sizes[list_id]:
            continue
        first = lists.entries[as_long_index(lists.starts[list_id] + rank)]
        fits, k = True, 0
        if slot < 0:
            while block.heights[i] >= levels[a, lone, as_index(k)]:
                k += 1
            fits = change(first, a, moves[a, lone, as_index(k), 1], list_id, rank, time, nodes, lists, clocks)
            if log is not None:
                log_change(log, time, first, a, nodes.codes[first], NO_PARTNER)
        else:
            # A link past the node's last is read anyway, so that one branch makes both rejections.
            arc = offsets[first] + int(slot)
            second = neighbors[as_index(min(arc, neighbors.size - 1))]
            b, height = as_index(nodes.codes[second]), (slot - int(slot)) * clocks.link_bounds[a]
            if (arc >= offsets[as_index(first + 1)]) | (height >= shares[a, b] * levels[a, b, last]):
                continue
            while height >= shares[a, b] * levels[a, b, as_index(k)]:
                k += 1
            new_a, new_b = moves[a, b, as_index(k), 1], moves[a, b, as_index(k), 3]
            if new_a != a:
                fits = change(first, a, new_a, list_id, rank, time, nodes, lists, clocks)
            if new_b != b:
                prefetch(offsets, second)  # it may be picked before this block ends
                list_id = as_index(b * lists.widths.size + lists.classes[second])
                if lists.modes[b] == FINDABLE:
                    rank = lists.places[second]
                fits &= change(second, b, new_b, list_id, rank, time, nodes, lists, clocks)
            if log is not None:
                log_change(log, time, first, a, new_a, second)
                log_change(log, time, second, b, new_b, first)
        firings += 1
        if not fits:
            overflow = i
            break
    return firings, overflow
