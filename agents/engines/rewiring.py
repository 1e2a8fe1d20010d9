"""Block thinning on a network that rewires.

Proposals name a link and not a neighbour, so no node needs a list of neighbours and degrees have no limit.
"""

from typing import Any

import numpy as np

from ...core.compiled import kernel, prefetch
from ...core.xoshiro import Stream, close_stream, open_stream, uniform
from ...spaces.networks.link_set import home_of, key_of, new_link_set, remove, slot_of
from .population import Population
from .rule_table import RuleTable
from .thinning import Thinning, propose

_BLOCK = 256


class Rewiring(Thinning):
    def __init__(self, population: Population, table: RuleTable, rng: np.random.Generator) -> None:
        super().__init__(population, table, rng)
        self.slots: np.ndarray | None = None

    def forget(self) -> None:
        """Drop the set of links, because something else may have moved one."""
        self.slots = None

    def _apply(self, proposals: int, emptied_by: np.ndarray, ends: np.ndarray) -> int:
        population, table, network = self.population, self.table, self.population.network
        if self.slots is None:
            self.slots = new_link_set(network.ends)
        firings = _thin(
            population.codes, population.counts, emptied_by, ends, network.degrees, self.slots, table.levels,
            table.moves, table.targets, self.node_total, self.proposal_rate, proposals, self.generator,
        )  # fmt: skip
        network.changed()
        return firings


@kernel
def _thin(
    codes: np.ndarray, counts: np.ndarray, emptied_by: np.ndarray, ends: np.ndarray, degrees: np.ndarray,
    slots: np.ndarray, levels: np.ndarray, moves: np.ndarray, targets: np.ndarray, node_total: float,
    total: float, proposals: int, generator: np.ndarray,
) -> int:  # fmt: skip
    """Apply `Node.fire` for each accepted proposal. `emptied_by` ranks those that empty a state."""
    stream = open_stream(generator)
    nodes, links, lone, depth = codes.size, len(ends), counts.size, levels.shape[2] - 1
    index: Any = np.uint32  # unsigned indices spare numba's check for negative ones
    heights, places, kinds = np.empty(_BLOCK), np.empty(_BLOCK, index), np.empty(_BLOCK, np.uint8)
    firings = 0
    for done in range(0, proposals, _BLOCK):
        size = min(_BLOCK, proposals - done)
        for i in range(size):
            height, place, on_link, stream = propose(stream, nodes, links, node_total, total)
            heights[i], places[i], kinds[i] = height, place, on_link
            prefetch(ends, 2 * on_link * places[i])
        for i in range(size):
            link = index(places[i] * kinds[i])
            prefetch(codes, ends[link, 0])
            prefetch(codes, ends[link, 1])
        for i in range(size):
            # A link's ends are read only now, since an earlier proposal may have moved one.
            on_link = kinds[i]
            link, node = index(places[i] * on_link), places[i] * (1 - on_link)
            first, second = index(node + on_link * ends[link, 0]), index(node + on_link * ends[link, 1])
            a, b = codes[first], index(lone + on_link * (codes[second] - lone))
            if heights[i] >= levels[a, b, index(depth)]:
                continue
            k = 0
            while heights[i] >= levels[a, b, index(k)]:
                k += 1
            wanted = targets[a, b, index(k)]
            if wanted == 0:
                for end in range(2):
                    node, state = second if end else first, moves[a, b, index(k), 2 * end + 1]
                    old = codes[node]
                    codes[node] = state
                    counts[state] += 1
                    counts[old] -= 1
                    if counts[old] == 0:
                        emptied_by[old] = done + i + 1
                firings += 1
                continue
            keeper, left = (first, second) if wanted > 0 else (second, first)
            prefetch(slots, home_of(slots.size, key_of(first, second)))
            new, stream = _stranger(keeper, abs(wanted), codes, counts, slots, stream)
            if new >= 0:
                key = key_of(keeper, index(new))
                slots[slot_of(slots, key)] = key
                remove(slots, key_of(first, second))
                ends[link, 0], ends[link, 1] = keeper, new
                degrees[left] -= 1
                degrees[index(new)] += 1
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
