"""The active list: the exact algorithm for a quiet network (after Cota and Ferreira 2017).

Only nodes in states that can start an event are listed, so work follows activity. Each kind of link is
tried from its rarer end. Nodes are listed by degree class, so a few hubs cause no long runs of rejections.
Each place in a list has one clock, for its node and its class's links. A few spare places tick too, which
keeps the rate constant until a list outgrows them, so proposals are drawn and fetched in blocks.
"""

import math
from typing import Any

import numpy as np

from ...core.compiled import kernel, prefetch
from ...core.xoshiro import close_stream, exponential, new_generator, open_stream, uniform
from .population import Population
from .rule_table import RuleTable

# How a state's nodes are kept. Conclusion a node's entry costs a cache miss, so it is paid only where needed.
UNLISTED, LISTED, FINDABLE = 0, 1, 2

_BLOCK = 128
_SPARE_SHARE = 0.025  # of all proposals, spent on the spare room of each list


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
        time, firings = _run(
            population.codes, population.counts, population.emptied, *population.network.adjacency,
            self.table.levels, self.table.moves, self.shares, self.widths, self.classes, self.starts,
            self.entries, self.places, self.sizes, self.modes, start, end, budget, self.generator,
        )  # fmt: skip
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
    """Fill `shares[a, b]`, the part of an a-b link's rate that is tried from a. 0 if no rule can fire."""
    states = counts.size
    slots = np.empty(states)
    for a in range(states):
        slots[a] = max(arcs[a].sum(), counts[a] * widths[0])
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


@kernel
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


