"""Steady states of the forest fire on a network, with independent neighbours.

They apply to any rule set of the shape E -> T @ p, T -> F @ g, T + F -> F + F @ h, F -> E @ 1. With
eta = 1 + 1/p and G = eta g, the rescaled share of fires y = eta F depends on G and h alone: the empty
state drops out.
"""

import math
from dataclasses import dataclass, field, replace
from itertools import permutations
from typing import Any, Self

import numpy as np

from ...core.degrees import DegreeClasses
from ...core.errors import InputError
from ...core.rules.process import Process
from ...core.rules.rule import ChangeState, Effect, OnLink, OnNode, Subject
from ...core.rules.rule_set import RuleSet
from ..theory import SteadyState
from . import scale_free
from .derivation import Derived
from .invasion.infection_free import chosen_strains, spontaneous
from .invasion.threshold import crossing

_MAX_CLASSES = 256


@dataclass(frozen=True, eq=False)
class FireSteadyState(Derived, SteadyState):
    """`roles` are the states that stand for empty, tree and fire."""

    rules: RuleSet = field(repr=False)
    roles: tuple[str, ...]

    bounds = (0.0, 1.0)

    @classmethod
    def concerns(cls, process: Process) -> bool:
        return bool(_roles(process.rules) and process.network.links)

    @classmethod
    def objection(cls, process: Process) -> str | None:
        if reason := super().objection(process):
            return reason
        growth, _, _, burnout = _rates(process.rules, _roles(process.rules), process.params)
        if growth == 0 or burnout == 0:
            return "It needs trees to grow and fires to burn out, and one of those rates is 0."
        return None

    @property
    def variables(self) -> tuple[str, ...]:  # pyright: ignore[reportIncompatibleVariableOverride]
        return self.roles

    @property
    def rates(self) -> list[float]:
        """p, g, h and the rate of burning out."""
        return _rates(self.rules, self.roles, self.params)

    @property
    def rescaled(self) -> tuple[float, float, float]:
        """eta, G and h, with the life of a fire as the unit of time."""
        p, g, h, burnout = self.rates
        eta = 1 + burnout / p
        return eta, eta * g / burnout, h / burnout

    def level(self) -> float:
        """The rescaled share of fires, y."""
        raise NotImplementedError

    def values(self) -> dict[str, float]:
        y, eta = self.level(), self.rescaled[0]
        return dict(zip(self.roles, (y - y / eta, 1 - y, y / eta), strict=True))

    def exposure(self) -> float:
        """The trees that a typical early fire can reach: R0 is h times this."""
        raise InputError(f"{type(self).__name__} gives no reproduction number. Choose another theory.")

    def reproduction_number(self, state: str | None = None) -> float:
        chosen_strains(self.rules, state)
        (growth, lightning, spread, burnout), (_, tree, fire) = self.rates, self.roles
        if lightning > 0:
            raise spontaneous(tree, fire)
        if growth == 0:
            raise InputError("This theory needs trees to grow, and that rate is 0. Choose another theory.")
        if spread == 0:
            return 0.0
        return spread * self.exposure() / burnout if burnout else math.inf

    def invasion_threshold(self, parameter: str, state: str | None = None) -> float:
        return crossing(self, self.rules, parameter, lambda x: self.at(**x).reproduction_number(state))

    def _printed(self, text: str, formula: str, latex: bool) -> str:
        if latex:
            return formula + r", \quad F = y/\eta, \quad \eta = 1 + 1/p, \quad G = \eta g"
        return f"{text}\nF = y/eta, with eta = 1 + 1/p and G = eta g."


@dataclass(frozen=True, eq=False)
class Homogeneous(FireSteadyState):
    """The steady state if every node has the mean number of neighbours, and neighbours are independent."""

    mean_degree: float

    @classmethod
    def derive(cls, process: Process) -> Self:
        return cls(process.params, process.rules, _roles(process.rules), process.network.mean_degree)

    def exposure(self) -> float:
        return self.mean_degree

    def level(self) -> float:
        _, G, h = self.rescaled
        spread = h * self.mean_degree
        middle = 1 + G - spread
        root = math.sqrt(middle**2 + 4 * spread * G)
        return 2 * G / (middle + root) if middle > 0 else (root - middle) / (2 * spread)

    def equations(self, latex: bool = False) -> str:
        formula = r"h \langle k \rangle y^2 + (1 + G - h \langle k \rangle) y = G"
        return self._printed("h <k> y^2 + (1 + G - h <k>) y = G", formula, latex)


