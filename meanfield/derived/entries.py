"""The entries into some states, integrated beside a closure's own variables."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy import sparse

from ...core.rules.observables import entered
from ..theory import Flow
from .closure import Closure
from .jumps import Shares


@dataclass(frozen=True, eq=False)
class WithEntries(Flow):
    """Its state is the closure's, followed by the entries for each node into each `counted` state.

    It is only for solving over time. Entries never settle, so steady states are sought in the closure itself.
    """

    closure: Closure
    counted: tuple[str, ...]

    def __post_init__(self) -> None:
        closure = self.closure
        # Entries have no upper bound. Shares sum to 1, so one that passes 1 takes another below 0.
        bounds = closure.bounds[0], np.inf
        vars(self).update(bounds=bounds, accuracy=closure.accuracy, stiff=closure.stiff)
        vars(self).update(depends_on_time=getattr(closure, "depends_on_time", True))

    def _own(self, state: np.ndarray) -> np.ndarray:
        return state[..., : -len(self.counted)]

    def start(self, census: Mapping[str, Any]) -> np.ndarray:
        return np.append(self.closure.start(census), [census.get(entered(name), 0) for name in self.counted])

    def derivative(self, time: float, state: np.ndarray) -> np.ndarray:
        closure, own = self.closure, self._own(state)
        shares = closure.shares(own)
        inflow = Shares(np.zeros(shares.nodes.shape), np.zeros(shares.arcs.shape))
        for flux, moves, _ in closure.jumps(time, shares):
            for old, new in moves:
                if old != new:
                    inflow.nodes[new] += flux
        # The closure knows how its classes of nodes add up to a state's share. Their inflows add up alike.
        totals = closure.observe(closure.gather(inflow))
        return np.append(closure.derivative(time, own), [totals[name] for name in self.counted])

    def observe(self, state: np.ndarray) -> dict[str, Any]:
        entries = zip(map(entered, self.counted), state[-len(self.counted) :], strict=True)
        return self.closure.observe(self._own(state)) | dict(entries)

    def sparse_jacobian(self, time: float, state: np.ndarray) -> Any:
        """Entries act on nothing, so they add no stiffness."""
        own, more = self.closure.sparse_jacobian(time, self._own(state)), len(self.counted)
        if own is None:
            return None
        if isinstance(own, np.ndarray):
            return np.append(own, np.zeros(more))
        return sparse.block_diag((own, sparse.csc_matrix((more, more))), format="csc")

    def longest_step(self, time: float) -> float:
        return self.closure.longest_step(time)

    def populations(self, states: np.ndarray) -> np.ndarray:
        return self.closure.populations(self._own(states))

    def without_floors(self) -> Self:
        return self.with_members(closure=self.closure.without_floors())

    def caution(self, state: np.ndarray) -> str:
        return self.closure.caution(self._own(state))
