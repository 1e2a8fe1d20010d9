"""An infection without immunity among random walkers, on a lattice or in continuous space."""

import math
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator
from scipy.spatial import KDTree

from ...core.errors import InputError
from ...core.parameters import Parameters, Real, Whole
from ...spaces.networks.lattice import RegularLattice
from ..agent import Agent
from ..grid import is_point
from ..hand_written import Size
from ..model import Observation, State
from ..phased import PhasedModel
from ..snapshots import WalkerSnapshot
from . import walker_kernels

STEPS = np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1)])


class WalkerParameters(Parameters):
    side: Whole = Field(default=100, ge=3, le=60_000, description="the side of the periodic space")
    walkers: Whole = Field(default=3000, ge=1, le=2_000_000_000, description="the number of walkers")
    infected: Whole = Field(default=100, ge=0, description="the walkers that are infected at the start")
    duration: Whole = Field(default=14, ge=2, le=250, description="the steps for which a case is counted")
    movement: Literal["lattice", "teleport", "continuous"] = Field(
        default="lattice", description="how they move"
    )
    dimensions: Whole = Field(default=2, ge=2, le=3, description="of continuous space")
    stride: Real = Field(
        default=0.63, ge=0, le=1e6, description="a continuous step's deviation along each axis"
    )
    radius: Real = Field(default=0.56, ge=1e-6, description="the reach of contact in continuous space")
    contact: Real | None = Field(
        default=None, gt=0, le=10, description="a fitted factor C, for the theory 'fitted'"
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.infected > self.walkers:
            raise InputError(f"infected = {self.infected} is over walkers = {self.walkers}. Lower it.")
        if self.dimensions == 3 and not self.continuous:
            raise InputError(
                "dimensions = 3 is not allowed on the lattice. Set movement to 'continuous' too."
            )
        if self.continuous and 2 * self.radius > self.side:
            raise InputError(f"radius = {self.radius:g} is over half the side, {self.side}. Lower it.")
        return self

    @property
    def continuous(self) -> bool:
        return self.movement == "continuous"

    @property
    def sites(self) -> float:
        """One over the chance that two walkers at random places are in contact."""
        ball = math.pi * self.radius**self.dimensions * (1 if self.dimensions == 2 else 4 / 3)
        return self.side**self.dimensions / (ball if self.continuous else 1)


class Walker(Agent):
    """`counter` is the number of steps for which it stays infected. Subclass it and override any phase."""

    hooks = ("age", "move", "infect")
    fixed_in_number = can_move = True
    model: "WalkerSIS"  # pyright: ignore[reportIncompatibleVariableOverride]

    def age(self) -> None:
        """The first phase: a case comes one step nearer to recovery."""
        self.counter = max(self.counter - 1, 0)

    def move(self) -> None:
        """The second phase: a step of the kind that `movement` names."""
        p = self.model.params
        if p.movement == "lattice":
            self.position += STEPS[self.rng.integers(5)]
        elif p.movement == "teleport":
            self.position = self.rng.integers(p.side, size=2)
        else:
            self.position += self.rng.normal(0, p.stride, p.dimensions)

    def infect(self) -> None:
        """The third phase: a healthy walker who is exposed becomes a case."""
        if self.counter == 0 and self.exposures > 0:
            self.counter = self.model.params.duration

    @property
    def exposures(self) -> int:
        """The infected walkers that it was in contact with once all had moved. Today's cases do not count."""
        return self.model.exposures.item(self.index)

    @property
    def counter(self) -> int:
        """The steps of infection that are left; 0 if it is healthy."""
        return self.model.counters.item(self.index)

    @counter.setter
    def counter(self, counter: int) -> None:
        self.model.write_whole("counter", self.model.counters, self.index, counter, 255)

    @property
    def position(self) -> np.ndarray:
        """It wraps around when it is set."""
        return self.model.positions[:, self.index].astype(float if self.model.params.continuous else int)

    @position.setter
    def position(self, position: Any) -> None:
        p, place = self.model.params, np.asarray(position)
        allowed = place.shape == (p.dimensions,) and np.isfinite(place).all()
        if not allowed or (not p.continuous and (place % 1).any()):
            kind = "finite" if p.continuous else "whole"
            raise InputError(f"A walker's position cannot be {position}. Give {p.dimensions} {kind} numbers.")
        # Twice, because the first remainder of a tiny negative number rounds to the side itself.
        self.model.positions[:, self.index] = place % p.side % p.side


class WalkerSIS(PhasedModel):
    """`positions` has a row for each axis and a column for each walker."""

    stock_agent = Walker
    declaration = WalkerParameters
    rules = (
        "Age: each infected walker's counter falls by 1, and at 0 it is susceptible again.",
        "Move: each walker stays or steps to one of four neighbouring sites, all alike.",
        "Infect: a susceptible walker that shares a site with an infected one sets its counter to the "
        "duration.",
    )
    units = {"I": "share of walkers"}
    can_die_out = ("I",)
    structural = ("side", "walkers", "infected", "duration", "movement", "dimensions")

    @classmethod
    def size(cls, params: Any, nodes: int) -> Size:
        room = 90 * params.walkers if params.continuous else 20 * params.walkers + params.side**2
        return Size(params.walkers, room, 1 / params.walkers)

    def build_state(self) -> None:
        p, shape = self.params, (self.params.dimensions, self.params.walkers)
        self.positions: np.ndarray = (
            self.rng.uniform(0, p.side, shape)
            if p.continuous
            else self.rng.integers(p.side, size=shape, dtype=np.uint16)
        )
        self.counters = np.zeros(p.walkers, np.uint8)
        self.counters[: p.infected] = p.duration
        # Each step marks the sites of the infected with a new stamp, which saves clearing the old marks.
        self._marks = np.zeros(0 if p.continuous else p.side**2 + 1, np.uint8)
        self._stamp = 0

    def make_agents(self) -> None:
        self.add_agents(self.params.walkers)
        self.exposures = np.zeros(self.params.walkers, int)

    def layout_of_sites(self) -> RegularLattice | None:
        return None if self.params.continuous else RegularLattice(self.params.side)

    def site_of(self, agent: Any) -> int:
        return RegularLattice(self.params.side).site(agent.position)

    def agents_on(self, site: int) -> list[Any]:
        x, y = RegularLattice(self.params.side).coordinate(site)
        here = np.flatnonzero((self.positions[0] == x) & (self.positions[1] == y))
        return [self.members[index] for index in here if index < len(self.members)]

    def position_of(self, agent: Any) -> tuple[float, ...]:
        return tuple(agent.position.tolist())

    def move_to(self, agent: Any, position: Any) -> bool:
        if not is_point(position, self.params.dimensions):
            return False
        agent.position = position
        return True

    def prepare_phase(self, phase: str) -> None:
        if phase == "infect":
            p, places = self.params, self.positions.T
            sources = KDTree(places[self.counters > 0], boxsize=p.side)
            self.exposures = sources.query_ball_point(
                places, p.radius if p.continuous else 0.5, return_length=True
            )

    def compiled_step(self) -> bool:
        p, positions, counters = self.params, self.positions, self.counters
        if p.continuous:
            positions[:] = (positions + self.rng.normal(0, p.stride, positions.shape)) % p.side % p.side
            walker_kernels.infect_nearby(positions, counters, p.side, p.radius, p.duration)
            return bool(counters.any())
        self._stamp = stamp = self._stamp % 255 + 1
        if stamp == 1:  # the stamps start again, so old marks would pass for new
            self._marks[:] = 0
        move = walker_kernels.walk if p.movement == "lattice" else walker_kernels.teleport
        move(positions, p.side, self._generator)
        return walker_kernels.infect_on_sites(positions, counters, p.side, p.duration, self._marks, stamp)

    def compute_observables(self) -> Observation:
        return {"I": int(np.count_nonzero(self.counters)) / self.counters.size}

    def census(self) -> Observation:
        counts = [np.count_nonzero(self.counters == c) for c in range(self.params.duration + 1)]
        return self.observe() | {"counters": np.array(counts) / self.counters.size}

    def state(self) -> State:
        return {"positions": self.positions.copy(), "counters": self.counters.copy()}

    def restore_state(self, state: State) -> None:
        self.positions[:], self.counters[:] = state["positions"], state["counters"]

    def snapshot(self) -> WalkerSnapshot:
        return WalkerSnapshot(self.t, self.params.side, self.positions.T.copy(), self.counters > 0)
