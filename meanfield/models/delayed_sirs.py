"""The delayed SIRS map for any degree distribution, and its stability (Nagy 2009, chapter 4)."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, cast

import numpy as np
from scipy.optimize import brentq

from ...core.degrees import classify
from ...core.errors import InputError
from ..continuation.bifurcation import checked_ranges
from ..continuation.diagram import Branch, Diagram, SpecialPoint
from ..theory import Map

_MARGIN = 1e-10  # hubs have multipliers within rounding of the unit circle
_MAX_VARIABLES = 600
_SCAN = 25


def schur_stable(a: Any, b: Any, tau_i: int, tau_r: int) -> np.ndarray:
    """Whether all roots of z = a W(tau_i) + b W(tau_i + tau_r) lie inside the unit circle, by Schur's test.

    W(n) is 1 + 1/z + ... + 1/z^(n-1). It takes arrays.
    """
    a, b = np.broadcast_arrays(a, b)
    terms, stable = np.array([np.ones(a.shape), *[-a - b] * tau_i, *[-b] * tau_r]), np.ones(a.shape, bool)
    with np.errstate(all="ignore"):
        while len(terms) > 1:
            ratio = terms[-1] / terms[0]
            stable &= abs(ratio) < 1
            terms = (terms - ratio * terms[::-1])[:-1]
    return stable


@dataclass(frozen=True, eq=False)
class DelayedMap(Map):
    """Nodes of equal degree behave alike, and meet new partners at every step."""

    degrees: np.ndarray = field(repr=False)
    shares: np.ndarray = field(repr=False)

    bounds = (0.0, 1.0)

    @property
    def _tries(self) -> np.ndarray:
        """Linear contagion is one try at a random partner, whatever the degree."""
        return self.degrees.clip(max=1) if self.params.contagion == "linear" else self.degrees

    @property
    def _ends(self) -> np.ndarray:
        return self.degrees * self.shares / (self.degrees @ self.shares)

    def _chances(self, reached: float) -> np.ndarray:
        return -np.expm1(self._tries * np.log1p(-min(self.params.mu * reached, 1 - 1e-16)))

    def start(self, census: Mapping[str, Any]) -> np.ndarray:
        """For each degree, the share of its nodes at each counter from 1. By default these are even."""
        if "counters" in census:
            return census["counters"][:, 1:].ravel()
        p = self.params
        even = [census["I"] / p.tau_i] * p.tau_i + [census.get("R", 0) / max(p.tau_r, 1)] * p.tau_r
        return np.tile(even, self.degrees.size)

    def advance(self, state: np.ndarray) -> np.ndarray:
        table = state.reshape(self.degrees.size, -1)
        new = self._chances(self._ends @ table[:, : self.params.tau_i].sum(axis=1)) * (1 - table.sum(axis=1))
        return np.column_stack((new, table[:, :-1])).ravel()

    def observe(self, state: np.ndarray) -> dict[str, Any]:
        shares, tau_i = self.shares @ state.reshape(self.degrees.size, -1), self.params.tau_i
        sigma = abs(shares @ np.exp(2j * np.pi * np.arange(shares.size) / shares.size))
        return {"I": shares[:tau_i].sum(), "S": 1 - shares.sum(), "R": shares[tau_i:].sum(), "sigma": sigma}

    def threshold(self) -> float:
        """mu0, above which the infection lasts."""
        return float(1 / (self.params.tau_i * self._ends @ self._tries))

    def _inflows(self, reached: float) -> np.ndarray:
        chances = self._chances(reached)
        return chances / (1 + self.params.cycle * chances)

    def response(self, reached: float) -> float:
        """The steady share of infectious link ends, if a link leads to a case with chance `reached`."""
        return float(self.params.tau_i * self._ends @ self._inflows(reached))

    def _reached(self) -> float:
        """The steady chance that a link leads to a case. It is 0 if the infection does not last."""
        if self.response(1e-14) > 1e-14:
            return cast(float, brentq(lambda q: self.response(q) / q - 1, 1e-14, 1, xtol=1e-16))
        return 0.0

    def fixed_point(self) -> np.ndarray:
        """The endemic state, or the healthy one below the threshold."""
        return self._inflows(self._reached()).repeat(self.params.cycle)

    def _lumped(self) -> "DelayedMap":
        """With as few degrees as give the same stability or, past a size limit, close degrees merged."""
        linear = self.params.contagion == "linear"
        counts = np.bincount(self.degrees.astype(int), self._ends)
        classes = classify(counts, 1 if linear else max(_MAX_VARIABLES // self.params.cycle, 2))
        ends = np.bincount(classes, counts)
        degrees = np.bincount(classes, counts * np.arange(counts.size)) / ends
        return replace(self, degrees=degrees, shares=ends / degrees)

    def multiplier(self) -> complex:
        """The largest eigenvalue at the fixed point. It is stable if that lies within the unit circle."""
        lumped, p = self._lumped(), self.params
        reached, count = lumped._reached(), lumped.degrees.size
        chances = lumped._chances(reached)
        slopes = lumped._tries * p.mu * (1 - chances) / (1 - p.mu * reached) / (1 + p.cycle * chances)
        jacobian = np.kron(np.eye(count), np.eye(p.cycle, k=-1))
        jacobian[:: p.cycle] = np.outer(slopes, np.outer(lumped._ends, np.arange(p.cycle) < p.tau_i))
        jacobian[:: p.cycle] -= np.diag(chances).repeat(p.cycle, axis=1)
        values = np.linalg.eigvals(jacobian)
        return complex(values[abs(values).argmax()])

    def _growth(self, mu: float) -> float:
        return abs(self.at(mu=mu).multiplier()) - 1 - _MARGIN

    def _crossings(self, low: float, high: float) -> Iterator[float]:
        """Each mu at which the endemic state gains or loses stability, in order."""
        low = max(low, self.threshold() * (1 + 1e-4))
        if low >= high:
            return
        before = self._growth(low)
        for left, right in pairwise(np.geomspace(low, high, _SCAN)):
            after = self._growth(right)
            if before * after < 0:
                yield cast(float, brentq(self._growth, left, right, xtol=1e-9))
            before = after

    def onset(self) -> float:
        """mu1, the Neimark-Sacker point at which oscillation starts. NaN if there is none up to 1."""
        return next(self._crossings(0, 1), np.nan)

    def printed_onset(self) -> float:
        """The source's approximation of mu1: (4.24) for linear contagion and (4.41) for nonlinear."""
        p = self.params
        room = p.tau_r + 1 if p.contagion == "linear" else p.tau_r * (1 - p.tau_i**2 / (2 * p.cycle))
        return self.threshold() * (1 + 2 * (p.tau_i + 1) / room) if room else np.nan

    def printed_level(self) -> float:
        """The source's approximation (4.30) of the endemic I under nonlinear contagion."""
        p, least = self.params, self.threshold()
        return p.tau_i * (1 - least / p.mu) / ((p.cycle + 1) * (1 - least)) if p.mu > least else 0

    def bifurcate(
        self,
        ranges: Mapping[str, Any] | None = None,
        /,
        *,
        start: Mapping[str, Any] | None = None,
        **keywords: Any,
    ) -> Diagram:
        """From the exact fixed point and Jacobian, since differences cannot resolve the hubs' multipliers."""
        given = {**(ranges or {}), **keywords}
        if set(given) != {"mu"}:
            raise InputError("Only mu has a range here: the delays are whole numbers. Give mu=(START, STOP).")
        low, high = checked_ranges(self, given)["mu"]
        least = self.threshold()
        points = []
        if low <= least <= high:
            points.append(SpecialPoint("transcritical", {"mu": least}, self._steady(0)))
        crossings = list(self._crossings(low, high))
        for mu in crossings:
            angle = abs(float(np.angle(self.at(mu=mu).multiplier())))
            kind = "flip" if angle > np.pi - 1e-9 else "neimark-sacker"
            points.append(SpecialPoint(kind, {"mu": mu}, self._steady(mu), None if kind == "flip" else angle))
        grid = np.unique([*np.linspace(low, high, 120), *(point.parameters["mu"] for point in points)])
        branches = [self._branch(grid, 0 * grid, grid < least)]
        endemic = grid[grid >= least]
        if endemic.size > 1:
            unstable = self._growth(max(low, least * (1 + 1e-4))) > 0
            stable = np.searchsorted(crossings, endemic, "right") % 2 == unstable
            branches.append(self._branch(endemic, endemic, stable))
        return Diagram({"mu": (low, high)}, branches, points, [], "I")

    def _steady(self, mu: float) -> dict[str, float]:
        return {name: float(x) for name, x in self.observe(self.at(mu=mu).fixed_point()).items()}

    def _branch(self, grid: np.ndarray, levels: np.ndarray, stable: np.ndarray) -> Branch:
        rows = [self._steady(mu) for mu in levels]
        return Branch(
            "steady", {"mu": grid}, {name: np.array([r[name] for r in rows]) for name in rows[0]}, stable
        )

    def equations(self, latex: bool = False) -> str:
        linear = self.params.contagion == "linear"
        if latex:
            chance = r"\mu q" if linear else r"\left(1 - (1 - \mu q)^k\right)"
            return (
                rf"i_k(t+1) = {chance} \Big(P_k - \sum_{{j < \tau_I + \tau_R}} i_k(t-j)\Big), \quad "
                r"q = \sum_k \frac{k}{\langle k \rangle} \sum_{j < \tau_I} i_k(t-j)"
            )
        chance = "mu q" if linear else "(1 - (1 - mu q)^k)"
        return (
            f"i_k(t+1) = {chance} (P(k) - sum of i_k(t-j) over j < tau_i + tau_r)\n"
            "q = sum of k i_k(t-j) / <k> over all k and j < tau_i\n"
            "i_k is the share of all nodes that have degree k and were just infected."
        )
