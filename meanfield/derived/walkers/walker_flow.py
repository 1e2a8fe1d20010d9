"""What the theories of walkers share. Their variables are numbers of walkers, over that at the start."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from ....core.errors import InputError, quote
from ....core.rules.clocks import After, Once
from ....core.rules.features import Feature
from ....core.rules.observables import entered
from ....core.rules.process import Process, WalkerStart
from ....core.rules.rule import Rule
from ...theory import Flow
from ..derivation import Derived
from ..hidden.states import HiddenStates, waits_of
from ..shared_factor import SharedFactor
from .steps import Step, steps_of

FOLLOWED = frozenset(Feature) - {Feature.GROUPS, Feature.CONTACTS}


@dataclass(frozen=True, eq=False)
class WalkerFlow(Flow, Derived):
    """Its state ends with the entries into each of the states that are `counted`."""

    process: Process
    counted: tuple[str, ...] = ()

    follows = FOLLOWED
    reasons = {
        Feature.GROUPS: "It does not tell the sites apart, and a rule names a group of them. Use node."
    }
    bounds = (0.0, np.inf)
    limit: ClassVar[int] = 64
    """The most hidden states that waiting times may take it to."""

    def __post_init__(self) -> None:
        super().__post_init__()
        vars(self)["depends_on_time"] = Feature.TIME in self.process.features

    @classmethod
    def objection(cls, process: Process) -> str | None:
        if reason := super().objection(process):
            return reason
        theory = cls.derive(process)
        if theory.hidden.count > max(cls.limit, len(process.rules.states)):
            return (
                f"It would need {theory.hidden.count:,} states for the waiting times, and it takes "
                f"{cls.limit}."
            )
        if not cls.stiff and any(factor.compares_shares for factor in theory.shared.values()):
            return "It cannot follow a rate that compares a share. Write a smooth step with tanh."
        return None

    @classmethod
    def derive(cls, process: Process) -> Self:
        return cls(process.params, process)

    @property
    def assumption(self) -> str:
        hidden, sentences = self.hidden, [super().assumption]
        for place, clock in waits_of(hidden.rules).items():
            how = hidden.chains[place].describe(clock, dict(self.params))
            sentences.append(f"The wait in {hidden.rules.rules[place].before[0]} {how}.")
        return " ".join(sentences)

    @property
    def network(self) -> Any:
        return self.process.network

    @property
    def walkers(self) -> WalkerStart:
        assert self.process.walkers, "only walkers have these theories"
        return self.process.walkers

    @cached_property
    def density(self) -> float:
        """Walkers for each site, at the start."""
        return self.walkers.number / self.network.nodes

    @cached_property
    def hidden(self) -> HiddenStates:
        return HiddenStates.fitting(self.process.rules, (None,), dict(self.params), self.limit)

    @cached_property
    def merging(self) -> np.ndarray:
        """From the hidden states to the user's."""
        return np.eye(len(self.process.rules.states))[:, self.hidden.state_codes]

    @cached_property
    def all_steps(self) -> list[Step]:
        return list(steps_of(self.hidden, dict(self.params)))

    @cached_property
    def steps(self) -> list[Step]:
        """Those that fire at a rate."""
        return [step for step in self.all_steps if not isinstance(step.rule.clock, Once)]

    @cached_property
    def gains(self) -> np.ndarray:
        """What each step (columns) adds to the number of walkers in each hidden state."""
        size = self.hidden.count
        return np.array([step.gains(size) for step in self.steps], float).reshape(-1, size).T

    @cached_property
    def shared(self) -> dict[Rule, SharedFactor]:
        rules = self.process.rules
        varying = [rule for rule in rules.rules if rule.readings and rule.rate.shared]
        return {x: SharedFactor(x.rate.shared or x.rate, rules.codes, dict(self.params)) for x in varying}

    @cached_property
    def _constant_rates(self) -> np.ndarray:
        values, rates = dict(self.params), []
        for step in self.steps:
            if isinstance(step.rule.clock, After):
                rates.append(step.stage_rate)
            elif step.rule.readings:  # the constants are in the factors that vary
                rates.append(1)
            else:
                rates.append(step.rule.rate.evaluate(values))
        return np.array(rates, float)

    def rates(self, time: float, totals: np.ndarray) -> np.ndarray:
        """The rate of each step, without any factor that reads a site. `totals` are by hidden state."""
        if not self.shared:
            return self._constant_rates
        factors = {rule: factor.value(time, self.merging @ totals) for rule, factor in self.shared.items()}
        return self._constant_rates * [factors.get(step.rule, 1) for step in self.steps]

    @abstractmethod
    def totals(self, state: np.ndarray) -> np.ndarray:
        """The walkers in each hidden state, over the number of all at the start."""

    @abstractmethod
    def own_start(self, census: Mapping[str, Any]) -> np.ndarray: ...

    @abstractmethod
    def changes(self, time: float, state: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The derivative of its own variables, and the flux of each step."""

    @abstractmethod
    def suited(self, state: np.ndarray, step: Step) -> float:
        """The walkers that a step which fires once may draw."""

    @abstractmethod
    def after_draw(self, state: np.ndarray, steps: Sequence[Step], chance: float) -> np.ndarray: ...

    def _own(self, state: np.ndarray) -> np.ndarray:
        return state[: state.size - len(self.counted)]

    def _entries(self, steps: Sequence[Step], fluxes: Any) -> list[float]:
        return [np.dot([step.entered.count(state) for step in steps], fluxes) for state in self.counted]

    def start(self, census: Mapping[str, Any]) -> np.ndarray:
        return np.append(self.own_start(census), [census.get(entered(state), 0) for state in self.counted])

    def derivative(self, time: float, state: np.ndarray) -> np.ndarray:
        change, fluxes = self.changes(time, self._own(np.asarray(state, float)))
        return np.append(change, self._entries(self.steps, fluxes)) if self.counted else change

    def observe(self, state: np.ndarray) -> dict[str, Any]:
        names = [*self.process.rules.states, *map(entered, self.counted)]
        values = [*(self.merging @ self.totals(state)), *state[state.size - len(self.counted) :]]
        return dict(zip(names, values, strict=True))

    def headline(self, state: np.ndarray) -> str:
        return self.process.rules.headline

    def _moments(self) -> list[tuple[float, Rule]]:
        rules = self.process.rules.rules
        return [(x.clock.time(dict(self.params)), x) for x in rules if isinstance(x.clock, Once)]

    def switch_times(self, start: float, end: float) -> Sequence[float]:
        stops = {time for factor in self.shared.values() for time in factor.stops(start, end)}
        return sorted(stops | {time for time, _ in self._moments() if start <= time <= end})

    def after_switch(self, time: float, state: np.ndarray) -> np.ndarray:
        for moment, rule in self._moments():
            if moment != time:
                continue
            clock = rule.clock
            assert isinstance(clock, Once)
            own, steps = self._own(state), [step for step in self.all_steps if step.rule is rule]
            suited = np.array([self.suited(own, step) for step in steps])
            if clock.share:
                chance = clock.share.evaluate(dict(self.params))
            else:
                wanted = clock.chosen(dict(self.params), 10**12) / self.walkers.number
                chance = min(wanted / max(suited.sum(), 1e-300), 1)
            entries = state[own.size :] + self._entries(steps, chance * suited)
            state = np.append(self.after_draw(own, steps, chance), entries)
        return state

    def fault(self, time: float, state: np.ndarray) -> str:
        for rule, factor in self.shared.items():
            if not factor.value(time, (self.merging @ self.totals(state)).clip(0)) >= -1e-9:
                return f"meets a negative or undefined rate of {quote(rule.text)}"
        return ""

    def check(self, **values: float) -> None:
        super().check(**values)
        self.process.rules.check(dict(self.params) | values)

    def guesses(self, census: Mapping[str, Any]) -> list[np.ndarray]:
        raise InputError(
            "For walkers, steady states are followed in mean-field alone. Where that does not do, "
            "use a sweep."
        )

    def equations(self, latex: bool = False) -> str:
        from .printing import equations  # sympy takes a while to import

        return equations(self, latex)
