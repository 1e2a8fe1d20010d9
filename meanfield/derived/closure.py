"""The theories that follow from a rule set: `mean-field`, `degree` and `pair`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ...core.errors import InputError, listing, quote
from ...core.rules.rule_set import RuleSet
from ..theory import Flow
from . import closures

_SLACK = 1e-4


@dataclass(frozen=True)
class Derived(Flow):
    rules: RuleSet
    mean_degree: float

    bounds = (0.0, 1.0)

    @cached_property
    def reactions(self) -> list[closures.Reaction]:
        # Unchecked, since continuation may step just past a rate of 0.
        return closures.reactions(
            self.rules, [rule.rate.evaluate(vars(self.params)) for rule in self.rules.rules]
        )

    def check(self, **values: float) -> None:
        super().check(**values)
        self.rules.rates(dict(self.params) | values)

    def initial(self, start: Mapping[str, Any] | None) -> Mapping[str, Any]:
        found = super().initial(start)
        for names in (self.rules.states, self.rules.links):
            if not (shares := [found[name] for name in names if name in found]):
                continue
            if len(shares) < len(names) or abs(sum(shares) - 1) > _SLACK or min(shares) < -_SLACK:
                raise InputError(
                    f"start = {quote(start)} is not allowed. Give a share for each of {listing(names)}, "
                    "so that they sum to 1."
                )
        return found

    def guesses(self, census: Mapping[str, Any]) -> list[np.ndarray]:
        """Each state's corner if nothing happens there, such as a healthy population, or else near it."""
        states, found = self.rules.states, [self.start(census)]
        for own in states:
            still = not any(set(rule.before) == {own} for rule in self.rules.rules)
            rest = 0 if still else 0.2 / len(states)
            found.append(self.start(dict.fromkeys(states, rest) | {own: 1 - rest * (len(states) - 1)}))
        return found

    def sums(self, state: np.ndarray) -> np.ndarray:
        """The shares of nodes sum to 1, and so do those of links, if it has them."""
        return (np.arange(state.size) >= len(self.rules.states)).astype(np.int64)

    def headline(self, state: np.ndarray) -> str:
        return self.rules.headline

    def _observables(self, nodes: np.ndarray, reached: np.ndarray) -> dict[str, Any]:
        """Node shares, and link shares when a link's ends are independently in state b with `reached[b]`."""
        links = {name: reached[a] * reached[b] * (1 + (a != b)) for name, (a, b) in self.rules.links.items()}
        return dict(zip(self.rules.states, nodes, strict=True)) | links


@dataclass(frozen=True)
class MeanField(Derived):
    """Every node has the mean number of neighbours, and the states of neighbours are independent."""

    def start(self, census: Mapping[str, Any]) -> np.ndarray:
        return np.array([census[state] for state in self.rules.states], float)

    def derivative(self, time: float, state: np.ndarray) -> np.ndarray:
        return closures.independent(self.reactions, state, self.mean_degree, state)

    def observe(self, state: np.ndarray) -> dict[str, Any]:
        return self._observables(state, state)

    def equations(self, latex: bool = False) -> str:
        from .equations import mean_field_equations

        return mean_field_equations(self.rules, self.mean_degree, latex)


@dataclass(frozen=True, eq=False)
class Degree(Derived):
    """Nodes of equal degree behave alike. Links join nodes at random, so there are no clusters or
    communities, and the states of neighbours are independent.
    """

    degrees: np.ndarray = field(repr=False)
    shares: np.ndarray = field(repr=False)

    def _classes(self, state: np.ndarray) -> np.ndarray:
        """The state as a table: the share of each degree's nodes (columns) in each state (rows)."""
        return state.reshape(-1, self.degrees.size)

    def sums(self, state: np.ndarray) -> np.ndarray:
        return np.arange(state.size) % self.degrees.size

    def _reached(self, classes: np.ndarray) -> np.ndarray:
        return classes @ (self.degrees * self.shares) / self.mean_degree

    def start(self, census: Mapping[str, Any]) -> np.ndarray:
        """Without a count 'by degree', every degree starts alike."""
        alike = np.outer([census[state] for state in self.rules.states], self.shares)
        return (census.get("by degree", alike) / self.shares).ravel()

    def derivative(self, time: float, state: np.ndarray) -> np.ndarray:
        classes = self._classes(state)
        return closures.independent(self.reactions, classes, self.degrees, self._reached(classes)).ravel()

    def sparse_jacobian(self, time: float, state: np.ndarray) -> Any:
        """With the neighbours held fixed, each class changes by itself. Hubs make that part stiff."""
        reached, size = self._reached(self._classes(state)), self.degrees.size
        rows, columns, values = [], [], []
        for old, new, rate in closures.transitions(self.reactions, lambda _, b: self.degrees * reached[b]):
            for target, sign in ((old, -1), (new, 1)):
                rows.append(target * size + np.arange(size))
                columns.append(old * size + np.arange(size))
                values.append(np.broadcast_to(sign * rate, size))
        entries = np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))
        return sparse.csc_matrix(entries, shape=(state.size, state.size))

    def observe(self, state: np.ndarray) -> dict[str, Any]:
        classes = self._classes(state)
        return self._observables(classes @ self.shares, self._reached(classes))

    def equations(self, latex: bool = False) -> str:
        from .equations import degree_equations

        return degree_equations(self.rules, self.mean_degree, latex)


@dataclass(frozen=True)
class Pair(Derived):
    """The states of linked nodes are correlated, but two neighbours of a node are independent of each other,
    as if there were no triangles. Every node has the mean number of neighbours.
    """

    closure: float

    @cached_property
    def layout(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Each kind of link's two states and its directions (1 or 2), and each arc's kind of link."""
        first, second = np.array(list(self.rules.links.values())).T
        kinds = np.empty((len(self.rules.states),) * 2, int)
        kinds[first, second] = kinds[second, first] = np.arange(first.size)
        return first, second, 1 + (first != second), kinds

    def start(self, census: Mapping[str, Any]) -> np.ndarray:
        """Without counts of links, their ends start independent."""
        nodes = np.array([census[state] for state in self.rules.states], float)
        return np.array([census.get(name, value) for name, value in self._observables(nodes, nodes).items()])

    def derivative(self, time: float, state: np.ndarray) -> np.ndarray:
        first, second, directions, kinds = self.layout
        nodes, arcs = state[: len(kinds)], (state[len(kinds) :] / directions)[kinds]
        nodes, arcs = closures.pairwise(self.reactions, nodes, arcs, self.mean_degree, self.closure, 1e-12)
        return np.concatenate((nodes, arcs[first, second] * directions))

    def observe(self, state: np.ndarray) -> dict[str, Any]:
        return dict(zip((*self.rules.states, *self.rules.links), state, strict=True))

    def equations(self, latex: bool = False) -> str:
        from .equations import pair_equations

        return pair_equations(self.rules, self.mean_degree, self.closure, latex)


class AdaptivePair(Pair):
    """The states of linked nodes are correlated, but two neighbours of a node are independent of each
    other. Degrees are spread as in a random graph, although rewiring spreads them much wider.
    """
