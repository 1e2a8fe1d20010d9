"""The derived theory `degree-pair`: pairs, resolved by the degrees of both ends (Eames and Keeling 2002)."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...core.degrees import DegreeClasses
from . import closures
from .closure import Derived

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
class DegreePair(Derived):
    """Nodes of equal degree behave alike, and the states of linked nodes are correlated. Two neighbours of a
    node are independent of each other, as if there were no triangles.
    """

    classes: DegreeClasses = field(repr=False)

    accuracy = (1e-7, 1e-15)

    @property
    def assumption(self) -> str:
        merged = f" Close degrees are merged, into {self.classes.degrees.size} classes."
        return super().assumption + merged * self.classes.merged

    @cached_property
    def layout(self) -> Layout:
        near, far = np.nonzero(self.classes.mixing)
        states, count = np.arange(len(self.rules.states)), self.classes.degrees.size
        first, second = states[:, None, None] * count + near, states[None, :, None] * count + far
        keys = np.minimum(first, second) * states.size * count + np.maximum(first, second)
        _, slots, directions = np.unique(keys, return_inverse=True, return_counts=True)
        return Layout(near, far, np.flatnonzero(np.diff(near, prepend=-1)), slots, directions)

    def _parts(self, state: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The shares of nodes by state and class, and of link directions by both states and the pair."""
        nodes, links = np.split(state, [-self.layout.directions.size])
        arcs = (links / self.layout.directions).take(self.layout.slots)
        return nodes.reshape(len(arcs), -1), arcs

    def _links(self, arcs: np.ndarray) -> np.ndarray:
        return np.bincount(self.layout.slots.ravel(), arcs.ravel())

    def _contacts(self, arcs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The links from a class's nodes in a to nodes in b, for each node; and for each pair of classes,
        the other neighbours in b of a near end in a.
        """
        near, _, firsts, _, _ = self.layout
        contacts = np.zeros((*arcs.shape[:2], self.classes.degrees.size))
        contacts[..., near[firsts]] = self.mean_degree * np.add.reduceat(arcs, firsts, axis=2)
        chances = contacts / np.maximum(np.abs(contacts).sum(axis=1, keepdims=True), _FLOOR)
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

    def derivative(self, time: float, state: np.ndarray) -> np.ndarray:
        nodes, arcs = self._parts(state)
        contacts, others = self._contacts(arcs)
        one_way = closures.link_changes(self.reactions, arcs, lambda a, b: others[a, b])
        nodes = closures.node_changes(self.reactions, nodes, contacts)
        return np.concatenate((nodes.ravel(), 2 * self._links(one_way)))

    def sparse_jacobian(self, time: float, state: np.ndarray) -> np.ndarray:
        """How fast each variable decays by itself. Hubs make that stiff."""
        nodes, arcs = self._parts(state)
        others, of_nodes, of_arcs = self._contacts(arcs)[1], np.zeros_like(nodes), np.zeros_like(arcs)
        for old, _, rate in closures.transitions(self.reactions, lambda a, b: others[a, b]):
            of_arcs[old] += rate
        for before, _, rate, _ in self.reactions:
            (of_nodes if len(before) == 1 else of_arcs)[before] += rate
        return -np.concatenate((of_nodes.ravel(), 2 * self._links(of_arcs) / self.layout.directions))

    def observe(self, state: np.ndarray) -> dict[str, Any]:
        nodes, arcs = (part.sum(axis=-1) for part in self._parts(state))
        links = {name: arcs[a, b] * (1 + (a != b)) for name, (a, b) in self.rules.links.items()}
        return dict(zip(self.rules.states, nodes, strict=True)) | links

    def equations(self, latex: bool = False) -> str:
        from .equations import degree_pair_equations

        return degree_pair_equations(self.rules, self.mean_degree, latex)
