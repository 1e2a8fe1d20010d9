"""The system of declared rules for walkers, on a lattice or a network."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from ...agents.model import Observation
from ...agents.walkers.rule_walker import RuleWalker
from ...agents.walkers.start import WalkerCount, at_random, placed, require_suited, walker_bytes
from ...agents.walkers.walker_model import WalkerModel
from ...core.charts import Diagnosis
from ...core.errors import InputError
from ...core.memory import require_memory
from ...core.rules.features import Feature
from ...core.rules.process import WalkerStart
from ...core.rules.rule import OnPair
from ...meanfield.derived.offered import derive_for_walkers
from ...meanfield.derived.walkers.walker_flow import WalkerFlow
from ...meanfield.theory import Theory
from ...spaces.networks.lattice import torus_of
from ...spaces.networks.network import Network
from ..comparison.walker_checks import check_pairs
from ..run import Run
from ..settings import Settings
from .facts import Facts
from .networked import NetworkedSystem
from .rule_setup import RuleSetup
from .rule_system import RuleSystem
from .system import MAX_EVENTS

_FOR_NODES = {
    "follow": "follows a node",
    "record": "records nodes",
    "pair_closure": "closes triples of nodes",
}


@dataclass(frozen=True, kw_only=True)
class WalkerSystem(RuleSystem):
    walkers: int = 1

    of_walkers = True
    default_network = {"kind": "lattice"}
    yielding_keys = (*RuleSystem.yielding_keys, "walkers")
    file_keys = (*RuleSystem.file_keys, "walkers")

    def __post_init__(self) -> None:
        super().__post_init__()
        for key, purpose in _FOR_NODES.items():
            if getattr(self, key) not in (None, ()):
                raise InputError(f"'{key}' {purpose}, so it is not for walkers. Leave it out.")
        require_suited(self.process(self._unbuilt).network_features, self.initial, self.observe)

    @property
    def fixed_keys(self) -> tuple[str, ...]:
        return tuple(key for key in super().fixed_keys if key != "walkers")

    @classmethod
    def parse(cls, table: Mapping[str, Any]) -> Self:
        return replace(super().parse(table), walkers=WalkerCount(walkers=table["walkers"]).walkers)

    def changed(self, changes: Mapping[str, Any]) -> Self:
        rest, walkers = dict(changes), self.walkers
        if "walkers" in rest and "walkers" in self.free_keys():
            walkers = WalkerCount(walkers=rest.pop("walkers")).walkers
        return replace(super().changed(rest), walkers=walkers)

    def document(self) -> dict[str, Any]:
        return {"walkers": self.walkers} | super().document()

    def fingerprint(self) -> dict[str, Any]:
        return super().fingerprint() | {"number of walkers": self.walkers}

    def identity(self) -> Any:
        return [super().identity(), self.walkers]

    def facts(self, varied: Mapping[str, Any]) -> Facts:
        return super().facts(varied) | {"Walkers": [] if "walkers" in varied else [f"{self.walkers:,}"]}

    @property
    def stock_agent(self) -> type:
        return RuleWalker

    def own_agent(self) -> str | None:
        return WalkerModel.own_agent(self.agent) if isinstance(self.agent, type) else self.agent

    def engine(self, wanted: str) -> str:
        return WalkerModel.choose_engine(wanted, self.agent_class or RuleWalker)

    @property
    def link_cost(self) -> float:
        return 1

    def footprint(self) -> float:
        return super().footprint() + walker_bytes(self.rules, self.walkers, self.extent()[0])

    def pace(self) -> float:
        density, values = self.walkers / self.extent()[0], dict(self.params)
        rates = [
            rule.typical_rate(values) * (density if isinstance(rule.subject, OnPair) else 1)
            for rule in self.rules.rules
        ]
        return self.walkers * sum(rates)

    def check(self, settings: Settings) -> None:
        NetworkedSystem.check(self, settings)
        at_random(self.initial, self.walkers)
        require_memory(
            self.footprint(), f"A model of {self.walkers:,} walkers", "Use fewer walkers or sites."
        )
        if (events := self.pace() * settings.until) > 100 * MAX_EVENTS:
            raise InputError(
                f"{self.walkers:,} walkers until t = {settings.until:g} can take {events:.0e} events; "
                f"the limit is {100 * MAX_EVENTS:.0e}. Lower 'until', the rates or the number of walkers."
            )

    def setup_on(self, network: Network) -> RuleSetup:
        return WalkerSetup(self, network)


class WalkerSetup(RuleSetup):
    system: WalkerSystem  # pyright: ignore[reportIncompatibleVariableOverride]

    main_theory = "mean-field"
    state_unit = group_unit = "walkers, over all at the start"

    def place_agents(self) -> None:
        system, network = self.system, self.network
        start = WalkerStart(system.walkers, placed(system.initial, network), torus_of(network))
        self.process = replace(system.process(lambda: network), walkers=start)
        self.resolution = 1 / system.walkers
        # Births may bring new susceptibles, and deaths hide cases.
        if Feature.TURNOVER in system.rules.features:
            self.spread = None

    def stock_model(self, rng: Any, engine: str, every: float, until: float | None) -> Any:
        system = self.system
        declared: dict[str, Any] = {"observe": system.observe} if system.observe.texts else {}
        return WalkerModel(
            system.rules, self.network, system.initial, system.walkers, params=system.params,
            agent=system.agent_class, engine=engine, every=every, until=until, rng=rng, **declared,
        )  # fmt: skip

    def stock_theories(self) -> dict[str, Theory | str]:
        return derive_for_walkers(self.process)

    def tracked(self, theory: Theory) -> Theory:
        counted = self.system.observe.counted
        return theory.with_members(counted=counted) if counted and isinstance(theory, WalkerFlow) else theory

    def census(self) -> Observation:
        system = self.system
        drawn = at_random(system.initial, system.walkers)
        return {
            state: (count + len(system.initial.named.get(state, ()))) / system.walkers
            for state, count in zip(system.rules.states, drawn, strict=True)
        }

    def diagnose(self, arms: Mapping[str, Sequence[Run]], solutions: Mapping[str, Run]) -> list[Diagnosis]:
        return check_pairs(self.process, next(iter(arms.values())), solutions)

    def warm_up(self, engine: str) -> None:
        ring = {"kind": "lattice", "nodes": 20, "dimensions": 1}
        WalkerModel(["A -> B @ 1 + t"], ring, {"A": 1}, 5, engine=engine, rng=0).step()
