"""What an epidemic leaves of randomly occupied sites: g(q), on a random graph and on the torus."""

import math
from functools import lru_cache

import numpy as np
from scipy import stats

from ...core.compiled import kernel

_MAX_SIDE = 750
_ADDITIONS, _LEAST_ORDERS = 4e6, 36  # of sites, over all random orders
_GRID = np.linspace(0, 1, 2001)


def on_random_graph(q: float, alpha: float, degrees: np.ndarray, shares: np.ndarray) -> float:
    """u is the chance that a link brings no infection. Newton's method from 0 finds the smallest root."""
    if degrees.size == 1 and degrees[0] == 3:
        u = 2 * (1 - q) / (1 + math.sqrt(max((1 - 2 * q) ** 2 + 4 * alpha * q * (1 - q), 0)))
        return q * (1 - alpha) * u**3
    weights = q * (1 - alpha) * degrees * shares / max(degrees @ shares, 1e-300)
    onward = (degrees - 1).clip(0)
    u = 0.0
    for _ in range(60):
        excess, slope = 1 - q + weights @ u**onward - u, 1 - (weights * onward) @ u ** (onward - 1).clip(0)
        if excess <= 1e-16 or slope <= 0:
            break
        u += excess / slope
    return float(q * (1 - alpha) * (shares @ u**degrees))


def on_torus(q: float, alpha: float, side: int) -> float:
    """At alpha = 0 the largest cluster alone dies."""
    return float(np.interp(q, _GRID, _table(min(side, _MAX_SIDE), alpha)))


@lru_cache(maxsize=16)
def _table(side: int, alpha: float) -> np.ndarray:
    """Newman and Ziff (2001): average over orders of occupation, then over a binomial count of sites."""
    sites, rng = side**2, np.random.default_rng(0)
    orders, sizes = min(max(round(_ADDITIONS / sites), _LEAST_ORDERS), 2000), np.arange(sites + 1)
    weights, left = sizes * (1 - alpha) ** sizes, np.zeros(sites + 1)
    for _ in range(orders):
        _occupy(rng.permutation(sites), side, weights, alpha == 0, left)
    counts = np.round(_GRID * sites)[:, None] + np.arange(-3 * side, 3 * side + 1, max(side // 100, 1))
    counts[[0, -1]] = [[0], [sites]]
    chances = stats.binom.pmf(counts, sites, _GRID[:, None])
    return (
        (chances * left[counts.astype(int).clip(0, sites)]).sum(axis=1)
        / chances.sum(axis=1)
        / (orders * sites)
    )


@kernel
def _occupy(order: np.ndarray, side: int, weights: np.ndarray, giant_dies: bool, left: np.ndarray) -> None:
    """Add to `left[n]` the clusters' `weights` once n sites are occupied. A root holds minus its size."""
    empty = order.size
    parents, total, largest = np.full(order.size, empty, np.int32), 0.0, 1
    for count, site in enumerate(order):
        parents[site], root, total = -1, site, total + weights[1]
        left_edge = site - site % side
        beside = left_edge + (site + 1) % side, left_edge + (site - 1) % side
        for other in ((site + side) % empty, (site - side) % empty, beside[0], beside[1]):
            if parents[other] == empty:
                continue
            while parents[other] >= 0:
                above = parents[other]
                parents[other], other = above if parents[above] < 0 else parents[above], above
            if other != root:
                root, other = (root, other) if parents[root] <= parents[other] else (other, root)
                size = -parents[root] - parents[other]
                total += weights[size] - weights[-parents[root]] - weights[-parents[other]]
                parents[root], parents[other], largest = -size, root, max(largest, size)
        left[count + 1] += total - largest if giant_dies else total
