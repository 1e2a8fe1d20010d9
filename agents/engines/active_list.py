"""The active list: the exact algorithm for a quiet network (after Cota and Ferreira 2017).

Only nodes in states that can start an event are listed, so work follows activity. Each kind of link is
tried from its rarer end. Nodes are listed by degree class, so a few hubs cause no long runs of rejections.
Each place in a list has one clock, for its node and its class's links. A few spare places tick too, which
keeps the rate constant until a list outgrows them, so proposals are drawn and fetched in blocks.
"""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable

from ...core.compiled import kernel, prefetch
from ...core.xoshiro import Stream, close_stream, exponential, new_generator, open_stream, uniform
from .population import Population
from .rule_table import RuleTable

# How a state's nodes are kept. Keeping a node findable costs a cache miss, so it is done only where needed.
UNLISTED, LISTED, FINDABLE = 0, 1, 2

_BLOCK = 128
_SPARE_SHARE = 0.025  # of all proposals, spent on the spare room of each list

Integer = Any  # of any width. numpy's stubs take an element of an array for an array.

# An unsigned index spares numba's check for a negative one.
_index, _long_index = np.uint32, np.uint64

# A helper that is merged into its caller. It cannot allocate, and so counts no references to the arrays that
# it is handed. Counting them would double the time of a run.
_inlined = register_jitable(forceinline=True, _nrt=False, error_model="numpy", no_cfunc_wrapper=True)


class _Nodes(NamedTuple):
    """The arrays of `Population`."""

    codes: np.ndarray
    counts: np.ndarray
    emptied: np.ndarray


class _Adjacency(NamedTuple):
    """The neighbours of node n are `neighbors[offsets[n] : offsets[n + 1]]`."""

    offsets: np.ndarray
    neighbors: np.ndarray


class _Rules(NamedTuple):
    """The arrays of `RuleTable`, and the `shares` that `_plan` fills."""

    levels: np.ndarray
    moves: np.ndarray
    shares: np.ndarray


class _Lists(NamedTuple):
    """The arrays of `ActiveList`."""

    widths: np.ndarray  # by degree class: its largest degree
    classes: np.ndarray  # by node: its degree class
    starts: np.ndarray  # by list: where it starts in `entries`
    entries: np.ndarray  # the nodes of all lists
    places: np.ndarray  # by node: its rank in its list, if its state is FINDABLE
    sizes: np.ndarray  # by list: how many nodes it holds
    modes: np.ndarray  # by state: UNLISTED, LISTED or FINDABLE


class _Clocks(NamedTuple):
    """The rates of proposals during one call. Only the lists of listed states are active."""

    link_bounds: np.ndarray  # by state: the highest rate at which one of its links is tried
    rooms: np.ndarray  # by list: how many places tick, the spare ones included
    lists: np.ndarray  # by active list: its number among all lists
    states: np.ndarray  # by active list: the state of its nodes
    starts: np.ndarray  # by active list: where it starts in `entries`
    node_rates: np.ndarray  # by active list: the rate at which one node changes by itself
    rates: np.ndarray  # by active list: the rate of one place, for its node and its links
    sums: np.ndarray  # by active list: the rate of all places, up to and including its own


class _Block(NamedTuple):
    """Proposals that are drawn but not yet applied."""

    times: np.ndarray
    picks: np.ndarray  # which active list
    ranks: np.ndarray  # which place in that list
    heights: np.ndarray  # uniform below the rate of a place, to choose a rule
    slots: np.ndarray  # the whole part is which of the node's links; below 0 means the node itself
    guesses: np.ndarray  # the node, and then the link, that the proposal will probably read


class ActiveList:
    """There is a list for each state and degree class. List n is `entries[starts[n] :][: sizes[n]]`."""

    def __init__(self, population: Population, table: RuleTable, rng: np.random.Generator) -> None:
        self.population, self.table = population, table
        self.generator = new_generator(rng)
        network, states = population.network, population.counts.size
        self.widths = _class_widths(network.degree_counts)
        class_of_degree = np.searchsorted(self.widths, np.arange(network.degree_counts.size))
        self.classes = class_of_degree.astype(np.uint8).take(network.degrees)
        members = np.bincount(class_of_degree, network.degree_counts).astype(np.int64)
        self.starts = np.append(0, np.cumsum(np.tile(members, states)))
        self.entries = np.zeros(states * network.nodes, np.uint32)
        self.places = np.zeros(network.nodes, np.uint32)
        self.sizes = np.zeros(states * members.size, np.int64)
        self.modes = np.zeros(states, np.uint8)
        self.shares = np.zeros((states, states))

    def forget(self) -> None:
        """Drop the lists, because something else changed the states."""
        self.modes.fill(UNLISTED)

    def plan(self) -> float:
        """Choose the end from which to try each kind of link. Returns roughly the rate of proposals."""
        return _plan(
            self.population.counts, self.population.arcs, self.table.levels, self.widths, self.shares
        )

    def advance(self, start: float, end: float, budget: int) -> float:
        """Run from `start` towards `end` for `budget` proposals at most. Returns the time reached."""
        population = self.population
        nodes = population.codes, population.counts, population.emptied
        rules = self.table.levels, self.table.moves, self.shares
        lists = self.widths, self.classes, self.starts, self.entries, self.places, self.sizes, self.modes
        adjacency = population.network.adjacency
        time, firings = _run(nodes, adjacency, rules, lists, start, end, budget, self.generator)
        population.firings += firings
        return time


