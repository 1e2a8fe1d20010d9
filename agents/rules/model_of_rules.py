"""What the models of declared rules share, whether their agents are nodes or walkers."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...core.errors import InputError
from ...core.parameters import Parameters, declare
from ...core.parameters.added import stock_part
from ...core.rules.clocks import AtRate
from ...core.rules.expressions import ON_ARRAYS, evaluate
from ...core.rules.features import Feature
from ...core.rules.observables import Observables
from ...core.rules.rule import Rule
from ...core.rules.rule_set import RuleSet, reachable
from ...spaces.networks.network import Network
from ..engines.timing.faults import is_rate, rate_fault
from ..engines.timing.once import moments_after
from ..model import Event, Model, Observation, own_keywords
from ..slips import mistyped_rules


def _names_observables(keyword: object) -> bool:
    """A parameter may be called `observe` too. That is a number, or a table with a number as its `value`."""
    if not isinstance(keyword, Mapping):
        return isinstance(keyword, Observables)
    try:
        float(keyword["value"])
    except (KeyError, TypeError, ValueError):
        return True
    return False


def check_groups(network: Network, rules: RuleSet, observables: Observables) -> None:
    """Refuse a group that the network does not have."""
    groups = network.groups.names if network.groups else ()
    rules.check_groups(groups)
    observables.check_groups(groups)


class ModelOfRules(Model):
    """A subclass sets `_engine`, whose `advance(time, end)` runs all rules but those that fire once."""

    _engine: Any
    _observables = Observables()
    _gap = ""  # why an observable had no value, the first time that one had none

    def __init__(
        self, rules: RuleSet, follow: Sequence[Any], agent: type | None, every: float, until: float | None,
        rng: Any, params: Parameters | None, keywords: dict[str, Any],
    ) -> None:  # fmt: skip
        if "seed" in keywords:
            raise InputError("seed= is not a keyword of a model. Pass the seed as rng=.")
        keywords = own_keywords(keywords)
        observe = keywords.pop("observe") if _names_observables(keywords.get("observe")) else None
        params = declare(keywords) if params is None else params.replace(**keywords)
        super().__init__(params, agent, every, until, rng)
        self.rules = rules.with_parameters(vars(params))
        if observe:
            self._observables = Observables.parse(observe, self.rules, follow, dict(stock_part(params)))
        self._set_rates(params)
        self._extinct: set[str] = set()
        if self.own_agent(self.agent_class):
            for doubt in mistyped_rules(self.agent_class, [rule.text for rule in self.rules.rules]):
                self.warn(doubt)

    def stock_observables(self) -> Observation:
        raise NotImplementedError

    def entries(self) -> Observation:
        """Into the states that are counted: in all, and in the last step."""
        raise NotImplementedError

    def fire_once(self, rule: Rule) -> None:
        """Carry out a rule whose set time has come."""
        raise NotImplementedError

    def _begin(self) -> None:
        self._observation, self._gap = None, ""
        super()._begin()

    def _set_rates(self, params: Parameters) -> None:
        """`rates` has the constant factors of those that are the same for every node."""
        values, rates = dict(params), {}
        self.rules.check(values)
        for rule in self.rules.rules:
            if rule.is_constant:
                rates[rule.text] = rule.rate.evaluate(values)
            elif isinstance(rule.clock, AtRate) and not rule.rate.local:
                with np.errstate(all="ignore"):
                    rates[rule.text] = float(evaluate(rule.rate.split(values).own, values, ON_ARRAYS))
                if not is_rate(rates[rule.text]):
                    raise rate_fault(rule, rates[rule.text], self.t)
        self.rates = rates
        self._possible_rules = [
            rule
            for rule in self.rules.rules
            if rates.get(rule.text) != 0 or self.agent_class is not self.stock_agent
        ]

    def change_parameters(self, params: Parameters) -> None:
        self._set_rates(params)
        self._params, self._observation = params, None  # the new engine reads them

    def compute_observables(self) -> Observation:
        observation = self.stock_observables()
        if self._observables.texts:
            observation |= self._declared_observables(observation)
        return observation

    def _declared_observables(self, stock: Observation) -> Observation:
        values = self._observables.values(stock | self.entries(), dict(self.params))
        self._gap = self._gap or self._observables.gap(values, self.t)
        if self._gap and self.t > 0:  # only after its start does a model know whether a scenario listens
            self.warn(self._gap)
        return {name: float(value) for name, value in values.items()}

    def advance_through_moments(self, end: float) -> bool:
        if Feature.ONCE not in self.rules.features:
            return self._engine.advance(self.t, end)
        time = self.t
        moments = moments_after(self.rules, dict(self.params), time)
        for moment, rule in moments:
            if moment <= end:
                if moment > time:
                    self._engine.advance(time, moment)
                self.t = time = moment
                self.fire_once(rule)
        alive = time < end and self._engine.advance(time, end)
        return alive or any(moment >= end for moment, _ in moments)

    def record_extinctions(self, counts: np.ndarray, emptied: np.ndarray) -> None:
        """Note when a spreading state could never return: for SEIR, when both E and I are gone."""
        if not (self._extinct or 0 in counts.tolist()):
            return
        last_seen = np.where(counts > 0, np.inf, emptied)
        extinct: dict[str, float] = {}
        for time in np.unique(last_seen[counts == 0]).tolist():
            present = [state for state, seen in zip(self.rules.states, last_seen, strict=True) if seen > time]
            possible = reachable(present, self._possible_rules)
            extinct = {state: time for state in self.rules.spreading if state not in possible} | extinct
        self.events += [
            Event(t, "extinction", state) for state, t in extinct.items() if state not in self._extinct
        ]
        self._extinct = set(extinct)
