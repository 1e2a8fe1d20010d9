"""Declared rules on a network, as a Mesa model."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...core.errors import InputError, unknown
from ...core.parameters import Parameters
from ...core.rules.features import Feature
from ...core.rules.kinds import Kind
from ...core.rules.observables import entered, newly
from ...core.rules.process import Process
from ...core.rules.rule import Rule
from ...core.rules.rule_set import RuleSet
from ...core.seeds import derive_seed
from ...spaces.networks.adaptive import AdaptiveNetwork
from ...spaces.sources import as_source
from ..engines.choice import ENGINES, choose_engine
from ..engines.engine import Engine
from ..engines.journal import Journal
from ..engines.population import Population
from ..engines.timing.once import chosen_nodes
from ..engines.timing.timetable import timetable_of
from ..engines.timing.waits import Waits
from ..model import Observation, State
from ..snapshots import NetworkSnapshot
from .initial import Initial
from .model_of_rules import ModelOfRules, check_groups
from .neighbourhoods import count_neighbourhoods
from .node import Node
from .node_counts import count_nodes
from .observer import stock_observation
from .star_counts import count_degrees, count_stars

_BYTES_PER_LINK = 150  # on the mesa engine


class RuleModel(ModelOfRules):
    """Rules on a network, exact in continuous time on either engine.

    Parameters are flat keywords: `RuleModel(rules=..., network=..., initial=..., beta=0.3, rng=1)`.
    `network` is a `Network`, a networkx graph, a path, or a table with a `kind`. Each label in `follow`
    adds that node's state and degree to the observables, and `observe={"ill": "E + I"}` adds others.
    """

    stock_agent = Node

    def __init__(
        self,
        rules: RuleSet | Sequence[str] | str,
        network: Any,
        initial: Mapping[str, Any] | Initial,
        *,
        agent: type[Node] | None = None,
        engine: str | type[Engine] = "auto",
        algorithm: str = "auto",
        follow: Sequence[Any] = (),
        every: float = 1.0,
        until: float | None = None,
        rng: Any = None,
        params: Parameters | None = None,
        **kwargs: Any,
    ) -> None:
        super().__init__(RuleSet.parse(rules), follow, agent, every, until, rng, params, kwargs)
        start = Initial.parse(initial, self.rules)
        built = as_source(network).build(derive_seed(self.seed, "network"))
        check_groups(built, self.rules, self._observables)
        self.network = AdaptiveNetwork(built) if self.rules.changes_links or built.contacts else built
        self._followed = {label: built.index(label) for label in follow}
        self.population = Population(self.network, start.assign(self.network, self.rng), self.rules.states)
        self.population.timetable = timetable_of(built)
        if Feature.WAITING in self.rules.features:
            self.population.waits = waits = Waits(
                self.rules, self.population.kinds, dict(self.params), self.rng
            )
            waits.wind_all(self.population.codes, 0)
        self._algorithm = algorithm
        own_agent = self.own_agent(self.agent_class)
        process = Process(self.rules, self.params, lambda: built, own_agent, network_features=built.features)
        wanted, engines = ("auto", [engine]) if isinstance(engine, type) else (engine, ENGINES)
        chosen = choose_engine(process, wanted, engines, with_journal=bool(self._observables.counted))
        self.engine = chosen.name
        self._begin()
        self._engine = chosen(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.population.names = self.rules.states  # release 1 did not pickle them there

    def _begin(self) -> None:
        if self._observables.counted:
            if self.engine == "mesa":
                self._ensure_agents()  # a state that an agent gives itself at birth is no entry
            self.population.journal = Journal(self.population.codes, self.population.kinds, self.seed)
        super()._begin()

    def change_parameters(self, params: Parameters) -> None:
        super().change_parameters(params)
        if self.population.waits:
            self.population.waits.use(dict(params))
        self._engine = type(self._engine)(self)

    @property
    def algorithm(self) -> str:
        """The one that the compiled engine was asked to use."""
        return self._algorithm

    @property
    def nodes(self) -> list[Node]:
        """The agents, in the order of the network's nodes."""
        return self.members

    def state_of(self, node: int) -> str:
        return self.rules.states[self.population.codes[node]]

    def set_state(self, node: int, state: str) -> None:
        if state not in self.rules.codes:
            raise unknown("state", state, self.rules.states)
        self.population.assign(node, self.rules.codes[state], self.t)
        self._observation = None

    def move_link(self, node: int, old: int, new: int) -> None:
        self._own_network().move(node, old, new)
        self._relinked(node, old, new)

    def set_link(self, node: int, neighbor: int, weight: float) -> None:
        """Make the link from `neighbor` to `node`, or give it another weight. A weight of 0 removes it."""
        self._own_network().set_link(node, neighbor, weight)
        self._relinked(node, neighbor)

    def _own_network(self) -> AdaptiveNetwork:
        if not isinstance(self.network, AdaptiveNetwork):
            raise InputError(
                "This model's links are fixed. Give it a rule that rewires, at rate 0 if need be."
            )
        return self.network

    def _relinked(self, *nodes: int) -> None:
        self.population.touched += nodes
        self.population.changed()
        self._observation = None

    def snapshot(self) -> NetworkSnapshot:
        rules, network, codes = self.rules, self.network.frozen(), self.population.codes.copy()
        return NetworkSnapshot(
            self.t, network, rules.states, codes, rules.headline, rules.meanings, not self.network.fixed
        )

    def state(self) -> State:
        return self.population.state(self.t)

    def restore_state(self, state: State) -> None:
        self.population.restore(state, self.t)

    def census(self) -> Observation:
        population = self.population
        by_degree = population.by_degree() if self.network.fixed else count_degrees(population)
        census = self.observe() | by_degree | self.entries()
        if self.network.groups:
            census["by group"] = population.by_group() / self.network.nodes
            census["pairs by group"] = population.pairs_by_group()
        return census

    def tally(self) -> Observation:
        counts: Observation = {}
        for count in (count_neighbourhoods, count_stars):
            counts |= count(self.population, self._ticks)
        return counts

    def panel(self) -> np.ndarray | None:
        return None if self.rules.changes_links else count_nodes(self.population)

    def make_agents(self) -> None:
        for_links = self.network.links * _BYTES_PER_LINK if self.engine == "mesa" else 0
        self.add_agents(self.network.nodes, for_links)

    def stock_observables(self) -> Observation:
        return stock_observation(self.population, self.rules, self._followed)

    def entries(self) -> Observation:
        """The entries for each node into the states that are counted: in all, and in the last step."""
        found = {}
        if journal := self.population.journal:
            for name in self._observables.counted:
                kind, kinds = Kind.named(name), self.population.kinds
                among, nodes = kinds.mask([kind]), max(kinds.group_size(kind.group), 1)
                total, earlier = int(journal.entries @ among), int(journal.before_step @ among)
                found[entered(name)], found[newly(name)] = total / nodes, (total - earlier) / nodes
        return found

    def advance_to(self, end: float) -> bool:
        alive, population = self.advance_through_moments(end), self.population
        if population.journal:
            population.journal.end_step()
        self.record_extinctions(population.counts, population.emptied)
        return alive

    def fire_once(self, rule: Rule) -> None:
        self._engine.fire_once(self, rule, chosen_nodes(rule, dict(self.params), self.population, self.rng))
