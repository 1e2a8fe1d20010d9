"""Stationary densities of the noisy normal forms, and the size of their fluctuations (sd / mean)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import quad
from scipy.special import gammaln, xlogy


def _saddle_node_weight(x: ArrayLike, a: float, noise: float) -> np.ndarray:
    """exp(2 (a x - x^3/3) / noise^2), over its peak. It is cut at the unstable state, as it diverges."""
    away = np.maximum(x, -np.sqrt(a)) - np.sqrt(a)
    return np.exp(-2 * away**2 * (np.sqrt(a) + away / 3) / noise**2) * np.greater(x, -np.sqrt(a))


def _saddle_node_moment(a: float, noise: float, power: int) -> float:
    """About the stable state, sqrt(a)."""
    peak, reach = np.sqrt(a), 20 * noise / (2 * a**0.25)
    limits = max(-peak, peak - reach), peak + min(reach, 10 * noise ** (2 / 3))
    return quad(
        lambda x: (x - peak) ** power * _saddle_node_weight(x, a, noise), *limits, points=[peak], epsabs=1e-18
    )[0]


def saddle_node_density(x: ArrayLike, a: float, noise: float) -> np.ndarray:
    """Of dx = (a - x^2) dt + noise dW, for a above 0."""
    return _saddle_node_weight(x, a, noise) / _saddle_node_moment(a, noise, 0)


def saddle_node_fluctuation(a: float, noise: float) -> float:
    total, first, second = (_saddle_node_moment(a, noise, power) for power in range(3))
    return float(np.sqrt(second / total - (first / total) ** 2) / (np.sqrt(a) + first / total))


def hopf_density(radius: ArrayLike, beta: float, noise: float, damping: float = 0.5) -> np.ndarray:
    """Of the radius u at a distance beta from a Hopf point: in proportion to u^v exp(-damping u^2 / noise^2).

    v is beta / noise^2. Shaw and Schwartz print v as a factor, with which beta would not matter.
    """
    power, scale = beta / noise**2, damping / noise**2
    shape = (power + 1) / 2
    return 2 * np.exp(
        shape * np.log(scale) + xlogy(power, radius) - scale * np.square(radius) - gammaln(shape)
    )


def hopf_fluctuation(beta: float, noise: float) -> float:
    shape = (beta / noise**2 + 1) / 2
    return float(np.sqrt(shape * np.exp(2 * (gammaln(shape) - gammaln(shape + 0.5))) - 1))
