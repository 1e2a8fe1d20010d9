"""The system of a model that is written by hand: one of the catalogue's, or a user's own."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from ...agents.hand_written import HandWrittenModel
from ...agents.model import Model, Observation
from ...core.charts import Diagnosis
from ...core.errors import InputError, listing
from ...core.parameters.added import stock_part
from ...core.parameters.time_functions import require_code
from ...meanfield.theory import Theory
from ...spaces.networks.network import Network
from ...spaces.sources import as_source, require_plain_links
from ..comparison.measure import Measure
from ..run import Run
from ..settings import Settings
from .facts import Facts, parameter_lines
from .networked import NetworkedSetup, NetworkedSystem
from .setup import Setup
from .system import MAX_EVENTS, TAKEN_NAMES, parameter_table

_MAX_SAMPLES = 5000


@dataclass(frozen=True, kw_only=True)
class HandWrittenSystem(NetworkedSystem):
    """`name` is its name in the catalogue, by which a scenario file finds it again. A user's own has none.

    `theories` takes the parameters, and the network if there is one. The rest is as in `Setup`.
    """

    model: type[HandWrittenModel]
    name: str = ""
    theories: Callable[..., dict[str, Theory | str]] | None = None
    measures: Sequence[Measure] = ()
    main_theory: str = ""
    diagnose: Callable[[Any, Mapping[str, Sequence[Run]], Mapping[str, Run]], list[Diagnosis]] | None = None

    file_keys = ("system", "model", "parameters", "network", "agent")

    @classmethod
    def of(cls, model: type[HandWrittenModel], **keys: Any) -> Self:
        """With the model's own default parameters and network."""
        network = as_source(model.default_network) if model.default_network else None
        return cls(model=model, params=model.declaration(), network=network, **keys)

    @classmethod
    def parse(cls, table: Mapping[str, Any]) -> Self:
        model: type[HandWrittenModel] = table["model"]
        model.require_complete()
        # This refuses a declared parameter whose name is taken.
        parameter_table({"parameters": model.declaration.model_fields}, (*TAKEN_NAMES, *cls.file_keys))
        if "network" in table and not model.default_network:
            raise InputError(f"{model.__name__} has no network. Leave that key out, or set default_network.")
        network = as_source(table.get("network", model.default_network)) if model.default_network else None
        params = model.declaration(**parameter_table(table, TAKEN_NAMES))
        return cls(model=model, params=params, network=network, agent=table.get("agent"))

    def document(self) -> dict[str, Any]:
        origin = {"system": self.name} if self.name else {"model": self.model.__name__}
        return origin | {
            "agent": self.agent_name,
            "parameters": stock_part(self.params).model_dump(mode="json", exclude_none=True),
            "network": self.network and self.network.document(),
        }

    def facts(self, varied: Mapping[str, Any]) -> Facts:
        return {
            "Rules": list(self.model.rules),
            "Parameters": parameter_lines(self.params, varied),
            **super().facts(varied),
            "Observables": [listing([*self.model.units, *self.added.observables])] if self.name else [],
        }

    @property
    def stock_agent(self) -> type:
        return self.model.stock_agent

    def engine(self, wanted: str) -> str:
        return self.model.choose_engine(wanted, self.agent_class or self.model.stock_agent)

    def identity(self) -> Any:
        return [super().identity(), self.recipe] if self.network else super().identity()

    def user_code(self) -> list[Any]:
        code = [*super().user_code(), *filter(callable, vars(self.params).values())]
        return code if self.name else [*code, self.model, self.model.stock_agent, self.model.declaration]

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
        self._require_plain_links()
        for name, value in self.params:
            require_code(name, value)
        if settings.hysteresis:
            self._require_hysteresis(next(iter(settings.vary or ()), ""))
        self.model.require_times(settings.every, settings.until)
        self.model.require(self.params, self.extent()[0])
        if (events := self.pace() * settings.until) > MAX_EVENTS:
            raise InputError(
                f"A run until t = {settings.until:g} can take {events:.0e} events; the limit is "
                f"{MAX_EVENTS:.0e}. Lower 'until' or the model's size."
            )

    def _require_plain_links(self) -> None:
        if self.network:
            require_plain_links(self.network, self.name or self.model.__name__)

    def _require_hysteresis(self, key: str) -> None:
        if key in self.model.structural:
            raise InputError(f"No state can be carried to another value of {key}. Drop hysteresis.")
        if self.model.lacks("state") or self.model.lacks("restore_state"):
            raise InputError(
                f"Hysteresis carries the state from point to point, and {self.model.__name__} does not say "
                "how. Give it the methods state and restore_state, or drop hysteresis."
            )

    def prepare(self, seed: int, earlier: Setup | None = None) -> "HandWrittenSetup":
        self._require_plain_links()
        return HandWrittenSetup(self, self.built(seed, earlier))


class HandWrittenSetup(NetworkedSetup):
    def __init__(self, system: HandWrittenSystem, network: Network | None) -> None:
        super().__init__(system, network)
        model = system.model
        model.require_network(system.params, network)
        self.system, self.main_theory, self.can_die_out = system, system.main_theory, model.can_die_out
        self.resolution = model.size(system.params, network.nodes if network else 0).resolution
        if system.name:  # the catalogue's models declare all that they observe
            self.stock_units, self.stock_distributions = model.units, model.distributions

    @cached_property
    def observables(self) -> dict[str, str]:
        found, model = super().observables, self.system.model
        if strangers := [name for name in (*model.units, *model.can_die_out) if name not in found]:
            raise InputError(
                f"{model.__name__} names {listing(strangers)} in units or can_die_out, but it observes only "
                f"{listing(found)}. Make the names match."
            )
        return {name: model.units.get(name, found[name]) for name in (*model.units, *found)}

    def stock_model(self, rng: Any, engine: str, every: float, until: float | None) -> Model:
        system = self.system
        return system.model(
            params=system.params, network=self.network, agent=system.agent_class, engine=engine, every=every,
            until=until, rng=rng,
        )  # fmt: skip

    def stock_theories(self) -> dict[str, Theory | str]:
        if self.system.theories is None:
            return {}
        if self.network is None:
            return self.system.theories(self.params)
        return self.system.theories(self.params, self.network)

    def census(self) -> Observation:
        """Only a user's theory or observable needs the user's agents."""
        if any(self.added.theories.values()) or any(self.added.observables.values()):
            return self.sample.census
        return self.system.model(params=self.params, network=self.network, rng=0).census()

    def stock_measures(self) -> list[Measure]:
        return list(self.system.measures) or super().stock_measures()

    def diagnose(self, arms: Mapping[str, Sequence[Run]], solutions: Mapping[str, Run]) -> list[Diagnosis]:
        return self.system.diagnose(self.params, arms, solutions) if self.system.diagnose else []

    def warm_up(self, engine: str) -> None:
        if self.system.name or self.system.model.smallest:
            self.system.model(rng=0, **self.system.model.smallest).step()
