"""The theory `link`: a joint distribution for each link (the quenched pair theory; Sharkey 2008)."""

import numpy as np

from ....core.rules.features import Feature
from ....core.rules.process import Process
from ..closure import NO_LINKS
from .kernels import fire_links, move_ends, sum_hazards
from .quenched import FIXED_LINKS, FOLLOWED, Quenched
from .terms import Tables


class QuenchedLinks(Quenched):
    """Each link has its own chances for both ends, on the network as it is. Given a node's state, its
    neighbours are independent of each other.
    """

    follows = FOLLOWED
    reasons = FIXED_LINKS | {
        Feature.DIRECTION: "It takes each link to act both ways, and these links are directed."
    }
    limit = 24
    has_pairs = True

    @classmethod
    def objection(cls, process: Process) -> str | None:
        return super().objection(process) if process.network.links else NO_LINKS

    def add_links(self, state: np.ndarray, tables: Tables, hazards: np.ndarray, change: np.ndarray) -> None:
        pairs, slots, wiring, change = (
            self.pairs(state),
            self.slots.count,
            self.ground.wiring,
            self.pairs(change),
        )
        felt = np.empty((2, tables.linked, pairs.shape[1]))
        fire_links(pairs, slots, wiring, tables, felt, change)
        sum_hazards(pairs, slots, wiring.ends, tables.moves, felt, hazards)
        move_ends(pairs, slots, wiring.ends, tables.moves, felt, hazards, change)

    def link_table(self, state: np.ndarray) -> np.ndarray:
        slots, pairs = self.slots, self.pairs(state)
        table = pairs.sum(axis=1).reshape(slots.count, -1) / pairs.shape[1]
        return slots.merged(slots.merged(table).T)
