"""The kinds of generated network: each declares its keys and draws its links."""

import math
from abc import abstractmethod
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from ...core.errors import InputError
from ...core.parameters import Parameters, Real, Whole
from ...core.rules.features import Feature
from . import wiring
from .blocks import block_links, block_sizes, random_blocks
from .groups import Groups
from .lattice import RegularLattice, torus_of
from .network import MAX_NODES, Network, require_room


class Generator(Parameters):
    """A recipe for a network. The same seed gives the same network."""

    prefix = "network."
    kind: ClassVar[str]

    nodes: Whole = Field(10_000, ge=2, le=MAX_NODES, description="the number of nodes")

    @abstractmethod
    def expected_links(self) -> float:
        """About how many links there will be. Raises if the keys contradict each other."""

    @abstractmethod
    def draw(self, rng: np.random.Generator) -> np.ndarray:
        """A row of two nodes for each link."""

    @property
    def power_law(self) -> tuple[float, int] | None:
        """The exponent and the smallest degree, if the degrees follow a power law."""
        return None

    @property
    def features(self) -> frozenset[Feature]:
        return frozenset()

    @model_validator(mode="after")
    def _feasible(self) -> Self:
        self.expected_links()
        return self

    def _require(self, holds: bool, key: str, demand: str) -> None:
        if not holds:
            raise InputError(
                f"network.{key} = {getattr(self, key)} is not allowed for a {self.kind} network of "
                f"{self.nodes:,} nodes. Make it {demand}."
            )

    def _require_below_nodes(self, key: str) -> None:
        self._require(getattr(self, key) <= self.nodes - 1, key, f"at most {self.nodes - 1:,}, or add nodes")

    def build(self, seed: int) -> Network:
        require_room(self.nodes, self.expected_links())
        return Network(self.nodes, self.draw(np.random.default_rng(seed)))

    def document(self) -> dict[str, Any]:
        return {"kind": self.kind} | self.model_dump(exclude_none=True)


class ErdosRenyi(Generator):
    """G(N, K), with K = nodes * mean_degree / 2, rounded."""

    kind = "erdos-renyi"
    mean_degree: Real = Field(10.0, ge=0, description="the mean number of neighbours")

    def expected_links(self) -> int:
        self._require_below_nodes("mean_degree")
        return round(self.nodes * self.mean_degree / 2)

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        return wiring.random_links(self.nodes, self.expected_links(), rng)


class Regular(Generator):
    """A random network in which every node has the same degree."""

    kind = "regular"
    degree: Whole = Field(6, ge=1, description="the number of neighbours")

    def expected_links(self) -> float:
        self._require_below_nodes("degree")
        self._require(self.nodes * self.degree % 2 == 0, "degree", "even, or use an even number of nodes")
        return self.nodes * self.degree / 2

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        degree = min(self.degree, self.nodes - 1 - self.degree)
        ends = wiring.matched_stubs(np.full(self.nodes, degree), rng)
        return ends if degree == self.degree else wiring.complement(self.nodes, ends)


