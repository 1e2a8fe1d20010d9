"""The clocks of rules that fire `after` a waiting time. They outlast an engine, and both kinds wind them."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ....core.compiled import inlined
from ....core.rules.clocks import After
from ....core.rules.rule_set import RuleSet
from ..kinds import KindCodes

_STOCK = 4096


class Clocks(NamedTuple):
    due: np.ndarray  # for each node, when its first waiting time ends, or infinity
    which: np.ndarray  # the waiting rule that then fires
    suits: np.ndarray  # [kind, waiting rule]
    outcomes: np.ndarray  # the state to which each waiting rule leads
    stock: np.ndarray  # [waiting rule, draw]: numpy draws the times ahead, so kernels need know no law
    left: np.ndarray  # how many of each rule's draws are unused


class Waits:
    """A node's waiting times are drawn as it enters a state. The shortest counts, or in a tie the first."""

    def __init__(
        self, rules: RuleSet, kinds: KindCodes, parameters: Mapping[str, float], rng: np.random.Generator
    ) -> None:
        self.rules = [rule for rule in rules.rules if isinstance(rule.clock, After)]
        self.kinds, self.parameters, self.rng = kinds, parameters, rng
        nodes, count = kinds.offsets.size if self.rules else 0, len(self.rules)
        suits = np.array([kinds.mask(rule.subject.kinds) for rule in self.rules], bool)
        self.clocks = Clocks(
            due=np.full(nodes, math.inf),
            which=np.zeros(nodes, np.uint8),
            suits=suits.reshape(count, len(kinds)).T.copy(),
            outcomes=np.array([rules.codes.get(rule.fates[0] or "", 0) for rule in self.rules], np.uint8),
            stock=np.zeros((count, min(max(nodes, 16), _STOCK))),
            left=np.zeros(count, np.int64),
        )

    def use(self, parameters: Mapping[str, float]) -> None:
        """Draw by these from now on. The clocks that are running keep their times."""
        self.parameters = parameters
        self.clocks.left[:] = 0

    def restock(self, least: int = 2) -> None:
        """Make sure of enough draws for one event, which by default may change two nodes."""
        stock, left = self.clocks.stock, self.clocks.left
        for number in np.flatnonzero(left < least).tolist():
            left[number] = stock.shape[1]
            stock[number] = self._draw(number, stock.shape[1])

    def wind(self, node: int, code: int, time: float) -> None:
        """The node has entered the state with that code."""
        self.restock()
        wind(self.clocks, node, self.kinds.offsets[node] + code, time)

    def wind_all(self, codes: np.ndarray, time: float) -> None:
        clocks, kinds = self.clocks, self.kinds.of_nodes(codes)
        clocks.due[:] = math.inf
        for number in range(len(self.rules)):
            nodes = np.flatnonzero(clocks.suits[:, number].take(kinds))
            due = time + self._draw(number, nodes.size)
            sooner = due < clocks.due[nodes]
            clocks.due[nodes[sooner]], clocks.which[nodes[sooner]] = due[sooner], number

    def _draw(self, number: int, count: int) -> np.ndarray:
        clock, rng = self.rules[number].clock, self.rng
        assert isinstance(clock, After)
        match clock.law, [own.evaluate(self.parameters) for own in clock.arguments]:
            case "gamma", [mean, shape]:
                return rng.gamma(shape, mean / shape, count)
            case "lognormal", [mean, sd]:
                variance = math.log1p((sd / mean) ** 2)
                return mean * rng.lognormal(-variance / 2, math.sqrt(variance), count)
            case "weibull", [mean, shape]:
                return mean / math.gamma(1 + 1 / shape) * rng.weibull(shape, count)
        return np.full(count, clock.arguments[0].evaluate(self.parameters), float)


@inlined
def wind(clocks: Clocks, node: int, kind: int, time: float) -> float:
    """Set the clock of a node that has become of that kind, and return when it is due."""
    due = math.inf
    for number in range(clocks.left.size):
        if clocks.suits[kind, number]:
            clocks.left[number] -= 1
            own = time + clocks.stock[number, clocks.left[number]]
            if own < due:
                due, clocks.which[node] = own, number
    clocks.due[node] = due
    return due
