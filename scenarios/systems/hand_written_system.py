"""The system of a model and theories that are written by hand."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ...agents.hand_written import HandWrittenModel
from ...agents.model import Model, Observation
from ...core.charts import Diagnosis
from ...core.errors import InputError, listing
from ...core.parameters.time_functions import require_code
from ...meanfield.theory import Theory
from ...spaces.sources import as_source
from ..comparison.measures import Measure
from ..run import Run
from ..settings import Settings
from .facts import Facts, parameter_lines
from .networked import NetworkedSetup, NetworkedSystem
from .system import MAX_EVENTS, Setup

KEYS = ("system", "parameters", "network", "agent")

_MAX_SAMPLES = 5000


@dataclass(frozen=True, kw_only=True)
class HandWrittenSystem(NetworkedSystem):
    """`name` is its name in the catalogue, by which a scenario file finds it again.

    `theories` takes the parameters, and the network if there is one. The rest is as in `Setup`.
    """

    name: str
    model: type[HandWrittenModel]
    theories: Callable[..., dict[str, Theory | str]]
    measures: Sequence[Measure]
    main_theory: str = ""
    diagnose: Callable[[Any, Mapping[str, Sequence[Run]], Mapping[str, Run]], list[Diagnosis]] | None = None

    @classmethod
    def of(cls, model: type[HandWrittenModel], **keys: Any) -> "HandWrittenSystem":
        """With the model's own default parameters and network."""
        network = as_source(model.default_network) if model.default_network else None
        return cls(model=model, params=model.declaration(), network=network, **keys)

    def document(self) -> dict[str, Any]:
        return {
            "system": self.name,
            "agent": self.agent_name,
            "parameters": self.params.model_dump(exclude_none=True),
            "network": self.network and self.network.document(),
        }

    def facts(self, varied: Mapping[str, Any]) -> Facts:
        return {
            "Rules": list(self.model.rules),
            "Parameters": parameter_lines(self.params, varied),
            **super().facts(varied),
            "Observables": [listing(self.model.units)],
        }

    def engine(self, wanted: str) -> str:
        return self.model.choose_engine(wanted, self.agent or self.model.stock_agent)

    def identity(self) -> Any:
        return [super().identity(), self.recipe] if self.network else super().identity()

    def user_code(self) -> list[Any]:
        return [*super().user_code(), *filter(callable, vars(self.params).values())]

    def usual_step(self, until: float) -> float:
        least = self.model.usual_step
        return least * math.ceil(until / least / _MAX_SAMPLES) if least else super().usual_step(until)

    def footprint(self) -> float:
        return super().footprint() + self.model.size(self.params, self.extent()[0]).bytes

    def pace(self) -> float:
        return self.model.size(self.params, self.extent()[0]).events

    def live_keys(self) -> list[str]:
        return [key for key in super().live_keys() if key not in self.model.structural]

    def check(self, settings: Settings) -> None:
        super().check(settings)
        for name, value in self.params:
            require_code(name, value)
        for name in list(settings.vary or ())[: bool(settings.hysteresis)]:
            if name in self.model.structural:
                raise InputError(f"No state can be carried to another value of {name}. Drop hysteresis.")
        self.model.require_times(settings.every, settings.until)
        self.model.require(self.params, self.extent()[0])
        if (events := self.pace() * settings.until) > MAX_EVENTS:
            raise InputError(
                f"A run until t = {settings.until:g} can take {events:.0e} events; the limit is "
                f"{MAX_EVENTS:.0e}. Lower 'until' or the model's size."
            )

    def prepare(self, seed: int, earlier: Setup | None = None) -> "HandWrittenSetup":
        return HandWrittenSetup(self, self.built(seed, earlier))


class HandWrittenSetup(NetworkedSetup):
    def __init__(self, system: HandWrittenSystem, network: Any) -> None:
        super().__init__(system, network)
        system.model.require_network(system.params, network)
        model, self.main_theory = system.model, system.main_theory
        self.observables, self.distributions, self.can_die_out = (
            model.units,
            model.distributions,
            model.can_die_out,
        )
        self.resolution = model.size(system.params, network.nodes if network else 0).resolution

    def model(self, rng: Any, engine: str, every: float, until: float) -> Model:
        system = self.system
        return system.model(
            params=system.params, network=self.network, agent=system.agent, engine=engine, every=every,
            until=until, rng=rng,
        )  # fmt: skip

    def theories(self) -> dict[str, Theory | str]:
        return self.system.theories(self.system.params, *filter(None, [self.network]))

    def census(self) -> Observation:
        return self.system.model(params=self.system.params, network=self.network, rng=0).census()

    def measures(self) -> list[Measure]:
        return list(self.system.measures)

    def diagnose(self, arms: Mapping[str, Sequence[Run]], solutions: Mapping[str, Run]) -> list[Diagnosis]:
        return self.system.diagnose(self.system.params, arms, solutions) if self.system.diagnose else []

    def warm_up(self, engine: str) -> None:
        self.system.model(rng=0, **self.system.model.smallest).step()
