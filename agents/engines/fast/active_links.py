"""The active list of a network that rewires: the links and the nodes that can fire.

Each listed link is proposed at the highest rate of any link, and each listed node at that of any node. A
node that changes lists those of its links that can now fire. What can no longer fire is dropped when it is
next proposed. So the work follows the events and the degrees of the nodes that change.

A few spare places in each list tick too. That keeps the rate constant until a list outgrows them, so
proposals can be drawn in blocks.
"""

from functools import partial
from typing import cast

import numpy as np

from ....core.compiled import inlined, kernel
from ....core.xoshiro import close_stream, new_generator, open_stream
from ....spaces.networks.adaptive import AdaptiveNetwork
from ....spaces.networks.stubs import Stubs, new_stub_arrays, pool_is_full
from ..journal import Log
from ..population import Population
from .active_link_arrays import Listing, World, room_of
from .active_link_blocks import AHEAD, BLOCK, Block, draw_block, fetch_block, next_candidate
from .active_link_events import try_link, try_node
from .rule_table import RuleTable

_VISIT_COST = 0.15  # of visiting a neighbour, in proposals
_STARTING_COST = 1.5  # listing takes time, so it must promise a clear gain


class ActiveLinks:
    def __init__(self, population: Population, table: RuleTable, rng: np.random.Generator) -> None:
        self.population, self.table = population, table
        self.generator = new_generator(rng)
        self.stubs: tuple[np.ndarray, ...] = ()
        self.listed_nodes: tuple[np.ndarray, ...] = ()
        self.listed_links: tuple[np.ndarray, ...] = ()
        rates = np.diff(table.levels, prepend=0)
        # The work that one node in each state causes, and one direction of a link between each two.
        work = _VISIT_COST * population.network.mean_degree * (rates * (table.targets == 0)).sum(axis=2)
        self.node_work = work[:, -1] + table.node_rates.max() * (table.node_rates > 0)
        self.arc_work = (work[:, :-1] + table.link_rates.max() * (table.link_rates > 0)) / 2

    def forget(self) -> None:
        """Drop the lists, because something else changed the states or the links."""
        self.stubs = self.listed_nodes = self.listed_links = ()

    def plan(self) -> float:
        """Roughly the work for each unit of time, in proposals. It is 0 if no rule can fire."""
        work = self.node_work @ self.population.counts + np.vdot(self.arc_work, self.population.arcs)
        return float(work if self.stubs else work * _STARTING_COST)

    def advance(self, start: float, end: float, budget: int) -> float:
        """Run from `start` towards `end` for `budget` proposals at most. Returns the time reached."""
        population, table = self.population, self.table
        network = cast(AdaptiveNetwork, population.network)
        if not self.stubs:
            self._make_lists()
        arcs, journal = population.arcs.copy(), population.journal
        log = journal.open_log(budget + BLOCK) if journal else None  # the last block may pass the budget
        time, firings, is_full = _run(
            (population.codes, population.counts, population.emptied, arcs),
            (network.ends.reshape(-1), network.degrees, *self.stubs),
            (table.levels, table.moves, table.targets),
            (self.listed_nodes, self.listed_links),
            (start, end, budget),
            self.generator,
            log,
        )
        population.firings += firings
        population.changed(arcs)
        network.changed()
        if journal:
            journal.close_log()
        if is_full:
            self.stubs = new_stub_arrays(network)
        return time

    def _make_lists(self) -> None:
        codes, ends = self.population.codes, self.population.network.ends
        self.stubs = new_stub_arrays(self.population.network)
        self.listed_nodes = _listing((self.table.node_rates > 0)[codes])
        self.listed_links = _listing((self.table.link_rates > 0)[codes[ends[:, 0]], codes[ends[:, 1]]])


def _listing(can_fire: np.ndarray) -> tuple[np.ndarray, ...]:
    """The arrays of a `Listing`."""
    members, found = np.zeros(can_fire.size + 1, np.uint32), np.flatnonzero(can_fire)
    members[: found.size] = found
    return members, can_fire, np.array([found.size])


@partial(kernel, no_cfunc_wrapper=True)  # it is never called from C, and that wrapper is slow to compile
def _run(
    node_arrays: tuple, stub_arrays: tuple, rule_arrays: tuple, listings: tuple, span: tuple,
    generator: np.ndarray, log: Log | None,
) -> tuple[float, int, bool]:  # fmt: skip
    """Apply `Node.fire` event by event.

    Returns the time reached, the number of events, and whether it stopped because the pool of stubs is full.
    """
    codes, counts, emptied, arcs = node_arrays
    levels, moves, targets = rule_arrays
    time, end, budget = span
    stubs, nodes, links = Stubs(*stub_arrays), Listing(*listings[0]), Listing(*listings[1])
    ring, around = np.zeros(AHEAD + 1, np.int64), np.zeros(counts.size, np.int64)
    world = World(codes, counts, emptied, arcs, levels, moves, targets, stubs, nodes, links, ring, around)
    ranks, guesses = np.empty(BLOCK, np.int64), np.empty(BLOCK, np.int64)
    block = Block(np.empty(BLOCK), np.empty(BLOCK), ranks, np.empty(BLOCK, np.bool_), guesses)
    stream = open_stream(generator)
    for _ in range(AHEAD):
        _, stream = next_candidate(world, stream)
    node_rate, link_rate = _highest_rates(levels)
    firings, length = 0, BLOCK
    while time < end and budget > 0 and not pool_is_full(stubs):
        used = node_rate * nodes.size[0] + link_rate * links.size[0]
        if used == 0:
            time = end
            break
        rooms = room_of(nodes, node_rate, used), room_of(links, link_rate, used)
        totals = node_rate * rooms[0], node_rate * rooms[0] + link_rate * rooms[1]
        drawn, time, stream = draw_block(block, length, time, end, rooms, totals, links, stream)
        fetch_block(block, drawn, world)
        budget -= drawn
        length = min(2 * length, BLOCK)
        for i in range(drawn):
            if block.on_link[i]:
                fired, stream = try_link(world, ranks[i], block.heights[i], block.times[i], stream, log)
            else:
                fired = try_node(world, ranks[i], block.heights[i], block.times[i], log)
            firings += fired
            if nodes.size[0] > rooms[0] or links.size[0] > rooms[1] or pool_is_full(stubs):
                # The rest of the block cannot be used. A shorter block wastes less next time.
                time, length = block.times[i], min(i + 2, BLOCK)
                break
    close_stream(generator, stream)
    return time, firings, pool_is_full(stubs)


@inlined
def _highest_rates(levels: np.ndarray) -> tuple[float, float]:
    """Of a node, and of a link."""
    node_rate = link_rate = 0.0
    for a in range(len(levels)):
        node_rate = max(node_rate, levels[a, -1, -1])
        for b in range(len(levels)):
            link_rate = max(link_rate, levels[a, b, -1])
    return node_rate, link_rate
