"""An insect outbreak, one insect at a time: births, deaths by crowding, and deaths by birds."""

from typing import Any

import mesa
import numpy as np
from pydantic import Field

from ...core.compiled import kernel
from ...core.errors import InputError
from ...core.parameters import Parameters, Real
from ...core.xoshiro import close_stream, exponential, open_stream, uniform
from ..agent import Agent
from ..engines.asking.agent_rates import ceiling_or_rate, passes_ceiling
from ..engines.asking.time_watch import watch_time
from ..hand_written import HandWrittenModel, Size
from ..model import Event, Observation, State
from ..snapshots import CrowdSnapshot

RULES = ("birth", "crowding", "predation")

_BUDGET = 10_000_000  # events between two chances to answer Ctrl-C


class BudwormParameters(Parameters):
    r: Real = Field(default=0.7, ge=0, le=1000, description="growth rate")
    k: Real = Field(default=10.0, ge=0.001, le=1000, description="carrying capacity, in units of x")
    omega: Real = Field(default=30.0, ge=1, le=1e6, description="the number of insects for which x is 1")
    x0: Real = Field(default=1.0, gt=0, le=1000, description="x at the start")
    reflecting: bool = Field(default=False, description="whether the last insect never dies")


class Insect(Agent):
    """Subclass it and override `rate`, which is asked again after every event."""

    hooks = ("rate", "rate_ceiling")
    model: "Budworm"  # pyright: ignore[reportIncompatibleVariableOverride]

    def rate(self, rule: str, partner: None) -> float:
        """How often this insect gives 'birth', or dies of 'crowding' or 'predation'."""
        p, x = self.model.params, self.model.insects / self.model.params.omega
        if rule == "birth":
            return p.r
        if p.reflecting and self.model.insects == 1:
            return 0
        # Birds ignore a rare insect, and can eat only so many of a common one.
        return p.r * x / p.k if rule == "crowding" else x / (1 + x**2)

    def rate_ceiling(self, rule: str, partner: None) -> float | None:
        """The most that `rate` can be until it is asked again. Give a number where that reads `model.t`."""
        return None

    def remove(self) -> None:
        mesa.Agent.remove(self)


class Budworm(HandWrittenModel):
    """Births and deaths whose mean field is dx/dt = r x (1 - x/k) - x^2/(1 + x^2), for x = insects/omega."""

    stock_agent = Insect
    declaration = BudwormParameters
    rules = (
        "There are x omega insects, and each gives birth at rate r.",
        "Each dies of crowding at rate r x/k, and of predation at rate x/(1 + x^2).",
    )
    units = {"x": "insects over omega"}
    structural = ("x0",)

    @classmethod
    def size(cls, params: Any, nodes: int) -> Size:
        return Size((1 + 2 * params.r) * max(params.k, params.x0) * params.omega, 0, 1 / params.omega)

    @classmethod
    def require(cls, params: Any, nodes: int) -> None:
        if round(params.x0 * params.omega) == 0:
            raise InputError(f"x0 = {params.x0:g} rounds to no insect at all. Raise x0 or omega.")

    def build_state(self) -> None:
        self.insects = round(self.params.x0 * self.params.omega)

    def compute_observables(self) -> Observation:
        return {"x": self.insects / self.params.omega}

    def snapshot(self) -> CrowdSnapshot:
        return CrowdSnapshot(self.t, self.insects)

    def state(self) -> State:
        return {"insects": np.array([self.insects])}

    def restore_state(self, state: State) -> None:
        self.insects = int(state["insects"][0])
        self._match_agents()

    def make_agents(self) -> None:
        self._match_agents()

    def _match_agents(self) -> None:
        """Insects are alike, so agents can be added or dropped to match the count."""
        if self._has_agents:
            present = list(self.agents)
            for insect in present[self.insects :]:
                insect.remove()
            for _ in range(self.insects - len(present)):
                self.new_agent()

    def advance_to(self, end: float) -> bool:
        if self._has_agents:
            self.insects = len(self.agents)  # a program may have added or removed some
        if self.engine == "mesa":
            watch_time(self, list(self.agents), lambda _: [(rule, None) for rule in RULES], end)
        time, before, p = self.t, self.insects, self.params
        while time < end and self.insects:
            if self.engine == "mesa":
                time = self._one_event(time, end)
            else:
                params = p.r, p.k, p.omega, p.reflecting
                self.insects, time = _run(self.insects, params, time, end, self._generator)
        if before and not self.insects:
            self.events.append(Event(time, "extinction", "x"))
        self._match_agents()
        return self.insects > 0

    def _one_event(self, time: float, end: float) -> float:
        insects = list(self.agents)
        rates = np.array([ceiling_or_rate(insect, rule, None) for insect in insects for rule in RULES], float)
        if not rates.any():
            return end
        time += self.rng.exponential(1 / rates.sum())
        if time >= end:
            return end
        who, rule = divmod(int(self.rng.choice(rates.size, p=rates / rates.sum())), len(RULES))
        self.t = time
        if not passes_ceiling(insects[who], RULES[rule], None, rates[who * len(RULES) + rule]):
            return time
        if RULES[rule] == "birth":
            self.new_agent()
        else:
            insects[who].remove()
        self.insects = len(self.agents)
        return time


@kernel
def _run(insects: int, params: tuple, time: float, end: float, generator: np.ndarray) -> tuple[int, float]:
    """Gillespie's method on the sums of `Insect.rate`. It stops at `end`, extinction or its budget."""
    r, k, omega, reflecting = params
    stream = open_stream(generator)
    for _ in range(_BUDGET):
        x = insects / omega
        death = 0.0 if reflecting and insects == 1 else r * x / k + x / (1 + x * x)
        wait, stream = exponential(stream)
        time += wait / (insects * (r + death))
        if not time < end:
            time = end
            break
        draw, stream = uniform(stream)
        insects += 1 if draw * (r + death) < r else -1
        if insects == 0:
            break
    close_stream(generator, stream)
    return insects, time
