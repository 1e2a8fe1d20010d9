"""The system of a declared rule set on a network."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from pydantic import Field, field_validator

from ...agents.engines.choice import ENGINES, choose_engine
from ...agents.engines.engine import Engine
from ...agents.model import Observation
from ...agents.rules.initial import Initial
from ...agents.rules.node import Node
from ...agents.rules.rule_model import RuleModel
from ...core.charts import Diagnosis
from ...core.errors import InputError, listing
from ...core.parameters import DeclaredParameters, Parameters, Real, declare
from ...core.parameters.added import stock_part
from ...core.rules.process import Process
from ...core.rules.rule import OnLink
from ...core.rules.rule_set import RuleSet
from ...core.rules.spread import spread_of
from ...meanfield.derived.offered import derive
from ...meanfield.theory import Theory
from ...spaces.networks.network import Network
from ...spaces.sources import as_source
from ..comparison.closure_checks import check_closures
from ..comparison.measure import Measure
from ..comparison.measures import TimeMean, Trajectory
from ..comparison.outbreak_measures import Final, OutbreakChance, Peak
from ..names import require_plain
from ..run import Run
from ..settings import Settings
from .facts import Facts, parameter_lines
from .networked import NetworkedSetup, NetworkedSystem, take_under
from .setup import Setup
from .system import MAX_EVENTS, TAKEN_NAMES, parameter_table

_MODEL_KEYWORDS = ("algorithm", "params", "rng", "self")
_EXAMPLES = {
    "rules": 'rules = ["S + I -> I + I @ beta", "I -> S @ gamma"]',
    "initial": "initial = { S = 0.9, I = 0.1 }",
}


class _Options(Parameters):
    pair_closure: Real | None = Field(default=None, ge=0, le=100, description="c in [ABC] = c [AB][BC]/[B]")
    agent: str | None = None
    follow: tuple[str, ...] = Field(default=(), max_length=1000, description="up to 1,000 node labels")

    @field_validator("follow", mode="before")
    @classmethod
    def _labels(cls, value: Any) -> Any:
        return [str(label) for label in (value if isinstance(value, list | tuple | range) else [value])]


@dataclass(frozen=True, kw_only=True)
class RuleSystem(NetworkedSystem):
    rules: RuleSet
    initial: Initial
    pair_closure: float | None = None
    follow: tuple[str, ...] = ()
    engines: tuple[type[Engine], ...] = field(default_factory=lambda: tuple(ENGINES))
    """The list as it was when the scenario was made, so that workers choose from the same one."""

    file_keys = ("rules", "states", "parameters", "initial", "network", "pair_closure", "follow", "agent")
    fixed_keys = ("follow", "initial", *NetworkedSystem.fixed_keys)

    def __post_init__(self) -> None:
        self.rules.rates(dict(self.params))

    @classmethod
    def parse(cls, table: Mapping[str, Any]) -> Self:
        for key, example in _EXAMPLES.items():
            if key not in table:
                raise InputError(f"The key '{key}' is missing. Add a line like {example}.")
        parameters = parameter_table(table, reserved=(*TAKEN_NAMES, *cls.file_keys, *_MODEL_KEYWORDS))
        rules = RuleSet.parse(table["rules"], table.get("states"))
        options = _Options(**{key: table[key] for key in _Options.model_fields if key in table})
        return cls(
            params=declare(parameters),
            rules=rules,
            initial=Initial.parse(table["initial"], rules),
            network=as_source(table.get("network", {"kind": "erdos-renyi"})),
            **dict(options),
        )

    def keys(self) -> list[str]:
        initial = (f"initial.{state}{part}" for part in ("", ".count") for state in self.rules.states)
        return [*super().keys(), "initial", *initial, "pair_closure", "follow"]

    def changed(self, changes: Mapping[str, Any]) -> Self:
        rest = dict(changes)
        initial = Initial.parse(rest.pop("initial"), self.rules) if "initial" in rest else self.initial
        if states := take_under("initial.", rest):
            initial = Initial.parse(initial.changed(states), self.rules)
        options = dict(
            _Options(**{key: rest.pop(key, getattr(self, key)) for key in ("pair_closure", "follow")})
        )
        del options["agent"]
        return replace(super().changed(rest), initial=initial, **options)

    def document(self) -> dict[str, Any]:
        declared = stock_part(self.params)
        assert isinstance(declared, DeclaredParameters)
        return {
            "states": dict(zip(self.rules.states, self.rules.meanings, strict=False))
            or list(self.rules.states),
            "rules": [rule.text for rule in self.rules.rules],
            "pair_closure": self.pair_closure,
            "follow": list(self.follow) or None,
            "agent": self.agent_name,
            "parameters": declared.document(),
            "initial": self.initial.document(),
            "network": self.network and self.network.document(),
        }

    def facts(self, varied: Mapping[str, Any]) -> Facts:
        used = {name for rule in self.rules.rules for name in rule.rate.names}
        initial_varies = any(key.startswith("initial.") for key in varied)
        unused = dict(stock_part(self.params)).keys() - used
        observables = [
            *map(self.rules.spelled, self.rules.states),
            *self.rules.links,
            *self.added.observables,
        ]
        return {
            "Rules": [rule.text for rule in self.rules.rules],
            "Parameters": parameter_lines(self.params, varied, unused),
            "Initial state": [] if initial_varies else [str(self.initial)],
            **super().facts(varied),
            "Observables": [listing(observables, 40)],
        }

    @property
    def stock_agent(self) -> type:
        return Node

    def process(self, build_network: Callable[[], Network]) -> Process:
        own_agent = RuleModel.own_agent(self.agent) if isinstance(self.agent, type) else self.agent
        power_law = getattr(self.network, "power_law", None)
        return Process(self.rules, self.params, build_network, own_agent, self.pair_closure, power_law)

    def engine(self, wanted: str) -> str:
        RuleModel.own_agent(self.agent_class or Node)
        process = self.process(lambda: as_source(self.network).build(0))
        return choose_engine(process, wanted, self.engines).name

    def code_to_pack(self) -> list[Any]:
        return [*super().code_to_pack(), *self.engines]

    def identity(self) -> Any:
        return [super().identity(), self.initial.document(), self.recipe]

    @property
    def link_cost(self) -> float:
        """Rewiring keeps a copy of the links and a hash set of them."""
        return 2.5 if self.rules.rewires else 1

    def pace(self) -> float:
        (nodes, links), rates = self.extent(), self.rules.rates(dict(self.params))
        subjects = [links if isinstance(rule.subject, OnLink) else nodes for rule in self.rules.rules]
        return sum(rate * count for rate, count in zip(rates, subjects, strict=True))

    def check(self, settings: Settings) -> None:
        super().check(settings)
        until, nodes = settings.until, self.extent()[0]
        self.initial.counts(nodes)
        slowest = min(filter(None, self.rules.rates(dict(self.params))), default=0)
        if (events := nodes * slowest * until) > MAX_EVENTS:
            raise InputError(
                f"{nodes:,} nodes at rates of {slowest:g} or more until t = {until:g} can take {events:.0e} "
                f"events; the limit is {MAX_EVENTS:.0e}. Lower 'until', the rates or the number of nodes."
            )

    def prepare(self, seed: int, earlier: Setup | None = None) -> "RuleSetup":
        network = self.built(seed, earlier)
        assert network, "rules always have a network"
        return RuleSetup(self, network)


class RuleSetup(NetworkedSetup):
    network: Network
    process: Process

    main_theory = "pair"

    def __init__(self, system: RuleSystem, network: Network) -> None:
        system.initial.allot(network)
        super().__init__(system, network)
        self.system, rules = system, system.rules
        self.process = system.process(lambda: network)  # pyright: ignore[reportIncompatibleVariableOverride]
        units = dict.fromkeys(rules.states, "share of nodes") | dict.fromkeys(rules.links, "share of links")
        codes = ", ".join(f"{code} {state}" for state, code in rules.codes.items())
        for label in system.follow:
            network.index(label)
            require_plain("an observable", f"state[{label}]")
            units |= {f"state[{label}]": codes, f"degree[{label}]": "links"}
        self.stock_units = units
        self.can_die_out, self.spread = rules.spreading, spread_of(rules)
        self.resolution = 1 / network.nodes

    def stock_model(self, rng: Any, engine: str, every: float, until: float | None) -> RuleModel:
        system = self.system
        return RuleModel(
            system.rules, self.network, system.initial, params=system.params, follow=system.follow,
            agent=system.agent_class, engine=choose_engine(self.process, engine, system.engines),
            every=every, until=until, rng=rng,
        )  # fmt: skip

    def stock_theories(self) -> dict[str, Theory | str]:
        return derive(self.process)

    def census(self) -> Observation:
        """The shares of the states need no model. An added theory may start from any observable."""
        placed, counts = self.system.initial.allot(self.network)
        counts = counts + np.bincount(np.fromiter(placed.values(), int), minlength=counts.size)
        shares = dict(zip(self.system.rules.states, (counts / counts.sum()).tolist(), strict=True))
        return self.sample.observation | shares if any(self.added.theories.values()) else shares

    def stock_measures(self) -> list[Measure]:
        states, main = self.system.rules.states, self.system.rules.headline
        return [TimeMean(main), *(TimeMean(state) for state in states if state != main), Trajectory(main)]

    def leading_measures(self) -> list[Measure]:
        if not (self.spread and self.spread.must_end):
            return []
        ends = self.spread.final or self.spread.affected[-1:]
        return [*map(Final, ends), Peak(self.system.rules.headline), OutbreakChance(ends[0])]

    def diagnose(self, arms: Mapping[str, Sequence[Run]], solutions: Mapping[str, Run]) -> list[Diagnosis]:
        return check_closures(self.system.rules, next(iter(arms.values())), self.stock_theories().get("pair"))

    def warm_up(self, engine: str) -> None:
        chosen = "compiled" if engine == "compiled" else "mesa"
        ring = {"kind": "lattice", "nodes": 20, "dimensions": 1}
        rules, algorithms = ["A + B -> B + B @ 1"], ["thinning", "active-list"]
        if self.system.rules.rewires:
            rules, algorithms = [*rules, "A + B -> A + A @ 1 rewire"], ["thinning"]
        for algorithm in algorithms:
            model = RuleModel(rules, ring, {"B": [0]}, engine=chosen, algorithm=algorithm, every=100, rng=0)
            model.set_state(1, "B")
            model.census()
            model.tally()
            model.step()
