"""The insect outbreak's two theories: its ODE, and the exact master equation of its individuals."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import logsumexp

from ..theory import Flow, Theory

MAX_INSECTS = 20_000


class Outbreak(Flow):
    """There are so many insects that chance plays no part."""

    variables = ("x",)
    bounds = (0.0, np.inf)
    depends_on_time = False

    def derivative(self, time: float, state: np.ndarray) -> np.ndarray:
        return self.params.r * state * (1 - state / self.params.k) - state**2 / (1 + state**2)

    def equations(self, latex: bool = False) -> str:
        if latex:
            return r"\frac{dx}{dt} = r x \left(1 - \frac{x}{k}\right) - \frac{x^2}{1 + x^2}"
        return "dx/dt = r x (1 - x/k) - x^2/(1 + x^2)"


class MasterEquation(Flow):
    """No approximation is made: it follows the chance of every number of insects, and reports the mean."""

    averages_runs = True
    bounds = (0.0, 1.0)
    depends_on_time = False

    @property
    def size(self) -> int:
        """Counts from 0 to where deaths have outweighed births for many standard deviations."""
        top = max(self.params.k, self.params.x0) * self.params.omega
        return math.ceil(top + 12 * math.sqrt(top) + 20)

    @cached_property
    def rates(self) -> tuple[np.ndarray, np.ndarray]:
        """The total rates of birth and of death at each count."""
        p, n = self.params, np.arange(float(self.size))
        births, deaths = p.r * n, p.r * n**2 / (p.k * p.omega) + p.omega * n**2 / (p.omega**2 + n**2)
        births[-1] = 0
        if p.reflecting:
            deaths[1] = 0
        return births, deaths

    @cached_property
    def _generator(self) -> Any:
        births, deaths = self.rates
        bands = [births[:-1], -births - deaths, deaths[1:]]
        return sparse.diags_array(bands, offsets=[-1, 0, 1], format="csc")  # pyright: ignore[reportArgumentType]

    def start(self, census: Mapping[str, Any]) -> np.ndarray:
        """All the chance lies on the two counts around x omega."""
        count = min(census["x"] * self.params.omega, self.size - 1)
        return np.maximum(1 - np.abs(np.arange(self.size) - count), 0)

    def derivative(self, time: float, state: np.ndarray) -> np.ndarray:
        return self._generator @ state

    def sparse_jacobian(self, time: float, state: np.ndarray) -> Any:
        return self._generator

    def populations(self, states: np.ndarray) -> np.ndarray:
        """None: chance only moves about, so an error in a tiny one cannot grow."""
        return states[..., :0]

    def observe(self, state: np.ndarray) -> dict[str, Any]:
        return {"x": state @ np.arange(state.size) / self.params.omega}

    def equations(self, latex: bool = False) -> str:
        if latex:
            return (
                r"\frac{dP_n}{dt} = b_{n-1} P_{n-1} + d_{n+1} P_{n+1} - (b_n + d_n) P_n, \quad "
                r"b_n = r n, \quad d_n = \frac{r n^2}{k \Omega} + \frac{\Omega n^2}{\Omega^2 + n^2}"
            )
        return (
            "dP(n)/dt = b(n-1) P(n-1) + d(n+1) P(n+1) - (b(n) + d(n)) P(n)\n"
            "b(n) = r n, and d(n) = r n^2/(k omega) + omega n^2/(omega^2 + n^2). If reflecting, d(1) = 0."
        )

    @cached_property
    def _log_weights(self) -> np.ndarray:
        """Detailed balance among counts of 1 or more. The products would overflow outside logarithms."""
        births, deaths = self.rates
        return np.concatenate(([-np.inf, 0], np.cumsum(np.log(births[1:-1] / deaths[2:]))))

    def stationary_law(self) -> np.ndarray:
        """The chance of each count in the long run, in the reflecting variant."""
        return np.exp(self._log_weights - logsumexp(self._log_weights))

    def passage_time(self, start: int, end: int) -> float:
        """The mean time from one count to another, in the reflecting variant."""
        (births, deaths), weights = self.rates, self._log_weights
        if start < end:
            n = np.arange(start, end)
            return float(np.sum(np.exp(np.logaddexp.accumulate(weights)[n] - weights[n]) / births[n]))
        n = np.arange(end + 1, start + 1)
        return float(np.sum(np.exp(np.logaddexp.accumulate(weights[::-1])[::-1][n] - weights[n]) / deaths[n]))

    def extinction_chance(self, start: int, end: int) -> float:
        """The chance of dying out before growing from one count to another, in the absorbing variant."""
        births, deaths = self.at(reflecting=False).rates
        odds = np.append(0, np.cumsum(np.log(deaths[1:end] / births[1:end])))
        return float(np.exp(np.logaddexp.reduce(odds[start:]) - np.logaddexp.reduce(odds)))

    def quasi_stationary_law(self) -> tuple[np.ndarray, float]:
        """The absorbing variant's long-run law given survival, and the mean time to extinction from it."""
        _, deaths = self.at(reflecting=False).rates
        weights, law = self._log_weights[1:], self.stationary_law()
        for _ in range(10_000):
            # Inverse iteration, as sums of positive terms: the eigenvalue can be far below rounding error.
            beyond = np.log(np.maximum(np.cumsum(law[::-1])[::-1][1:], 1e-300))
            stays = weights + np.logaddexp.accumulate(beyond - np.log(deaths[1:]) - weights)
            law, last = np.append(0, np.exp(stays - logsumexp(stays))), law
            if np.abs(law - last).max() < 1e-14:
                break
        return law, float(1 / (deaths[1] * law[1]))


def theories(params: Any) -> dict[str, Theory | str]:
    exact = MasterEquation(params)
    too_large = f"It would need {exact.size:,} variables, and the limit is {MAX_INSECTS:,}. Lower omega."
    return {"ode": Outbreak(params), "master-equation": exact if exact.size <= MAX_INSECTS else too_large}
