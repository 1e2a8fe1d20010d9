"""SIRS in discrete time, where infection and immunity each last a fixed number of steps."""

from typing import Any, Literal

import numpy as np
from pydantic import Field

from ...core.compiled import kernel, prefetch
from ...core.parameters import Parameters, Real, Whole
from ...core.xoshiro import close_stream, open_stream, uniform
from ..agent import Agent
from ..hand_written import Size
from ..model import Observation, State
from ..phased import PhasedModel
from ..snapshots import NetworkSnapshot

_BLOCK = 4096  # nodes at a time, which stay in the cache


class DelayedParameters(Parameters):
    mu: Real = Field(default=0.4, ge=0, le=1, description="infection probability")
    tau_i: Whole = Field(default=4, ge=1, le=120, description="the steps for which a case is infectious")
    tau_r: Whole = Field(default=7, ge=0, le=120, description="the steps for which it is then immune")
    contagion: Literal["linear", "nonlinear"] = Field(
        default="linear", description="mu m/k, or 1 - (1 - mu)^m, with m of k partners infectious"
    )
    annealed: bool = Field(default=False, description="whether partners are drawn afresh at each step")
    infected: Real | None = Field(
        default=None,
        ge=0,
        le=1,
        description="the share of new cases at the start; by default any counter is as likely",
    )

    @property
    def cycle(self) -> int:
        return self.tau_i + self.tau_r


class Person(Agent):
    """`counter` is 0 while susceptible, and then counts the steps since infection."""

    hooks = ("meet", "update")
    fixed_in_number = True
    model: "DelayedSIRS"  # pyright: ignore[reportIncompatibleVariableOverride]
    caught = False

    def meet(self) -> None:
        """Decide whether it is infected. No counter changes yet, so everyone meets the old states."""
        if self.counter == 0 and (partners := self.partners()):
            p, sick = self.model.params, sum(other.infectious for other in partners)
            chance = p.mu * sick / len(partners) if p.contagion == "linear" else 1 - (1 - p.mu) ** sick
            self.caught = self.rng.random() < chance

    def update(self) -> None:
        """The second phase: a new case starts its counter, and any running counter goes on."""
        if self.caught or self.counter > 0:
            self.counter = 0 if self.counter == self.model.params.cycle else self.counter + 1
        self.caught = False

    def partners(self) -> list["Person"]:
        """Its neighbours or, if annealed, as many people drawn in proportion to their degrees."""
        network, people = self.model.network, self.model.members
        indices = network.neighbors(self.index)
        if self.model.params.annealed and indices.size:
            indices = network.adjacency[1][self.rng.integers(2 * network.links, size=indices.size)]
        return [people[index] for index in indices.tolist()]

    @property
    def infectious(self) -> bool:
        """Whether it is within the first `tau_i` steps of its infection."""
        return 0 < self.counter <= self.model.params.tau_i

    @property
    def counter(self) -> int:
        """The steps since it was infected; 0 if it is susceptible."""
        return self.model.counters.item(self.index)

    @counter.setter
    def counter(self, counter: int) -> None:
        self.model.write_whole("counter", self.model.counters, self.index, counter, self.model.params.cycle)


class DelayedSIRS(PhasedModel):
    """The epidemic of Nagy (2009, chapter 4). `sigma` tells how far the counters run in step."""

    stock_agent = Person
    declaration = DelayedParameters
    rules = (
        "A susceptible node is infected with chance mu m/k, or 1 - (1 - mu)^m, if m of its k partners are "
        "infectious.",
        "It is infectious for tau_i steps, immune for tau_r steps, and then susceptible for at least one.",
        "All nodes update together, from the old states.",
    )
    units = dict.fromkeys("ISR", "share of nodes") | {"sigma": "synchronisation"}
    can_die_out = ("I",)
    structural = ("tau_i", "tau_r", "infected")
    default_network = {"kind": "regular", "nodes": 15_000, "degree": 10}
    smallest = {"network": {"kind": "complete", "nodes": 30}}

    @classmethod
    def size(cls, params: Any, nodes: int) -> Size:
        return Size(nodes, 30 * nodes, 1 / nodes)

    def build_state(self) -> None:
        p, nodes = self.params, self.network.nodes
        if p.infected is None:
            self.counters = self.rng.integers(p.cycle + 1, size=nodes, dtype=np.uint8)
        else:
            self.counters = self.rng.permuted(np.arange(nodes) < round(p.infected * nodes)).astype(np.uint8)

    def make_agents(self) -> None:
        self.add_agents(self.network.nodes)

    def _infectious(self) -> np.ndarray:
        return self.counters - np.uint8(1) < self.params.tau_i  # 0 wraps round to 255

    def compiled_step(self) -> bool:
        p, network, infectious = self.params, self.network, self._infectious()
        sizes, linear = np.arange(network.degree_counts.size), p.contagion == "linear"
        # An annealed partner is infectious with this chance, whoever it is.
        reached = 1
        if p.annealed:
            reached = _link_ends(infectious, network.adjacency[0]) / max(2 * network.links, 1)
        chances = 1 - (1 - p.mu * reached) ** (sizes.clip(max=1) if linear else sizes)
        contagion = chances, linear, p.annealed
        _step(self.counters, infectious, network.adjacency, contagion, p.cycle, self._generator)
        return _any_within(self.counters, p.tau_i)

    def is_still(self) -> bool:
        return not self.counters.any()

    def compute_observables(self) -> Observation:
        p, shares = self.params, _histogram(self.counters)[: self.params.cycle + 1] / self.counters.size
        sigma = abs(shares[1:] @ np.exp(2j * np.pi * np.arange(1, p.cycle + 1) / p.cycle))
        return {
            "I": shares[1 : p.tau_i + 1].sum(),
            "S": shares[0],
            "R": shares[p.tau_i + 1 :].sum(),
            "sigma": sigma,
        }

    def census(self) -> Observation:
        """With the share at each counter (columns) among the nodes of each degree that occurs."""
        sizes, width = self.network.degree_counts, self.params.cycle + 1
        counts = np.bincount(self.network.degrees * width + self.counters, minlength=sizes.size * width)
        return self.observe() | {"counters": counts.reshape(-1, width)[sizes > 0] / sizes[sizes > 0, None]}

    def state(self) -> State:
        return {"counters": self.counters.copy()}

    def restore_state(self, state: State) -> None:
        self.counters[:] = state["counters"]

    def snapshot(self) -> NetworkSnapshot:
        codes = (self.counters > 0).astype(np.uint8) + (self.counters > self.params.tau_i)
        return NetworkSnapshot(self.t, self.network, ("S", "I", "R"), codes, "I")


