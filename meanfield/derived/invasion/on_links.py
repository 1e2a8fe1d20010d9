"""R0 of `link`. As in `pair`, a generation is one of infected nodes, and each takes its other links along.

For SIR the map is the non-backtracking matrix, times each link's chance to pass the infection on.
"""

from typing import TYPE_CHECKING

import numpy as np

from ....core.errors import InputError
from ....core.rules.spread import Strain
from .next_generation import leaking
from .on_nodes import NodeGenerations, kinds_of

if TYPE_CHECKING:
    from ..quenched.quenched import Quenched

_AT_ONCE = 2**22  # numbers in one stack of matrices


class LinkGenerations(NodeGenerations):
    """A generation is the hazard that each end (axis 0) feels of each infection through each link.

    If rates read the shares of cases, those follow.
    """

    def __init__(self, theory: "Quenched", strain: Strain, healthy: np.ndarray) -> None:
        super().__init__(theory, strain, healthy)
        self.present = healthy.max(axis=1) > 0
        self.shape = 2, self.infections.size, self.wiring.ends.shape[1]
        self.on_links = int(np.prod(self.shape))
        self._require_linear()
        self.responses = self._responses()
        starts = np.arange(self.infections.size)[:, None] * healthy.shape[1]
        self.owners = (self.wiring.ends[:, None] + starts).ravel().astype(np.intp)

    @property
    def size(self) -> int:
        shares = self.theory.slots.slot_of.size if self.is_mixed else 0
        return self.on_links + shares

    def offspring(self, generation: np.ndarray) -> np.ndarray:
        felt = generation[: self.on_links]
        hazards = np.bincount(self.owners, felt, super().size)
        if self.is_mixed:
            hazards += self.through_shares(generation[self.on_links :]).ravel()
        from_others = (hazards[self.owners] - felt).reshape(self.responses.shape[1:])
        found = np.einsum("oil,il->ol", self.responses, from_others).ravel()
        if not self.is_mixed:
            return found
        return np.append(found, self.theory.totals(self.time_as_case(hazards.reshape(self.shape[1], -1))))

    def _require_linear(self) -> None:
        """If neighbours change a rare node, its other links follow a ratio of rare ones."""
        tables, possible = self.tables, self.present | self.is_case
        own = tables.moves[tables.own[tables.own_rates.max(axis=1) > 0]]
        pulls = tables.pulls[tables.pull_rates.any(axis=(1, 2))]
        for _ in range(possible.size):  # each pass adds the slots that one more rule leads to
            possible[own[possible[own[:, 0]], 1]] = True
            possible[pulls[possible[pulls[:, :2]].all(axis=1), 2:4]] = True
        pulls = pulls[possible[pulls[:, :2]].all(axis=1)]
        if (rare := pulls[:, :2][(pulls[:, 4:6] >= 0) & ~self.present[pulls[:, :2]]]).size:
            state = self.theory.rules.states[self.theory.slots.shown[rare[0]]]
            raise InputError(
                f"Neighbours change nodes in {state}, so this theory is not linear in the cases however rare "
                "they are, and gives no reproduction number. Use node, mean-field or degree."
            )

    def _responses(self) -> np.ndarray:
        """For each link, the hazards that it brings in all (axis 0), for a unit of each from other links."""
        ends, _, weights, type_of, _ = self.wiring
        examples, kind_of = kinds_of([*type_of[ends], weights], ends.shape[1])
        parts = np.array_split(examples, 1 + examples.size * self.is_case.size**4 // _AT_ONCE)
        passed = np.concatenate([self._passed_on(part) for part in parts if part.size], axis=-1)
        responses = np.zeros((*self.shape[:2], *self.shape))
        old = self.tables.moves[self.infections, 0]
        chances = np.array([self.healthy[old].take(end, axis=1) for end in ends])
        for place, slot in enumerate(np.flatnonzero(self.present)):
            responses += passed[..., place, kind_of] * (chances * self.healthy[slot][ends[::-1, None]])
        responses /= np.where(chances > 0, chances, np.inf)[:, :, None, None]
        return responses.reshape(2 * old.size, 2 * old.size, -1)

    def _passed_on(self, links: np.ndarray) -> np.ndarray:
        """The infections of each end that those links cause, once one end is infected.

        The axes are the end and the infection that is caused, those that came first, the slot of the other
        end at that time, and the link.
        """
        (ends, _, weights, type_of, class_of), tables, count = self.wiring, self.tables, self.is_case.size
        rows = np.arange(count**2).reshape(count, count)
        losses = np.zeros((links.size, count**2, count**2))  # from a row's pair to a column's
        caused = np.zeros((links.size, count**2, 2, len(tables.moves)))
        for side, pairs in enumerate((rows, rows.T)):
            types, classes = type_of[ends[side, links]], class_of[ends[1 - side, links]]
            for (old, new), rates in zip(tables.moves[tables.own], tables.own_rates, strict=True):
                losses[:, pairs[old], pairs[old]] += rates[types, None]
                losses[:, pairs[old], pairs[new]] -= rates[types, None]
            for (a, b, new_a, new_b, *moves, weighted), table in zip(
                tables.pulls, tables.pull_rates, strict=True
            ):
                rates = table[types, classes] * (weights[links] if weighted and weights.size else 1)
                losses[:, pairs[a, b], pairs[a, b]] += rates
                losses[:, pairs[a, b], pairs[new_a, new_b]] -= rates
                for end, move in enumerate(moves):
                    caused[:, pairs[a, b], side ^ end, move] += rates * (move >= 0)
        ill = np.flatnonzero(np.logical_or.outer(self.is_case, self.is_case))
        caused = caused[..., self.infections].reshape(links.size, count**2, -1)
        totals = np.zeros(caused.shape)
        totals[:, ill] = np.linalg.solve(leaking(losses[:, ill[:, None], ill]), caused[:, ill])
        first = np.array([x[tables.moves[self.infections, 1]][:, self.present] for x in (rows, rows.T)])
        return np.maximum(totals, 0).T[:, first].reshape(*self.shape[:2], *first.shape, -1)