def _class_widths(degree_counts: np.ndarray) -> np.ndarray:
    """The largest degree of each class. The first holds most nodes, and each later one is twice as wide."""
    mean_square = np.average(np.arange(degree_counts.size) ** 2.0, weights=degree_counts)
    largest = degree_counts.size - 1
    widths = [math.ceil(math.sqrt(2 * mean_square))]
    while widths[-1] < largest:
        widths.append(2 * widths[-1])
    return np.minimum(widths, largest)


@kernel
def _plan(
    counts: np.ndarray, arcs: np.ndarray, levels: np.ndarray, widths: np.ndarray, shares: np.ndarray
) -> float:
    """Fill `shares[a, b]`, the part of an a-b link's rate that is tried from a.

    Returns roughly the rate of proposals, or 0 if no rule can fire.
    """
    states = counts.size
    slots = np.empty(states)  # roughly, the links that would be tried from each state
    for a in range(states):
        link_ends = 0
        for b in range(states):  # a loop compiles much faster than `sum`
            link_ends += arcs[a, b]
        slots[a] = max(link_ends, counts[a] * widths[0])
    proposals = events = 0.0
    for a in range(states):
        bound = 0.0
        for b in range(states):
            shares[a, b] = 0.5 if slots[a] == slots[b] else slots[a] < slots[b]
            bound = max(bound, shares[a, b] * levels[a, b, -1])
            events += arcs[a, b] * levels[a, b, -1]
        events += counts[a] * levels[a, states, -1]
        proposals += counts[a] * levels[a, states, -1] + slots[a] * bound
    return proposals if events > 0 else 0.0


@_inlined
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


@partial(kernel, no_cfunc_wrapper=True)  # it is never called from C, and that wrapper is slow to compile
def _run(
    node_arrays: tuple, adjacency_arrays: tuple, rule_arrays: tuple, list_arrays: tuple,
    time: float, end: float, budget: int, generator: np.ndarray,
) -> tuple[float, int]:  # fmt: skip
    """Apply `Node.fire` event by event. Returns the time reached and the number of events."""
    # The tuples get their names only here, since numba is slow to type a named one, at every call.
    nodes, adjacency = _Nodes(*node_arrays), _Adjacency(*adjacency_arrays)
    rules, lists = _Rules(*rule_arrays), _Lists(*list_arrays)
    clocks, block = _new_clocks(nodes.counts.size, lists.sizes.size), _new_block()
    active = _activate_lists(nodes.codes, rules, lists, clocks)
    stream = open_stream(generator)
    firings, length = 0, _BLOCK
    while time < end and budget > 0:
        if _make_room(lists, clocks, active) == 0:
            time = end
            break
        drawn, time, stream = _draw(block, length, time, end, stream, adjacency, lists, clocks, active)
        _fetch_links(block, drawn, nodes, adjacency, lists)
        fired, overflow = _apply(block, drawn, nodes, adjacency, rules, lists, clocks)
        firings += fired
        budget -= drawn
        if overflow < 0:
            length = min(2 * length, _BLOCK)
        else:
            # The rest of the block was drawn at too low a rate. A shorter block wastes less next time.
            time, length = block.times[overflow], min(overflow + 2, _BLOCK)
    close_stream(generator, stream)
    return time, firings


