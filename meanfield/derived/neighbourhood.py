"""A rate that reads `k` and `n`, averaged over neighbours whose states are independent of each other."""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammaln, xlog1py, xlogy

from ...core.rules.expressions import ON_ARRAYS, Rate, Tree, readings_in
from ...core.rules.kinds import DEGREE
from ...core.rules.reactions import LinkJoin, NodeChange, Reaction

MAX_NEIGHBOURHOODS = 300_000

_LOG_OF_ZERO = -1e6  # finite, so that a chance of 0 to the power 0 is 1
_HIGHEST_DEGREE = 4096

Degrees = tuple[int, ...]
Known = tuple[int, ...]
"""The states of the neighbours that are given, such as the other end of a rule's link."""


class Around(NamedTuple):
    """A node's neighbours are in each state in proportion to `shares`.

    Its degree is one of the two whole numbers next to `degree`, with that mean. Where links change, `left` is
    the mean degree now: each first link is kept with the chance that gives it or, if `random`, the degree is
    Poisson. `centre` is the node's state, if the rest depends on it.
    """

    shares: Any
    degree: Any
    left: Any = None
    random: bool = False
    centre: int | None = None


class Table(NamedTuple):
    """A row for each neighbourhood: its degree's place, the powers of the chances, and the rate there."""

    places: np.ndarray
    powers: np.ndarray
    log_ways: np.ndarray
    rates: np.ndarray


class LocalFactor:
    """States that the rate counts alike form one class, and only the numbers in each class matter."""

    def __init__(self, rate: Rate, states: Sequence[str], parameters: Mapping[str, Any]) -> None:
        self.rate, self.parameters = rate, parameters
        self.counts = [reading for reading in rate.readings if reading.kinds]
        counted = [{kind.state for kind in reading.kinds} for reading in self.counts]
        marks = [tuple(state in own for own in counted) for state in states]
        classes = sorted(set(marks), reverse=True)
        self.class_of = np.array([classes.index(mark) for mark in marks])
        self.members = np.array(classes, float).reshape(len(classes), -1)
        self.is_linear = is_linear(rate.tree)
        self._tables: dict[tuple[Degrees, Known], Table] = {}

    def size(self, degrees: Degrees) -> int:
        """The number of neighbourhoods in an average over those degrees."""
        classes = len(self.members)
        return sum(classes if self.is_linear else math.comb(k + classes - 1, k) for k in degrees)

    def table(self, degrees: Degrees, known: Known) -> Table:
        """Without the neighbourhoods in which the rate is 0, and those of too few neighbours."""
        given = tuple(sorted(self.class_of[list(known)].tolist()))
        if (degrees, given) not in self._tables:
            classes, free = len(self.members), tuple(k - len(known) for k in degrees)
            places, numbers, powers, log_ways = _neighbourhoods(free, classes, self.is_linear)
            numbers = numbers + np.bincount(np.array(given, int), minlength=classes)
            rates = self._in_classes(numbers)
            kept = rates != 0
            self._tables[degrees, given] = Table(places[kept], powers[kept], log_ways[kept], rates[kept])
        return self._tables[degrees, given]

    def given(self, numbers: np.ndarray) -> np.ndarray:
        """The factor for each row of `numbers`, which counts the neighbours in each state."""
        return self._in_classes(numbers @ np.eye(len(self.members))[self.class_of])

    def _in_classes(self, numbers: np.ndarray) -> np.ndarray:
        read = dict(zip(self.counts, (numbers @ self.members).T, strict=True))
        with np.errstate(all="ignore"):
            return self.rate.evaluate({**self.parameters, DEGREE: numbers.sum(axis=1), **read}, ON_ARRAYS)

    def by_degree(self, degrees: Degrees, shares: Any, known: Known = ()) -> Any:
        """The mean at each degree. It stays a polynomial just below a share of 0, as continuation needs."""
        places, powers, log_ways, rates = self.table(degrees, known)
        chances = np.bincount(self.class_of, shares)
        sizes = np.abs(chances)
        if not sizes.any():
            chances[-1] = sizes[-1] = 1
        elif sizes.sum() > 1.01 * chances.sum():  # nothing but the solver's noise
            chances = sizes
        logs = np.log(sizes / chances.sum(), out=np.full(sizes.size, _LOG_OF_ZERO), where=sizes > 0)
        terms = rates * np.exp(log_ways + powers @ logs)
        if (chances < 0).any():
            terms *= 1 - 2 * (powers @ (chances < 0) % 2)
        return np.bincount(places, terms, len(degrees))

    def mean(self, around: Around, known: Known = (), per_link: bool = False) -> Any:
        """The mean over nodes, or `per_link` over their links, where higher degrees count for more."""
        if around.random:
            reach = self.reach(around.left)
            others = np.arange(reach + 1)
            logs = xlogy(others, max(around.left, 0)) - gammaln(others + 1)
            degrees, weights = tuple(range(len(known), len(known) + reach + 1)), np.exp(logs - logs.max())
        else:
            degrees, weights = _near(around.degree, len(known) if per_link else 0)
            if around.left is not None:
                degrees, weights = _thinned(degrees, weights, len(known), around.left / around.degree)
        total = weights.sum()
        return float(weights @ self.by_degree(degrees, around.shares, known) / total) if total else 0.0

    def given_each(self, around: Around, known: Known = (), per_link: bool = False) -> np.ndarray:
        """The mean if one more neighbour is known, for each state of that one."""
        examples = np.unique(self.class_of, return_index=True)[1].tolist()
        return np.array([self.mean(around, (*known, state), per_link) for state in examples])[self.class_of]

    def reach(self, mean: float) -> int:
        """The degree at which a Poisson law is cut off. Few different ones are used, so tables are reused."""
        reach, needed = 16, poisson_reach(mean)
        while reach < min(needed, _HIGHEST_DEGREE):
            further, classes = reach + reach // 4, len(self.members)
            if not self.is_linear and math.comb(further + classes, classes) > MAX_NEIGHBOURHOODS:
                break
            reach = further
        return reach


