"""The entries into some states, integrated beside a closure's own variables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import sparse

from ...core.rules.observables import entered
from ..theory import Flow
from .closure import Closure
from .hidden.wrapper import Hidden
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

    @cached_property
    def _shown(self) -> Sequence[int]:
        """The user's state for each of those in the closure's jumps. A move between stages is no entry."""
        if isinstance(self.closure, Hidden):
            return self.closure.expansion.states.state_codes.tolist()
        return range(len(self.closure.rules.states))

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
                if self._shown[old] != self._shown[new]:
                    inflow.nodes[new] += flux
        return np.append(closure.derivative(time, own), self._totals(closure.gather(inflow)))

    def _totals(self, state: np.ndarray) -> np.ndarray:
        """The closure knows how its variables add up to a state's share. Their inflows add up alike."""
        closure = self.closure
        totals = closure.node_shares(state) if isinstance(closure, Hidden) else closure.observe(state)
        return np.array([totals[name] for name in self.counted])

    def switch_times(self, start: float, end: float) -> Sequence[float]:
        return self.closure.switch_times(start, end)

    def after_switch(self, time: float, state: np.ndarray) -> np.ndarray:
        """A draw only takes from one state and gives to another, so what a state gains has entered it."""
        own, entries = self._own(state), state[-len(self.counted) :].copy()
        drawing = self.closure.inner if isinstance(self.closure, Hidden) else self.closure
        for draw in drawing.draws:
            if draw.time == time:
                before, own = own, drawing.after_draw(own, draw)
                entries += np.maximum(self._totals(own) - self._totals(before), 0)
        return np.append(self.closure.after_switch(time, self._own(state)), entries)

    def fault(self, time: float, state: np.ndarray) -> str:
        return self.closure.fault(time, self._own(state))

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

    def own_errors(self, state: np.ndarray) -> dict[str, float]:
        return self.closure.own_errors(self._own(state))

    def caution(self, state: np.ndarray) -> str:
        return self.closure.caution(self._own(state))
