"""The closure `pair`: the shares of nodes and of links, with triples [ABC] = c [AB][BC]/[B]."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from ...core.rules.features import Feature
from ...core.rules.process import Process
from .closure import NO_DEGREES, NO_DIRECTION, NO_LINKS, NO_NEW_WEIGHTS, USUAL, Closure
from .derivation import NetworkFacts
from .invasion.link_branching import Neighbours
from .jumps import Jump, Shares, drift
from .neighbourhood import Around, Degrees, Local, poisson_reach
from .pair_jumps import divisor, pair_jumps

if TYPE_CHECKING:
    from .equations import Page

_FLOOR = 1e-12  # well above the solver's error, so that no ratio is taken of that
_NOTABLE = 1e-4  # a share of the nodes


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
    follows = USUAL | {Feature.NEIGHBOURS, Feature.REWIRING, Feature.CUTTING, Feature.JOINING}
    reasons = {
        Feature.BY_DEGREE: NO_DEGREES,
        Feature.DIRECTION: NO_DIRECTION,
    }
    floor = _FLOOR

    @classmethod
    def objection(cls, process: Process) -> str | None:
        features = process.features
        if not (process.network.links or Feature.JOINING in features):
            return NO_LINKS
        if _closure(process) < 0:
            return (
                f"Its closure (k-1)/k is negative at mean degree {process.network.mean_degree:.3g}. "
                "Set pair_closure to use it."
            )
        if process.pair_closure is not None and Feature.NEIGHBOURS in features:
            return (
                "A rate reads k or n, and pair_closure gives no law for those. Remove it to use this theory."
            )
        if {Feature.WEIGHTS, Feature.JOINING} <= features:
            return NO_NEW_WEIGHTS
        if process.rules.changes_link_count and cls is not Pair and not issubclass(cls, ChangingPair):
            return "It keeps the number of links fixed, and the rules change it."
        return super().objection(process)

    @classmethod
    def derive(cls, process: Process) -> "Pair":
        kind, rules = cls, process.rules
        if cls is Pair and rules.changes_link_count:
            kind = ChangingPair if rules.adds_links else ThinningPair
        elif cls is Pair and rules.rewires:
            kind = AdaptivePair
        facts = NetworkFacts.of(process)
        return kind(process.params, rules, process.network.mean_degree, _closure(process), facts=facts)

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

    @property
    def unit_degree(self) -> Any:
        """The mean degree if the variables of the links sum to 1."""
        return self.mean_degree

    def around(self, shares: Shares, state: int) -> Around:
        """The neighbourhood of a node in that state. Where links change, each state has its own degrees."""
        links, rules = shares.arcs[state], self.rules
        if not rules.changes_links:
            return Around(links, self.mean_degree, centre=state)
        left = self.unit_degree * links.sum() / divisor(shares.nodes.item(state), self.floor)
        return Around(links, self.mean_degree, left, random=rules.adds_links, centre=state)

    def usual_degrees(self) -> Degrees:
        if self.rules.adds_links:
            return tuple(range(round(poisson_reach(self.mean_degree)) + 1))
        near = super().usual_degrees()
        return tuple(range(near[-1] + 1)) if self.rules.changes_link_count else near

    def caution(self, state: np.ndarray) -> str:
        if not (self.rates.local and self.rules.adds_links):
            return ""
        shares = self.shares(state)
        for local in self.reactions:
            if isinstance(local, Local) and shares.nodes[centre := local.nodes[0]] > _NOTABLE:
                degree = self.around(shares, centre).left
                if degree + 4 * max(degree, 0) ** 0.5 > (reach := local.factor.reach(degree)):
                    return f"Degrees grow past {reach}, where it stops averaging the rates that read k or n."
        return ""

    def jumps(self, time: float, shares: Shares) -> Iterator[Jump]:
        return pair_jumps(self, time, shares)

    def neighbours(self, state: np.ndarray) -> Neighbours:
        """All nodes are in one class."""
        nodes, arcs = self.shares(state)
        degree, classes = np.array([self.mean_degree]), np.zeros(1, int)
        return Neighbours(degree, self.closure * degree, nodes[:, None], arcs[..., None], classes, classes)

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
        for rule in self.rules.rules:
            if len(rule.targets) > 1:
                page.keep_together(shares.nodes[[self.rules.codes[state] for state in rule.targets]])
        self.explain_variables(page)
        page.explain(
            f"{c} = {self.closure:.6g} closes the triples: [XYZ] = {c} [XY][YZ]/[Y].",
            f"{c} &= {self.closure:.6g}",
        )

    def explain_variables(self, page: "Page") -> None:
        page.explain("[X] is the share of nodes in state X, and [XY] the share of links between X and Y.")
        page.explain_mean_degree(self.mean_degree)


class AdaptivePair(Pair):
    """The states of linked nodes are correlated, but two neighbours of a node are independent of each
    other. Degrees are spread as in a random graph, although rewiring spreads them much wider.
    """


class ChangingPair(Pair):
    """The states of linked nodes are correlated, but two neighbours of a node are independent of each
    other. Each state has its own mean degree, around which degrees are spread as in a random graph.
    """

    bounds = (0.0, np.inf)
    least_scale = 1.0

    @property
    def unit_degree(self) -> int:
        """Its variables are the links for each node. `mean_degree` is only that of the start."""
        return 2

    def start(self, census: Mapping[str, Any]) -> np.ndarray:
        state = super().start(census)
        state[len(self.rules.states) :] *= census.get("mean_degree", self.mean_degree) / 2
        return state

    def observe(self, state: np.ndarray) -> dict[str, Any]:
        nodes, links = np.split(state, [len(self.rules.states)])
        total = links.sum()
        shares = links / total if total > self.floor else np.zeros(links.size)
        return super().observe(np.concatenate((nodes, shares))) | {"mean_degree": 2 * total}

    def sums(self, state: np.ndarray) -> np.ndarray:
        """The shares of nodes keep their sum, number 0. The links have none, which is written -1."""
        return -super().sums(state)

    def populations(self, states: np.ndarray) -> np.ndarray:
        return states

    def neighbours(self, state: np.ndarray) -> Neighbours:
        return Pair.neighbours(self.with_members(mean_degree=self.observe(state)["mean_degree"]), state)

    def explain_variables(self, page: "Page") -> None:
        page.explain(
            "[X] is the share of nodes in state X, and [XY] the links between X and Y for each node."
        )
        page.explain("The mean degree is twice the sum of the [XY].")


class ThinningPair(ChangingPair):
    """The states of linked nodes are correlated, but two neighbours of a node are independent of each other,
    as if there were no triangles. Every node starts with the mean number of neighbours.
    """


def _closure(process: Process) -> float:
    """New links go to random nodes, and so give Poisson degrees. Cutting alone keeps the first closure."""
    if process.pair_closure is not None:
        return process.pair_closure
    mean = process.network.mean_degree
    return 1.0 if process.rules.adds_links else (mean - 1) / mean
