"""A closure on the hidden states, seen from outside: it takes and gives the user's own states."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ....core.errors import InputError, named_values
from ..closure import Closure
from ..invasion.infection_free import chosen_strains, node_rates
from ..invasion.threshold import crossing
from ..jumps import Jump, Shares
from ..pair import Pair
from . import outbreaks, wording
from .census import hidden_census
from .expansion import Expansion
from .pieces import bifurcate_in_pieces
from .report import Report
from .states import HiddenStates

if TYPE_CHECKING:
    from ...continuation.diagram import Diagram
    from ..equations import Page

_MOST_PRINTED = 32


@dataclass(frozen=True, eq=False)
class Hidden(Closure):
    """Its `rules`, census and observables are the user's. Its variables and jumps are those of `inner`.

    `plain` is the ordinary closure as it was first derived, and `base` the same with any groups. They hold
    what is known of the network.
    """

    plain: Closure = field(repr=False)
    base: Closure = field(repr=False)
    expansion: Expansion = field(repr=False)
    limit: int
    """The most hidden states that it takes."""
    merging: np.ndarray | None = field(default=None, repr=False)
    """Adds the census's classes of degrees up to those of `base`, if it has fewer."""
    pinned: bool = False
    """If so, the stages stay as they are when parameters change, as continuation needs."""

    def __post_init__(self) -> None:
        shared = ("bounds", "least_scale", "accuracy", "stiff", "depends_on_time", "closure")
        vars(self).update({name: getattr(self.plain, name) for name in shared if hasattr(self.plain, name)})

    @cached_property
    def inner(self) -> Closure:
        own = self.expansion
        return self.base.with_members(params=own.parameters(self.params), rules=own.rules, expansion=own)

    @cached_property
    def report(self) -> Report:
        return Report(self.expansion)

    @property
    def assumption(self) -> str:
        return " ".join([self.plain.assumption, *wording.assumptions(self)])

    def states_at(self, **values: float) -> HiddenStates:
        """The hidden states that suit these parameters."""
        groups = self.expansion.states.groups
        return HiddenStates.fitting(self.rules, groups, dict(self.params) | values, self.limit)

    def at(self, **values: float) -> Self:
        other, own = super().at(**values), self.expansion
        if self.pinned or (states := self.states_at(**values)).chains == own.states.chains:
            return other
        return other.with_members(expansion=Expansion(states, own.mixing, own.factors))

    def _check_varying_rates(self, changed: Mapping[str, float]) -> None:
        if reason := self.inner.rates.objection(self.inner.usual_degrees()):
            raise InputError(self.expansion.in_own_words(reason))
        if self.census and (fault := self.fault(0, self.start(self.census))):
            raise InputError(f"With {named_values(changed)}, the theory {fault}. Use other values.")

    def hidden(self, census: Mapping[str, Any]) -> dict[str, Any]:
        return hidden_census(census, self.expansion, self.merging)

    def start(self, census: Mapping[str, Any]) -> np.ndarray:
        return self.inner.start(self.hidden(census))

    def observe(self, state: np.ndarray) -> dict[str, Any]:
        return self.report.observables(self.inner, state)

    def node_shares(self, state: np.ndarray) -> dict[str, Any]:
        """The observables but for those of links, which take longer."""
        return self.report.of_nodes(self.inner.totals(self.inner.shares(state)))

    def shares(self, state: np.ndarray) -> Shares:
        return self.inner.shares(state)

    def of_all_nodes(self, nodes: np.ndarray) -> np.ndarray:
        return self.inner.of_all_nodes(nodes)

    def gather(self, change: Shares) -> np.ndarray:
        return self.inner.gather(change)

    def jumps(self, time: float, shares: Shares) -> Iterable[Jump]:
        return self.inner.jumps(time, shares)

    def derivative(self, time: float, state: np.ndarray) -> np.ndarray:
        return self.inner.derivative(time, state)

    def sparse_jacobian(self, time: float, state: np.ndarray) -> Any:
        """Pairs of hidden states are many. Most of their stiffness is the rate at which each end moves on."""
        inner = self.inner
        if not isinstance(inner, Pair):
            return inner.sparse_jacobian(time, state)
        constant = [x for rule, x in zip(inner.rules.rules, inner.reactions, strict=True) if rule.is_constant]
        leaving = node_rates(constant, len(inner.rules.states)).sum(axis=1)
        return -np.concatenate((leaving, leaving[inner.kinds.first] + leaving[inner.kinds.second]))

    def longest_step(self, time: float) -> float:
        return self.inner.longest_step(time)

    def switch_times(self, start: float, end: float) -> Sequence[float]:
        return self.inner.switch_times(start, end)

    def after_switch(self, time: float, state: np.ndarray) -> np.ndarray:
        with self.expansion.quoting_own_rules():
            return self.inner.after_switch(time, state)

    def fault(self, time: float, state: np.ndarray) -> str:
        return self.expansion.in_own_words(self.inner.fault(time, state))

    def own_errors(self, state: np.ndarray) -> dict[str, float]:
        errors = self.inner.own_errors(state)
        return self.report.of_nodes(np.array(list(errors.values()))) if errors else {}

    def caution(self, state: np.ndarray) -> str:
        return self.inner.caution(state)

    def populations(self, states: np.ndarray) -> np.ndarray:
        """An early stage empties long before its state does, and that is no trough."""
        own, codes = self.inner.populations(states), self.expansion.states.state_codes
        if own.shape[-1] != codes.size:
            return own
        return own @ np.eye(len(self.rules.states))[codes]

    def without_floors(self) -> Self:
        return self.with_members(base=self.base.without_floors())

    def sums(self, state: np.ndarray) -> np.ndarray:
        return self.inner.sums(state)

    def reproduction_number(self, state: str | None = None) -> float:
        self.inner.require_generations()
        with self.expansion.quoting_own_rules():
            return outbreaks.reproduction_number(self, chosen_strains(self.rules, state))

    def invasion_threshold(self, parameter: str, state: str | None = None) -> float:
        self.inner.require_generations()
        return crossing(self, self.rules, parameter, lambda x: self.at(**x).reproduction_number(state))

    @property
    def has_outbreak_chance(self) -> bool:
        return self.inner.has_outbreak_chance

    def outbreak_chance(self, nodes: int) -> float:
        return outbreaks.outbreak_chance(self, nodes) if self.has_outbreak_chance else np.nan

    def bifurcate(
        self,
        ranges: Mapping[str, Any] | None = None,
        /,
        *,
        start: Mapping[str, Any] | None = None,
        **keywords: Any,
    ) -> "Diagram":
        return bifurcate_in_pieces(self, {**(ranges or {}), **keywords}, start)

    def equations(self, latex: bool = False) -> str:
        from ..equations import Page  # sympy takes a while to import

        if isinstance(self.inner, Pair) and (count := self.expansion.states.count) > _MOST_PRINTED:
            text = f"It prints the pairs of up to {_MOST_PRINTED} hidden states, and has {count} here."
            return f"% {text}" if latex else text
        page = Page(self.expansion.rules, latex, self.facts.mean_weight)
        self.write(page)
        return page.text()

    def write(self, page: "Page") -> None:
        self.inner.write(page)
        wording.explain(self, page)
        page.rules = wording.as_typed(self.rules)  # for what is left to explain, such as a draw
