"""The lattice on which any model lives: a ring, a square or a cube of sites."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product

import numpy as np

from ...core.errors import InputError
from .network import Network

_MOST_DIMENSIONS = 4


@dataclass(frozen=True)
class RegularLattice:
    """Sites are numbered from 0, with the last coordinate running fastest. Each is linked to its nearest."""

    side: int
    dimensions: int = 2
    periodic: bool = True

    @property
    def shape(self) -> tuple[int, ...]:
        return (self.side,) * self.dimensions

    @property
    def nodes(self) -> int:
        return self.side**self.dimensions

    def coordinate(self, site: int) -> tuple[int, ...]:
        return tuple(site // self.side**power % self.side for power in reversed(range(self.dimensions)))

    def site(self, coordinate: Iterable[int]) -> int:
        """A periodic lattice wraps a coordinate around."""
        site, places = 0, [int(place) for place in coordinate]
        for place in places:
            if not (self.periodic or 0 <= place < self.side):
                raise InputError(
                    f"{tuple(places)} is off the lattice. Give numbers from 0 to {self.side - 1}."
                )
            site = site * self.side + place % self.side
        return site

    def neighbors(self, site: int) -> list[int]:
        here, found = self.coordinate(site), []
        for axis, step in product(range(self.dimensions), (-1, 1)):
            if self.periodic or 0 <= here[axis] + step < self.side:
                found.append(self.site((*here[:axis], here[axis] + step, *here[axis + 1 :])))
        return found

    def links(self) -> np.ndarray:
        """A row of two sites for each."""
        sites, rows = np.arange(self.nodes, dtype=np.uint32).reshape(self.shape), []
        for axis in range(self.dimensions):
            along = np.moveaxis(sites, axis, 0)
            pairs = np.stack((along, np.roll(along, -1, axis=0)), axis=-1)
            rows.append((pairs if self.periodic else pairs[:-1]).reshape(-1, 2))
        return np.concatenate(rows)

    def marked(self, network: Network) -> Network:
        """The network that was made of its `links`, so that `lattice_of` need not compare them."""
        vars(network)["_lattice"] = self
        return network


def lattice_of(network: Network) -> RegularLattice | None:
    """The lattice, if the network is one with plain, fixed links and its nodes in order."""
    if network.features or not network.fixed:
        return None
    if "_lattice" not in vars(network):
        vars(network)["_lattice"] = _recognised(network)
    return vars(network)["_lattice"]


def torus_of(network: Network) -> tuple[int, ...] | None:
    """The sides, if the network is a periodic lattice."""
    lattice = lattice_of(network)
    return lattice.shape if lattice and lattice.periodic else None


def _recognised(network: Network) -> RegularLattice | None:
    for dimensions, periodic in product(range(1, _MOST_DIMENSIONS + 1), (True, False)):
        lattice = RegularLattice(side := round(network.nodes ** (1 / dimensions)), dimensions, periodic)
        links = dimensions * side ** (dimensions - 1) * (side - (not periodic))
        fits = side >= 3 and (lattice.nodes, links) == (network.nodes, network.links)
        if fits and np.array_equal(Network(network.nodes, lattice.links()).ends, network.ends):
            return lattice
    return None
