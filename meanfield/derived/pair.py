"""The closure `pair`: the shares of nodes and of links, with triples [ABC] = c [AB][BC]/[B]."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from ...core.rules.features import BASIC, Feature
from ...core.rules.process import Process
from ...core.rules.reactions import LinkChange, LinkMove, NodeChange
from .closure import NO_LINKS, Closure
from .invasion.link_branching import Neighbours
from .jumps import ArcMove, Jump, Shares, drift

if TYPE_CHECKING:
    from .equations import Page

_FLOOR = 1e-12  # well above the solver's error, so that no ratio is taken of that


class LinkKinds(NamedTuple):
    """Kind n joins the states `first[n]` and `second[n]`, and counts 1 or 2 `directions` of its links.

    `of_arc[a, b]` is the kind of a link from state a to state b.
    """

    first: np.ndarray
    second: np.ndarray
    directions: np.ndarray
    of_arc: np.ndarray


@dataclass(frozen=True)
class Pair(Closure):
    """The states of linked nodes are correlated, but two neighbours of a node are independent of each other,
    as if there were no triangles. Every node has the mean number of neighbours.
    """

    closure: float

    depends_on_time = False
    follows = BASIC | {Feature.REWIRING}
    floor = _FLOOR

    @classmethod
    def objection(cls, process: Process) -> str | None:
        if not process.network.links:
            return NO_LINKS
        if _closure(process) < 0:
            return (
                f"Its closure (k-1)/k is negative at mean degree {process.network.mean_degree:.3g}. "
                "Set pair_closure to use it."
            )
        return super().objection(process)

    @classmethod
    def derive(cls, process: Process) -> "Pair":
        kind = AdaptivePair if cls is Pair and process.rules.rewires else cls
        return kind(process.params, process.rules, process.network.mean_degree, _closure(process))

    @cached_property
    def kinds(self) -> LinkKinds:
        first, second = np.array(list(self.rules.links.values())).T
        of_arc = np.empty((len(self.rules.states),) * 2, int)
        of_arc[first, second] = of_arc[second, first] = np.arange(first.size)
        return LinkKinds(first, second, 1 + (first != second), of_arc)

    def start(self, census: Mapping[str, Any]) -> np.ndarray:
        """Without counts of links, their ends start independent."""
        nodes = super().start(census)
        return np.array([census.get(name, x) for name, x in self.with_independent_ends(nodes, nodes).items()])

    def shares(self, state: np.ndarray) -> Shares:
        _, _, directions, of_arc = self.kinds
        return Shares(state[: len(of_arc)], (state[len(of_arc) :] / directions)[of_arc])

    def gather(self, change: Shares) -> np.ndarray:
        first, second, directions, _ = self.kinds
        return np.concatenate((change.nodes, (change.arcs + change.arcs.T)[first, second] * directions))

    def jumps(self, time: float, shares: Shares) -> Iterator[Jump]:
        """A node that changes takes all its links along."""
        nodes, arcs = shares.nodes.tolist(), shares.arcs
        for reaction in self.reactions:
            if isinstance(reaction, NodeChange):
                old, new, rate = reaction
                yield Jump(rate * nodes[old], [(old, new)], [ArcMove(old, new, arcs[old] * rate)])
                continue
            fired = reaction.rate * arcs.item(reaction.before)
            flux = fired * self.mean_degree
            if isinstance(reaction, LinkChange):
                moves = [ArcMove(reaction.before, reaction.after, fired)]
                for old, new, _ in reaction.ends:
                    rate = self.closure * flux / _divisor(nodes[old], self.floor)
                    moves.append(ArcMove(old, new, arcs[old] * rate))
                yield Jump(flux, [end[:2] for end in reaction.ends], moves)
            else:  # the link goes to a node that is drawn from all those in the target states
                pool = _divisor(sum(nodes[state] for state in reaction.targets), self.floor)
                for target in reaction.targets:
                    chance, moved = nodes[target] / pool, (reaction.before[0], target)
                    yield Jump(flux * chance, (), [ArcMove(reaction.before, moved, fired * chance)])

    def neighbours(self, state: np.ndarray) -> Neighbours:
        (nodes, arcs), degree, only = self.shares(state), np.array([self.mean_degree]), np.zeros(1, int)
        return Neighbours(degree, self.closure * degree, nodes[:, None], arcs[..., None], only, only)

    def populations(self, states: np.ndarray) -> np.ndarray:
        """Rewiring can all but remove a kind of link between states that stay common."""
        return states if self.rules.rewires else states[..., : len(self.rules.states)]

    def without_floors(self) -> Self:
        return self.with_members(floor=1e-280)

    def observe(self, state: np.ndarray) -> dict[str, Any]:
        return dict(zip((*self.rules.states, *self.rules.links), state, strict=True))

    def write(self, page: "Page") -> None:
        c = page.letter("c")
        in_symbols = self.with_members(
            closure=page.symbol(c, c), mean_degree=page.mean_degree(), reactions=page.reactions
        )
        variables = list(page.nodes())
        for name, kind in self.rules.links.items():
            joint = r"\text{-}" if "-" in name else ""
            latex = joint.join(page.word(self.rules.states[code]) for code in kind)
            variables.append(page.symbol(f"[{name}]", f"[{latex}]"))
        shares = self.shares(np.array(variables))
        page.add(variables, self.gather(drift(in_symbols.jumps(0, shares), shares)))
        for reaction in self.reactions:
            if isinstance(reaction, LinkMove) and len(reaction.targets) > 1:
                page.keep_together(shares.nodes[list(reaction.targets)])
        page.explain("[X] is the share of nodes in state X, and [XY] the share of links between X and Y.")
        page.explain_mean_degree(self.mean_degree)
        page.explain(
            f"{c} = {self.closure:.6g} closes the triples: [XYZ] = {c} [XY][YZ]/[Y].",
            f"{c} &= {self.closure:.6g}",
        )


class AdaptivePair(Pair):
    """The states of linked nodes are correlated, but two neighbours of a node are independent of each
    other. Degrees are spread as in a random graph, although rewiring spreads them much wider.
    """


def _closure(process: Process) -> float:
    if process.pair_closure is not None:
        return process.pair_closure
    mean = process.network.mean_degree
    return 1.0 if process.rules.rewires else (mean - 1) / mean


def _divisor(share: Any, floor: float) -> Any:
    """A number is kept above 0, so that an empty state gives no 0/0. A symbol stays as it is."""
    return max(share, floor) if isinstance(share, float) else share