class WattsStrogatz(Generator):
    """A ring of near neighbours in which some links have their far end moved."""

    kind = "watts-strogatz"
    degree: Whole = Field(6, ge=2, description="neighbours on the ring, half on each side")
    rewiring: Real = Field(0.1, ge=0, le=1, description="the chance that a link's far end is moved")

    def expected_links(self) -> float:
        self._require_below_nodes("degree")
        self._require(self.degree % 2 == 0, "degree", "even")
        return self.nodes * self.degree / 2

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        return wiring.rewired_ring(self.nodes, self.degree // 2, self.rewiring, rng)


class BarabasiAlbert(Generator):
    """Preferential attachment, grown from a clique of attachments + 1 nodes."""

    kind = "barabasi-albert"
    attachments: Whole = Field(2, ge=1, description="the links that each new node brings")

    @property
    def power_law(self) -> tuple[float, int]:
        return 3.0, self.attachments

    def expected_links(self) -> float:
        self._require_below_nodes("attachments")
        return self.nodes * self.attachments

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        return wiring.preferential_links(self.nodes, self.attachments, rng)


def _configuration(degrees: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Wire drawn degrees. Stubs pair off, so an odd total gives the lowest node one more."""
    degrees[degrees.argmin()] += degrees.sum() % 2
    return wiring.matched_stubs(degrees, rng)


class PowerLaw(Generator):
    """The uncorrelated configuration model (Catanzaro, Boguñá and Pastor-Satorras 2005)."""

    kind = "power-law"
    exponent: Real = Field(2.5, gt=1, le=20, description="P(k) falls as k to minus this power")
    min_degree: Whole = Field(2, ge=1, description="the smallest degree")
    max_degree: Whole | None = Field(
        None, ge=1, le=10_000_000, description="the largest degree; by default the square root of nodes"
    )

    @property
    def power_law(self) -> tuple[float, int]:
        return self.exponent, self.min_degree

    def _distribution(self) -> tuple[np.ndarray, np.ndarray]:
        top = self.max_degree or math.isqrt(self.nodes)
        self._require(top < self.nodes, "max_degree", f"at most {self.nodes - 1:,}")
        self._require(self.min_degree <= top, "min_degree", f"at most {top:,}, or raise network.max_degree")
        degrees = np.arange(self.min_degree, top + 1)
        weights = degrees**-self.exponent
        return degrees, weights / weights.sum()

    def expected_links(self) -> float:
        return self.nodes * float(np.dot(*self._distribution())) / 2

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        degrees, chances = self._distribution()
        return _configuration(rng.choice(degrees, self.nodes, p=chances), rng)


class Exponential(Generator):
    """The configuration model with degrees that fall off geometrically from min_degree."""

    kind = "exponential"
    mean_degree: Real = Field(6.0, gt=0, description="the mean number of neighbours")
    min_degree: Whole = Field(1, ge=0, description="the smallest degree")

    def expected_links(self) -> float:
        self._require_below_nodes("mean_degree")
        self._require(self.min_degree <= self.mean_degree, "mean_degree", "at least network.min_degree")
        return self.nodes * self.mean_degree / 2

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        excess = rng.geometric(1 / (1 + self.mean_degree - self.min_degree), self.nodes) - 1
        return _configuration(self.min_degree + excess, rng)


class Lattice(Generator):
    """A ring, or a square or cubic lattice, of nearest neighbours."""

    kind = "lattice"
    dimensions: Whole = Field(2, ge=1, le=4, description="1 is a ring, 2 a square, 3 a cube")
    periodic: bool = Field(True, description="whether opposite edges are joined")

    def _side(self) -> int:
        side = max(round(self.nodes ** (1 / self.dimensions)), 3)
        shape = f"a side of 3 or more to the power {self.dimensions}, such as {side**self.dimensions}"
        self._require(side**self.dimensions == self.nodes, "nodes", shape)
        return side

    def expected_links(self) -> float:
        return self._side() ** self.dimensions * self.dimensions

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        return self._sites().links()

    def _sites(self) -> RegularLattice:
        return RegularLattice(self._side(), self.dimensions, self.periodic)

    def build(self, seed: int) -> Network:
        return self._sites().marked(super().build(seed))


class Complete(Generator):
    """Every node linked to every other."""

    kind = "complete"

    def expected_links(self) -> float:
        return self.nodes * (self.nodes - 1) / 2

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        return wiring.all_pairs(self.nodes)


class Blocks(Generator):
    """Groups of given shares. `contacts` has the mean number of neighbours that a row has in each column."""

    kind = "blocks"
    groups: dict[Annotated[str, Field(min_length=1)], Real] = Field(
        {"young": 0.6, "old": 0.4}, description="each group's share of the nodes"
    )
    contacts: tuple[tuple[Real, ...], ...] = Field(
        ((8.0, 2.0), (3.0, 4.0)), description="for each group, a list of its mean neighbours in each group"
    )

    def expected_links(self) -> float:
        if "groups" in self.model_fields_set and "contacts" not in self.model_fields_set:
            raise InputError("network.contacts is missing. Give a row for each group, like [[8, 2], [3, 4]].")
        return float(block_links(self.nodes, self.groups, self.contacts).sum())

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        links = block_links(self.nodes, self.groups, self.contacts)
        return random_blocks(block_sizes(self.nodes, self.groups), links, rng)

    def build(self, seed: int) -> Network:
        codes = np.repeat(np.arange(len(self.groups), dtype=np.uint8), block_sizes(self.nodes, self.groups))
        return super().build(seed).with_groups(Groups(tuple(self.groups), codes))

    def __hash__(self) -> int:
        return hash((self.nodes, self.contacts))


KINDS: dict[str, type[Generator]] = {kind.kind: kind for kind in Generator.__subclasses__()}


def torus_side(network: Network) -> int | None:
    """The side, if the network is the periodic square lattice with its nodes in rows."""
    sides = torus_of(network) or ()
    return sides[0] if len(sides) == 2 else None
