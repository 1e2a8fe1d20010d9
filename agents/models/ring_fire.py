"""The forest fire on a ring: trees grow on empty sites, and lightning burns a whole cluster at once."""

import math
from collections.abc import Iterable, Iterator
from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator

from ...core.parameters import Parameters, Real, Whole
from ...core.parameters.time_functions import TimeFunction, check_function, is_constant, rates_at
from ...spaces.networks.lattice import RegularLattice
from ..agent import Agent
from ..engines.asking.agent_rates import RateTree, ceiling_or_rate, passes_ceiling
from ..engines.asking.time_watch import watch_time
from ..hand_written import HandWrittenModel, Size
from ..model import Observation, State
from ..snapshots import RingSnapshot
from . import ring_kernels

SINE = "gamma * (1 + amplitude * sin(frequency * t))"

_TICKS = 1024  # a lightning rate that varies is held for 1 / _TICKS at a time
_SETTLING = 50.0  # the time for which a forest grows and burns before it counts as settled
_BUDGET = 1e8  # events between two chances to answer Ctrl-C
_MAX_PAIR_TABLE = 1500


class RingParameters(Parameters):
    sites: Whole = Field(default=100_000, ge=3, le=2_000_000_000, description="the length of the ring")
    gamma: Real = Field(default=0.05, ge=0, le=100, description="lightning rate per tree, over growth rate")
    amplitude: Real = Field(default=0.0, ge=0, le=1, description="the lightning's swing, as a share of gamma")
    frequency: Real = Field(default=1.0, ge=0, le=100, description="the lightning's angular frequency")
    lightning: TimeFunction = Field(default=SINE, description="the lightning rate at time t")
    cutoff: Whole = Field(
        default=1, ge=1, description="start from a settled forest, less its clusters of this size or more"
    )
    truncation: Whole | None = Field(
        default=None, ge=2, le=100_000, description="the largest cluster followed; by default to suit gamma"
    )

    @model_validator(mode="after")
    def _usable(self) -> Self:
        check_function("lightning", vars(self))
        return self

    @property
    def largest(self) -> int:
        """The largest cluster followed. By default, larger ones are too rare to matter."""
        suited = min(max(math.ceil(5.5 / self.gamma**0.85), 30), 5000) if self.gamma > 0 else 70
        return self.truncation or suited

    @property
    def varies(self) -> bool:
        return self.amplitude > 0 if self.lightning == SINE else not is_constant(self.lightning)

    def lightning_at(self, times: Any) -> np.ndarray:
        if self.lightning == SINE and not self.varies:  # continuation may step just past gamma = 0
            return np.full(np.size(times), self.gamma)
        return rates_at("lightning", vars(self), np.atleast_1d(np.asarray(times, float)))


class Cell(Agent):
    """A site of the ring. Subclass it and override `rate` or `fire` to change how it behaves."""

    hooks = ("rate", "fire", "rate_ceiling")
    fixed_in_number = True
    model: "RingFire"  # pyright: ignore[reportIncompatibleVariableOverride]

    def rate(self, rule: str, partner: None) -> float:
        """The rate of 'growth', or of 'lightning' as a multiple of the present lightning rate.

        It is asked again whenever this cell or a neighbour changes.
        """
        if rule == "growth":
            return 0 if self.tree else 1
        return 1 if self.tree else 0

    def rate_ceiling(self, rule: str, partner: None) -> float | None:
        """The most that `rate` can be until it is asked again. Give a number where that reads `model.t`."""
        return None

    def fire(self, rule: str, partner: None) -> None:
        """Carry out `rule`."""
        if rule == "growth":
            self.tree = True
        else:
            for cell in self.cluster():
                cell.tree = False

    def cluster(self) -> list["Cell"]:
        """The unbroken run of trees that this one stands in."""
        found: list[Cell] = [self] if self.tree else []
        cells = self.model.members
        for direction in (-1, 1):
            index = (self.index + direction) % len(cells)
            while 0 < len(found) < len(cells) and cells[index].tree:
                found.append(cells[index])
                index = (index + direction) % len(cells)
        return found

    @property
    def neighbors(self) -> list["Cell"]:
        """The two sites next to it on the ring."""
        return [self.model.members[site] for site in self.model.layout_of_sites().neighbors(self.index)]

    @property
    def tree(self) -> bool:
        """Whether a tree stands here."""
        return self.model.grown.item(self.index) <= self.model.t

    @tree.setter
    def tree(self, tree: bool) -> None:
        self.model.set_tree(self.index, tree)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.index}, {'a tree' if self.tree else 'empty'}>"


