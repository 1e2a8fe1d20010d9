"""Declared rules for walkers on a lattice or a network, as a Mesa model."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...core.errors import InputError, unknown
from ...core.memory import shortage
from ...core.panel import reach_on
from ...core.parameters import Parameters
from ...core.rules.clocks import Once
from ...core.rules.features import Feature
from ...core.rules.kinds import Kind
from ...core.rules.observables import entered, newly
from ...core.rules.rule import Hop, Rule
from ...core.rules.rule_set import RuleSet
from ...core.seeds import derive_seed
from ...spaces.networks.lattice import torus_of
from ...spaces.sources import as_source
from ..grid import grid_view
from ..hand_written import engine_for
from ..model import Observation, State
from ..rules.initial import Initial
from ..rules.model_of_rules import ModelOfRules, check_groups
from ..snapshots import NetworkSnapshot
from .compiled_engine import CompiledWalkers
from .crowd import Crowd, has_room
from .mesa_engine import AskedWalkers
from .pair_counts import pairs_along_an_axis, pairs_by_separation
from .rule_walker import RuleWalker
from .start import WalkerCount, first_walkers, require_suited, walker_bytes

_GROWTH = 20  # times the start, to which a population may always grow if there is the memory
_MOST_COMPILED, _MOST_ASKED, _MOST_ASKED_ON_A_SITE = 10_000_000, 100_000, 100
_MOST_IN_A_CENSUS = 1_000_000  # sites


class WalkerModel(ModelOfRules):
    """Walkers under rules, exact in continuous time on either engine.

    Parameters are flat keywords: `WalkerModel(rules, network, initial, 2000, beta=0.3, rng=1)`.
    """

    stock_agent = RuleWalker

    def __init__(
        self, rules: RuleSet | Sequence[str] | str, network: Any, initial: Mapping[str, Any] | Initial,
        walkers: int, *, agent: type[RuleWalker] | None = None, engine: str = "auto", every: float = 1.0,
        until: float | None = None, rng: Any = None, params: Parameters | None = None, **kwargs: Any,
    ) -> None:  # fmt: skip
        super().__init__(RuleSet.parse(rules, walkers=True), (), agent, every, until, rng, params, kwargs)
        self.engine = self.choose_engine(engine, self.agent_class)
        self.start_count = WalkerCount(walkers=walkers).walkers
        self.network = network = as_source(network).build(derive_seed(self.seed, "network"))
        start = Initial.parse(initial, self.rules)
        check_groups(network, self.rules, self._observables)
        require_suited(network.features, start, self._observables)
        needed = walker_bytes(self.rules, walkers, network.nodes)
        if message := shortage(needed, "The model", "Make it smaller."):
            raise InputError(message)
        self._vacancy: int | None = None
        self._populate(*first_walkers(start, self.start_count, network, self.rng))
        self._is_as_drawn = True
        self._begin()

    @classmethod
    def choose_engine(cls, wanted: str, agent: type) -> str:
        name = cls.own_agent(agent)
        return engine_for(wanted, name and f"It would ignore your agent class {name}.")

    def _populate(self, sites: np.ndarray, codes: np.ndarray) -> None:
        self.crowd = Crowd(self.rules, self.network.nodes, sites, codes)
        if Feature.WAITING in self.rules.features:
            self.crowd.start_clocks(dict(self.params), self.rng, self.t)
        self._new_engine()

    def _new_engine(self) -> None:
        self._engine = CompiledWalkers(self) if self.engine == "compiled" else AskedWalkers(self)

    def _begin(self) -> None:
        if self.engine == "mesa":
            self._ensure_agents()  # a state that an agent gives itself at the start is no entry
        self.crowd.lists.entries[:] = 0
        self._entries_before = self.crowd.lists.entries.copy()
        self._entries_at_sample = self._entries_before.copy()
        super()._begin()

    def change_parameters(self, params: Parameters) -> None:
        super().change_parameters(params)
        if self.crowd.waits:
            self.crowd.waits.use(dict(params))
        self._new_engine()

    # What agents do to the crowd

    def set_state(self, walker: int, state: str) -> None:
        self.crowd.change(walker, self._code(state), self.t)
        self._changed()

    def move_walker(self, walker: int, site: int) -> None:
        self.crowd.move(walker, int(site))
        self._changed()

    def end_walker(self, walker: int) -> None:
        self.crowd.change(walker, self.crowd.dead, self.t)
        self._changed()

    def bear(self, site: int, state: str) -> RuleWalker:
        return self._agent_in(self._new_walker(site, state))

    def fire(self, walker: RuleWalker, rule: Rule, partner: RuleWalker | None) -> None:
        self.crowd.touched.add(self.crowd.site_of(walker.index))
        self.crowd.firings += 1
        self.expect_nothing("fire", walker.fire(rule, partner))

    def _new_walker(self, site: int, state: str) -> int:
        self.make_room(self.t)
        self._changed()
        return self.crowd.bear(site, self._code(state), self.t)

    def _code(self, state: str) -> int:
        if not isinstance(state, str) or state not in self.rules.codes:
            raise unknown("state", state, self.rules.states)
        return self.rules.codes[state]

    def _changed(self) -> None:
        self._observation, self._is_as_drawn = None, False

    def make_room(self, time: float) -> None:
        """Grow the arrays for the next births, or stop a population that has exploded."""
        if has_room(self.crowd.lists):
            return
        size, asked = self.crowd.size, min(_MOST_ASKED, _MOST_ASKED_ON_A_SITE * self.network.nodes)
        most = max(_GROWTH * self.start_count, asked if self._has_agents else _MOST_COMPILED)
        capacity = min(2 * size, most) + 16
        needed = walker_bytes(self.rules, capacity + size)  # the old arrays and the new
        if size >= most or needed > self.byte_limit or shortage(needed, "", ""):
            raise InputError(
                f"The population explodes: by t = {time:.6g} it has grown from {self.start_count:,} "
                f"to {size:,} walkers, and is stopped. Lower the births or 'until', or add crowding, "
                "like 'A + A -> A @ c'."
            )
        self.crowd.grow(capacity)

    # The agents, as views of the crowd

    def make_agents(self) -> None:
        self.require_room_for_agents(self.crowd.size)
        self._serials = self.crowd.lists.serials.copy()
        for slot in np.flatnonzero(self.crowd.in_use["code"] != self.crowd.dead).tolist():
            if slot >= len(self._members) or self._members[slot] is None:
                self._agent_in(slot)

    def _agent_in(self, slot: int) -> RuleWalker:
        self._vacancy = slot
        return self.new_agent()

    def slot_for(self, agent: RuleWalker) -> int:
        """The walker that the model is making it for, or else a newborn."""
        slot, self._vacancy = self._vacancy, None
        if slot is None:
            self._ensure_agents()
            slot = self._new_walker(int(self.rng.integers(self.network.nodes)), self.rules.states[0])
        self._members += [None] * (slot + 1 - len(self._members))
        self._members[slot] = agent
        return slot

    def _match_agents(self) -> None:
        """Bring the agents up to date with the compiled engine's births and deaths."""
        known, lists = min(self._serials.size, len(self._members)), self.crowd.lists
        reused = lists.serials[:known] != self._serials[:known]
        dead = lists.walkers["code"][:known] == self.crowd.dead
        for slot in np.flatnonzero(reused | dead).tolist():
            if agent := self._members[slot]:
                agent.leave()
        self.make_agents()

    def site_of(self, agent: Any) -> int | None:
        return self.crowd.site_of(agent.index) if agent.is_alive else None

    def agents_on(self, site: int) -> list[Any]:
        members = self.members
        return [members[x] for x in self.crowd.on_site(site) if x < len(members) and members[x] is not None]

    def sites_beside(self, site: int) -> list[int]:
        """Those with a link to it or from it."""
        offsets, targets, _ = self.network.routes
        return [*self.network.neighbors(site).tolist(), *targets[offsets[site] : offsets[site + 1]].tolist()]

    def move_to(self, agent: Any, position: Any) -> bool:
        layout = self.layout_of_sites()
        assert layout is not None
        if (site := grid_view(self, layout).site_at(position)) is not None:
            self.move_walker(agent.index, site)
        return site is not None

    # Time

    def advance_to(self, end: float) -> bool:
        has_views = self._has_agents and self.engine == "compiled" and Feature.TURNOVER in self.rules.features
        if has_views:
            self._serials = self.crowd.lists.serials.copy()
        alive = self.advance_through_moments(end)
        self._is_as_drawn, lists = False, self.crowd.lists
        self._entries_before, self._entries_at_sample = self._entries_at_sample, lists.entries.copy()
        if has_views:
            self._match_agents()
        self.record_extinctions(lists.numbers[:-1], lists.emptied[:-1])
        return alive

    def fire_once(self, rule: Rule) -> None:
        assert isinstance(rule.clock, Once)
        crowd, (state, group) = self.crowd, rule.subject.kinds[0]
        suits = crowd.in_use["code"] == self.rules.codes[state]
        if group and (groups := self.network.groups):
            suits &= groups.codes[crowd.in_use["site"]] == groups.names.index(group)
        suited = self.rng.permutation(np.flatnonzero(suits))
        chosen = suited[: rule.clock.chosen(dict(self.params), suited.size)].tolist()
        if self.engine == "mesa":
            for walker in [self.members[slot] for slot in chosen]:
                if walker.is_alive:
                    self.fire(walker, rule, None)
            return
        for slot in chosen:
            for born in rule.born:
                self._new_walker(crowd.site_of(slot), born)
            crowd.change(slot, self.rules.codes.get(rule.fates[0] or "", crowd.dead), self.t)

    def may_change(self) -> bool:
        """Whether the observables can still change. Hops change only those of groups."""
        numbers = dict(zip(self.rules.states, self.crowd.lists.numbers.tolist(), strict=False))
        for rule in self._possible_rules:
            if isinstance(rule.clock, Once) or (isinstance(rule.effect, Hop) and not self.network.groups):
                continue
            if all(numbers[state] >= rule.before.count(state) for state in rule.before):
                return True
        return False

    # What is observed

    def stock_observables(self) -> Observation:
        shares = self.crowd.lists.numbers / self.start_count
        found = dict(zip(self.rules.states, shares.tolist(), strict=False))
        if groups := self.network.groups:
            for state, counts in zip(self.rules.states, self.crowd.by_site.T, strict=True):
                within = np.bincount(groups.codes, counts, len(groups.names)) / self.start_count
                found |= {
                    str(Kind(state, name)): float(x) for name, x in zip(groups.names, within, strict=True)
                }
        return found

    def entries(self) -> Observation:
        found = {}
        for state in self._observables.counted:
            code = self.rules.codes[state]
            total = self.crowd.lists.entries[code]
            found[entered(state)] = total / self.start_count
            found[newly(state)] = (total - self._entries_before[code]) / self.start_count
        return found

    def census(self) -> Observation:
        """While the walkers are as they were drawn, the theories know their law, and need no counts."""
        census = self.observe() | self.entries()
        if not self._is_as_drawn and self.network.nodes <= _MOST_IN_A_CENSUS:
            census["by site"] = self.crowd.by_site.T.astype(np.float32)
            if torus := torus_of(self.network):
                census["by separation"] = pairs_by_separation(self.crowd.by_site, torus, reach_on(torus))
        return census

    def panel(self) -> np.ndarray:
        return pairs_along_an_axis(self.crowd.by_site, torus_of(self.network))

    def state(self) -> State:
        alive = self.crowd.in_use[self.crowd.in_use["code"] != self.crowd.dead]
        return {"sites": alive["site"].copy(), "codes": alive["code"].astype(np.uint8)}

    def restore_state(self, state: State) -> None:
        """Waiting times start afresh."""
        for agent in filter(None, list(self._members)):
            agent.leave()
        self._populate(state["sites"], state["codes"])
        self._changed()
        if self._has_agents:
            self.make_agents()

    def snapshot(self) -> NetworkSnapshot:
        rules, walkers = self.rules, self.crowd.in_use
        codes = np.full(self.network.nodes, self.crowd.dead, np.uint8)
        alive = walkers["code"] != self.crowd.dead
        codes[walkers["site"][alive]] = walkers["code"][alive]
        return NetworkSnapshot(
            self.t, self.network, (*rules.states, "empty"), codes, rules.headline,
            (*rules.meanings, "empty") if rules.meanings else (), unit="sites, each as one of its walkers",
        )  # fmt: skip
