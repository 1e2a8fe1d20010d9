"""Discrete time

Whole steps per CPU second, with the observables collected. The Mesa rival is an idiomatic grid model, and
the others are vectorised numpy and scipy. The memory is that of a whole `run` of two replicates.
"""

import subprocess
import sys
from functools import partial
from typing import Any

import mesa
import numpy as np
from harness import compare, header, row
from mesa.discrete_space import CellAgent, OrthogonalVonNeumannGrid
from scipy import sparse

import micromacro as mm


class GridWalker(CellAgent):
    def __init__(self, model: mesa.Model, cell: Any, counter: int) -> None:
        super().__init__(model)
        self.cell, self.counter = cell, counter

    def move(self) -> None:
        self.counter = max(self.counter - 1, 0)
        self.cell = self.cell.get_neighborhood(include_center=True).select_random_cell()

    def infect(self) -> None:
        if self.counter == 0 and any(0 < other.counter < 14 for other in self.cell.agents):
            self.counter = 14


class GridModel(mesa.Model):
    def __init__(self) -> None:
        super().__init__(rng=1)
        cells = OrthogonalVonNeumannGrid((100, 100), torus=True, random=self.random).all_cells
        for number in range(5000):
            GridWalker(self, cells.select_random_cell(), 14 * (number < 100))
        self.datacollector = mesa.DataCollector({"I": lambda m: sum(a.counter > 0 for a in m.agents)})

    def step(self) -> None:
        self.agents.do("move")
        self.agents.do("infect")
        self.datacollector.collect(self)


class Vectorised:
    def __init__(self, model: Any) -> None:
        offsets, neighbors = (part.astype(np.int32) for part in model.network.adjacency)
        self.links = sparse.csr_array((np.ones(neighbors.size, np.int8), neighbors, offsets))
        self.state, self.rng = next(iter(model.state().values())), np.random.default_rng(1)


class VectorisedDelays(Vectorised):
    def step(self) -> None:
        counters = self.state
        sick = self.links @ ((counters > 0) & (counters <= 4)).view(np.int8)
        caught = (counters == 0) & (self.rng.random(counters.size, np.float32) < sick * np.float32(0.04))
        self.state = (counters + (counters > 0) + caught) * (counters < 11)
        self.shares = np.bincount(self.state) / counters.size


class VectorisedMoth(Vectorised):
    def step(self) -> None:
        occupied = np.flatnonzero(self.rng.random(self.state.size) < -np.expm1(-2 * self.state.mean()))
        count, labels = sparse.csgraph.connected_components(self.links[occupied][:, occupied], directed=False)
        struck = np.zeros(count, bool)
        struck[labels[self.rng.random(occupied.size) < 0.004]] = True
        self.state = np.zeros_like(self.state)
        self.state[occupied[~struck[labels]]] = 1


def stepping(model: Any, steps: int) -> Any:
    def work(count: int, seed: int) -> int:
        return len([model.step() for _ in range(count)])

    work(40, 0)
    return partial(work, steps)


def main() -> None:
    header("first", "second", "first, steps a second", "second", "ratio", "target")
    walkers = mm.load("walker-sis").model(rng=1, walkers=5000, until=1e6, every=1)
    compare(
        "5,000 walkers",
        "a Mesa grid",
        [stepping(walkers, 10_000), stepping(GridModel(), 20)],
        "1,000 or more",
    )
    for name, rival in (("delayed-sirs", VectorisedDelays), ("moth", VectorisedMoth)):
        model = mm.load(name).model(rng=1, until=1e6, every=1, **{"network.nodes": 10**6})
        compare(
            f"{name}, 1e6 nodes",
            "numpy and scipy",
            [stepping(model, 100), stepping(rival(model), 30)],
            "3 or more",
        )
    run = (
        "import micromacro as mm; mm.load('walker-sis').run(50, walkers=1e7, side=7000, infected=1e6, "
        "replicates=2)"
    )
    peak = "; print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    kilobytes = subprocess.run([sys.executable, "-c", run + peak], check=True, capture_output=True).stdout
    row("peak GB of 1e7 walkers", "", f"{int(kilobytes) * 1024 / 1e9:.2f}", "", "", "1 or less")


if __name__ == "__main__":
    main()
