"""Block thinning: the exact algorithm for a busy network.

Every node and every link is proposed at the highest rate of its kind, and the table accepts or rejects.
Proposals do not depend on the state, so they are drawn and fetched in blocks, which overlaps cache misses.
"""

import numpy as np

from ....core.compiled import kernel, prefetch
from ....core.xoshiro import Stream, close_stream, new_generator, open_stream, uniform
from ..journal import NO_PARTNER, Log, log_change
from ..population import Population
from .rule_table import RuleTable
from .weighing import Weighing, weighing_of

_BLOCK = 512

# An unsigned index spares numba's check for a negative one.
_index = np.uint32


class Thinning:
    weighing: Weighing | None = None

    def __init__(self, population: Population, table: RuleTable, rng: np.random.Generator) -> None:
        self.population, self.table, self.rng = population, table, rng
        self.generator = new_generator(rng)
        network = population.network
        self.node_total = float(table.node_rates.max()) * network.nodes
        self.weighing = weighing_of(network)
        if self.weighing:  # links are proposed by their weight, and then each fires as a mean one would
            self.table = table = table.with_link_factor(network.mean_weight)
        self.proposal_rate = self.node_total + float(table.link_rates.max()) * network.links

    def advance(self, start: float, end: float, budget: int) -> float:
        """Run from `start` towards `end` for about `budget` proposals at most. Returns the time reached."""
        population = self.population
        if self.proposal_rate * (end - start) > budget:
            end = start + budget / self.proposal_rate
        proposals = self.rng.poisson(self.proposal_rate * (end - start))
        emptied_by = np.zeros(population.counts.size, np.int64)
        # Without links, none is ever proposed, but the kernel still fetches the first.
        ends = population.network.ends if population.network.links else np.zeros((1, 2), np.uint32)
        journal = population.journal
        log = journal.open_log(proposals) if journal else None
        population.firings += self._apply(proposals, emptied_by, ends, log)
        ranks, times = (0, proposals + 1), (start, end)
        if emptied_by.any():
            # Proposal times are sorted uniform numbers, so the few that matter can be drawn afterwards.
            ranks, which = np.unique(np.append(emptied_by, [0, proposals + 1]), return_inverse=True)
            clock = np.append(0, np.cumsum(self.rng.gamma(np.diff(ranks))))
            times = start + (end - start) * clock / clock[-1]
            np.copyto(population.emptied, times[which[:-2]], where=emptied_by > 0)
        if journal:
            journal.close_ranked_log(ranks, times)
        return end

    def forget(self) -> None:
        """Nothing is remembered between calls."""

    def _apply(self, proposals: int, emptied_by: np.ndarray, ends: np.ndarray, log: Log | None) -> int:
        population = self.population
        # Arguments are grouped in plain tuples, since numba is slow to type a named one, at every call.
        return _thin(
            (population.codes, population.counts, emptied_by),
            self.weighing.ends if self.weighing else ends,
            self.weighing.thresholds if self.weighing else None,
            (self.table.levels, self.table.moves),
            (proposals, self.node_total, self.proposal_rate),
            self.generator,
            log,
        )


@kernel
def propose(
    stream: Stream, nodes: int, links: int, node_total: float, total: float
) -> tuple[float, int, bool, Stream]:
    """A height below the highest rate of its kind, the number of a node or a link, and which of the two."""
    height, stream = uniform(stream)
    place, stream = uniform(stream)
    on_link = height * total >= node_total
    among = nodes + on_link * (links - nodes)  # arithmetic on the flag spares a branch
    return (height * total - on_link * node_total) / among, int(place * among), on_link, stream


@kernel
def _thin(
    node_arrays: tuple, ends: np.ndarray, thresholds: np.ndarray | None, rule_arrays: tuple,
    proposal_values: tuple, generator: np.ndarray, log: Log | None,
) -> int:  # fmt: skip
    """Apply `Node.fire` for each accepted proposal, and return how many there were.

    `emptied_by` gets, for each state, the rank of the last proposal that emptied it.
    The `log` gets ranks in place of times too. With `thresholds`, the `ends` are those of a `Weighing`.
    """
    codes, counts, emptied_by = node_arrays
    levels, moves = rule_arrays
    proposals, node_total, total = proposal_values
    stream = open_stream(generator)
    nodes, links, lone, choices = codes.size, len(ends), counts.size, levels.shape[2]
    if thresholds is not None:
        links = thresholds.size
    flat_levels, flat_moves = levels.reshape(-1), moves.reshape(-1)
    heights = np.empty(_BLOCK)
    firsts, seconds = np.empty(_BLOCK, np.uint32), np.empty(_BLOCK, np.uint32)
    accepted, ranks = np.empty(_BLOCK, np.uint32), np.empty(_BLOCK, np.uint32)
    firings = 0
    for done in range(0, proposals, _BLOCK):
        size = min(_BLOCK, proposals - done)

        # Draw the block, and fetch its links. For now `seconds` only says whether a link was drawn.
        for i in range(size):
            height, place, on_link, stream = propose(stream, nodes, links, node_total, total)
            heights[i], firsts[i], seconds[i] = height, place, on_link
            if thresholds is None:
                prefetch(ends, 2 * on_link * firsts[i])
            else:
                prefetch(ends, 4 * on_link * firsts[i])
                prefetch(thresholds, on_link * firsts[i])

        # Find both ends, and fetch their states. A lone node is both ends. Arithmetic on the flag spares a
        # branch that could not be predicted.
        for i in range(size):
            on_link = seconds[i]
            link, node = _index(firsts[i] * on_link), firsts[i] * (1 - on_link)
            if thresholds is not None:
                draw, stream = uniform(stream)
                link = _index(2 * link + (draw >= thresholds[link]))
            firsts[i], seconds[i] = node + on_link * ends[link, 0], node + on_link * ends[link, 1]
            prefetch(codes, firsts[i])
            prefetch(codes, seconds[i])

        # Apply the block, also without branches. A rejected proposal writes the old states back, and its
        # entry in `accepted` is overwritten by the next.
        changes = 0
        for i in range(size):
            first, second = firsts[i], seconds[i]
            a, b = codes[first], codes[second]
            cell = (a * (lone + 1) + b + (first == second) * (lone - b)) * choices
            choice = cell + (heights[i] >= flat_levels[_index(cell)])
            for _ in range(choices - 2):
                choice += heights[i] >= flat_levels[_index(choice)]
            codes[first], codes[second] = (
                flat_moves[_index(4 * choice + 1)],
                flat_moves[_index(4 * choice + 3)],
            )
            accepted[_index(changes)], ranks[_index(changes)] = 4 * choice, i
            changes += choice - cell < choices - 1
        firings += changes

        # Keep the counts in a loop of their own, which only the accepted proposals pay for.
        for change in range(changes):
            move = accepted[change]
            a, b = flat_moves[move], flat_moves[_index(move + 2)]
            counts[flat_moves[_index(move + 1)]] += 1
            counts[flat_moves[_index(move + 3)]] += 1
            counts[a] -= 1
            counts[b] -= 1
            if counts[a] == 0:
                emptied_by[a] = done + ranks[change] + 1
            if counts[b] == 0:
                emptied_by[b] = done + ranks[change] + 1
            if log is not None:
                first, second, rank = firsts[ranks[change]], seconds[ranks[change]], done + ranks[change] + 1
                partner = NO_PARTNER if first == second else second
                log_change(log, rank, first, a, flat_moves[move + 1], partner)
                log_change(log, rank, second, b, flat_moves[move + 3], first)
    close_stream(generator, stream)
    return firings
