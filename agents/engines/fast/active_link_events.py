"""How the active list of a network that rewires applies one proposal."""

from ....core.compiled import as_index, as_int, inlined, prefetch
from ....core.xoshiro import Stream, uniform
from ....spaces.networks.stubs import are_linked, move_stub
from ..journal import NO_PARTNER, Log, log_change
from .active_link_arrays import World, drop, enlist, rate_of
from .active_link_blocks import fetch_last, next_candidate


@inlined
def try_node(world: World, rank: int, height: float, time: float, log: Log | None) -> bool:
    if rank >= world.nodes.size[0]:
        return False
    node = as_int(world.nodes.members[as_index(rank)])
    a, lone = as_int(world.codes[as_index(node)]), world.counts.size
    if height >= rate_of(world, a, lone):
        if rate_of(world, a, lone) == 0:
            drop(world.nodes, rank)
        return False
    _change(world, node, world.moves[a, lone, _choice(world, a, lone, height), 1], time, NO_PARTNER, log)
    return True


@inlined
def try_link(
    world: World, rank: int, height: float, time: float, stream: Stream, log: Log | None
) -> tuple[bool, Stream]:
    if rank >= world.links.size[0]:
        return False, stream
    stub, ends = 2 * as_int(world.links.members[as_index(rank)]), world.stubs.ends
    first, second = as_int(ends[as_index(stub)]), as_int(ends[as_index(stub + 1)])
    a, b = as_int(world.codes[as_index(first)]), as_int(world.codes[as_index(second)])
    if height >= rate_of(world, a, b):
        if rate_of(world, a, b) == 0:
            drop(world.links, rank)
        return False, stream
    choice = as_index(a), as_index(b), _choice(world, a, b, height)
    wanted = world.targets[choice]
    if wanted == 0:  # the rule changes states, and moves no link
        for end in range(2):
            node, partner = (second, first) if end else (first, second)
            _change(world, node, world.moves[choice][2 * end + 1], time, partner, log)
        return True, stream
    stub += wanted > 0  # the end that moves
    keeper = as_int(ends[as_index(stub ^ 1)])
    fetch_last(world.stubs, as_int(ends[as_index(stub)]))
    new, stream = _stranger(world, keeper, abs(wanted), stream)
    if new < 0:
        return False, stream
    kept, gained = as_int(world.codes[as_index(keeper)]), as_int(world.codes[as_index(new)])
    _count_link(world, a, b, -1)
    _count_link(world, kept, gained, 1)
    move_stub(world.stubs, stub, new)
    if rate_of(world, kept, gained) == 0:
        drop(world.links, rank)
    return True, stream


@inlined
def _change(world: World, node: int, new: int, time: float, partner: int, log: Log | None) -> None:
    """Put the node in a new state, and list it and its links if they can now fire."""
    old, new, stubs = as_int(world.codes[as_index(node)]), as_int(new), world.stubs
    if old == new:
        return
    world.codes[as_index(node)] = new
    world.counts[new] += 1
    world.counts[old] -= 1
    if world.counts[old] == 0:
        world.emptied[old] = time
    if log is not None:
        log_change(log, time, node, old, new, partner)
    can_fire = rate_of(world, new, world.counts.size) > 0
    world.nodes.size[0] = enlist(world.nodes, world.nodes.size[0], node, can_fire)
    start, size, gains = stubs.stretches[as_index(node), 0], world.links.size[0], False
    stop = start + stubs.degrees[as_index(node)]
    for place in range(start, stop):
        world.around[world.codes[stubs.others[as_index(place)]]] += 1
        prefetch(world.links.has, stubs.pool[as_index(place)] >> 1)
    for state in range(world.around.size):
        _count_link(world, old, state, -world.around[state])
        _count_link(world, new, state, world.around[state])
        gains |= (
            (rate_of(world, new, state) > 0) & (rate_of(world, old, state) == 0) & (world.around[state] > 0)
        )
        world.around[state] = 0
    if gains:  # some of its links can fire now, and could not before
        for place in range(start, stop):
            link, state = stubs.pool[as_index(place)] >> 1, world.codes[stubs.others[as_index(place)]]
            size = enlist(world.links, size, link, rate_of(world, new, state) > 0)
        world.links.size[0] = size


@inlined
def _stranger(world: World, node: int, wanted: int, stream: Stream) -> tuple[int, Stream]:
    """Mirrors `Node.strangers`: a uniform draw among the unlinked nodes in the `wanted` states, or -1."""
    available = 0
    for state in range(world.counts.size):
        available += world.counts[state] * (wanted >> state & 1)
    if available == 0:
        return -1, stream
    for _ in range(world.codes.size // 4):
        other, stream = next_candidate(world, stream)
        if _is_stranger(world, node, wanted, other):
            return other, stream
    # So many misses mean that there are few or none. Go through them all, keeping the nth with chance 1/n.
    chosen, seen = -1, 0
    for other in range(world.codes.size):
        if _is_stranger(world, node, wanted, other):
            seen += 1
            draw, stream = uniform(stream)
            chosen = other if draw * seen < 1 else chosen
    return chosen, stream


@inlined
def _is_stranger(world: World, node: int, wanted: int, other: int) -> bool:
    is_wanted = wanted >> world.codes[as_index(other)] & 1 == 1
    return is_wanted and other != node and not are_linked(world.stubs, other, node)


@inlined
def _choice(world: World, a: int, b: int, height: float) -> int:
    """Which of the rules for these states fires, as `RuleTable` counts them."""
    passed = 0
    for k in range(world.levels.shape[2] - 2):
        passed += height >= world.levels[as_index(a), as_index(b), as_index(k)]
    return as_index(passed)


@inlined
def _count_link(world: World, a: int, b: int, change: int) -> None:
    world.arcs[as_index(a), as_index(b)] += change
    world.arcs[as_index(b), as_index(a)] += change
