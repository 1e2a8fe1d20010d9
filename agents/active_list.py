"""The active list: the exact algorithm for a quiet network (after Cota and Ferreira 2017).

Only nodes in states that can start an event are listed, so work follows activity. Each kind of link is
tried from its rarer end. Nodes are listed by degree class, so a few hubs cause no long runs of rejections.
"""

import math
from typing import Any

import numpy as np

from ..core.compiled import kernel, prefetch
from ..core.xoshiro import close_stream, exponential, new_generator, open_stream, uniform
from .population import Population
from .rule_table import RuleTable

# How a state's nodes are kept. Finding a node's entry costs a cache miss, so it is paid only where needed.
UNLISTED, LISTED, FINDABLE = 0, 1, 2


class ActiveList:
    """Nodes of state s and degree class c are `entries[s, starts[c] : starts[c] + sizes[s, c]]`."""

    def __init__(self, population: Population, table: RuleTable, rng: np.random.Generator) -> None:
        self.population, self.table = population, table
        self.generator = new_generator(rng)
        network, states = population.network, population.counts.size
        self.widths = _class_widths(network.degree_counts)
        class_of_degree = np.searchsorted(self.widths, np.arange(network.degree_counts.size))
        self.classes = class_of_degree.astype(np.uint8).take(network.degrees)
        members = np.bincount(class_of_degree, network.degree_counts).astype(np.int64)
        self.starts = np.cumsum(members) - members
        self.entries = np.zeros((states, network.nodes), np.uint32)
        self.places = np.zeros(network.nodes, np.uint32)
        self.sizes = np.zeros((states, members.size), np.int64)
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
    """Apply `Node.fire` event by event. A listed node has one clock, for itself and its class's links."""
    stream = open_stream(generator)
    lone, depth = counts.size, levels.shape[2] - 1
    index: Any = np.uint32  # unsigned indices spare numba's check for negative ones
    bounds, clocks = np.empty(lone), np.empty(sizes.size)
    group_states, group_classes = np.empty(sizes.size, np.uint8), np.empty(sizes.size, np.uint8)

    def enlist(node: int, state: int) -> None:
        place = index(starts[classes[node]] + sizes[state, classes[node]])
        sizes[state, classes[node]] += 1
        entries[state, place] = node
        if modes[state] == FINDABLE:
            places[node] = place

    def change(node: Any, degree_class: Any, old: Any, new: int, place: Any, when: float) -> None:
        codes[node] = new
        counts[old] -= 1
        counts[new] += 1
        if counts[old] == 0:
            emptied[old] = when
        if modes[old] != UNLISTED:
            sizes[old, degree_class] -= 1
            last = entries[old, index(starts[degree_class] + sizes[old, degree_class])]
            entries[old, place] = last
            if modes[old] == FINDABLE:
                places[last] = place
        if modes[new] != UNLISTED:
            enlist(node, new)

    groups = 0
    for state in range(lone):
        mode, bounds[state] = _mode(state, levels, moves, shares)
        if mode != modes[state]:
            modes[state] = mode
            for degree_class in range(widths.size):
                sizes[state, degree_class] = 0
            for node in range(codes.size if mode != UNLISTED else 0):
                if codes[node] == state:
                    enlist(node, state)
        for degree_class in range(widths.size if mode != UNLISTED else 0):
            group_states[groups], group_classes[groups] = state, degree_class
            clocks[groups] = levels[state, lone, depth] + widths[degree_class] * bounds[state]
            groups += 1

    newest = older = index(0)
    firings = 0
    for _ in range(budget):
        total = 0.0
        for group in range(groups):
            total += sizes[group_states[group], group_classes[group]] * clocks[group]
        wait, stream = exponential(stream)
        time += wait / total
        if not time < end:  # also when the total is 0
            time = end
            break
        draw, stream = uniform(stream)
        position, chosen, reached = draw * total, 0, 0.0
        for chosen in range(groups):
            reached += sizes[group_states[chosen], group_classes[chosen]] * clocks[chosen]
            if position < reached:
                break
        a, degree_class = group_states[chosen], group_classes[chosen]
        draw, stream = uniform(stream)
        place = index(starts[degree_class] + int(draw * sizes[a, degree_class]))
        first = entries[a, place]
        draw, stream = uniform(stream)
        height = draw * clocks[chosen]
        if height < levels[a, lone, depth]:
            k = 0
            while height >= levels[a, lone, index(k)]:
                k += 1
            change(first, degree_class, a, moves[a, lone, index(k), 1], place, time)
            firings += 1
            continue
        slot = (height - levels[a, lone, depth]) / bounds[a]
        arc = offsets[first] + int(slot)
        if arc >= offsets[index(first + 1)]:
            continue
        second = neighbors[index(arc)]
        b = codes[second]
        prefetch(classes, second)
        height, k = (slot - int(slot)) * bounds[a], 0
        if height >= shares[a, b] * levels[a, b, index(depth)]:
            continue
        while height >= shares[a, b] * levels[a, b, index(k)]:
            k += 1
        new_a, new_b = moves[a, b, index(k), 1], moves[a, b, index(k), 3]
        firings += 1
        if new_a != a:
            change(first, degree_class, a, new_a, place, time)
        if new_b != b:
            place = places[second] if modes[b] == FINDABLE else place
            change(second, classes[second], b, new_b, place, time)
            # A node that was just reached will soon be tried. Its links are two cache misses away.
            prefetch(offsets, second)
            prefetch(neighbors, offsets[older])
            prefetch(neighbors, offsets[index(older + 1)] - 1)
            newest, older = second, newest
    close_stream(generator, stream)
    return time, firings
