"""The active list: the exact algorithm for a quiet network (after Cota and Ferreira 2017).

Only nodes in states that can start an event are listed, so work follows activity. Each kind of link is
tried from its rarer end. Nodes are listed by degree class, so a few hubs cause no long runs of rejections.
Each place in a list has one clock, for its node and its class's links. A few spare places tick too, which
keeps the rate constant until a list outgrows them, so proposals are drawn and fetched in blocks.
"""

import math
from functools import partial

import numpy as np

from ....core.compiled import kernel
from ....core.xoshiro import close_stream, new_generator, open_stream
from ....spaces.networks.node_degrees import look_up_degrees
from ..journal import Log
from ..population import Population
from .active_arrays import BLOCK, UNLISTED, Adjacency, Lists, Nodes, Rules, new_block, new_clocks
from .active_blocks import apply_block, draw_block, fetch_links
from .active_upkeep import activate_lists, make_room
from .rule_table import RuleTable


class ActiveList:
    """There is a list for each state and degree class. List n is `entries[starts[n] :][: sizes[n]]`."""

    def __init__(self, population: Population, table: RuleTable, rng: np.random.Generator) -> None:
        self.population, self.table = population, table
        self.generator = new_generator(rng)
        network, states = population.network, population.counts.size
        self.widths = _class_widths(network.degree_counts)
        class_of_degree = np.searchsorted(self.widths, np.arange(network.degree_counts.size))
        self.classes = look_up_degrees(network, class_of_degree.astype(np.uint8))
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
        journal = population.journal
        log = journal.open_log(budget + BLOCK) if journal else None  # the last block may pass the budget
        time, firings = _run(nodes, adjacency, rules, lists, start, end, budget, self.generator, log)
        population.firings += firings
        population.changed()
        if journal:
            journal.close_log()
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


@partial(kernel, no_cfunc_wrapper=True)  # it is never called from C, and that wrapper is slow to compile
def _run(
    node_arrays: tuple, adjacency_arrays: tuple, rule_arrays: tuple, list_arrays: tuple,
    time: float, end: float, budget: int, generator: np.ndarray, log: Log | None,
) -> tuple[float, int]:  # fmt: skip
    """Apply `Node.fire` event by event. Returns the time reached and the number of events."""
    # The tuples get their names only here, since numba is slow to type a named one, at every call.
    nodes, adjacency = Nodes(*node_arrays), Adjacency(*adjacency_arrays)
    rules, lists = Rules(*rule_arrays), Lists(*list_arrays)
    clocks, block = new_clocks(nodes.counts.size, lists.sizes.size), new_block()
    active = activate_lists(nodes.codes, rules, lists, clocks)
    stream = open_stream(generator)
    firings, length = 0, BLOCK
    while time < end and budget > 0:
        if make_room(lists, clocks, active) == 0:
            time = end
            break
        drawn, time, stream = draw_block(block, length, time, end, stream, adjacency, lists, clocks, active)
        fetch_links(block, drawn, nodes, adjacency, lists)
        fired, overflow = apply_block(block, drawn, nodes, adjacency, rules, lists, clocks, log)
        firings += fired
        budget -= drawn
        if overflow < 0:
            length = min(2 * length, BLOCK)
        else:
            # The rest of the block was drawn at too low a rate. A shorter block wastes less next time.
            time, length = block.times[overflow], min(overflow + 2, BLOCK)
    close_stream(generator, stream)
    return time, firings
