"""The theory `link`: a joint distribution for each link (the quenched pair theory; Sharkey 2008)."""

from functools import cached_property

import numpy as np

from ....core.errors import InputError
from ....core.rules.features import Feature
from ....core.rules.process import Process
from ....core.rules.spread import spread_of
from ..closure import NO_DIRECTION, NO_LINKS
from ..derivation import Cost
from ..invasion.on_links import LinkGenerations
from .kernels import fire_links, move_ends, sum_hazards
from .quenched import FIXED_LINKS, FOLLOWED, Quenched
from .terms import Tables

_FEW_CASES = 30


class QuenchedLinks(Quenched):
    """Each link has its own chances for both ends, on the network as it is. Given a node's state, its
    neighbours are independent of each other.
    """

    follows = FOLLOWED
    reasons = FIXED_LINKS | {Feature.DIRECTION: NO_DIRECTION}
    limit = 24
    has_pairs = True
    generations = LinkGenerations

    @classmethod
    def objection(cls, process: Process) -> str | None:
        return super().objection(process) if process.network.links else NO_LINKS

    def cost(self, until: float) -> Cost:
        """With weights, a threshold solves a small system for each link, a dozen times."""
        cost, network = super().cost(until), self.ground.network
        systems = 12 * network.links if Feature.WEIGHTS in self.ground.features else 0
        return cost._replace(seconds=cost.seconds + systems * 1e-8 * self.slots.count**4)

    @cached_property
    def averages_runs(self) -> bool:  # pyright: ignore[reportIncompatibleVariableOverride]
        """From a few first cases, it gives the mean over all runs unless cases can multiply around loops.

        On a tree that mean is exact. Where they do multiply, the solution is a major outbreak.
        """
        spread, network = spread_of(self.rules), self.ground.network
        if not (spread and spread.must_end and self.census):
            return False
        if sum(self.census[state] for state in spread.carriers) * network.nodes >= _FEW_CASES:
            return False
        try:
            return self.ground.is_forest or self.reproduction_number() < 1
        except InputError:
            return False

    def add_links(self, state: np.ndarray, tables: Tables, hazards: np.ndarray, change: np.ndarray) -> None:
        pairs, change = self.pairs(state), self.pairs(change)
        slots, wiring = self.slots.count, self.ground.wiring
        felt = np.empty((2, tables.linked, pairs.shape[1]))
        fire_links(pairs, slots, wiring, tables, felt, change)
        sum_hazards(pairs, slots, wiring.ends, tables.moves, felt, hazards)
        move_ends(pairs, slots, wiring.ends, tables.moves, felt, hazards, change)

    def link_table(self, state: np.ndarray) -> np.ndarray:
        slots, pairs = self.slots, self.pairs(state)
        table = pairs.sum(axis=1).reshape(slots.count, -1) / pairs.shape[1]
        return slots.merged(slots.merged(table).T)
