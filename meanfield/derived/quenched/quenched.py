"""What `node` and `link` have in common as theories: how they are derived, varied and asked."""

from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from pydantic import Field

from ....core.errors import InputError, named_values, quote
from ....core.memory import require_memory
from ....core.parameters import Parameters, Real, validated
from ....core.rules.features import Feature
from ....core.rules.process import Process
from ....core.rules.rule import OnLink, Rule
from ....core.rules.rule_set import RuleSet
from ...lsoda import Stalled
from ...solvers import states as solved_states
from ..closure import USUAL, Closure
from ..derivation import Cost, Derived
from ..hidden.pieces import bifurcate_in_pieces
from ..hidden.states import HiddenStates
from ..hidden.wording import waiting_times
from ..invasion.infection_free import chosen_strains
from ..invasion.on_nodes import NetworkNumbers, NodeGenerations
from ..invasion.threshold import crossing
from ..mean_field import MeanField
from ..rates import MOST_WITH_THRESHOLDS
from .distributions import Distributions
from .ground import Ground
from .slots import Slots

if TYPE_CHECKING:
    import pandas as pd

    from ...continuation.diagram import Diagram

FOLLOWED = USUAL | {Feature.BY_DEGREE, Feature.WAITING, Feature.GROUPS, Feature.NEIGHBOURS}
FIXED_LINKS: dict[Feature, str] = dict.fromkeys(
    (Feature.REWIRING, Feature.CUTTING, Feature.JOINING),
    "It follows the links that the network has at the start, and a rule changes them.",
)

_SAMPLES = 201  # on the way to one time, so that no step passes a change in a rate
_VECTORS = 16  # that the solver, the samples and the kernels hold at once


class _Moment(Parameters):
    time: Real = Field(ge=0, le=1e15)


