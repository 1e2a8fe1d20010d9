"""Rules at given parameters on a given network: what an engine or a theory is asked to follow."""

from collections.abc import Callable, Set
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from ..degrees import DegreeClasses
from ..parameters import Parameters
from .features import Feature
from .rule_set import RuleSet


class Topology(Protocol):
    """What is known here of a `spaces` network."""

    @property
    def links(self) -> int: ...
    @property
    def mean_degree(self) -> float: ...
    @cached_property
    def degree_counts(self) -> np.ndarray: ...
    def degree_classes(self, limit: int) -> DegreeClasses: ...


class WalkerStart(NamedTuple):
    """How many walkers start, and where."""

    number: int
    placed: tuple[tuple[int, int], ...]
    """The site and the state's code of each that is not on a random site."""
    torus: tuple[int, ...] | None
    """The sides, if the sites are a periodic lattice."""


@dataclass(frozen=True)
class Process:
    rules: RuleSet
    params: Parameters
    build_network: Callable[[], Topology]
    """An engine is chosen before anything is built, so the network is built only if it is asked for."""
    own_agent: str | None = None
    """The name of the user's agent class, if there is one."""
    pair_closure: float | None = None
    power_law: tuple[float, int] | None = None
    """The exponent and the least degree, if the degrees were drawn from a power law."""
    network_features: frozenset[Feature] = frozenset()
    """Those of its weights, direction and contacts in time that the network has."""
    first_chances: Callable[[], np.ndarray] | None = None
    """Gives the chance that each node (columns) starts in each state, if the initial state is known."""
    walkers: "WalkerStart | None" = None

    @property
    def features(self) -> frozenset[Feature]:
        return self.rules.features | self.network_features

    @cached_property
    def network(self) -> Topology:
        return self.build_network()

    def first_outside(self, followed: Set[Feature]) -> Feature | None:
        """The first feature that it uses and that is not among those `followed`."""
        outside = self.features - followed
        return next((feature for feature in Feature if feature in outside), None) if outside else None