@kernel
def _run(
    codes: np.ndarray, counts: np.ndarray, emptied: np.ndarray, offsets: np.ndarray, neighbors: np.ndarray,
    levels: np.ndarray, moves: np.ndarray, shares: np.ndarray, widths: np.ndarray, classes: np.ndarray,
    starts: np.ndarray, entries: np.ndarray, places: np.ndarray, sizes: np.ndarray, modes: np.ndarray,
    time: float, end: float, budget: int, generator: np.ndarray,
) -> tuple[float, int]:  # fmt: skip
    """Apply `Node.fire` event by event. Returns the time reached and the number of events."""
    stream = open_stream(generator)
    lone, depth, kinds = counts.size, levels.shape[2] - 1, widths.size
    index: Any = np.uint32  # unsigned indices spare numba's check for negative ones
    bounds, rooms = np.empty(lone), np.zeros(sizes.size, np.int64)
    lists, clocks, sums = np.empty(sizes.size, np.uint32), np.empty(sizes.size), np.empty(sizes.size)
    list_states, firsts = np.empty(sizes.size, np.uint8), np.empty(sizes.size, np.int64)
    times, heights, slots = np.empty(_BLOCK), np.empty(_BLOCK), np.empty(_BLOCK)
    picks, ranks, guesses = np.empty(_BLOCK, index), np.empty(_BLOCK, index), np.empty(_BLOCK, index)

    def enlist(node: Any, state: Any) -> bool:
        """False if the list has outgrown its room."""
        own = index(state * kinds + classes[node])
        place = np.uint64(starts[own] + sizes[own])
        entries[place] = node
        sizes[own] += 1
        if modes[state] == FINDABLE:
            places[node] = sizes[own] - 1
        return bool(sizes[own] <= rooms[own])

    def change(node: Any, old: Any, new: Any, own: Any, rank: Any, when: float) -> bool:
        codes[node] = new
        counts[old] -= 1
        counts[new] += 1
        if counts[old] == 0:
            emptied[old] = when
        if modes[old] != UNLISTED:
            sizes[own] -= 1
            last = entries[np.uint64(starts[own] + sizes[own])]
            entries[np.uint64(starts[own] + rank)] = last
            if modes[old] == FINDABLE:
                places[last] = rank
        return modes[new] == UNLISTED or enlist(node, new)

    active = 0
    for state in range(lone):
        mode, bounds[state] = _mode(state, levels, moves, shares)
        if mode != modes[state]:
            modes[state] = mode
            sizes[state * kinds : (state + 1) * kinds] = 0
            for node in range(codes.size if mode != UNLISTED else 0):
                if codes[node] == state:
                    enlist(node, state)
        for kind in range(kinds if mode != UNLISTED else 0):
            lists[active], list_states[active] = state * kinds + kind, state
            clocks[active], firsts[active] = (
                levels[state, lone, depth] + widths[kind] * bounds[state],
                starts[lists[active]],
            )
            active += 1

    firings, length = 0, _BLOCK
    while time < end and budget > 0:
        if _make_room(lists[:active], clocks, sizes, starts, rooms, sums) == 0:
            time = end
            break
        # Draw a block: when, which place of which list, and which link (or below 0, the node itself).
        total, drawn = sums[active - 1], 0
        while drawn < length:
            wait, stream = exponential(stream)
            time += wait / total
            if not time < end:
                time = end
                break
            draw, stream = uniform(stream)
            pick = 0
            for other in range(active - 1):
                pick += draw * total >= sums[other]
            pick, i = index(pick), index(drawn)
            draw, stream = uniform(stream)
            rank = int(draw * rooms[lists[pick]])
            draw, stream = uniform(stream)
            a, height = list_states[pick], draw * clocks[pick]
            times[i], picks[i], ranks[i], heights[i] = time, pick, rank, height
            slots[i] = (height - levels[a, lone, index(depth)]) / bounds[a]
            # Most entries will still be there at their turn, so their links can be fetched now.
            guesses[i] = entries[np.uint64(firsts[pick] + rank)]
            prefetch(offsets, guesses[i])
            drawn += 1
        for i in range(drawn if neighbors.size else 0):
            guesses[i] = min(offsets[guesses[i]] + int(max(slots[i], 0.0)), neighbors.size - 1)
            prefetch(neighbors, guesses[i])
        for i in range(drawn if neighbors.size else 0):
            prefetch(codes, neighbors[guesses[i]])
            prefetch(classes, neighbors[guesses[i]])

        # Apply it in order. A spare place, a missing link and a link that cannot fire are null events.
        budget, length = budget - drawn, min(2 * length, _BLOCK)
        for i in range(drawn):
            a, own, rank, slot = list_states[picks[i]], lists[picks[i]], ranks[i], slots[i]
            if rank >= sizes[own]:
                continue
            first, fits, k = entries[np.uint64(starts[own] + rank)], True, 0
            if slot < 0:
                while heights[i] >= levels[a, lone, index(k)]:
                    k += 1
                fits = change(first, a, moves[a, lone, index(k), 1], own, rank, times[i])
            else:
                arc = offsets[first] + int(slot)
                second = neighbors[index(min(arc, neighbors.size - 1))]
                b, height = codes[second], (slot - int(slot)) * bounds[a]
                if (arc >= offsets[index(first + 1)]) | (height >= shares[a, b] * levels[a, b, index(depth)]):
                    continue
                while height >= shares[a, b] * levels[a, b, index(k)]:
                    k += 1
                new_a, new_b = moves[a, b, index(k), 1], moves[a, b, index(k), 3]
                if new_a != a:
                    fits = change(first, a, new_a, own, rank, times[i])
                if new_b != b:
                    own = index(b * kinds + classes[second])
                    rank = places[second] if modes[b] == FINDABLE else rank
                    fits &= change(second, b, new_b, own, rank, times[i])
            firings += 1
            if not fits:  # the rest of the block was drawn at too low a rate
                time, length = times[i], min(i + 2, _BLOCK)
                break
    close_stream(generator, stream)
    return time, firings


@kernel
def _make_room(
    lists: np.ndarray,
    clocks: np.ndarray,
    sizes: np.ndarray,
    starts: np.ndarray,
    rooms: np.ndarray,
    sums: np.ndarray,
) -> float:
    """Give each list room to grow in a block, and sum the rates of that room. Returns the rate in use."""
    used = reached = 0.0
    for number, own in enumerate(lists):
        used += sizes[own] * clocks[number]
    for number, own in enumerate(lists):
        spare = min(_BLOCK, _SPARE_SHARE * used / clocks[number]) if clocks[number] else _BLOCK
        rooms[own] = min(sizes[own] + int(spare), starts[own + 1] - starts[own])
        reached += rooms[own] * clocks[number]
        sums[number] = reached
    return used
