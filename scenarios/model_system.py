"""The system of a model and theories that are written by hand, and that depend on their parameters alone."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from ..agents.model import Model, Observation
from ..core.errors import InputError, listing
from ..core.parameters import allowed
from ..meanfield.theory import Theory
from .measures import Measure, TimeMean, Trajectory
from .settings import Settings
from .system import MAX_EVENTS, Facts, Setup, System

KEYS = ("system", "parameters", "agent")


@dataclass(frozen=True, kw_only=True)
class ModelSystem(System):
    """`name` is its name in the catalogue, by which a scenario file finds it again.

    `pace` gives a rough number of events for each unit of time.
    """

    name: str
    model: Any
    theories: Callable[[Any], dict[str, Theory | str]]
    observables: Mapping[str, str]
    pace: Callable[[Any], float]

    def keys(self) -> list[str]:
        return list(type(self.params).model_fields)

    def changed(self, changes: Mapping[str, Any]) -> Self:
        return replace(self, params=self.params.replace(**changes))

    def document(self) -> dict[str, Any]:
        agent = getattr(self.agent, "__qualname__", self.agent)
        return {"system": self.name, "agent": agent, "parameters": self.params.model_dump()}

    def facts(self, varied: Mapping[str, Any]) -> Facts:
        parameters = [
            f"{name} {'varies' if name in varied else f'= {getattr(self.params, name)}'}  "
            f"({field.description}; {allowed(field).partition(', ')[2] or allowed(field)})"
            for name, field in type(self.params).model_fields.items()
        ]
        return {"Parameters": parameters, "Observables": [listing(self.observables)]}

    def engine(self, wanted: str) -> str:
        return self.model.choose_engine(wanted, self.agent or self.model.stock_agent)

    def check(self, settings: Settings) -> None:
        super().check(settings)
        if (events := self.pace(self.params) * settings.until) > MAX_EVENTS:
            raise InputError(
                f"A run until t = {settings.until:g} can take {events:.0e} events; the limit is "
                f"{MAX_EVENTS:.0e}. Lower 'until' or the model's size."
            )

    def prepare(self, seed: int, earlier: Setup | None = None) -> "ModelSetup":
        return ModelSetup(self)


class ModelSetup(Setup):
    def __init__(self, system: ModelSystem) -> None:
        self.system, self.observables = system, system.observables

    def model(self, rng: Any, engine: str, every: float, until: float) -> Model:
        system = self.system
        return system.model(
            params=system.params, agent=system.agent, engine=engine, every=every, until=until, rng=rng
        )

    def theories(self) -> dict[str, Theory | str]:
        return self.system.theories(self.system.params)

    def census(self) -> Observation:
        return self.system.model(params=self.system.params, rng=0).census()

    def measures(self) -> list[Measure]:
        return [*map(TimeMean, self.observables), Trajectory(next(iter(self.observables)))]

    def warm_up(self, engine: str) -> None:
        self.system.model(engine=engine, rng=0).step()
