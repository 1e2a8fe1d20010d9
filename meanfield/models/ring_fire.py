"""The forest fire on a ring: the hierarchy of cluster densities, closed at first, second and third order.

A cluster is the run of trees between two empty sites, and may have size 0. Sizes are followed up to a
truncation. A merger past it burns at once, so no site is lost. (Nagy 2009, chapter 3.)
"""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, ClassVar, Self, cast

import numpy as np
from scipy.linalg import blas

from ..theory import Flow, Theory
from . import ring_kernels

_NOTABLE = 0.02  # of the rate at which trees grow


class Hierarchy(Flow):
    """The state has the density, per site, of each run of `order` neighbouring clusters, by their sizes."""

    order: ClassVar[int]
    limit: ClassVar[int]
    """The largest truncation that can be solved in a few minutes."""
    closure: ClassVar[tuple[str, str]]

    bounds = (0.0, 1.0)
    accuracy = (1e-6, 1e-11)
    stiff = False

    @cached_property
    def sizes(self) -> np.ndarray:
        return np.arange(self.params.largest + 1.0)

    def at(self, **values: float) -> Self:
        """The truncation stays, so that the state keeps its size."""
        return super().at(**{"truncation": self.params.largest} | values)

    def longest_step(self, time: float) -> float:
        """Runs of the largest clusters decay fastest. The method is stable up to 3.3 over that rate."""
        (gamma,) = self.params.lightning_at(time)
        return 3 / (1 + self.order * (1 + abs(gamma) * self.params.largest))

    def populations(self, states: np.ndarray) -> np.ndarray:
        """None: rare clusters come from mergers of common ones, and do not breed."""
        return states[..., :0]

    def _table(self, state: np.ndarray) -> np.ndarray:
        return state.reshape((self.sizes.size,) * self.order)

    def _pairs_in(self, census: Mapping[str, Any]) -> np.ndarray:
        """Counted pairs, or else those of independent clusters."""
        clusters = self._clusters_in(census)
        pairs = census["pairs"] if "pairs" in census else np.outer(clusters, clusters) / clusters.sum()
        return (pairs + pairs.T) / 2

    def _clusters_in(self, census: Mapping[str, Any]) -> np.ndarray:
        counted = np.asarray(census["clusters"], float)[: self.sizes.size]
        return np.pad(counted, (0, self.sizes.size - counted.size))

    def observe(self, state: np.ndarray) -> dict[str, Any]:
        clusters = state.reshape(self.sizes.size, -1).sum(axis=1)
        return {"empty": clusters.sum(), "clusters": clusters}

    def overflow(self, state: np.ndarray) -> float:
        """The trees that the truncation burns, per site and unit of time."""
        pairs = state.reshape(self.sizes.size, self.sizes.size, -1).sum(axis=2)
        return ring_kernels.pair_factors(pairs)[2][1].sum()

    def caution(self, state: np.ndarray) -> str:
        if self.overflow(state) < _NOTABLE * state.sum():
            return ""
        return (
            f"The truncation matters: clusters that outgrow {self.params.largest} sites, and so burn at "
            f"once, take over {_NOTABLE:.0%} as many trees as grow. Raise 'truncation'."
        )

    def equations(self, latex: bool = False) -> str:
        if latex:
            return (
                r"\begin{aligned} \frac{ds_x}{dt} &= \sum_{a+b+1=x} Q(a,b) - (2 + \gamma x) s_x "
                rf"+ \delta_{{x0}} \gamma \sum_y y (y+1) s_y \\ {self.closure[1]} \end{{aligned}}"
            )
        return (
            "ds(x)/dt = sum of Q(a,b) over a+b+1 = x - (2 + gamma x) s(x) + [x=0] gamma sum of y (y+1) s(y)\n"
            f"{self.closure[0]}\ns, Q and T are the densities of one, two and three clusters in a row."
        )


