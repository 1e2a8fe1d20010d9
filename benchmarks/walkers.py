"""Walkers under rules

SIRS among two walkers for each site of a periodic square lattice, with the rates of `walker-sirs`. An event
is a hop or a change of state. The rival is a Mesa model as its tutorial would write it: `CellAgent`s on a
grid, which all take a step of 0.05 units of time in random order. That is not exact, and a shorter step would
slow it further. Both collect the three shares once per unit of time, and neither time includes building. Then
the cost of an event at ten times the size, and the peak memory of a whole process that builds 1e7 walkers and
runs them. The kernel takes 95% of our time. The fullest site sets the rate of proposals, so only one in four
or five fires, and at larger sizes each also waits for the memory.
"""

import math
import resource
import statistics
import subprocess
import sys
import time

import mesa
from harness import header, ratio, row
from mesa.discrete_space import CellAgent, OrthogonalVonNeumannGrid

import micromacro as mm

STEP, BETA, HOP = 0.05, 2, 4
NEXT = {"I": ("R", 1), "R": ("S", 0.5)}


class Person(CellAgent):
    def __init__(self, model: "Town", cell: object, state: str) -> None:
        super().__init__(model)
        self.cell, self.state = cell, state

    def step(self) -> None:
        if self.random.random() < HOP * STEP:
            self.cell = self.cell.neighborhood.select_random_cell()
            self.model.events += 1
        if self.state == "S":
            new, rate = "I", BETA * sum(other.state == "I" for other in self.cell.agents)
        else:
            new, rate = NEXT[self.state]
        if self.random.random() < 1 - math.exp(-rate * STEP):
            self.state = new
            self.model.events += 1


class Town(mesa.Model):
    def __init__(self, side: int, rng: int) -> None:
        super().__init__(rng=rng)
        self.grid, self.events = OrthogonalVonNeumannGrid((side, side), torus=True, random=self.random), 0
        for number in range(2 * side**2):
            Person(self, self.grid.all_cells.select_random_cell(), "S" if number % 5 else "I")
        shares = {x: lambda model, x=x: sum(one.state == x for one in model.agents) for x in "SIR"}
        self.datacollector = mesa.DataCollector(shares)

    def step(self) -> None:
        for _ in range(round(1 / STEP)):
            self.agents.shuffle_do("step")
        self.datacollector.collect(self)


def ours(side: int, seed: int) -> mm.WalkerModel:
    changes = {"network.nodes": side**2, "walkers": 2 * side**2, "every": 1, "until": 1000}
    return mm.load("walker-sirs").set(changes).model(rng=seed)


def speed(model: mesa.Model, steps: int) -> float:
    """Events per CPU second, after a first step that fills the caches."""
    model.step()
    events = (lambda: model.events) if isinstance(model, Town) else (lambda: model.crowd.firings)
    before, start = events(), time.process_time()
    for _ in range(steps):
        model.step()
    return (events() - before) / (time.process_time() - start)


def at_scale() -> None:
    model = ours(2237, 1)
    rate, peak = speed(model, 1), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
    peak /= 1024 if sys.platform == "darwin" else 1
    row(f"{model.start_count:,}", f"{rate:,.0f}", f"{peak / 1e9:.2f}", "below 1")


def main() -> None:
    header("walkers", "micromacro", "Mesa", "ratio", "target")
    rounds = [(speed(ours(100, seed), 10), speed(Town(100, seed), 3)) for seed in range(3)]
    speeds = [list(own) for own in zip(*rounds, strict=True)]
    row("20,000", *(f"{statistics.median(own):,.0f}" for own in speeds), ratio(*speeds), "300")
    print()
    header("walkers", "ten times as many: cost of an event", "target")
    for side, larger in ((100, 316), (316, 1000)):
        rounds = [(speed(ours(side, seed), 3), speed(ours(larger, seed), 3)) for seed in range(3)]
        row(f"{2 * side**2:,}", ratio(*(list(own) for own in zip(*rounds, strict=True))), "about 1")
    print()
    header("walkers", "events per second", "peak memory, GB", "target")
    sys.stdout.flush()
    subprocess.run([sys.executable, __file__, "at scale"], check=True)


if __name__ == "__main__":
    at_scale() if sys.argv[1:] else main()
