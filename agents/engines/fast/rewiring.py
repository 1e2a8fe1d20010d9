"""Block thinning on a network that rewires.

Proposals name a link and not a neighbour, so no node needs a list of neighbours and degrees have no limit.
"""

from typing import Any, cast

import numpy as np

from ....core.compiled import kernel, prefetch
from ....core.xoshiro import Stream, close_stream, open_stream, uniform
from ....spaces.networks.adaptive import AdaptiveNetwork
from ....spaces.networks.link_set import home_of, key_of, new_link_set, remove, slot_of
from ..journal import NO_PARTNER, Log, log_change
from ..population import Population
from .rule_table import RuleTable
from .thinning import Thinning, propose

_BLOCK = 256

# An unsigned index spares numba's check for a negative one.
_index = np.uint32


class Rewiring(Thinning):
    def __init__(self, population: Population, table: RuleTable, rng: np.random.Generator) -> None:
        super().__init__(population, table, rng)
        self.slots: np.ndarray | None = None

    def forget(self) -> None:
        """Drop the set of links, because something else may have moved one."""
        self.slots = None

    def _apply(self, proposals: int, emptied_by: np.ndarray, ends: np.ndarray, log: Log | None) -> int:
        population, table = self.population, self.table
        network = cast(AdaptiveNetwork, population.network)
        if self.slots is None:
            self.slots = new_link_set(network.ends)
        firings = _thin(
            (population.codes, population.counts, emptied_by),
            (ends, network.degrees, self.slots),
            (table.levels, table.moves, table.targets),
            (proposals, self.node_total, self.proposal_rate),
            self.generator,
            log,
        )
        network.changed()
        return firings


@kernel
def _thin(
    node_arrays: tuple, link_arrays: tuple, rule_arrays: tuple, proposal_values: tuple, generator: np.ndarray,
    log: Log | None,
) -> int:  # fmt: skip
    """Apply `Node.fire` for each accepted proposal, and return how many changed something.

    `emptied_by` gets, for each state, the rank of the last proposal that emptied it.
    The `log` gets ranks in place of times too.
    """
    codes, counts, emptied_by = node_arrays
    ends, degrees, slots = link_arrays
    levels, moves, targets = rule_arrays
    proposals, node_total, total = proposal_values
    stream = open_stream(generator)
    nodes, links, lone, depth = codes.size, len(ends), counts.size, levels.shape[2] - 1
    heights, places, kinds = np.empty(_BLOCK), np.empty(_BLOCK, np.uint32), np.empty(_BLOCK, np.uint8)
    firings = 0
    for done in range(0, proposals, _BLOCK):
        size = min(_BLOCK, proposals - done)

        # Draw the block. Fetch its links, and then the states of their ends, so that cache misses overlap.
        for i in range(size):
            height, place, on_link, stream = propose(stream, nodes, links, node_total, total)
            heights[i], places[i], kinds[i] = height, place, on_link
            prefetch(ends, 2 * on_link * places[i])
        for i in range(size):
            link = _index(places[i] * kinds[i])
            prefetch(codes, ends[link, 0])
            prefetch(codes, ends[link, 1])

        for i in range(size):
            # A link's ends are read only now, since an earlier proposal may have moved one. A lone node is
            # both ends. Arithmetic on the flag spares a branch that could not be predicted.
            on_link = kinds[i]
            link, node = _index(places[i] * on_link), places[i] * (1 - on_link)
            first, second = _index(node + on_link * ends[link, 0]), _index(node + on_link * ends[link, 1])
            a, b = codes[first], _index(lone + on_link * (codes[second] - lone))
            if heights[i] >= levels[a, b, _index(depth)]:
                continue
            k = 0
            while heights[i] >= levels[a, b, _index(k)]:
                k += 1
            wanted = targets[a, b, _index(k)]
            if wanted == 0:  # the rule changes states, and moves no link
                for end in range(2):
                    node, state = second if end else first, moves[a, b, _index(k), 2 * end + 1]
                    old = codes[node]
                    codes[node] = state
                    counts[state] += 1
                    counts[old] -= 1
                    if counts[old] == 0:
                        emptied_by[old] = done + i + 1
                    if log is not None:
                        partner = (first if end else second) if on_link else NO_PARTNER
                        log_change(log, done + i + 1, node, old, state, partner)
                firings += 1
                continue
            keeper, left = (first, second) if wanted > 0 else (second, first)
            # The old link's slot is fetched while the new partner is sought.
            prefetch(slots, home_of(slots.size, key_of(first, second)))
            new, stream = _stranger(keeper, abs(wanted), codes, counts, slots, stream)
            if new >= 0:
                key = key_of(keeper, _index(new))
                slots[slot_of(slots, key)] = key
                remove(slots, key_of(first, second))
                ends[link, 0], ends[link, 1] = keeper, new
                degrees[left] -= 1
                degrees[_index(new)] += 1
                firings += 1
    close_stream(generator, stream)
    return firings


@kernel
def _stranger(
    node: Any, wanted: int, codes: np.ndarray, counts: np.ndarray, slots: np.ndarray, stream: Stream
) -> tuple[int, Stream]:
    """Mirrors `Node.strangers`: a uniform draw among the unlinked nodes in the `wanted` states, or -1."""
    available = 0
    for state in range(counts.size):
        available += counts[state] * (wanted >> state & 1)
    if available == 0:
        return -1, stream
    for _ in range(codes.size // 4):
        draw, stream = uniform(stream)
        other = int(draw * codes.size)
        if wanted >> codes[other] & 1 and other != node and slots[slot_of(slots, key_of(node, other))] == 0:
            return other, stream
    # So many misses mean that there are few or none. Go through them all, keeping the nth with chance 1/n.
    chosen, seen = -1, 0
    for other in range(codes.size):
        if wanted >> codes[other] & 1 and other != node and slots[slot_of(slots, key_of(node, other))] == 0:
            seen += 1
            draw, stream = uniform(stream)
            chosen = other if draw * seen < 1 else chosen
    return chosen, stream
