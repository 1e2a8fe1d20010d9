"""The closure `degree`: the shares of the states at each degree (Pastor-Satorras and Vespignani 2001)."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from scipy import sparse

from ...core.rules.features import Feature
from ...core.rules.process import Process
from ...core.rules.reactions import LinkChange, NodeChange, Reaction
from .by_degree import ByDegree
from .closure import USUAL
from .derivation import NetworkFacts
from .jumps import Jump, Shares, drift
from .neighbourhood import Degrees, Local

if TYPE_CHECKING:
    from .equations import Page

Means = Callable[[Local], tuple[Any, Any]]
"""A local factor's mean at each degree, and its mean over links, as 0 where they lead to other states."""


@dataclass(frozen=True, eq=False)
class Degree(ByDegree):
    """Nodes of equal degree behave alike. Links join nodes at random, so there are no clusters or
    communities, and the states of neighbours are independent.
    """

    degrees: np.ndarray = field(repr=False)
    degree_shares: np.ndarray = field(repr=False)

    depends_on_time = False
    follows = USUAL | {Feature.NEIGHBOURS, Feature.BY_DEGREE}

    @classmethod
    def derive(cls, process: Process) -> Self:
        counts = process.network.degree_counts
        degrees = np.flatnonzero(counts)
        shares = counts[degrees] / counts.sum()
        return cls(
            process.params,
            process.rules,
            process.network.mean_degree,
            degrees.astype(float),
            shares,
            facts=NetworkFacts.of(process),
        )

    @cached_property
    def _whole_degrees(self) -> Degrees:
        return tuple(self.degrees.astype(int).tolist())

    def usual_degrees(self) -> Degrees:
        return self._whole_degrees

    def start(self, census: Mapping[str, Any]) -> np.ndarray:
        """Without a count 'by degree', every degree starts alike."""
        alike = np.outer([census[state] for state in self.rules.states], self.degree_shares)
        return (census.get("by degree", alike) / self.degree_shares).ravel()

    def shares(self, state: np.ndarray) -> Shares:
        """The share of each degree's nodes (columns) in each state (rows)."""
        return Shares(state.reshape(-1, self.degrees.size))

    def gather(self, change: Shares) -> np.ndarray:
        return change.nodes.ravel()

    def of_all_nodes(self, nodes: np.ndarray) -> np.ndarray:
        return nodes * self.degree_shares

    def sums(self, state: np.ndarray) -> np.ndarray:
        return np.arange(state.size) % self.degrees.size

    def populations(self, states: np.ndarray) -> np.ndarray:
        return states.reshape(*states.shape[:-1], -1, self.degrees.size) @ self.degree_shares

    def _reached(self, nodes: np.ndarray) -> np.ndarray:
        """The chance that a link leads to each state."""
        return nodes @ (self.degrees * self.degree_shares) / self.mean_degree

    def _means(self, nodes: np.ndarray, reached: np.ndarray, local: Local) -> tuple[np.ndarray, np.ndarray]:
        own = local.factor.by_degree(self.usual_degrees(), reached, local.nodes[1:])
        return own, self._reached(nodes[local.nodes[0]] * own)

    def _jumps_from(self, sources: np.ndarray, time: float, shares: Shares) -> Iterator[Jump]:
        """Those of the nodes in `sources`, at the rates that the `shares` give."""
        reached = self._reached(shares.nodes)
        means = partial(self._means, shares.nodes, reached)
        return _jumps(self.reactions_at(time, shares), sources, self.degrees, reached, means)

    def jumps(self, time: float, shares: Shares) -> Iterator[Jump]:
        return self._jumps_from(shares.nodes, time, shares)

    def sparse_jacobian(self, time: float, state: np.ndarray) -> sparse.csc_matrix | None:
        """With the neighbours held fixed, each degree changes by itself. Hubs make that part stiff."""
        if self.rates.compares_shares:
            return None
        shares, places = self.shares(state), self.shares(np.arange(state.size)).nodes
        rows, columns, values = [], [], []
        for rate, [(old, new)], _ in self._jumps_from(np.ones(places.shape), time, shares):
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
        jumps = _jumps(page.reactions, nodes, degree, np.array(reached), page.means_by_degree)
        page.add(nodes, drift(jumps, Shares(nodes)).nodes)
        page.explain(
            f"[X]_{k} is the share in state X among nodes of degree {k}, and P({k}) the share of those."
        )
        page.explain(
            f"Theta[X] = sum of {k} P({k}) [X]_{k} / <k> is the chance that a link leads to X.",
            rf"\Theta_X &= \frac{{1}}{{\langle k \rangle}} \sum_{{{k}}} {k} P({k}) [X]_{{{k}}}",
        )
        page.explain_mean_degree(self.mean_degree)


def _jumps(
    reactions: Sequence[Reaction | Local], nodes: np.ndarray, degree: Any, reached: np.ndarray, means: Means
) -> Iterator[Jump]:
    for reaction in reactions:
        if isinstance(reaction, NodeChange):
            yield Jump(reaction.rate * nodes[reaction.old], [(reaction.old, reaction.new)])
        elif isinstance(reaction, LinkChange):
            for old, new, partner in reaction.ends:
                yield Jump(reaction.rate * reached[partner] * degree * nodes[old], [(old, new)])
        elif isinstance(reaction, Local):
            own, through_link = means(reaction)
            match reaction.reaction:
                case NodeChange(old, new, rate):
                    yield Jump(rate * own * nodes[old], [(old, new)])
                case LinkChange((a, b), (new_a, new_b), _, rate):
                    if a != new_a:
                        yield Jump(rate * own * reached[b] * degree * nodes[a], [(a, new_a)])
                    if b != new_b:
                        yield Jump(rate * through_link * degree * nodes[b], [(b, new_b)])
