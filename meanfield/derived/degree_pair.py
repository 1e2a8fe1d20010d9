"""The closure `degree-pair`: pairs, resolved by the degrees of both ends (Eames and Keeling 2002)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from ...core.degrees import DegreeClasses, class_limit
from ...core.rules.features import Feature
from ...core.rules.process import Process
from ...core.rules.reactions import LinkChange, NodeChange, Reaction
from .arcs import links_from_arcs
from .by_degree import ByDegree
from .closure import USUAL
from .derivation import NetworkFacts
from .invasion.link_branching import Neighbours
from .jumps import ArcMove, Jump, Shares, drift, outflow
from .neighbourhood import Local

if TYPE_CHECKING:
    from .equations import Page

_FLOOR = 1e-11  # well above the solver's error, so that no ratio is taken of that


class Layout(NamedTuple):
    """The ordered pairs of classes that have links: pair n leads from class `near[n]` to class `far[n]`.

    `slots[a, b, n]` is the variable that holds its links from state a to state b. A variable counts
    `directions` of each link, 1 or 2. The pairs that leave one class start at `firsts`.
    """

    near: np.ndarray
    far: np.ndarray
    firsts: np.ndarray
    slots: np.ndarray
    directions: np.ndarray


@dataclass(frozen=True, eq=False)
class DegreePair(ByDegree):
    """Nodes of equal degree behave alike, and the states of linked nodes are correlated. Two neighbours of a
    node are independent of each other, as if there were no triangles.
    """

    classes: DegreeClasses = field(repr=False)

    accuracy = (1e-7, 1e-15)
    depends_on_time = False
    floor = _FLOOR
    follows = USUAL | {Feature.BY_DEGREE}
    reasons = {
        **ByDegree.reasons,
        Feature.NEIGHBOURS: "It follows links one by one, so it cannot average a rate that reads k or n.",
    }

    @classmethod
    def derive(cls, process: Process) -> Self:
        classes = process.network.degree_classes(class_limit(len(process.rules.states)))
        return cls(
            process.params,
            process.rules,
            process.network.mean_degree,
            classes,
            facts=NetworkFacts.of(process),
        )

    @property
    def assumption(self) -> str:
        if self.classes.merged:
            return f"{super().assumption} Close degrees are merged, into {self.classes.degrees.size} classes."
        return super().assumption

    @cached_property
    def layout(self) -> Layout:
        near, far = np.nonzero(self.classes.mixing)
        states, count = np.arange(len(self.rules.states)), self.classes.degrees.size
        first, second = states[:, None, None] * count + near, states[None, :, None] * count + far
        keys = np.minimum(first, second) * states.size * count + np.maximum(first, second)
        _, slots, directions = np.unique(keys, return_inverse=True, return_counts=True)
        return Layout(near, far, np.flatnonzero(np.diff(near, prepend=-1)), slots, directions)

    def shares(self, state: np.ndarray) -> Shares:
        """The shares of nodes by state and class, and of link directions by both states and the pair."""
        links = self.layout.directions.size
        arcs = (state[-links:] / self.layout.directions).take(self.layout.slots)
        return Shares(state[:-links].reshape(len(arcs), -1), arcs)

    def gather(self, change: Shares) -> np.ndarray:
        return np.concatenate((change.nodes.ravel(), 2 * self._links(change.arcs)))

    def at_ends(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return values[self.layout.near], values[self.layout.far]

    def _links(self, arcs: np.ndarray) -> np.ndarray:
        return np.bincount(self.layout.slots.ravel(), arcs.ravel())

    def _contacts(self, arcs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The links from a class's nodes in a to nodes in b, for each node; and for each pair of classes,
        the other neighbours in b of a near end in a.
        """
        near, _, firsts, _, _ = self.layout
        contacts = np.zeros((*arcs.shape[:2], self.classes.degrees.size))
        contacts[..., near[firsts]] = self.mean_degree * np.add.reduceat(arcs, firsts, axis=2)
        # Noise of either sign must not make a ratio large. But the plain sum has to hold while one kind of
        # link passes through 0, or a threshold would be a kink.
        total = np.maximum(contacts.sum(axis=1), np.abs(contacts).sum(axis=1) / 2)
        chances = contacts / np.maximum(total, self.floor)[:, np.newaxis]
        return contacts, (chances * (self.classes.degrees - 1)).take(near, axis=2)

    def start(self, census: Mapping[str, Any]) -> np.ndarray:
        """Without counts by degree, every degree starts alike and the ends of links independent."""
        classes, (near, far, *_) = self.classes, self.layout
        shares = np.array([census[state] for state in self.rules.states], float)
        nodes = np.outer(shares, classes.shares)
        arcs = np.outer(shares, shares)[..., None] * classes.mixing[near, far]
        if "pairs by degree" in census:
            nodes = np.array([np.bincount(classes.members, row) for row in census["by degree"]])
            arcs = census["pairs by degree"].reshape(nodes.shape * 2).transpose(0, 2, 1, 3)[..., near, far]
        return np.concatenate((nodes.ravel(), self._links(arcs)))

    def sums(self, state: np.ndarray) -> np.ndarray:
        (near, far, _, slots, directions), count = self.layout, self.classes.degrees.size
        links = np.empty(directions.size, np.int64)
        links[slots] = (np.minimum(near, far) + 1) * count + np.maximum(near, far)
        every = np.concatenate((np.arange(len(slots) * count) % count, links))
        return np.unique(every, return_inverse=True)[1]

    def populations(self, states: np.ndarray) -> np.ndarray:
        nodes = states[..., : -self.layout.directions.size]
        return nodes.reshape(*states.shape[:-1], len(self.rules.states), -1).sum(axis=-1)

    def without_floors(self) -> Self:
        return self.with_members(floor=1e-280)

    def jumps(self, time: float, shares: Shares) -> Iterator[Jump]:
        return _jumps(self.reactions_at(time, shares), shares, *self._contacts(shares.arcs))

    def sparse_jacobian(self, time: float, state: np.ndarray) -> np.ndarray | None:
        """How fast each variable decays by itself. Hubs make that stiff."""
        if self.rates.compares_shares:
            return None
        shares = self.shares(state)
        contacts, others = self._contacts(shares.arcs)
        ones = Shares(*map(np.ones_like, shares))
        reactions = self.reactions_at(time, shares)
        nodes, arcs = outflow(_jumps(reactions, ones, np.zeros_like(contacts), others), ones)
        return -np.concatenate((nodes.ravel(), 2 * self._links(arcs) / self.layout.directions))

    def neighbours(self, state: np.ndarray) -> Neighbours:
        (nodes, arcs), degrees = self.shares(state), self.classes.degrees
        return Neighbours(degrees, np.maximum(degrees - 1, 0), nodes, arcs, self.layout.near, self.layout.far)

    def observe(self, state: np.ndarray) -> dict[str, Any]:
        nodes, arcs = (table.sum(axis=-1) for table in self.shares(state))
        return dict(zip(self.rules.states, nodes, strict=True)) | links_from_arcs(self.rules, arcs)

    def write(self, page: "Page") -> None:
        k, l = page.letter("k"), page.letter("l")
        degree, nodes, arcs = page.mean_degree(), page.nodes(k), _arc_symbols(page, k, l)
        from_k, from_l = _other_neighbours(page, k), _other_neighbours(page, l)
        contacts = _arc_symbols(page, k, "") * degree
        near, far = Shares(nodes, arcs), Shares(nodes, arcs.T)
        change = drift(_jumps(page.reactions, near, contacts, from_k), near)
        both_ways = change.arcs + drift(_jumps(page.reactions, far, contacts, from_l), far).arcs.T
        kinds = self.rules.links.values()
        page.add(nodes, change.nodes)
        page.add([arcs[kind] for kind in kinds], [both_ways[kind] for kind in kinds])
        page.explain(f"[X]_{k} is the share of all nodes that have state X and degree {k}.")
        page.explain(
            f"[X_{k} Y_{l}] is the share of link directions from such a node to one in Y of degree {l}."
        )
        page.explain(
            f"[X_{k} Y] is its sum over {l}, and P(Y|X_{k}) = <k> [X_{k} Y] / ({k} [X]_{k}).",
            rf"P(Y|X_{{{k}}}) &= \frac{{\langle k \rangle [X_{{{k}}} Y]}}{{{k} [X]_{{{k}}}}}, \quad "
            rf"[X_{{{k}}} Y] = \sum_{{{l}}} [X_{{{k}}} Y_{{{l}}}]",
        )
        page.explain_mean_degree(self.mean_degree)


