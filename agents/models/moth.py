"""A moth population that breeds, and is then thinned by an epidemic that runs through whole clusters."""

import math
from typing import Any

import numpy as np
from pydantic import Field
from scipy import ndimage

from ...core.compiled import kernel, prefetch
from ...core.errors import InputError
from ...core.parameters import Parameters, Real, Whole
from ...core.xoshiro import close_stream, open_stream, uniform
from ...spaces.networks.generators import torus_side
from ...spaces.networks.lattice import RegularLattice
from ..agent import Agent
from ..hand_written import Size
from ..model import Observation, State
from ..phased import PhasedModel
from ..snapshots import NetworkSnapshot


class MothParameters(Parameters):
    beta: Real = Field(default=2.0, ge=0, le=100, description="the mean number of young")
    alpha: Real = Field(default=0.004, ge=0, le=1, description="the chance that the epidemic strikes a site")
    radius: Whole | None = Field(
        default=None, ge=1, description="how far the young go on a lattice; by default anywhere"
    )
    occupied: Real = Field(
        default=0.1, ge=0, le=1, description="the share of sites that are occupied at the start"
    )


class Site(Agent):
    """A place for one moth. Subclass it and override any phase."""

    hooks = ("breed", "hatch", "sicken")
    fixed_in_number = True
    model: "Moth"  # pyright: ignore[reportIncompatibleVariableOverride]
    eggs = 0

    def breed(self) -> None:
        """The first phase: a moth lays a Poisson number of eggs at sites within reach."""
        if self.occupied:
            for _ in range(self.rng.poisson(self.model.params.beta)):
                self.within_reach().eggs += 1

    def hatch(self) -> None:
        """The parents die, and one of the young takes each site that got any."""
        self.occupied, self.eggs = self.eggs > 0, 0

    def sicken(self) -> None:
        """The third phase: with the chance `alpha`, an epidemic empties this site's cluster."""
        exposed: list[Site] = [self] if self.rng.random() < self.model.params.alpha else []
        while exposed:
            if (site := exposed.pop()).occupied:
                site.occupied = False
                exposed += site.neighbors

    def within_reach(self) -> "Site":
        """A random site: any at all, or one in the square of the dispersal radius."""
        sites, radius = self.model.members, self.model.params.radius
        if radius is None:
            return sites[self.rng.integers(len(sites))]
        lattice = RegularLattice(math.isqrt(len(sites)))
        return sites[lattice.site(lattice.coordinate(self.index) + self.rng.integers(-radius, radius + 1, 2))]

    @property
    def neighbors(self) -> list["Site"]:
        """The sites that it has a link to."""
        return [self.model.members[index] for index in self.model.network.neighbors(self.index).tolist()]

    @property
    def occupied(self) -> bool:
        """Whether a moth lives here."""
        return bool(self.model.moths.item(self.index))

    @occupied.setter
    def occupied(self, occupied: bool) -> None:
        self.model.write_whole("occupied", self.model.moths, self.index, occupied, 1)


class Moth(PhasedModel):
    """The model of Durrett and Remenik (2009). `moths` is 1 at each occupied site."""

    stock_agent = Site
    declaration = MothParameters
    rules = (
        "Growth: each moth dies, and leaves a Poisson number of young, of mean beta, at random sites.",
        "Epidemic: each site is struck with chance alpha, which empties its whole cluster of occupied sites.",
    )
    units = {"density": "share of sites"}
    can_die_out = ("density",)
    structural = ("occupied",)
    default_network = {"kind": "regular", "nodes": 100_000, "degree": 3}
    smallest = {"network": {"kind": "complete", "nodes": 30}}

    @classmethod
    def size(cls, params: Any, nodes: int) -> Size:
        return Size(nodes, 25 * nodes, 1 / nodes)

    @classmethod
    def require_network(cls, params: Any, network: Any) -> None:
        if params.radius and (torus_side(network) or 0) <= 2 * params.radius:
            raise InputError(
                f"radius = {params.radius} needs a periodic square lattice with a side above "
                f"{2 * params.radius}. Set network.kind to 'lattice' and network.nodes to a square number, "
                "or leave radius out."
            )

    def build_state(self) -> None:
        nodes = self.network.nodes
        occupied = np.arange(nodes) < round(self.params.occupied * nodes)
        self.moths = self.rng.permuted(occupied).astype(np.uint8)

    def make_agents(self) -> None:
        self.add_agents(self.network.nodes)

    def compiled_step(self) -> bool:
        p, nodes = self.params, self.moths.size
        if p.radius:
            grid = self.moths.reshape(math.isqrt(nodes), -1)
            nearby = ndimage.uniform_filter(grid, 2 * p.radius + 1, output=float, mode="wrap").ravel()
        else:
            nearby = np.array([np.count_nonzero(self.moths) / nodes])
        # Poisson broods fill the sites independently.
        _grow(self.moths, -np.expm1(-p.beta * nearby), self._generator)
        struck = self.rng.choice(nodes, self.rng.binomial(nodes, p.alpha), replace=False, shuffle=False)
        _sicken(self.moths, struck, *self.network.adjacency)
        return bool(self.moths.any())

    def compute_observables(self) -> Observation:
        return {"density": np.count_nonzero(self.moths) / self.moths.size}

    def state(self) -> State:
        return {"moths": self.moths.copy()}

    def restore_state(self, state: State) -> None:
        self.moths[:] = state["moths"]

    def snapshot(self) -> NetworkSnapshot:
        return NetworkSnapshot(self.t, self.network, ("empty", "occupied"), self.moths.copy(), "occupied")


@kernel
def _grow(moths: np.ndarray, chances: np.ndarray, generator: np.ndarray) -> None:
    """`Site.breed` and `Site.hatch`. There is one chance for each site, or one for all."""
    stream, stride = open_stream(generator), int(chances.size > 1)
    for site in range(moths.size):
        draw, stream = uniform(stream)
        moths[site] = draw < chances[np.uint64(site * stride)]
    close_stream(generator, stream)


@kernel
def _sicken(moths: np.ndarray, struck: np.ndarray, offsets: np.ndarray, neighbors: np.ndarray) -> None:
    """`Site.sicken`, breadth first, so that sites can be fetched before their turn."""
    queue, done, count = np.empty(moths.size + 1, np.uint32), 0, 0
    # The queue is filled without a branch: each site is written, and the end moves on only if it had a moth.
    for site in struck:
        queue[count] = site
        count += moths[site]
        moths[site] = 0
    while done < count:
        prefetch(offsets, queue[np.uint64(min(done + 16, count - 1))])
        prefetch(neighbors, offsets[queue[np.uint64(min(done + 8, count - 1))]])
        site, done = queue[np.uint64(done)], done + 1
        for arc in range(offsets[site], offsets[np.uint64(site + 1)]):
            other = neighbors[np.uint64(arc)]
            queue[np.uint64(count)] = other
            count += moths[other]
            moths[other] = 0
