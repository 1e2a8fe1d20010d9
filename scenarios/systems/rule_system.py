"""The system of a declared rule set on a network."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

from pydantic import Field, field_validator

from ...agents.engines.choice import ENGINES, choose_engine
from ...agents.engines.engine import Engine
from ...agents.engines.fast.compiled_engine import CompiledEngine
from ...agents.engines.journal import RECORDS
from ...agents.rules.initial import Initial
from ...agents.rules.node import Node
from ...agents.rules.rule_model import RuleModel
from ...core.errors import InputError, listing, quote, unknown
from ...core.parameters import DeclaredParameters, Parameters, Real, declare
from ...core.parameters.added import stock_part
from ...core.rules.features import Feature
from ...core.rules.observables import Observables
from ...core.rules.process import Process
from ...core.rules.rule import OnLink
from ...core.rules.rule_set import RuleSet
from ...spaces.networks.network import Network
from ...spaces.sources import as_source
from ..settings import Settings
from .facts import Facts, parameter_lines
from .networked import NetworkedSystem, take_under
from .rule_setup import RuleSetup
from .setup import Setup
from .system import MAX_EVENTS, parameter_table

_MODEL_KEYWORDS = ("algorithm", "params", "rng", "self")
_AVERAGED = "network.averaged"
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


class _Averaged(Parameters):
    prefix = "network."

    averaged: bool


def _tables(given: Any) -> tuple[str, ...]:
    """The value of the key `record`."""
    names = given.replace(",", " ").split() if isinstance(given, str) else () if given is None else given
    if not isinstance(names, list | tuple):
        raise InputError(
            f'record = {quote(given)} is not allowed. List the tables to keep: ["nodes", "transitions"].'
        )
    for name in names:
        if name not in RECORDS:
            raise unknown("table in 'record',", name, RECORDS)
    return tuple(name for name in RECORDS if name in names)


def _without_averaged(network: Any) -> tuple[Any, bool | None]:
    """A network's table but for the key `averaged`, and the value of that."""
    if not (isinstance(network, Mapping) and "averaged" in network):
        return network, None
    rest = dict(network)
    return rest, _Averaged(averaged=rest.pop("averaged")).averaged


