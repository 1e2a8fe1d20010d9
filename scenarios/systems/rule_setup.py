"""A rule system, built for one seed: its models, theories, measures and recordings."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from ...agents.engines.fast.compiled_engine import CompiledEngine
from ...agents.engines.journal import Journal
from ...agents.model import Observation
from ...agents.rules.model_of_rules import check_groups
from ...agents.rules.rule_model import RuleModel
from ...core.charts import Diagnosis
from ...core.rules.kinds import Kind
from ...core.rules.observables import MEAN_DEGREE, entered, newly
from ...core.rules.process import Process
from ...core.rules.spread import spread_of
from ...meanfield.derived.closure import Closure
from ...meanfield.derived.entries import WithEntries
from ...meanfield.derived.offered import derive
from ...meanfield.derived.quenched.quenched import Quenched
from ...meanfield.theory import Theory
from ...spaces.networks.network import Network
from ..comparison.closure_checks import check_closures
from ..comparison.measure import Measure
from ..comparison.measures import TimeMean, Trajectory
from ..comparison.node_checks import check_nodes
from ..comparison.outbreak_measures import Final, OutbreakChance, Peak
from ..comparison.star_checks import check_stars
from ..names import require_plain
from ..run import Run
from .facts import Facts
from .networked import NetworkedSetup

if TYPE_CHECKING:
    from .rule_system import RuleSystem

_MOMENT = 1e-9


class RuleSetup(NetworkedSetup):
    network: Network
    process: Process

    main_theory = "pair"
    state_unit, group_unit = "share of nodes", "share of the group"

    def __init__(self, system: "RuleSystem", network: Network) -> None:
        check_groups(network, system.rules, system.observe)
        super().__init__(system, network)
        self.system, rules = system, system.rules
        self.can_die_out, self.spread = rules.spreading, spread_of(rules)
        self.place_agents()
        units = dict.fromkeys(rules.states, self.state_unit) | dict.fromkeys(rules.links, "share of links")
        codes = ", ".join(f"{code} {state}" for state, code in rules.codes.items())
        for label in system.follow:
            network.index(label)
            require_plain("an observable", f"state[{label}]")
            units |= {f"state[{label}]": codes, f"degree[{label}]": "links"}
        if rules.changes_link_count:
            units[MEAN_DEGREE] = "links of a node"
        for state, group in product(rules.states, network.groups.names if network.groups else ()):
            require_plain("an observable", name := str(Kind(state, group)))
            units[name] = self.group_unit
        self.stock_units = units | dict.fromkeys(system.observe.texts, "")

    def place_agents(self) -> None:
        """Check the initial state against the network, and set the `process` and the `resolution`."""
        system, network = self.system, self.network
        system.initial.allot(network)
        process = replace(
            system.process(lambda: network), first_chances=partial(system.initial.chances, network)
        )
        self.process = process  # pyright: ignore[reportIncompatibleVariableOverride]
        self.resolution = 1 / network.nodes

    def stock_model(self, rng: Any, engine: str, every: float, until: float | None) -> RuleModel:
        system = self.system
        declared: dict[str, Any] = {"observe": system.observe} if system.observe.texts else {}
        return RuleModel(
            system.rules, self.network, system.initial, params=system.params, follow=system.follow,
            agent=system.agent_class, engine=system.chosen_engine(self.process, engine),
            every=every, until=until, rng=rng, **declared,
        )  # fmt: skip

    def record(
        self, model: Any, times: np.ndarray, progress: Callable[[float], object], tallied: bool
    ) -> Run:
        if not (tables := self.system.record):
            return super().record(model, times, progress, tallied)
        population = model.population
        population.journal = Journal(population.codes, population.kinds, model.seed, tables)
        run = super().record(model, times, progress, tallied)
        return replace(run, recorded=population.journal.recorded(times[-1]))

    def facts(self) -> Facts:
        if not (groups := self.network.groups):
            return super().facts()
        example = Kind(self.system.rules.headline, groups.names[0])
        return super().facts() | {"Observables": [f"each state within a group, like {example}"]}

    def tracked(self, theory: Theory) -> Theory:
        counted = self.system.observe.counted
        if counted and isinstance(theory, Quenched):
            return theory.counting(counted)
        return (
            WithEntries(theory.params, theory, counted) if counted and isinstance(theory, Closure) else theory
        )

    def completed(self, now: Observation, before: Observation) -> Observation:
        observe, seen = self.system.observe, dict(now)
        if not observe.texts:
            return now
        for state in observe.counted:
            if (name := entered(state)) in now:
                seen[newly(state)] = np.maximum(now[name] - before[name], 0)
        helpers = {entered(state) for state in observe.counted}
        own = {name: value for name, value in now.items() if name not in helpers}
        return own | observe.values(seen, dict(self.params))

    def stock_theories(self) -> dict[str, Theory | str]:
        return derive(self.process)

    def census(self) -> Observation:
        """The shares of the states need no model. An added theory may start from any observable."""
        placed, counts = self.system.initial.allot(self.network)
        counts = counts + np.bincount(np.fromiter(placed.values(), int), minlength=counts.size)
        shares = dict(zip(self.system.rules.states, (counts / counts.sum()).tolist(), strict=True))
        if self.system.initial.in_groups:
            return self.sample.census
        return self.sample.observation | shares if any(self.added.theories.values()) else shares

    def stock_measures(self) -> list[Measure]:
        states, main = self.system.rules.states, self.system.rules.headline
        return [TimeMean(main), *(TimeMean(state) for state in states if state != main), Trajectory(main)]

    def leading_measures(self) -> list[Measure]:
        if not (self.spread and self.spread.must_end):
            return []
        ends = self.spread.final or self.spread.affected[-1:]
        return [*map(Final, ends), Peak(self.system.rules.headline), OutbreakChance(ends[0])]

    def declared_measures(self) -> list[Measure]:
        return [self._measure_of(name) for name in self.system.observe.texts]

    def _measure_of(self, name: str) -> Measure:
        """A running total has no level, and neither has anything in an outbreak that must end."""
        counted, ending = self.system.observe.counted, self.spread and self.spread.must_end
        inputs = self.system.observe.inputs[name] - dict(self.params).keys()
        if inputs & set(map(entered, counted)):
            return Final(name) if ending else Final(name, steady=False)
        if not (self.spread and ending):
            return TimeMean(name)
        carriers, rules = self.spread.carriers, self.system.rules
        links = [link for link, ends in rules.links.items() if any(rules.states[x] in carriers for x in ends)]
        passing = {*carriers, *links, *map(newly, counted)}
        return Peak(name) if passing & {*inputs, *(Kind.named(own).state for own in inputs)} else Final(name)

    def diagnose(self, arms: Mapping[str, Sequence[Run]], solutions: Mapping[str, Run]) -> list[Diagnosis]:
        runs = next(iter(arms.values()))
        derived = {name: run for name, run in solutions.items() if name not in self.added.theories}
        return [
            *check_closures(self.process, runs, self.stock_theories(), derived),
            *check_nodes(self.process, runs, derived),
            *check_stars(self.process, runs, derived),
        ]

    def warm_up(self, engine: str) -> None:
        chosen = "compiled" if engine == "compiled" else "mesa"
        ring = {"kind": "lattice", "nodes": 20, "dimensions": 1}
        rules = ["A + B -> B + B @ 1"]
        if self.system.rules.rewires:
            rules.append("A + B -> A + A @ 1 rewire")
        observe = {"cases": "entered(B)"} if self.system.needs_journal else {}
        for algorithm in ("thinning", "active-list"):
            model = RuleModel(
                rules, ring, {"B": [0]}, engine=chosen, algorithm=algorithm, every=100, rng=0, observe=observe
            )
            model.set_state(1, "B")
            model.census()
            model.tally()
            model.step()
        if engine == "compiled" and self.process.first_outside(CompiledEngine.follows):
            # The kernels that these rules need depend on the network too.
            model = self.stock_model(0, engine, _MOMENT, None)
            model.step()
            model.discard()