@kernel
def _step(
    counters: np.ndarray, infectious: np.ndarray, adjacency: tuple, contagion: tuple, cycle: int,
    generator: np.ndarray,
) -> None:  # fmt: skip
    """`Person.meet` and `Person.update`. `chances[m]` is the chance of infection by m infectious partners.

    A node first draws against its highest chance, so most never look at their neighbours. Under linear
    contagion it looks at one, at random, which has the same law.
    """
    chances, linear, annealed = contagion
    offsets = adjacency[0]
    stream = open_stream(generator)
    # Both lists are filled without a branch: each node is written, and the end moves on only if it belongs.
    candidates, draws = np.empty(_BLOCK + 1, np.uint32), np.empty(_BLOCK + 1)
    for start in range(0, counters.size, _BLOCK):
        block, found, kept = counters[start : start + _BLOCK], 0, 0
        for n in range(block.size):
            candidates[np.uint64(found)] = start + n
            found += block[n] == 0
        for n in range(block.size):
            block[n] = 0 if block[n] == 0 or block[n] == cycle else block[n] + 1
        for node in candidates[:found]:
            draw, stream = uniform(stream)
            candidates[np.uint64(kept)], draws[np.uint64(kept)] = node, draw
            kept += draw < chances[offsets[np.uint64(node + 1)] - offsets[node]]
        if annealed:
            for node in candidates[:kept]:
                counters[node] = 1
        elif linear:
            _look_at_one(candidates[:kept], draws, 1 / chances[-1], counters, infectious, adjacency)
        else:
            _look_at_all(candidates[:kept], draws, chances, counters, infectious, adjacency)
    close_stream(generator, stream)


@kernel
def _look_at_one(
    nodes: np.ndarray, draws: np.ndarray, scale: float, counters: np.ndarray, infectious: np.ndarray,
    adjacency: tuple,
) -> None:  # fmt: skip
    """Infect each node if one random neighbour is infectious. Its draw, times `scale`, chooses which.

    Each array is read in a loop of its own, so that many reads from memory overlap.
    """
    offsets, neighbors = adjacency
    found = np.empty(nodes.size, np.int64)
    for rank in range(nodes.size):
        first, last = offsets[nodes[rank]], offsets[np.uint64(nodes[rank] + 1)]
        found[rank] = first + min(int(draws[rank] * scale * (last - first)), last - first - 1)
        prefetch(neighbors, found[rank])
    for rank in range(nodes.size):
        found[rank] = neighbors[np.uint64(found[rank])]
    for rank in range(nodes.size):
        counters[nodes[rank]] = infectious[np.uint64(found[rank])]


@kernel
def _look_at_all(
    nodes: np.ndarray, draws: np.ndarray, chances: np.ndarray, counters: np.ndarray, infectious: np.ndarray,
    adjacency: tuple,
) -> None:  # fmt: skip
    """Infect each node if its draw is below the chance that its infectious neighbours give."""
    offsets, neighbors = adjacency
    for rank in range(nodes.size):
        prefetch(neighbors, offsets[nodes[np.uint64(min(rank + 32, nodes.size - 1))]])
        node, sick = nodes[rank], 0
        for arc in range(offsets[node], offsets[np.uint64(node + 1)]):
            sick += infectious[neighbors[np.uint64(arc)]]
        counters[node] = draws[rank] < chances[np.uint64(sick)]


@kernel
def _any_within(counters: np.ndarray, top: int) -> bool:
    for counter in counters:  # noqa: SIM110
        if 0 < counter <= top:
            return True
    return False


@kernel
def _link_ends(chosen: np.ndarray, offsets: np.ndarray) -> int:
    total = 0
    for node in range(chosen.size):
        total += np.int64(offsets[node + 1] - offsets[node]) * chosen[node]
    return total


@kernel
def _histogram(counters: np.ndarray) -> np.ndarray:
    """Each count is spread over eight tallies in turn, so equal counters in a row do not wait on one."""
    tallies, whole = np.zeros((256, 8), np.uint32), counters.size // 8 * 8
    for word in counters[:whole].view(np.uint64):
        for place in range(8):
            tallies[(word >> np.uint64(8 * place)) & np.uint64(255), place] += 1
    for counter in counters[whole:]:
        tallies[counter, 0] += 1
    return tallies.sum(axis=1)