def _jumps(
    reactions: Sequence[Reaction | Local], shares: Shares, contacts: np.ndarray, others: np.ndarray
) -> Iterator[Jump]:
    """The two ends of a link lie in different classes, so the link and each end make a jump of their own."""
    nodes, arcs = shares
    for reaction in reactions:
        if isinstance(reaction, NodeChange):
            old, new, rate = reaction
            yield Jump(rate * nodes[old], [(old, new)], [ArcMove(old, new, arcs[old] * rate)])
        elif isinstance(reaction, LinkChange):
            before, after, ends, rate = reaction
            fired = rate * arcs[before]
            yield Jump(fired, (), [ArcMove(before, after, fired)])
            for old, new, partner in ends:
                taken_along = ArcMove(old, new, arcs[old] * (rate * others[old, partner]))
                yield Jump(rate * contacts[old, partner], [(old, new)], [taken_along])


def _arc_symbols(page: "Page", near: str, far: str) -> np.ndarray:
    """[A_near B_far] for each two states."""

    def text(state: str, index: str) -> str:
        return f"{state}_{index}" if index else state

    def latex(state: str, index: str) -> str:
        return f"{{{page.word(state)}}}_{{{index}}}" if index else page.word(state)

    def symbol(a: str, b: str) -> Any:
        return page.symbol(f"[{text(a, near)} {text(b, far)}]", f"[{latex(a, near)} {latex(b, far)}]")

    return np.array([[symbol(a, b) for b in page.rules.states] for a in page.rules.states])


def _other_neighbours(page: "Page", degree: str) -> np.ndarray:
    """(k-1) P(B|A_k) for each two states."""
    excess, states = page.symbol(f"({degree}-1)", f"({degree}-1)"), page.rules.states

    def chance(a: str, b: str) -> Any:
        return page.symbol(f"P({b}|{a}_{degree})", f"P({page.word(b)}|{{{page.word(a)}}}_{{{degree}}})")

    return np.array([[excess * chance(a, b) for b in states] for a in states])
