"""The walkers' pair closure, which follows pairs by both counters and their separation."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ..theory import Map

_WIDEST = 40  # correlations die out within half of this


class WalkerPairs(Map):
    """Pairs of walkers are correlated by their distance, and three are as their pairs suggest (Kirkwood)."""

    bounds = (0.0, np.inf)

    @cached_property
    def moves(self) -> Any:
        """How a separation changes when both walkers move. By symmetry one quadrant is enough."""
        side = min(self.params.side, _WIDEST)
        near, line = np.arange(side // 2 + 1), np.zeros((side // 2 + 1,) * 2)
        for step in (1, -1):
            np.add.at(line, (near, np.minimum((near + step) % side, -(near + step) % side)), 1)
        stays, steps = sparse.eye_array(near.size**2), sparse.kronsum(sparse.coo_array(line), line)
        once = sparse.csr_array(stays + steps) / 5
        return once @ once

    def start(self, census: Mapping[str, Any]) -> np.ndarray:
        """The shares of walkers by counter, and then of pairs by separation and both counters."""
        fresh = np.concatenate(([1 - census["I"]], np.zeros(self.params.duration - 1), [census["I"]]))
        shares = np.asarray(census.get("counters", fresh))
        return np.append(shares, np.tile(np.outer(shares, shares).ravel(), self.moves.shape[0]))

    def advance(self, state: np.ndarray) -> np.ndarray:
        size = self.params.duration + 1
        ageing = np.eye(size, k=-1)
        ageing[0, 0] = 1
        shares, moved = state[:size] @ ageing, self.moves @ state[size:].reshape(-1, size * size)
        pairs = ageing.T @ (moved.reshape(-1, size) @ ageing).reshape(-1, size, size)
        sick = shares[1:].sum()
        if sick > 1e-100 and shares[0] > 1e-100:
            self._infect(shares, pairs, sick)
        return np.append(shares, pairs)

    def _infect(self, shares: np.ndarray, pairs: np.ndarray, sick: float) -> None:
        beside = pairs[:, :, 1:] @ np.ones(shares.size - 1)
        force = self.params.walkers / self.params.sites * beside[0, 0] / shares[0]
        clumping = beside[0, 1:].sum() / sick**2 - 1

        def chance(mean: Any) -> Any:
            """The chance of meeting a case, if their number is negative binomial."""
            return -np.expm1(-np.log1p(clumping * mean) / clumping if clumping > 1e-12 else -mean)

        # For a susceptible walker whose partner has each counter, at each separation.
        caught = chance(force * beside / np.maximum(shares * sick, 1e-300))
        caught[0, 1:] = 1
        both, alone, shared = pairs[:, 0, 0].copy(), caught[:, 0], np.arange(len(pairs)) == 0
        pairs[:, -1, 1:] = pairs[:, 1:, -1] = pairs[:, 0, 1:] * caught[:, 1:]
        pairs[:, 0, 1:] = pairs[:, 1:, 0] = pairs[:, 0, 1:] * (1 - caught[:, 1:])
        pairs[:, -1, -1] = both * alone * np.where(shared, 1, alone)  # two on one site share one fate
        pairs[:, 0, -1] = pairs[:, -1, 0] = np.where(shared, 0, both * alone * (1 - alone))
        pairs[:, 0, 0] = both * (1 - alone) * np.where(shared, 1, 1 - alone)
        shares[-1] = shares[0] * chance(force)
        shares[0] -= shares[-1]

    def observe(self, state: np.ndarray) -> dict[str, Any]:
        return {"I": math.fsum(state[1 : self.params.duration + 1])}

    def equations(self, latex: bool = False) -> str:
        if latex:
            return (
                r"F(z) = 1 - (1 + v z)^{-1/v}, \quad z = \frac{P_{0I}(0)}{n_0} \frac{P_{aI}(r)}{n_a n_I}, "
                r"\quad v = \frac{P_{II}(0)}{n_I^2} - 1"
            )
        return (
            "n(a) is the density of walkers with counter a, and P(a,b,r) that of pairs at separation r.\n"
            "Both age and move exactly. Beside a partner in a at r, a susceptible is infected with chance\n"
            "1 - (1 + v z)^(-1/v), where z = P(0,I,0)/n(0) P(a,I,r)/(n(a) n(I)) and v = P(I,I,0)/n(I)^2 - 1."
        )