@dataclass(frozen=True, kw_only=True)
class RuleSystem(NetworkedSystem):
    rules: RuleSet
    initial: Initial
    pair_closure: float | None = None
    follow: tuple[str, ...] = ()
    engines: tuple[type[Engine], ...] = field(default_factory=lambda: tuple(ENGINES))
    """The list as it was when the scenario was made, so that workers choose from the same one."""
    observe: Observables = field(default_factory=Observables)
    record: tuple[str, ...] = ()
    averaged: bool = False
    """Whether contacts in time give way to fixed links, with their weights averaged over time."""

    of_walkers: ClassVar[bool] = False
    default_network: ClassVar[Mapping[str, Any]] = {"kind": "erdos-renyi"}
    yielding_keys = ("observe", "record")
    file_keys = (
        "rules", "states", "parameters", "initial", "network", "pair_closure", "follow", "agent",
        *yielding_keys,
    )  # fmt: skip

    def __post_init__(self) -> None:
        self.rules.check(dict(self.params))
        if self.averaged and Feature.CONTACTS not in as_source(self.network).features:
            raise InputError(f"{_AVERAGED} is for contacts in time. Give network.time too, or remove it.")

    @property
    def fixed_keys(self) -> tuple[str, ...]:  # pyright: ignore[reportIncompatibleVariableOverride]
        return ("follow", "initial", *self.free_keys(), *NetworkedSystem.fixed_keys)

    @classmethod
    def parse(cls, table: Mapping[str, Any]) -> Self:
        for key, example in _EXAMPLES.items():
            if key not in table:
                raise InputError(f"The key '{key}' is missing. Add a line like {example}.")
        parameters = parameter_table(table, reserved=(*cls.reserved_names(), *_MODEL_KEYWORDS))
        rules = RuleSet.parse(table["rules"], table.get("states"), cls.of_walkers).with_parameters(parameters)
        options = _Options(**{key: table[key] for key in _Options.model_fields if key in table})
        network, averaged = _without_averaged(table.get("network", cls.default_network))
        return cls(
            averaged=bool(averaged),
            params=declare(parameters),
            rules=rules,
            initial=Initial.parse(table["initial"], rules),
            network=as_source(network),
            observe=Observables.parse(table.get("observe"), rules, options.follow, parameters),
            record=_tables(table.get("record")),
            **dict(options),
        )

    def keys(self) -> list[str]:
        named = [*self.rules.states, *(own.key for own in self.initial.in_groups)]
        initial = (f"initial.{state}{part}" for part in ("", ".count") for state in named)
        return [*super().keys(), "initial", *initial, "pair_closure", "follow", *self.free_keys(), _AVERAGED]

    def changed(self, changes: Mapping[str, Any]) -> Self:
        rest = dict(changes)
        initial = Initial.parse(rest.pop("initial"), self.rules) if "initial" in rest else self.initial
        if states := take_under("initial.", rest):
            initial = Initial.parse(initial.changed(states), self.rules)
        options = dict(
            _Options(**{key: rest.pop(key, getattr(self, key)) for key in ("pair_closure", "follow")})
        )
        del options["agent"]
        given = {key: rest.pop(key) for key in self.free_keys() if key in rest}
        if "observe" in given or options["follow"] != self.follow:
            table, parameters = given.get("observe", self.observe), dict(stock_part(self.params))
            options["observe"] = Observables.parse(table, self.rules, options["follow"], parameters)
        if "record" in given:
            options["record"] = _tables(given["record"])
        if "network" in rest:
            rest["network"], averaged = _without_averaged(rest["network"])
            options["averaged"] = bool(averaged)
        if _AVERAGED in rest:
            options["averaged"] = _Averaged(averaged=rest.pop(_AVERAGED)).averaged
        return replace(super().changed(rest), initial=initial, **options)

    def document(self) -> dict[str, Any]:
        declared = stock_part(self.params)
        assert isinstance(declared, DeclaredParameters)
        wanted = {"record": list(self.record), "observe": dict(self.observe.texts)}
        return {
            "states": dict(zip(self.rules.states, self.rules.meanings, strict=False))
            or list(self.rules.states),
            "rules": [rule.text for rule in self.rules.rules],
            "pair_closure": self.pair_closure,
            "follow": list(self.follow) or None,
            "agent": self.agent_name,
            "parameters": declared.document(),
            "initial": self.initial.document(),
            "network": self.network
            and self.network.document() | ({"averaged": True} if self.averaged else {}),
        } | {key: value for key, value in wanted.items() if value}

    def fingerprint(self) -> dict[str, Any]:
        # Under its own name, the list could be hidden by a parameter.
        recorded = {"list of recorded tables": list(self.record)} if self.record else {}
        return super(RuleSystem, replace(self, record=())).fingerprint() | recorded

    def facts(self, varied: Mapping[str, Any]) -> Facts:
        used = {name for rule in self.rules.rules for name in rule.names}.union(*self.observe.inputs.values())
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
            "Contacts": ["averaged over time"] if self.averaged else [],
            "Observables": [
                listing(observables, 40),
                *(f"{name} = {text}" for name, text in self.observe.texts.items()),
            ],
            "Recorded": [listing(self.record)] if self.record else [],
        }

    @property
    def stock_agent(self) -> type:
        return Node

    def own_agent(self) -> str | None:
        return RuleModel.own_agent(self.agent) if isinstance(self.agent, type) else self.agent

    def process(self, build_network: Callable[[], Network]) -> Process:
        power_law = getattr(self.network, "power_law", None)
        features = as_source(self.network).features
        if self.averaged:
            features = features - {Feature.CONTACTS} | {Feature.WEIGHTS}
        return Process(
            self.rules, self.params, build_network, self.own_agent(), self.pair_closure, power_law, features
        )

    def _unbuilt(self) -> Network:
        """The network, for a process that hardly ever asks for it."""
        return as_source(self.network).build(0)

    def engine(self, wanted: str) -> str:
        RuleModel.own_agent(self.agent_class or Node)
        process = self.process(self._unbuilt)
        return self.chosen_engine(process, wanted).name

    def chosen_engine(self, process: Process, wanted: str) -> type[Engine]:
        return choose_engine(process, wanted, self.engines, self.needs_journal)

    @property
    def needs_journal(self) -> bool:
        return bool(self.record or self.observe.counted)

    def recorded_tables(self) -> tuple[str, ...]:
        return self.record

    def node_states(self) -> int:
        return self.extent()[0] * len(self.rules.states)

    def code_to_pack(self) -> list[Any]:
        return [*super().code_to_pack(), *self.engines]

    def identity(self) -> Any:
        return [super().identity(), self.initial.document(), self.recipe]

    @property
    def link_cost(self) -> float:
        """Rewiring keeps a copy of the links and lists of them. So does the general engine."""
        if self.process(self._unbuilt).first_outside(CompiledEngine.follows):
            return 3 if self.rules.changes_links else 1.5
        return 4 if self.rules.rewires else 1

    def pace(self) -> float:
        (nodes, links), rates = (
            self.extent(),
            [rule.typical_rate(dict(self.params)) for rule in self.rules.rules],
        )
        subjects = [links if isinstance(rule.subject, OnLink) else nodes for rule in self.rules.rules]
        return sum(rate * count for rate, count in zip(rates, subjects, strict=True))

    def check(self, settings: Settings) -> None:
        super().check(settings)
        until, nodes = settings.until, self.extent()[0]
        if not self.initial.in_groups:  # those are checked once the network is built
            self.initial.counts(nodes)
        rates = [rule.typical_rate(dict(self.params)) for rule in self.rules.rules]
        slowest = min(filter(None, rates), default=0)
        if (events := nodes * slowest * until) > MAX_EVENTS:
            raise InputError(
                f"{nodes:,} nodes at rates of {slowest:g} or more until t = {until:g} can take {events:.0e} "
                f"events; the limit is {MAX_EVENTS:.0e}. Lower 'until', the rates or the number of nodes."
            )

    def prepare(self, seed: int, earlier: Setup | None = None) -> RuleSetup:
        alike = isinstance(earlier, RuleSetup) and earlier.system.averaged == self.averaged
        network = self.built(seed, earlier if alike else None)
        assert network, "rules always have a network"
        return self.setup_on(network.averaged() if self.averaged else network)

    def setup_on(self, network: Network) -> RuleSetup:
        return RuleSetup(self, network)
