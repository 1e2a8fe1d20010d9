"""The closure `degree`: the shares of the states at each degree (Pastor-Satorras and Vespignani 2001)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from scipy import sparse

from ...core.rules.process import Process
from ...core.rules.reactions import LinkChange, NodeChange, Reaction
from .by_degree import ByDegree
from .jumps import Jump, Shares, drift

if TYPE_CHECKING:
    from .equations import Page


@dataclass(frozen=True, eq=False)
class Degree(ByDegree):
    """Nodes of equal degree behave alike. Links join nodes at random, so there are no clusters or
    communities, and the states of neighbours are independent.
    """

    degrees: np.ndarray = field(repr=False)
    degree_shares: np.ndarray = field(repr=False)

    depends_on_time = False

    @classmethod
    def derive(cls, process: Process) -> Self:
        counts = process.network.degree_counts
        degrees = np.flatnonzero(counts)
        shares = counts[degrees] / counts.sum()
        return cls(process.params, process.rules, process.network.mean_degree, degrees.astype(float), shares)

    def start(self, census: Mapping[str, Any]) -> np.ndarray:
        """Without a count 'by degree', every degree starts alike."""
        alike = np.outer([census[state] for state in self.rules.states], self.degree_shares)
        return (census.get("by degree", alike) / self.degree_shares).ravel()

    def shares(self, state: np.ndarray) -> Shares:
        """The share of each degree's nodes (columns) in each state (rows)."""
        return Shares(state.reshape(-1, self.degrees.size))

    def gather(self, change: Shares) -> np.ndarray:
        return change.nodes.ravel()

    def sums(self, state: np.ndarray) -> np.ndarray:
        return np.arange(state.size) % self.degrees.size

    def populations(self, states: np.ndarray) -> np.ndarray:
        return states.reshape(*states.shape[:-1], -1, self.degrees.size) @ self.degree_shares

    def _reached(self, nodes: np.ndarray) -> np.ndarray:
        """The chance that a link leads to each state."""
        return nodes @ (self.degrees * self.degree_shares) / self.mean_degree

    def jumps(self, time: float, shares: Shares) -> Iterator[Jump]:
        return _jumps(self.reactions, shares.nodes, self.degrees, self._reached(shares.nodes))

    def sparse_jacobian(self, time: float, state: np.ndarray) -> sparse.csc_matrix:
        """With the neighbours held fixed, each degree changes by itself. Hubs make that part stiff."""
        nodes, places = self.shares(state).nodes, self.shares(np.arange(state.size)).nodes
        rows, columns, values = [], [], []
        for rate, [(old, new)], _ in _jumps(
            self.reactions, np.ones(nodes.shape), self.degrees, self._reached(nodes)
        ):
            rows += [places[old], places[new]]
            columns += [places[old], places[old]]
            values += [-rate, rate]
        entries = np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))
        return sparse.csc_matrix(entries, shape=(state.size, state.size))

    def observe(self, state: np.ndarray) -> dict[str, Any]:
        nodes = self.shares(state).nodes
        return self.with_independent_ends(nodes @ self.degree_shares, self._reached(nodes))

    def write(self, page: "Page") -> None:
        k = page.letter("k")
        degree, nodes = page.symbol(k, k), page.nodes(k)
        reached = [page.symbol(f"Theta[{s}]", rf"\Theta_{{{page.word(s)}}}") for s in self.rules.states]
        page.add(nodes, drift(_jumps(page.reactions, nodes, degree, np.array(reached)), Shares(nodes)).nodes)
        page.explain(
            f"[X]_{k} is the share in state X among nodes of degree {k}, and P({k}) the share of those."
        )
        page.explain(
            f"Theta[X] = sum of {k} P({k}) [X]_{k} / <k> is the chance that a link leads to X.",
            rf"\Theta_X &= \frac{{1}}{{\langle k \rangle}} \sum_{{{k}}} {k} P({k}) [X]_{{{k}}}",
        )
        page.explain_mean_degree(self.mean_degree)


def _jumps(
    reactions: Sequence[Reaction], nodes: np.ndarray, degree: Any, reached: np.ndarray
) -> Iterator[Jump]:
    for reaction in reactions:
        if isinstance(reaction, NodeChange):
            yield Jump(reaction.rate * nodes[reaction.old], [(reaction.old, reaction.new)])
        elif isinstance(reaction, LinkChange):
            for old, new, partner in reaction.ends:
                yield Jump(reaction.rate * reached[partner] * degree * nodes[old], [(old, new)])
