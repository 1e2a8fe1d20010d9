"""Theories of the infection among walkers. M walkers share V sites, and a case is counted for L steps.

The first four are those of the source, corrected. Their 4/5 is the chance that two walkers who met have
parted.
"""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar, cast

import numpy as np
from scipy.optimize import brentq

from ..theory import Flow, Map, SteadyState, Theory
from .walker_pairs import WalkerPairs

_LEGEND = "I and S = M - I count walkers, V is the number of sites, L the duration and w = (L-1)/L."


class WalkerTheory(Theory):
    variables = ("I",)
    bounds = (0.0, 1.0)
    formula: ClassVar[tuple[str, str]]

    @property
    def crowding(self) -> float:
        """M/V, the number of walkers for each site."""
        return self.params.walkers / self.params.sites

    def equations(self, latex: bool = False) -> str:
        return self.formula[1] if latex else f"{self.formula[0]}\n{_LEGEND}"


class Expectation(WalkerTheory, Map):
    """Each case infects the expected number of walkers, as if all were placed at random and no two cases met
    the same one. Cases recover at a steady rate.
    """

    formula = ("I' = w I (1 + (0.8 S + I/L)/V)", r"I' = w I \left(1 + \frac{0.8 S + I/L}{V}\right)")

    @property
    def factor(self) -> float:
        return 1

    def contacts(self, share: Any) -> Any:
        return self.crowding * (0.8 * (1 - share) + share / self.params.duration)

    def advance(self, state: np.ndarray) -> Any:
        return (1 - 1 / self.params.duration) * state * (1 + self.factor * self.contacts(state))

    def fitted_factor(self, share: float) -> float:
        """The C that would put the fixed point at this share of walkers."""
        return 1 / ((self.params.duration - 1) * self.contacts(share))


class Fitted(Expectation):
    """It is the expectation map with its contacts scaled by a factor that was fitted to simulations, so its
    agreement is no prediction.
    """

    formula = ("I' = w I (1 + C (0.8 S + I/L)/V)", r"I' = w I \left(1 + C \frac{0.8 S + I/L}{V}\right)")

    @property
    def factor(self) -> float:
        return self.params.contact


class EarlyTime(Expectation):
    """It is the expectation map, except that nobody recovers before the first cases do."""

    formula = (
        "I' = I (1 + 0.8 S/V) for the first L-1 steps, and then the expectation map.",
        r"I' = I \left(1 + \frac{0.8 S}{V}\right) \text{ for } t < L - 1",
    )

    def start(self, census: Mapping[str, Any]) -> np.ndarray:
        """The second variable counts down the early steps, as a share of L."""
        fresh = "counters" not in census or not census["counters"][1:-1].any()
        return np.array([census["I"], 1 - 1 / self.params.duration if fresh else 0.0])

    def advance(self, state: np.ndarray) -> Any:
        (share, left), step = state, 1 / self.params.duration
        if left > step / 2:
            return share * (1 + 0.8 * self.crowding * (1 - share)), left - step
        return super().advance(share), 0

    def observe(self, state: np.ndarray) -> dict[str, Any]:
        return {"I": state[0]}


class Probability(WalkerTheory, Map):
    """Each case infects at most one walker, with the chance that one arrives from a nearby site, as if all
    were placed at random. Cases recover at a steady rate.
    """

    formula = (
        "I' = w I (2 - (1 - (M - w I)/(5V))^4 (1 - I/(5 L V)))",
        r"I' = w I \left(2 - \Big(1 - \frac{M - w I}{5V}\Big)^4 \Big(1 - \frac{I}{5LV}\Big)\right)",
    )

    def advance(self, state: np.ndarray) -> Any:
        last, fifth = state / self.params.duration, self.crowding / 5
        return (state - last) * (2 - (1 - fifth * (1 - state + last)) ** 4 * (1 - fifth * last))


class Continuum(WalkerTheory, Flow):
    """Time is continuous, walkers are placed at random, and cases recover at a steady rate."""

    formula = ("dI/dt = 0.8 I S/V - I/L", r"\frac{dI}{dt} = \frac{0.8 I S}{V} - \frac{I}{L}")
    depends_on_time = False

    def derivative(self, time: float, state: np.ndarray) -> Any:
        return state * (0.8 * self.crowding * (1 - state) - 1 / self.params.duration)


