"""Declared rules on a network, as a Mesa model."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...core.errors import InputError, unknown
from ...core.parameters import Parameters, declare
from ...core.parameters.added import stock_part
from ...core.rules.observables import Observables, entered, newly
from ...core.rules.process import Process
from ...core.rules.rule_set import RuleSet, reachable
from ...core.seeds import derive_seed
from ...spaces.networks.adaptive import AdaptiveNetwork
from ...spaces.sources import as_source
from ..engines.choice import ENGINES, choose_engine
from ..engines.engine import Engine
from ..engines.journal import Journal
from ..engines.population import Population
from ..model import Event, Model, Observation, State, own_keywords
from ..snapshots import NetworkSnapshot
from .initial import Initial
from .neighbourhoods import count_neighbourhoods
from .node import Node

_BYTES_PER_LINK = 150  # on the mesa engine


def _names_observables(keyword: object) -> bool:
    """A parameter may be called `observe` too. That is a number, or a table with a number as its `value`."""
    if not isinstance(keyword, Mapping):
        return isinstance(keyword, Observables)
    try:
        float(keyword["value"])
    except (KeyError, TypeError, ValueError):
        return True
    return False


class RuleModel(Model):
    """A Markov process on a network, exact in continuous time on either engine.

    Parameters are flat keywords: `RuleModel(rules=..., network=..., initial=..., beta=0.3, rng=1)`.
    `network` is a `Network`, a networkx graph, a path, or a table with a `kind`. Each label in `follow`
    adds that node's state and degree to the observables, and `observe={"ill": "E + I"}` adds others.
    """

    stock_agent = Node

    _observables = Observables()
    _gap = ""  # why an observable had no value, the first time that one had none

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
        if "seed" in kwargs:
            raise InputError("seed= is not a keyword of a model. Pass the seed as rng=.")
        kwargs = own_keywords(kwargs)
        observe = kwargs.pop("observe") if _names_observables(kwargs.get("observe")) else None
        params = declare(kwargs) if params is None else params.replace(**kwargs)
        super().__init__(params, agent, every, until, rng)
        self.rules = RuleSet.parse(rules)
        if observe:
            self._observables = Observables.parse(observe, self.rules, follow, dict(stock_part(params)))
        self._set_rates(params)
        start = Initial.parse(initial, self.rules)
        built = as_source(network).build(derive_seed(self.seed, "network"))
        self.network = AdaptiveNetwork(built) if self.rules.rewires else built
        self._followed = {label: built.index(label) for label in follow}
        self.population = Population(
            self.network, start.assign(self.network, self.rng), len(self.rules.states)
        )
        self._extinct: set[str] = set()
        self._algorithm = algorithm
        process = Process(self.rules, params, lambda: built, self.own_agent(self.agent_class))
        wanted, engines = ("auto", [engine]) if isinstance(engine, type) else (engine, ENGINES)
        chosen = choose_engine(process, wanted, engines, with_journal=bool(self._observables.counted))
        self.engine = chosen.name
        self._begin()
        self._engine = chosen(self)

    def _begin(self) -> None:
        if self._observables.counted:
            if self.engine == "mesa":
                self._ensure_agents()  # a state that an agent gives itself at birth is no entry
            self.population.journal = Journal(self.population.codes, len(self.rules.states), self.seed)
        self._observation, self._gap = None, ""
        super()._begin()

    def _set_rates(self, params: Parameters) -> None:
        self.rates = {rule.text: rule.value(dict(params)) for rule in self.rules.rules}
        self._possible_rules = [
            r for r in self.rules.rules if self.rates[r.text] or self.agent_class is not Node
        ]

    def change_parameters(self, params: Parameters) -> None:
        self._set_rates(params)
        self._engine = type(self._engine)(self)
        self._observation = None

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
        if not isinstance(self.network, AdaptiveNetwork):
            raise InputError(
                "This model's links are fixed. Give it a rule that rewires, at rate 0 if need be."
            )
        self.network.move(node, old, new)
        self.population.touched += [node, old, new]
        self.population.changed()
        self._observation = None

    def snapshot(self) -> NetworkSnapshot:
        rules, network, codes = self.rules, self.network.frozen(), self.population.codes.copy()
        return NetworkSnapshot(
            self.t, network, rules.states, codes, rules.headline, rules.meanings, rules.rewires
        )

    def state(self) -> State:
        links = {} if self.network.fixed else {"ends": self.network.ends.copy()}
        return {"codes": self.population.codes.copy()} | links

    def restore_state(self, state: State) -> None:
        if isinstance(self.network, AdaptiveNetwork):
            self.network.restore(state["ends"])
        self.population.assign_all(state["codes"])

    def census(self) -> Observation:
        return self.observe() | (self.population.by_degree() if self.network.fixed else {}) | self._entries()

    def tally(self) -> Observation:
        return count_neighbourhoods(self.population, self._ticks)

    def make_agents(self) -> None:
        for_links = self.network.links * _BYTES_PER_LINK if self.engine == "mesa" else 0
        self.add_agents(self.network.nodes, for_links)

    def compute_observables(self) -> Observation:
        nodes, links = self.network.nodes, max(self.network.links, 1)
        counts, arcs = self.population.counts.tolist(), self.population.arcs.tolist()
        observation = {state: counts[code] / nodes for state, code in self.rules.codes.items()}
        for name, (a, b) in self.rules.links.items():
            observation[name] = arcs[a][b] / (2 * links if a == b else links)
        for label, node in self._followed.items():
            observation[f"state[{label}]"] = int(self.population.codes[node])
            observation[f"degree[{label}]"] = int(self.network.degrees[node])
        if self._observables.texts:
            observation |= self._declared_observables(observation)
        return observation

    def _entries(self) -> Observation:
        """The entries for each node into the states that are counted: in all, and in the last step."""
        found = {}
        if journal := self.population.journal:
            for state in self._observables.counted:
                code = self.rules.codes[state]
                total, earlier = int(journal.entries[code]), int(journal.before_step[code])
                found[entered(state)] = total / self.network.nodes
                found[newly(state)] = (total - earlier) / self.network.nodes
        return found

    def _declared_observables(self, stock: Observation) -> Observation:
        values = self._observables.values(stock | self._entries(), dict(self.params))
        self._gap = self._gap or self._observables.gap(values, self.t)
        if self._gap and self.t > 0:  # only after its start does a model know whether a scenario listens
            self.warn(self._gap)
        return {name: float(value) for name, value in values.items()}

    def advance_to(self, end: float) -> bool:
        alive = self._engine.advance(self.t, end)
        if self.population.journal:
            self.population.journal.end_step()
        if self._extinct or 0 in self.population.counts.tolist():
            self._record_extinctions()
        return alive

    def _record_extinctions(self) -> None:
        """Note when a spreading state could never return: for SEIR, when both E and I are gone."""
        population = self.population
        last_seen = np.where(population.counts > 0, np.inf, population.emptied)
        extinct: dict[str, float] = {}
        for time in np.unique(last_seen[population.counts == 0]).tolist():
            present = [state for state, seen in zip(self.rules.states, last_seen, strict=True) if seen > time]
            possible = reachable(present, self._possible_rules)
            extinct = {state: time for state in self.rules.spreading if state not in possible} | extinct
        self.events += [
            Event(t, "extinction", state) for state, t in extinct.items() if state not in self._extinct
        ]
        self._extinct = set(extinct)