class FirstOrder(Hierarchy):
    """The sizes of neighbouring clusters are independent."""

    order, limit = 1, 20_000
    closure = ("Q(a,b) = s(a) s(b) / sum of s", r"Q(a,b) &= s_a s_b \Big/ \sum_x s_x")

    def start(self, census: Mapping[str, Any]) -> np.ndarray:
        return self._clusters_in(census)

    def _mergers(self, state: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The mergers into each size that fits, those past the truncation, and the sizes of those."""
        fitting, past = np.split(np.append(0, np.convolve(state, state) / state.sum()), [state.size])
        return fitting, past, self.sizes + state.size

    def overflow(self, state: np.ndarray) -> float:
        _, past, sizes = self._mergers(state)
        return float(past @ sizes)

    def derivative(self, time: float, state: np.ndarray) -> np.ndarray:
        (gamma,) = self.params.lightning_at(time)
        x = self.sizes
        fitting, past, sizes = self._mergers(state)
        change = fitting - (2 + gamma * x) * state
        change[0] += gamma * (x * (x + 1)) @ state + past @ (sizes + 1)
        return change


class SecondOrder(Hierarchy):
    """The sizes of neighbouring clusters are correlated, but a cluster's two neighbours are independent."""

    order, limit = 2, 1500
    closure = (
        "dQ(x,y)/dt = G(x,y) + G(y,x) - (3 + gamma (x+y)) Q(x,y) + [x=y=0] gamma sum of a^2 s(a)\n"
        "G(x,y) = sum of T(a,b,y) over a+b+1 = x + [x=0] gamma sum of a Q(a,y)\n"
        "T(a,b,c) = Q(a,b) Q(b,c) / s(b)",
        r"\frac{dQ(x,y)}{dt} &= G(x,y) + G(y,x) - (3 + \gamma (x+y)) Q(x,y) "
        r"+ \delta_{x0} \delta_{y0} \gamma \sum_a a^2 s_a \\ "
        r"G(x,y) &= \sum_{a+b+1=x} \frac{Q(a,b) Q(b,y)}{s_b} + \delta_{x0} \gamma \sum_a a Q(a,y)",
    )

    def start(self, census: Mapping[str, Any]) -> np.ndarray:
        return self._pairs_in(census).ravel()

    def derivative(self, time: float, state: np.ndarray) -> np.ndarray:
        (gamma,) = self.params.lightning_at(time)
        x, pairs = self.sizes, self._table(state)
        shifted, chances, (past, trees) = ring_kernels.pair_factors(pairs)
        burning = gamma * (x @ pairs)
        cleared = burning + past @ chances
        # B is triangular, which halves the product. BLAS sees these arrays transposed.
        multiply = cast(Callable[..., np.ndarray], blas.get_blas_funcs("trmm", [pairs]))
        gains = multiply(1.0, shifted.T, chances.T, side=1, lower=1, trans_a=1, overwrite_b=1).T
        gains[0] += cleared
        gains[0, 0] += (gamma * x**2 @ pairs.sum(axis=1) + trees.sum()) / 2
        ring_kernels.finish_pairs(gains, pairs, gamma)
        return gains.ravel()


class ThirdOrder(Hierarchy):
    """The sizes of three clusters in a row are correlated, but the outer two of four are independent."""

    order, limit = 3, 150
    closure = (
        "dT(x,y,z)/dt = mergers into x, y or z + fires that leave a 0 - (4 + gamma (x+y+z)) T(x,y,z)\n"
        "Mergers take four clusters in a row, with density T(a,b,c) T(b,c,d) / Q(b,c).",
        r"\frac{dT(x,y,z)}{dt} &= \text{mergers} + \text{fires} - (4 + \gamma (x+y+z)) T(x,y,z) \\ "
        r"U(a,b,c,d) &= T(a,b,c) T(b,c,d) / Q(b,c)",
    )

    def start(self, census: Mapping[str, Any]) -> np.ndarray:
        pairs = self._pairs_in(census)
        return (pairs[:, :, None] * ring_kernels.pair_factors(pairs)[1]).ravel()

    def derivative(self, time: float, state: np.ndarray) -> np.ndarray:
        (gamma,) = self.params.lightning_at(time)
        x, triples = self.sizes, self._table(state)
        pairs = triples @ np.ones(x.size)
        outer, middle = ring_kernels.triple_mergers(triples)
        past, trees = ring_kernels.pair_factors(pairs)[2].sum(axis=1)
        # A cluster of a trees burns to a + 1 clusters of size 0.
        cleared = outer[-1] + gamma * np.tensordot(x, triples, 1)
        outer[0] += cleared
        outer[0, 0] += cleared.sum(axis=1)
        outer[0, 0, 0] += (gamma * (x * (x - 1)) @ pairs.sum(axis=1) + trees - past) / 2
        change = ring_kernels.finish_triples(outer, middle, triples, gamma).ravel()
        # Rows that are only the solver's error were left out of the mergers. Their sites count as burnt.
        change[0] -= np.sum((x + 1) @ change.reshape(x.size, -1))
        return change


def theories(params: Any) -> dict[str, Theory | str]:
    offered: dict[str, Theory | str] = {}
    for kind in (FirstOrder, SecondOrder, ThirdOrder):
        name = f"order-{kind.order}"
        if params.largest <= kind.limit:
            offered[name] = kind(params)
        else:
            offered[name] = (
                f"Clusters of up to {params.largest:,} sites would make "
                f"{(params.largest + 1) ** kind.order:,} variables. "
                f"Set 'truncation' to {kind.limit:,} or less, or raise gamma."
            )
    return offered


def distance(first: np.ndarray, second: np.ndarray) -> Any:
    """Delta, from 0 to 1, between cluster distributions along the last axis.

    The sites that a distribution does not account for lie in larger clusters, and count as one more size.
    """
    difference, sizes = np.asarray(first) - second, np.arange(np.shape(first)[-1])
    return (
        np.abs(difference.sum(axis=-1)) + np.abs(difference) @ sizes + np.abs(difference @ (sizes + 1))
    ) / 2