class WellMixed(WalkerTheory, Map):
    """Walkers jump to random places at every step, so who met whom before does not matter."""

    formula = (
        "x(c)' = x(c+1), and x(L)' = (M - J) (1 - (1 - 1/V)^J), where J = x(2) + ... + x(L).\n"
        "x(c) counts the walkers whose counter is c.",
        r"x_c' = x_{c+1}, \quad x_L' = (M - J) \left(1 - (1 - 1/V)^J\right), \quad J = \sum_{c \ge 2} x_c",
    )

    def start(self, census: Mapping[str, Any]) -> np.ndarray:
        fresh = np.append(np.zeros(self.params.duration), census["I"])
        return np.array(census.get("counters", fresh)[1:])

    def guesses(self, census: Mapping[str, Any]) -> list[np.ndarray]:
        return [
            np.full(self.params.duration, share / self.params.duration) for share in (census["I"], 0, 0.8)
        ]

    def advance(self, state: np.ndarray) -> Any:
        spreading, escape = state[1:].sum(), self.params.walkers * math.log1p(-1 / self.params.sites)
        return np.append(state[1:], (spreading - 1) * math.expm1(spreading * escape))

    def observe(self, state: np.ndarray) -> dict[str, Any]:
        return {"I": state.sum()}


class FirstEncounter(WalkerTheory, SteadyState):
    """Only the first meeting of two walkers can transmit, and different pairs meet independently."""

    formula = (
        "M = b (L + sum over s of e(0) e(1) ... e(s)), and I = L b.\n"
        "e(s) = exp(-(b/V) sum of q(min(j, s)) over j = 1 to L-1), where two walkers stay apart for j steps "
        "with chance q(j).",
        r"M = b \Big(L + \sum_{s \ge 0} e_0 \cdots e_s\Big), \quad "
        r"e_s = \exp\Big(-\frac{b}{V} \sum_{j=1}^{L-1} q_{\min(j,s)}\Big), \quad I = L b",
    )

    @cached_property
    def apart(self) -> np.ndarray:
        """q(0) to q(L-1). In that time no two walkers meet around a torus wider than 2L."""
        duration = self.params.duration
        waves = 2 * np.cos(np.linspace(0, 2 * np.pi, min(self.params.side, 2 * duration), endpoint=False))
        together = [np.mean(((1 + waves[:, None] + waves) / 5) ** (2 * t)) for t in range(duration)]
        apart = [1.0]
        for j in range(1, duration):
            apart.append(1 - float(np.dot(together[1 : j + 1], apart[::-1])))
        return np.array(apart)

    def threshold(self) -> float:
        """The number of walkers above which the infection lasts."""
        return self.params.sites / self.apart[1:].sum()

    def start(self, census: Mapping[str, Any]) -> np.ndarray:
        """Without a first case there is never one, however crowded the walkers are."""
        return np.zeros(1) if census.get("I") == 0 else super().start(census)

    def values(self) -> dict[str, float]:
        duration, steps = self.params.duration, np.arange(self.params.duration)
        exposures = self.crowding * self.apart[np.minimum.outer(steps, steps[1:])].sum(axis=1)

        def surplus(new: float) -> float:
            escapes = np.exp(-new * exposures.cumsum())
            return new * (duration + escapes[:-1].sum() + escapes[-1] / -math.expm1(-new * exposures[-1])) - 1

        if surplus(1e-13) < 0:
            return {"I": duration * cast(float, brentq(surplus, 1e-13, 1, xtol=1e-15))}
        return {"I": 0.0}


_MAX_PAIR_DURATION = 40


def theories(params: Any) -> dict[str, Theory | str]:
    offered: dict[str, Theory | str] = {
        "expectation": Expectation(params),
        "probability": Probability(params),
        "early-time": EarlyTime(params),
        "ode": Continuum(params),
        "well-mixed": WellMixed(params),
        "pair": WalkerPairs(params),
        "first-encounter": FirstEncounter(params),
    }
    if params.duration > _MAX_PAIR_DURATION:
        offered["pair"] = (
            f"It grows as the square of the duration. Lower that to {_MAX_PAIR_DURATION} or less."
        )
    if params.continuous:
        need_lattice = [name for name in offered if name != "well-mixed"]
    else:
        need_lattice = ["pair", "first-encounter"]
    if params.movement != "lattice":
        offered |= dict.fromkeys(need_lattice, "It rests on steps between neighbouring sites.")
    if params.contact:
        offered["fitted"] = Fitted(params)
    return offered