class Local(NamedTuple):
    """A reaction whose rate is still to be multiplied by the mean of a `factor` over neighbourhoods."""

    reaction: Reaction
    factor: LocalFactor

    @property
    def rate(self) -> Any:
        return self.reaction.rate

    @property
    def nodes(self) -> tuple[int, ...]:
        """The state of the node whose neighbours count, and that of its partner if the rule has one."""
        reaction = self.reaction
        return (reaction[0],) if isinstance(reaction, NodeChange | LinkJoin) else reaction.before

    def averaged(self, around: Around) -> Reaction:
        partner = self.nodes[1:]
        return self.reaction._replace(rate=self.rate * self.factor.mean(around, partner, bool(partner)))

    def given_each(self, around: Around) -> np.ndarray:
        """The rate as another link of the node feels it, by the state at that link's far end."""
        partner = self.nodes[1:]
        return self.factor.given_each(around, partner, bool(partner)) * self.rate


def whole_degrees(mean: float) -> Degrees:
    return tuple(range(math.floor(mean), math.ceil(mean) + 1))


def poisson_reach(mean: float) -> float:
    """A Poisson law has less than 1e-12 beyond this."""
    return mean + 7 * math.sqrt(max(mean, 0)) + 12


@lru_cache(maxsize=64)
def _near(mean: float, links: int) -> tuple[Degrees, np.ndarray]:
    """The whole degrees next to `mean`, weighed by the ways to pick that many of their `links`."""
    degrees = whole_degrees(mean)
    return degrees, np.array([(1 - abs(k - mean)) * math.perm(k, links) for k in degrees], float)


def _thinned(degrees: Degrees, weights: np.ndarray, known: int, kept: float) -> tuple[Degrees, np.ndarray]:
    """Each link but the `known` ones is `kept` with that chance."""
    found, kept = np.zeros(degrees[-1] + 1), min(max(kept, 0), 1)
    for degree, weight in zip(degrees, weights, strict=True):
        left = np.arange(degree - known + 1)
        lost = left[::-1]
        ways = gammaln(left.size) - gammaln(left + 1) - gammaln(lost + 1)
        found[known + left] += weight * np.exp(ways + xlogy(left, kept) + xlog1py(lost, -kept))
    return tuple(range(found.size)), found


@lru_cache(maxsize=16)
def _neighbourhoods(free: Degrees, classes: int, linear: bool) -> tuple[np.ndarray, ...]:
    """The ways to put `free` neighbours into the classes: places in `free`, numbers, powers and log ways.

    A linear rate has the same mean if all the neighbours take one class together, which needs few rows.
    """
    totals = np.array(free)
    places = np.flatnonzero(totals >= 0)
    if linear:
        places, powers = np.repeat(places, classes), np.tile(np.eye(classes), (places.size, 1))
        return places, powers * totals[places, None], powers, np.zeros(places.size)
    among, numbers = splits(totals[places], classes)
    places, numbers = places[among], numbers.astype(float)
    return places, numbers, numbers, gammaln(totals[places] + 1) - gammaln(numbers + 1).sum(axis=1)


def splits(totals: np.ndarray, classes: int) -> tuple[np.ndarray, np.ndarray]:
    """Every way to split each of the `totals` among the classes: the total's place, and the numbers."""
    places, numbers = np.arange(totals.size), totals[:, None]
    for _ in range(classes - 1):  # split the last column in two, in every way
        ways = numbers[:, -1] + 1
        taken = np.arange(ways.sum()) - np.repeat(ways.cumsum() - ways, ways)
        places, numbers = np.repeat(places, ways), np.repeat(numbers, ways, axis=0)
        numbers = np.column_stack((numbers[:, :-1], taken, numbers[:, -1] - taken))
    return places, numbers


def is_linear(tree: Tree) -> bool:
    """Whether, at a given degree, it is a constant plus multiples of the numbers of neighbours."""
    operation, *operands = tree
    if operation == "reading" or not counts_neighbours(tree):
        return True
    if operation in ("*", "/") and not counts_neighbours(operands[1]):
        return is_linear(operands[0])
    if operation == "*" and not counts_neighbours(operands[0]):
        return is_linear(operands[1])
    return operation in ("+", "-", "negate") and all(map(is_linear, operands))


def counts_neighbours(tree: Tree) -> bool:
    return any(reading.kinds for reading in readings_in(tree))