@partial(kernel, inline="always")
def _new_clocks(states: int, lists: int) -> _Clocks:
    return _Clocks(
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
def _new_block() -> _Block:
    return _Block(
        times=np.empty(_BLOCK),
        picks=np.empty(_BLOCK, np.uint32),
        ranks=np.empty(_BLOCK, np.uint32),
        heights=np.empty(_BLOCK),
        slots=np.empty(_BLOCK),
        guesses=np.empty(_BLOCK, np.uint32),
    )


@_inlined
def _activate_lists(codes: np.ndarray, rules: _Rules, lists: _Lists, clocks: _Clocks) -> int:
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
                    # With the types that `_change` gives it, the helper is compiled only once.
                    _enlist(_index(node), codes[node], lists, clocks)
    return active


@_inlined
def _make_room(lists: _Lists, clocks: _Clocks, active: int) -> float:
    """Give each list room to grow in a block, and sum the rates of that room. Returns the rate in use."""
    used = total = 0.0
    for pick in range(active):
        used += lists.sizes[clocks.lists[pick]] * clocks.rates[pick]
    for pick in range(active):
        list_id, rate = clocks.lists[pick], clocks.rates[pick]
        spare = min(_BLOCK, _SPARE_SHARE * used / rate) if rate else _BLOCK
        clocks.rooms[list_id] = min(
            lists.sizes[list_id] + int(spare), lists.starts[list_id + 1] - lists.starts[list_id]
        )
        total += clocks.rooms[list_id] * rate
        clocks.sums[pick] = total
    return used


@_inlined
def _draw(
    block: _Block, length: int, time: float, end: float, stream: Stream,
    adjacency: _Adjacency, lists: _Lists, clocks: _Clocks, active: int,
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
        pick, i = _index(passed), _index(drawn)
        draw, stream = uniform(stream)
        rank = int(draw * clocks.rooms[clocks.lists[pick]])
        draw, stream = uniform(stream)
        state, height = clocks.states[pick], draw * clocks.rates[pick]
        block.times[i], block.picks[i], block.ranks[i], block.heights[i] = time, pick, rank, height
        block.slots[i] = (height - clocks.node_rates[pick]) / clocks.link_bounds[state]
        # Most entries will still be there at their turn, so their links can be fetched now.
        block.guesses[i] = lists.entries[_long_index(clocks.starts[pick] + rank)]
        prefetch(adjacency.offsets, block.guesses[i])
        drawn += 1
    return drawn, time, stream


@_inlined
def _fetch_links(block: _Block, drawn: int, nodes: _Nodes, adjacency: _Adjacency, lists: _Lists) -> None:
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


@_inlined
def _apply(
    block: _Block, drawn: int, nodes: _Nodes, adjacency: _Adjacency, rules: _Rules, lists: _Lists,
    clocks: _Clocks,
) -> tuple[int, int]:  # fmt: skip
    """Apply the proposals in order. A spare place, a missing link and a link that cannot fire do nothing.

    `a` and `b` are the states of a link's ends, and `k` counts their rules, as in `RuleTable`.
    Returns the number of events, and the proposal at which a list outgrew its room, or else -1.
    """
    offsets, neighbors = adjacency
    levels, moves, shares = rules
    lone, last = nodes.counts.size, _index(levels.shape[2] - 1)
    firings, overflow = 0, -1
    for i in range(drawn):
        pick, rank, slot, time = block.picks[i], block.ranks[i], block.slots[i], block.times[i]
        a, list_id = clocks.states[pick], clocks.lists[pick]
        if rank >= lists.sizes[list_id]:
            continue
        first = lists.entries[_long_index(lists.starts[list_id] + rank)]
        fits, k = True, 0
        if slot < 0:
            while block.heights[i] >= levels[a, lone, _index(k)]:
                k += 1
            fits = _change(first, a, moves[a, lone, _index(k), 1], list_id, rank, time, nodes, lists, clocks)
        else:
            # A link past the node's last is read anyway, so that one branch makes both rejections.
            arc = offsets[first] + int(slot)
            second = neighbors[_index(min(arc, neighbors.size - 1))]
            b, height = _index(nodes.codes[second]), (slot - int(slot)) * clocks.link_bounds[a]
            if (arc >= offsets[_index(first + 1)]) | (height >= shares[a, b] * levels[a, b, last]):
                continue
            while height >= shares[a, b] * levels[a, b, _index(k)]:
                k += 1
            new_a, new_b = moves[a, b, _index(k), 1], moves[a, b, _index(k), 3]
            if new_a != a:
                fits = _change(first, a, new_a, list_id, rank, time, nodes, lists, clocks)
            if new_b != b:
                list_id = _index(b * lists.widths.size + lists.classes[second])
                if lists.modes[b] == FINDABLE:
                    rank = lists.places[second]
                fits &= _change(second, b, new_b, list_id, rank, time, nodes, lists, clocks)
        firings += 1
        if not fits:
            overflow = i
            break
    return firings, overflow


@_inlined
def _change(
    node: Integer, old: Integer, new: Integer, list_id: Integer, rank: Integer, time: float,
    nodes: _Nodes, lists: _Lists, clocks: _Clocks,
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
        last = lists.entries[_long_index(lists.starts[list_id] + lists.sizes[list_id])]
        lists.entries[_long_index(lists.starts[list_id] + rank)] = last
        if lists.modes[old] == FINDABLE:
            lists.places[last] = rank
    return lists.modes[new] == UNLISTED or _enlist(node, new, lists, clocks)


@_inlined
def _enlist(node: Integer, state: Integer, lists: _Lists, clocks: _Clocks) -> bool:
    """Add the node to the list of its state and class. False if that list has outgrown its room."""
    list_id = _index(state * lists.widths.size + lists.classes[node])
    lists.entries[_long_index(lists.starts[list_id] + lists.sizes[list_id])] = node
    if lists.modes[state] == FINDABLE:
        lists.places[node] = lists.sizes[list_id]
    lists.sizes[list_id] += 1
    return lists.sizes[list_id] <= clocks.rooms[list_id]
