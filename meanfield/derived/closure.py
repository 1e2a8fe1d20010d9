"""What the closures have in common: flows that follow from the jumps that the rules allow."""

from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ...core.errors import InputError, listing, named_values, quote
from ...core.rules.features import BASIC, Feature
from ...core.rules.process import Process
from ...core.rules.reactions import Reaction
from ...core.rules.rule_set import RuleSet
from ..lsoda import Stalled
from ..theory import Flow
from .derivation import Derived, NetworkFacts
from .draws import Draw, draws_of
from .invasion.branching import outbreak_chance
from .invasion.infection_free import chosen_strains, require_timeless
from .invasion.link_branching import Neighbours
from .invasion.next_generation import ReproductionNumbers
from .invasion.threshold import crossing
from .jumps import Jump, Shares, drift
from .neighbourhood import Degrees, Local, whole_degrees
from .rates import Rates, is_compared

if TYPE_CHECKING:
    from .equations import Page

NO_LINKS = "The network has no links."
NO_DEGREES = "It does not know which nodes have the highest degree."

NO_DIRECTION = "It takes each link to act both ways, and these links are directed."
NO_NEW_WEIGHTS = "It keeps the mean weight fixed, and new links of weight 1 change it."
USUAL = BASIC | {Feature.TIME, Feature.SHARES, Feature.ONCE, Feature.WEIGHTS}
"""What a closure can follow just by taking its reactions from `reactions_at`."""

_SLACK = 1e-4  # by which typed shares may miss their range, or a sum of 1
_JUST_AFTER = 1 + 1e-12  # times a switch's time, at which the rates are those that follow it