class RingFire(HandWrittenModel):
    """Site n has a tree from the time `grown[n]`. The compiled engine draws that time as the site empties.

    `firings` counts the trees grown and the fires so far.
    """

    stock_agent = Cell
    declaration = RingParameters
    rules = (
        "An empty site of the ring grows a tree at rate 1.",
        "Lightning strikes each tree at rate gamma, and burns its whole cluster at once.",
    )
    smallest = {"sites": 100}
    units = {"empty": "share of sites", "clusters": "per site, by size"}
    distributions = ("clusters",)
    structural = ("sites", "cutoff")

    @classmethod
    def size(cls, params: Any, nodes: int) -> Size:
        return Size(params.sites * (1 + params.gamma), 20 * params.sites, 1 / params.sites)

    def build_state(self) -> None:
        p = self.params
        self.firings = 0
        self._touched: list[int] = []
        self.grown = np.full(p.sites, np.inf)
        trees = np.zeros(p.sites, bool)
        if p.cutoff > 1:
            self.grown = self.rng.exponential(size=p.sites) - _SETTLING
            ring_kernels.strike(self.grown, p.lightning_at(0), -_SETTLING, 0.0, self._generator)
            trees = self.grown <= 0
            sizes = _cluster_sizes(trees)
            # The trees before the first empty site belong to the last cluster.
            trees[trees] = np.roll(np.repeat(sizes < p.cutoff, sizes), int(trees.argmin()))
        self.restore_state({"trees": trees})

    def restore_state(self, state: State) -> None:
        waits = np.inf if self.engine == "mesa" else self.rng.exponential(size=self.grown.size)
        self.grown[:] = np.where(state["trees"], -np.inf, self.t + waits)

    def state(self) -> State:
        return {"trees": self.grown <= self.t}

    def snapshot(self) -> RingSnapshot:
        return RingSnapshot(self.t, self.grown <= self.t)

    def set_tree(self, site: int, tree: bool) -> None:
        wait = math.inf if self.engine == "mesa" else self.rng.exponential()
        self.grown[site] = -math.inf if tree else self.t + wait
        self._touched.append(site)
        self._observation = None

    def layout_of_sites(self) -> RegularLattice:
        return RegularLattice(self.params.sites, dimensions=1)

    def make_agents(self) -> None:
        self.add_agents(self.params.sites)

    def compute_observables(self) -> Observation:
        counts = ring_kernels.count_clusters(self.grown, self.t, self.params.largest)
        return {"empty": int(counts.sum()) / self.grown.size, "clusters": counts[:-1] / self.grown.size}

    def census(self) -> Observation:
        """Also counts the clusters on both sides of empty sites. One past the truncation counts as burnt."""
        largest, trees = self.params.largest, self.grown <= self.t
        if not trees.any():
            return self.observe()
        sizes = _cluster_sizes(trees)
        sizes = np.repeat(np.where(sizes > largest, 0, sizes), np.where(sizes > largest, sizes + 1, 1))
        if trees.all():
            sizes = np.zeros(trees.size, int)
        counted = {"clusters": np.bincount(sizes, minlength=largest + 1) / trees.size}
        if largest <= _MAX_PAIR_TABLE:
            pairs = np.bincount(sizes * (largest + 1) + np.roll(sizes, 1), minlength=(largest + 1) ** 2)
            counted["pairs"] = pairs.reshape(largest + 1, -1) / trees.size
        return self.observe() | counted

    def advance_to(self, end: float) -> bool:
        self._touched.clear()
        if self.engine == "mesa":
            self._ask_cells(end)
            return True
        self.firings -= np.count_nonzero(self.grown <= self.t)
        for start, stop, rates in self._lightning(end):
            self.firings += ring_kernels.strike(self.grown, rates, start, stop, self._generator)
        self.firings += np.count_nonzero(self.grown <= end)
        return True

    def _lightning(self, end: float) -> Iterator[tuple[float, float, np.ndarray]]:
        """Stretches of time up to `end`, each with the lightning rate in equal parts of it."""
        p, start = self.params, self.t
        longest = min(_BUDGET / self.size(p, 0).events, 100 if p.varies else math.inf)
        while start < end:
            stop = min(start + longest, end)
            parts = math.ceil((stop - start) * _TICKS) if p.varies else 1
            yield start, stop, p.lightning_at(start + (stop - start) * (np.arange(parts) + 0.5) / parts)
            start = stop

    def _ask_cells(self, end: float) -> None:
        """Gillespie's direct method. Lightning is proposed at its highest rate and thinned."""
        cells = self.members
        growth, lightning = RateTree(len(cells)), RateTree(len(cells))

        def ask(sites: Iterable[int]) -> None:
            for site in sites:
                growth[site] = ceiling_or_rate(cells[site], "growth", None)
                lightning[site] = ceiling_or_rate(cells[site], "lightning", None)

        watch_time(self, cells, lambda _: [("growth", None), ("lightning", None)], end)
        ask(range(len(cells)))
        for start, stop, rates in self._lightning(end):
            time, peak = start, float(rates.max())
            while (total := growth.total + peak * lightning.total) > 0:
                time += self.rng.exponential() / total
                if time >= stop:
                    break
                self.t = time
                position = self.rng.random() * total - growth.total  # below 0 for growth
                now = rates.item(min(int((time - start) / (stop - start) * rates.size), rates.size - 1))
                if position < 0:
                    rule, site_rates = "growth", growth
                    site, _ = growth.find(position + growth.total)
                elif position < now * lightning.total:
                    rule, site_rates = "lightning", lightning
                    site, _ = lightning.find(position / now)
                else:
                    continue
                if not passes_ceiling(cells[site], rule, None, site_rates[site]):
                    continue
                self.expect_nothing("fire", cells[site].fire(rule, None))
                self.firings += 1
                ask({site} | {(n + d) % len(cells) for n in self._touched for d in (-1, 0, 1)})
                self._touched.clear()


def _cluster_sizes(trees: np.ndarray) -> np.ndarray:
    """The run of trees after each empty site. A full ring is one cluster."""
    gaps = np.flatnonzero(~trees)
    return np.diff(gaps, append=gaps[0] + trees.size) - 1 if gaps.size else np.array([trees.size])
