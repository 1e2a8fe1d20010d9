"""The moth's maps: growth, and then what the epidemic leaves (Durrett and Remenik 2009)."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...core.errors import InputError
from ..theory import Map, Theory
from .percolation import on_random_graph, on_torus

_LARGEST_TABLE = 750  # the side of the largest torus that `on_torus` tabulates
_SURE_STRIKES = 30  # on all sites in a generation, above which a giant cluster does not escape
_NOTABLE = 0.05


@dataclass(frozen=True, eq=False)
class FiniteAlpha(Map):
    """The young go anywhere. Clusters are those of the torus, or else of a large random graph with these
    degrees.
    """

    degrees: np.ndarray = field(repr=False)
    shares: np.ndarray = field(repr=False)
    side: int | None
    nodes: float = math.inf

    variables = ("density",)
    bounds = (0.0, 1.0)

    @property
    def alpha(self) -> float:
        return self.params.alpha

    def surviving(self, q: float) -> float:
        """g(q): the density after the epidemic, if it was q before."""
        if self.alpha == 0:
            return q
        if self.side and q > 0:
            return on_torus(q, self.alpha, self.side)
        giant, escape = self._giant(q)
        return on_random_graph(q, self.alpha, self.degrees, self.shares) + giant * escape

    def _finite_clusters(self, q: float) -> float:
        """The share of sites that are occupied, and outside the giant cluster."""
        if self.side and q > 0:
            return on_torus(q, 0, self.side)
        return on_random_graph(q, 0, self.degrees, self.shares)

    def _giant(self, q: float) -> tuple[float, float]:
        """The giant cluster's share of the sites, and its chance of escaping every strike."""
        if math.isinf(self.nodes):
            return 0, 0
        share = q - self._finite_clusters(q)
        # Even at the threshold, the largest cluster has about N^(2/3) sites.
        sites = math.hypot(share * self.nodes, self.nodes ** (2 / 3))
        return share, math.exp(-self.alpha * sites)

    def caution(self, state: np.ndarray) -> str:
        if not 0 < self.alpha * self.nodes < _SURE_STRIKES:
            return ""
        giant, escape = self._giant(-math.expm1(-self.params.beta * state[0]))
        if giant < _NOTABLE or escape < _NOTABLE:
            return ""
        return (
            f"With alpha N = {self.alpha * self.nodes:.2g}, chance decides whether the giant "
            "cluster dies. The map gives the mean of the next generation, but its orbit does not apply to a "
            "run. Raise alpha or the number of nodes."
        )

    def advance(self, state: np.ndarray) -> Any:
        return self.surviving(-math.expm1(-self.params.beta * state[0]))

    def check(self, **values: float) -> None:
        super().check(**values)
        if self.side and "alpha" in values:
            raise InputError(
                "On the torus each alpha needs a table of its own, so it has no range. Vary beta."
            )

    def equations(self, latex: bool = False) -> str:
        limit = isinstance(self, Limit)
        if latex:
            weight = r"\quad (s < \infty)" if limit else r"(1 - \alpha)^s"
            return r"\rho' = g(1 - e^{-\beta \rho}), \quad g(q) = \sum_s s \, n_s(q) " + weight
        if self.side:
            clusters = (
                "n(s), the clusters of size s for each site, is tabulated by the method of Newman and Ziff."
            )
        else:
            clusters = (
                "That is q (1-alpha) sum of P(k) u^k, "
                "where u = 1 - q + q (1-alpha) sum of k P(k) u^(k-1) / <k>."
            )
        if not (limit or self.side):
            clusters += "\nA giant cluster with a share G of the N sites adds G exp(-alpha G N)."
        weight = " over finite s, with alpha = 0" if limit else " (1-alpha)^s"
        return f"density' = g(1 - exp(-beta density))\ng(q) = sum of s n(s){weight}\n{clusters}"


class Limit(FiniteAlpha):
    """The young go anywhere, and strikes are so rare that only a giant cluster dies, but it always does."""

    @property
    def alpha(self) -> float:
        return 0

    def surviving(self, q: float) -> float:
        return self._finite_clusters(q)


def theories(params: Any, degree_counts: np.ndarray, side: int | None) -> dict[str, Theory | str]:
    """`side` is that of the torus, if the network is one."""
    degrees = np.flatnonzero(degree_counts)
    network = degrees, degree_counts[degrees] / degree_counts.sum(), side
    finite: Theory | str = FiniteAlpha(params, *network, int(degree_counts.sum()))
    least = _SURE_STRIKES / _LARGEST_TABLE**2
    if side and side > _LARGEST_TABLE and 0 < params.alpha < least:
        finite = (
            f"Its table is of a torus of side {_LARGEST_TABLE}, whose giant cluster escapes such rare "
            f"strikes more often than a larger one. Raise alpha to {2 * least:.1g}, or use a smaller torus."
        )
    return {"limit": Limit(params, *network), "finite-alpha": finite}