@dataclass(frozen=True, eq=False)
class Quenched(Distributions, Derived):
    pinned: bool = False
    """If so, the stages stay as they are when parameters change, as continuation needs."""

    limit: ClassVar[int]
    """The most slots that waiting times may take it to."""

    generations: ClassVar[type[NodeGenerations]] = NodeGenerations

    def __post_init__(self) -> None:
        super().__post_init__()
        vars(self)["depends_on_time"] = Feature.TIME in self.rules.features

    @classmethod
    def objection(cls, process: Process) -> str | None:
        if reason := super().objection(process):
            return reason
        features = process.features
        if Feature.CONTACTS in features and features & {Feature.NEIGHBOURS, Feature.BY_DEGREE}:
            return "A rule reads degrees or neighbours, which contacts averaged over time do not tell."
        states = cls._states(process.rules, Ground(process), dict(process.params))
        if states.count > (limit := max(cls.limit, len(process.rules.states))) * len(states.groups):
            return (
                f"It would need {states.count // len(states.groups):,} states to tell the stages of waiting "
                f"times apart, and it takes {limit}. Use fewer waiting times, or a simpler theory."
            )
        return cls.derive(process)._rate_objection() if process.rules.has_varying_rates else None

    def _rate_objection(self) -> str | None:
        in_own_words = self.slots.expansion.in_own_words
        for number, factor in self.rates.local.items():
            rule = self.rates.rules.rules[number]
            if factor.counts and (isinstance(rule.subject, OnLink) or not factor.is_linear):
                return in_own_words(
                    f"The rule {quote(rule.text)} depends on several neighbours at once, and this theory "
                    "adds up what each one does. Use star, pair or degree."
                )
        if self.rates.compares_shares and self.sizes[1] > MOST_WITH_THRESHOLDS:
            return (
                f"It has {self.sizes[1]:,} variables here, and can follow a rate that compares a share with "
                f"at most {MOST_WITH_THRESHOLDS}. Write a smooth step with tanh."
            )
        return in_own_words(self.terms.wrong) or None

    @classmethod
    def _states(cls, rules: RuleSet, ground: Ground, values: Mapping[str, float]) -> HiddenStates:
        return HiddenStates.fitting(rules, ground.class_names, values, cls.limit * len(ground.class_names))

    @classmethod
    def derive(cls, process: Process) -> Self:
        ground = Ground(process)
        slots = Slots(cls._states(process.rules, ground, dict(process.params)), ground.mixing)
        return cls(process.params, process.rules, ground, slots)

    @property
    def assumption(self) -> str:
        sentences = [super().assumption, *waiting_times(self.slots.states, dict(self.params))]
        if Feature.CONTACTS in self.ground.features:
            sentences.append("Each link is always there, with the weight of its contacts averaged over time.")
        return " ".join(sentences)

    def cost(self, until: float) -> Cost:
        network, values, variables = self.ground.network, dict(self.params), self.sizes[1]
        rates = [(_is_pull(rule), rule.typical_rate(values)) for rule in self.rules.rules]
        own = sum(rate for is_pull, rate in rates if not is_pull)
        pull = sum(rate for is_pull, rate in rates if is_pull)
        pull *= self.ground.typical_weight
        own *= 1 + self.slots.count - len(self.rules.states)  # a stage is left faster than its state
        fastest = 2 * (own + pull * network.degree_counts.size) * until
        evaluations = 300 + min(fastest, 25 * fastest**0.5) + fastest / 2000
        if self.depends_on_time:
            evaluations += 1500
        each = 4e-5 + 1e-8 * variables + 2e-9 * self.slots.count * network.links
        if Feature.SHARES in self.rules.features and self.rates.compares_shares:
            each *= 20
        return Cost(variables, evaluations * each, 8.0 * _VECTORS * variables + 40.0 * network.links)

    def counting(self, states: tuple[str, ...]) -> Self:
        """The same with the entries into those states. They have no upper bound, and never settle."""
        return self.with_members(counted=states, bounds=(0.0, np.inf))

    def states_at(self, **values: float) -> HiddenStates:
        """The hidden states that suit these parameters."""
        return self._states(self.rules, self.ground, dict(self.params) | values)

    def at(self, **values: float) -> Self:
        other, own = super().at(**values), self.slots.states
        if self.pinned or not own.chains or (states := self.states_at(**values)).chains == own.chains:
            return other
        return other.with_members(slots=Slots(states, self.ground.mixing))

    def check(self, **values: float) -> None:
        super().check(**values)
        self.rules.check(dict(self.params) | values)
        if self.rules.has_varying_rates:
            self.at(**values)._check_varying_rates(values)

    def _check_varying_rates(self, changed: Mapping[str, float]) -> None:
        if reason := self._rate_objection():
            raise InputError(reason)
        if self.census and self.rates.shared and (fault := self.fault(0, self.start(self.census))):
            raise InputError(f"With {named_values(changed)}, the theory {fault}. Use other values.")

    @cached_property
    def _well_mixed(self) -> Closure:
        """It answers what depends on the rules and the shares of states alone."""
        return MeanField(self.params, self.rules, self.ground.network.mean_degree)

    def check_continuous(self, parameter: str) -> None:
        self._well_mixed.check_continuous(parameter)

    def initial(self, start: Mapping[str, Any] | None) -> Mapping[str, Any]:
        return self._well_mixed.initial(super().initial(start))

    def guesses(self, census: Mapping[str, Any]) -> list[np.ndarray]:
        corners = self._well_mixed.guesses(census)[1:]
        return [
            self.start(census),
            *(self.independent(self.slots.entered(shares[:, None])) for shares in corners),
        ]

    def headline(self, state: np.ndarray) -> str:
        return self.rules.headline

    def by_node(self, time: float) -> "pd.DataFrame":
        """The chance of each state (columns) at that time, for each node by its label, as text."""
        import pandas as pd

        time = validated(_Moment, time=time).time
        require_memory(self.cost(time).bytes, "The theory", "Use a smaller network or fewer states.")
        samples = _SAMPLES if self.depends_on_time else 2
        times = np.linspace(0, time, samples) if time else np.zeros(1)
        try:
            with np.errstate(all="ignore"):
                (state,) = deque(solved_states(self, self.start(self.initial(None)), times), maxlen=1)
        except Stalled as reason:
            raise InputError(f"The solution {reason} by t = {time:g}. Ask for an earlier time.") from None
        labels = pd.Index(map(str, self.ground.network.labels), name="node")
        chances = self.slots.merged(self.nodes(state)).clip(0, 1)
        return pd.DataFrame(chances.T, labels, list(self.rules.states))

    @cached_property
    def _numbers(self) -> NetworkNumbers:
        return NetworkNumbers(self)

    def reproduction_number(self, state: str | None = None) -> float:
        return self._numbers.largest(chosen_strains(self.rules, state))

    def invasion_threshold(self, parameter: str, state: str | None = None) -> float:
        strains = chosen_strains(self.rules, state)
        return crossing(self, self.rules, parameter, lambda values: self._numbers.largest(strains, values))

    def equations(self, latex: bool = False) -> str:
        from .printing import equations  # sympy takes a while to import

        return equations(self, latex)

    def bifurcate(
        self,
        ranges: Mapping[str, Any] | None = None,
        /,
        *,
        start: Mapping[str, Any] | None = None,
        **keywords: Any,
    ) -> "Diagram":
        if not self.slots.states.chains:
            return super().bifurcate(ranges, start=start, **keywords)
        return bifurcate_in_pieces(self, {**(ranges or {}), **keywords}, start)


def _is_pull(rule: Rule) -> bool:
    """Whether a node with more links meets it more often."""
    return isinstance(rule.subject, OnLink) or any(reading.is_local for reading in rule.readings)
