"""The moth's maps: growth, and then what the epidemic leaves (Durrett and Remenik 2009)."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...core.errors import InputError
from ..theory import Map, Theory
from .percolation import on_random_graph, on_torus


@dataclass(frozen=True, eq=False)
class FiniteAlpha(Map):
    """The young go anywhere. Clusters are those of the torus, or else of a large random graph with these
    degrees.
    """

    degrees: np.ndarray = field(repr=False)
    shares: np.ndarray = field(repr=False)
    side: int | None

    variables = ("density",)
    bounds = (0.0, 1.0)

    @property
    def alpha(self) -> float:
        return self.params.alpha

    def surviving(self, q: float) -> float:
        """g(q): the density after the epidemic, if it was q before."""
        if self.side and q > 0:
            return on_torus(q, self.alpha, self.side)
        return on_random_graph(q, self.alpha, self.degrees, self.shares)

    def advance(self, state: np.ndarray) -> Any:
        return self.surviving(-math.expm1(-self.params.beta * state[0]))

    def check(self, **values: float) -> None:
        super().check(**values)
        if self.side and "alpha" in values:
            raise InputError(
                "On the torus each alpha needs a table of its own, so it has no range. Vary beta."
            )

    def equations(self, latex: bool = False) -> str:
        if latex:
            return r"\rho' = g(1 - e^{-\beta \rho}), \quad g(q) = \sum_s s \, n_s(q) " + (
                r"(1 - \alpha)^s" if self.alpha else r"\quad (s < \infty)"
            )
        clusters = (
            "n(s), the clusters of size s for each site, is tabulated by the method of Newman and Ziff."
            if self.side
            else "That is q (1-alpha) sum of P(k) u^k, where u = 1 - q + q (1-alpha) sum of k P(k) u^(k-1) "
            "/ <k>."
        )
        weight = " (1-alpha)^s" if self.alpha else " over finite s, with alpha = 0"
        return f"density' = g(1 - exp(-beta density))\ng(q) = sum of s n(s){weight}\n{clusters}"


class Limit(FiniteAlpha):
    """The young go anywhere, and strikes are so rare that only a giant cluster dies, but it always does."""

    @property
    def alpha(self) -> float:
        return 0


def theories(params: Any, degree_counts: np.ndarray, side: int | None) -> dict[str, Theory | str]:
    """`side` is that of the torus, if the network is one."""
    degrees = np.flatnonzero(degree_counts)
    network = degrees, degree_counts[degrees] / degree_counts.sum(), side
    return {"limit": Limit(params, *network), "finite-alpha": FiniteAlpha(params, *network)}
