"""The forest fire's steady state when degrees follow a power law: exact solutions and their expansions.

Numbers in brackets are those of the equations in the paper that the manual cites.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import cast

from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import hyp2f1, wrightomega

from ...core.errors import InputError


def _root(function: Callable[[float], float]) -> float:
    """The zero of a falling function between 1e-300 and 1, or 0 if it lies below."""
    if function(1e-300) <= 0:
        return 0.0
    log_root = brentq(lambda log: function(math.exp(log)), math.log(1e-300), 0, xtol=1e-15)
    return math.exp(cast(float, log_root))


def kappa(A: float, D: float, c: float) -> float:
    """The positive x with x = A + D x^c, for c between 0 and 1."""
    top = 2 * (A + D ** (1 / (1 - c))) / (1 - c)
    return top * _root(lambda share: (A + D * (top * share) ** c) / (top * share) - 1)


def kappa_series(A: float, D: float, c: float, terms: int = 200) -> float:
    """(A.23): the same from a power series. Each side of z_c has its own, and both are slow near it."""

    def series(s: float, x: float) -> float:
        products = (math.prod((n * s - j) * x / (j + 2) for j in range(n - 1)) for n in range(1, terms))
        return 1 + x * math.fsum(products)

    z = D * A ** (c - 1)
    if z < c**-c * (1 - c) ** (c - 1):
        return A * series(c, z)
    return (D * series(-c / (1 - c), z ** (-1 / (1 - c)))) ** (1 / (1 - c))


@dataclass(frozen=True)
class PowerLaw:
    """P(k) = (1+c) m^(1+c) k^(-2-c) from k = m. Its methods give y, or t: the y at the far end of a link."""

    c: float
    m: float

    @property
    def mean_degree(self) -> float:
        return self.m * (1 + self.c) / self.c

    @property
    def threshold(self) -> float:
        """(39): the h above which fires last without lightning."""
        return max(self.c - 1, 0) / (self.c * self.m)

    @property
    def critical_exponent(self) -> float:
        """(40): b in y ~ (h - threshold)^b. At c = 1 the onset is flatter than any power."""
        return math.inf if self.c == 1 else 1 / min(abs(1 - self.c), 1)

    def hypergeometric(self, G: float, h: float) -> float:
        """(27): t."""
        if h == 0:
            return G / (1 + G)
        return _root(lambda t: (G + self._gauss(self.m * h * t / (1 + G))) / ((1 + G) * t) - 1)

    def _gauss(self, x: float) -> float:
        """2F1(1, c; c+1; -1/x). Near a whole c, scipy's overflows at small x, so there it is an integral."""
        c = self.c
        if x > 0.1 or abs(c - round(c)) > 0.01:
            return float(hyp2f1(1, c, c + 1, -1 / x))
        knee = -math.log(x)
        parts = ((0, knee), (knee, knee + 40 / c))

        def weight(s: float) -> float:
            return math.exp(-c * s + min(s - knee, 0)) / (1 + math.exp(-abs(s - knee)))

        return c * sum(quad(weight, *part, epsabs=0, epsrel=1e-13, limit=200)[0] for part in parts)

    def lambert(self, G: float, h: float) -> float:
        """(34): t at c = 1. Wright's omega is W(exp(.)) without the overflow."""
        self._require(self.c == 1, "c = 1")
        a = self.m * h
        if G == 0:
            return math.exp(-1 / a) / -math.expm1(-1 / a) / a
        return (1 + G) / (a * (float(wrightomega(math.log(G) + G + (1 + G) ** 2 / a)) / G - 1))

    def level(self, G: float, h: float) -> float:
        """(30): y."""
        t = self.lambert(G, h) if self.c == 1 and h else self.hypergeometric(G, h)
        return (G + self.mean_degree * h * t * (1 - t)) / (1 + G)

    def weak_spreading(self, G: float, h: float) -> float:
        """(37): y to first order in h."""
        return G / (1 + G) + self.mean_degree * h * G / (1 + G) ** 3

    def weak_lightning(self, G: float, h: float) -> float:
        """y to first order in G: (36) at c = 1, (46) below, and (48) above, under the threshold."""
        a, c, spread = self.m * h, self.c, self.mean_degree * h
        if c == 1:
            u = a * self.lambert(0, h)
            slope = 3 + 8 * u**3 / a**2 + (8 - 10 * a) * u**2 / a**2 - (8 - 2 * a) * u / a
            return 2 * u - 2 * u**2 / a + G * slope
        if c < 1:
            t = (self._weight * a**c) ** (1 / (1 - c))
            return spread * t * (1 - t) + G * (1 + spread * (1 - 2 * t) / (1 - c))
        self._require(h < self.threshold, f"h below {self.threshold:g}")
        t = (c - 1) * G * (1 + G) / ((c - 1) * (1 + G) ** 2 - c * a)
        return (G + spread * t * (1 - t)) / (1 + G)

    def few_fires(self, G: float, h: float) -> float:
        """(42): t while it is small, for c below 1."""
        self._require(self.c < 1, "c below 1")
        return kappa(G / (1 + G), self._weight * (self.m * h) ** self.c / (1 + G) ** (1 + self.c), self.c)

    @property
    def _weight(self) -> float:
        return self.c * math.pi / math.sin(self.c * math.pi)

    def _require(self, holds: bool, demand: str) -> None:
        if not holds:
            raise InputError(f"This formula needs {demand} (c is {self.c:g}). Use level.")