@dataclass(frozen=True)
class Closure(Derived, Flow):
    """A subclass gives its `jumps`, from which its derivative and its printed equations follow.

    By default its variables are the shares of nodes in each state. One with other variables also overrides
    `start`, `shares`, `gather`, `observe` and `write`.
    """

    rules: RuleSet
    mean_degree: float
    facts: NetworkFacts = field(default=NetworkFacts(), kw_only=True, repr=False)

    bounds = (0.0, 1.0)

    def __init_subclass__(cls, **options: Any) -> None:
        """New equations follow only constant rates until they say otherwise, whatever they replace."""
        super().__init_subclass__(**options)
        if "follows" not in vars(cls) and vars(cls).keys() & {"derivative", "jumps"}:
            cls.follows &= BASIC | {Feature.REWIRING}

    def __post_init__(self) -> None:
        super().__post_init__()
        if Feature.TIME in self.rules.features:
            vars(self)["depends_on_time"] = True

    @classmethod
    def objection(cls, process: Process) -> str | None:
        reason = super().objection(process)
        if reason is None and Feature.NEIGHBOURS in process.features:
            closure = cls.derive(process)
            return closure.rates.objection(closure.usual_degrees())
        return reason

    @classmethod
    def derive(cls, process: Process) -> Self:
        return cls(process.params, process.rules, process.network.mean_degree, facts=NetworkFacts.of(process))

    @property
    def assumption(self) -> str:
        sentences = [super().assumption]
        if self.facts.mean_weight is not None:
            sentences.append(f"Every link has the mean weight, {self.facts.mean_weight:.4g}.")
        if self.facts.directed:
            sentences.append("A node's neighbours are those with a link to it.")
        return " ".join(sentences)

    @cached_property
    def rates(self) -> Rates:
        return Rates(self.rules, dict(self.params), self.facts.mean_weight)

    @cached_property
    def reactions(self) -> list[Reaction | Local]:
        """One for each rule. If rates read the time or shares, use `reactions_at`."""
        return self.rates.reactions

    @cached_property
    def worked_out(self) -> dict[Any, Any]:
        """Where its noise is kept, for as long as its parameters and its start stay the same."""
        return {}

    def reactions_at(self, time: float, shares: Shares) -> list[Reaction | Local]:
        """At the rates of that moment. Those that read `k` or `n` are left to the closure to average."""
        if shares.nodes.dtype == object or not self.rates.shared:  # a rate in symbols is whole already
            return self.reactions
        return self.rates.at(time, self.totals(shares))

    def usual_degrees(self) -> Degrees:
        """The degrees over which it averages the rates that read `k` or `n`."""
        return whole_degrees(self.mean_degree)

    @abstractmethod
    def jumps(self, time: float, shares: Shares) -> Iterable[Jump]: ...

    def start(self, census: Mapping[str, Any]) -> np.ndarray:
        return np.array([census[state] for state in self.rules.states], float)

    def shares(self, state: np.ndarray) -> Shares:
        """The solver's vector as tables."""
        return Shares(state)

    def gather(self, change: Shares) -> np.ndarray:
        """The drift of the tables as that of the solver's vector."""
        return change.nodes

    def of_all_nodes(self, nodes: np.ndarray) -> np.ndarray:
        """The table of nodes as shares of all nodes."""
        return nodes

    def totals(self, shares: Shares) -> np.ndarray:
        """The share of all nodes in each state."""
        return self.of_all_nodes(shares.nodes).reshape(len(shares.nodes), -1).sum(axis=1)

    def at_ends(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Values for the classes of nodes, at the near and at the far end of each class of links."""
        return values, values

    @cached_property
    def draws(self) -> list[Draw]:
        return draws_of(self.rules, dict(self.params), self.facts.nodes)

    def switch_times(self, start: float, end: float) -> Sequence[float]:
        return sorted(self.rates.stops(start, end) | {x.time for x in self.draws if start <= x.time <= end})

    def after_switch(self, time: float, state: np.ndarray) -> np.ndarray:
        for draw in self.draws:
            if draw.time == time:
                state = self.after_draw(state, draw)
        if fault := self.fault(time * _JUST_AFTER, state):
            raise Stalled(fault)
        return state

    def after_draw(self, state: np.ndarray, draw: Draw) -> np.ndarray:
        """The two ends of a link are drawn independently."""
        nodes, arcs = self.shares(state)
        chances = draw.chances(self.of_all_nodes(nodes))
        if arcs.size:
            near, far = self.at_ends(chances)
            arcs = draw.applied(draw.applied(arcs, near).swapaxes(0, 1), far).swapaxes(0, 1)
        return self.gather(Shares(draw.applied(nodes, chances), arcs / 2))  # `gather` adds the way back

    def fault(self, time: float, state: np.ndarray) -> str:
        if self.rates.shared and (rule := self.rates.invalid_rule(time, self.totals(self.shares(state)))):
            return f"meets a negative or undefined rate of {quote(rule.text)}"
        return ""

    def derivative(self, time: float, state: np.ndarray) -> np.ndarray:
        shares = self.shares(np.asarray(state, float))
        return self.gather(drift(self.jumps(time, shares), shares))

    def observe(self, state: np.ndarray) -> dict[str, Any]:
        return self.with_independent_ends(state, state)

    def with_independent_ends(self, nodes: np.ndarray, reached: np.ndarray) -> dict[str, Any]:
        """The observables, if each end of a link is in state b with chance `reached[b]`."""
        links = {name: reached[a] * reached[b] * (1 + (a != b)) for name, (a, b) in self.rules.links.items()}
        return dict(zip(self.rules.states, nodes, strict=True)) | links

    @cached_property
    def reproduction_numbers(self) -> ReproductionNumbers:
        return ReproductionNumbers(self)

    def require_generations(self) -> None:
        """Refuse R0 if the equations are never linear in the cases."""

    def reproduction_number(self, state: str | None = None) -> float:
        self.require_generations()
        return self.reproduction_numbers.largest(chosen_strains(self.rules, state))

    def invasion_threshold(self, parameter: str, state: str | None = None) -> float:
        self.require_generations()
        strains = chosen_strains(self.rules, state)
        return crossing(self, self.rules, parameter, lambda x: self.reproduction_numbers.largest(strains, x))

    def outbreak_chance(self, nodes: int) -> float:
        return outbreak_chance(self, nodes)

    def neighbours(self, state: np.ndarray) -> Neighbours | None:
        """Who is linked to whom. A closure that follows links needs it for the chance of an outbreak."""
        return None

    def equations(self, latex: bool = False) -> str:
        from .equations import Page  # sympy takes a while to import

        page = Page(self.rules, latex, self.facts.mean_weight)
        try:
            self.write(page)
        except TypeError:  # a user's fluxes need more than + - * /, so they take no symbols
            return super().equations(latex)
        return page.text()

    def write(self, page: "Page") -> None:
        """Put the equations on `page`, by taking the jumps in symbols."""
        in_symbols = self.with_members(mean_degree=page.mean_degree(), reactions=page.reactions)
        shares = Shares(page.nodes())
        page.add(shares.nodes, drift(in_symbols.jumps(0, shares), shares).nodes)
        page.explain("[X] is the share of nodes in state X.")
        page.explain_mean_degree(self.mean_degree)

    def check(self, **values: float) -> None:
        super().check(**values)
        self.rules.check(dict(self.params) | values)
        if self.rules.has_varying_rates:
            self.at(**values)._check_varying_rates(values)

    def _check_varying_rates(self, changed: Mapping[str, float]) -> None:
        """Refuse a rate that is out of range at the start. `changed` has the parameters to blame."""
        if reason := self.rates.objection(self.usual_degrees()):
            raise InputError(reason)
        if not self.census:
            return
        shares = np.array([self.census[state] for state in self.rules.states])
        if rule := self.rates.invalid_rule(0, shares):
            raise InputError(
                f"The rate of {quote(rule.text)} is negative or undefined with {named_values(changed)}. "
                "Use other values."
            )

    def check_continuous(self, parameter: str) -> None:
        for rule in self.rules.rules:
            if parameter in rule.names and rule.readings and is_compared(parameter, rule.rate.tree):
                raise InputError(
                    f"The rate of {quote(rule.text)} jumps as {parameter} changes, so steady states cannot "
                    f"be followed through it. Use a sweep of {parameter}, or vary another parameter."
                )

    def initial(self, start: Mapping[str, Any] | None) -> Mapping[str, Any]:
        found = super().initial(start)
        for names in (self.rules.states, self.rules.links):
            if not (shares := [found[name] for name in names if name in found]):
                continue
            if len(shares) < len(names) or abs(sum(shares) - 1) > _SLACK or min(shares) < -_SLACK:
                raise InputError(
                    f"start = {quote(start)} is not allowed. Give a share for each of {listing(names)}, "
                    "so that they sum to 1."
                )
        return found

    def guesses(self, census: Mapping[str, Any]) -> list[np.ndarray]:
        """Each state's corner if nothing happens there, such as a healthy population, or else near it."""
        require_timeless(self.rules, "steady states")
        states, found = self.rules.states, [self.start(census)]
        for own in states:
            still = not any(set(rule.before) == {own} for rule in self.rules.rules)
            rest = 0 if still else 0.2 / len(states)
            found.append(self.start(dict.fromkeys(states, rest) | {own: 1 - rest * (len(states) - 1)}))
        return found

    def sums(self, state: np.ndarray) -> np.ndarray:
        """The shares of nodes sum to 1, and so do those of links, if it has them."""
        return (np.arange(state.size) >= len(self.rules.states)).astype(np.int64)

    def headline(self, state: np.ndarray) -> str:
        return self.rules.headline