@dataclass(frozen=True, eq=False)
class Correlated(FireSteadyState):
    """The steady state if nodes of equal degree behave alike, degrees are linked as in this network, and the
    states of neighbours are independent.
    """

    classes: DegreeClasses = field(repr=False)

    @classmethod
    def derive(cls, process: Process) -> Self:
        classes = process.network.degree_classes(_MAX_CLASSES)
        return cls(process.params, process.rules, _roles(process.rules), classes)

    def uncorrelated(self) -> Self:
        """The same degrees, linked at random."""
        ends = self.classes.mixing.sum(axis=1)
        return replace(self, classes=self.classes._replace(mixing=np.outer(ends, ends)))

    @property
    def _contacts(self) -> np.ndarray:
        """k P(l|k): the neighbours in class l of a node in class k."""
        degrees, shares, mixing, _ = self.classes
        return mixing * (degrees @ shares / shares)[:, None]

    def threshold(self) -> float:
        """The h above which fires last without lightning."""
        return float(1 / np.linalg.eigvals(self._contacts).real.max())

    def exposure(self) -> float:
        return 1 / self.threshold()

    def by_degree(self) -> tuple[np.ndarray, np.ndarray]:
        """The degrees, and y at each. The equation is concave, so Newton's method from above is safe."""
        (_, G, h), contacts = self.rescaled, self._contacts
        y = np.full(len(contacts), float(G > 0 or h > self.threshold()))
        if not y.any():
            return self.classes.degrees, y
        for _ in range(200):
            free = 1 / (1 + h * contacts @ y + G)
            slopes = np.eye(y.size) - h * free[:, None] ** 2 * contacts
            y -= (step := np.linalg.solve(slopes, y - (h * contacts @ y + G) * free))
            if np.abs(step).max() <= 1e-13 * y.max():
                break
        return self.classes.degrees, y

    def level(self) -> float:
        return float(self.by_degree()[1] @ self.classes.shares)

    def equations(self, latex: bool = False) -> str:
        text = "y_k = (1 - y_k)(G + h k sum of P(l|k) y_l), and y = sum of P(k) y_k"
        formula = r"y_k = (1 - y_k) \Big(G + h k \sum_l P(l|k) y_l\Big), \quad y = \sum_k P(k) y_k"
        return self._printed(text, formula, latex)


@dataclass(frozen=True, eq=False)
class ScaleFree(FireSteadyState):
    """The steady state if degrees are real numbers in an endless power law, links join nodes at random, and
    the states of neighbours are independent.
    """

    law: scale_free.PowerLaw

    @classmethod
    def objection(cls, process: Process) -> str | None:
        reason = super().objection(process)
        if reason is None and not (process.power_law and process.power_law[0] > 2):
            return "It needs a barabasi-albert network, or a power-law one with an exponent above 2."
        return reason

    @classmethod
    def derive(cls, process: Process) -> Self:
        assert process.power_law, "there is an objection to any other network"
        exponent, least = process.power_law
        return cls(
            process.params, process.rules, _roles(process.rules), scale_free.PowerLaw(exponent - 2, least)
        )

    def exposure(self) -> float:
        """<k^2>/<k>, which diverges for exponents up to 3."""
        c, m = self.law.c, self.law.m
        return m * c / (c - 1) if c > 1 else math.inf

    def level(self) -> float:
        return self.law.level(*self.rescaled[1:])

    def equations(self, latex: bool = False) -> str:
        text = (
            "t = (G + 2F1(1, c; c+1; -(1+G)/(m h t))) / (1+G), and y = (G + <k> h t (1-t)) / (1+G)\n"
            f"P(k) falls as k^-(2+c) from k = m, with c = {self.law.c:g} and m = {self.law.m:g}."
        )
        formula = (
            r"t = \frac{G + {}_2F_1(1, c; c+1; -\frac{1+G}{m h t})}{1+G}, \quad "
            r"y = \frac{G + \langle k \rangle h t (1-t)}{1+G}"
        )
        return self._printed(text, formula, latex)


def _shapes(empty: str, tree: str, fire: str) -> list[tuple[Subject, Effect]]:
    """Growth, lightning, spreading and burning out."""
    return [
        (OnNode(empty), ChangeState((tree,))),
        (OnNode(tree), ChangeState((fire,))),
        (OnLink(tree, fire), ChangeState((fire, fire))),
        (OnNode(fire), ChangeState((empty,))),
    ]


def _roles(rules: RuleSet) -> tuple[str, ...]:
    """The states that stand for empty, tree and fire. There are none if the rules have another shape."""
    if len(rules.states) != 3 or len(rules.rules) != 4:
        return ()
    given = {(rule.subject, rule.effect) for rule in rules.rules}
    return next((order for order in permutations(rules.states) if set(_shapes(*order)) == given), ())


def _rates(rules: RuleSet, roles: tuple[str, ...], params: Any) -> list[float]:
    given = {(rule.subject, rule.effect): rule.rate.evaluate(vars(params)) for rule in rules.rules}
    return [given[shape] for shape in _shapes(*roles)]
