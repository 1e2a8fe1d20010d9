"""What every theory that follows from the rules has in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from ...core.errors import InputError, listing, quote
from ...core.rules.features import BASIC, Feature
from ...core.rules.process import Process
from ...core.rules.reactions import Reaction, reactions
from ...core.rules.rule_set import RuleSet
from ..theory import Flow, Theory
from .invasion.branching import outbreak_chance
from .invasion.infection_free import chosen_strains
from .invasion.link_branching import Neighbours
from .invasion.next_generation import ReproductionNumbers
from .invasion.threshold import crossing
from .jumps import Jump, Shares, drift

if TYPE_CHECKING:
    from .equations import Page

NO_LINKS = "The network has no links."

_SLACK = 1e-4


class Derived(Theory, ABC):
    """A theory that is made from a process, unless it has an objection to that."""

    follows: ClassVar[frozenset[Feature]] = BASIC
    reasons: ClassVar[Mapping[Feature, str]] = {}
    """Why it cannot follow a feature, where there is more to say than that it cannot."""

    @classmethod
    def concerns(cls, process: Process) -> bool:
        """False if the theory is about other processes altogether, so that results need not mention it."""
        return True

    @classmethod
    def objection(cls, process: Process) -> str | None:
        """Why it cannot follow `process`, or None if it can."""
        if feature := process.first_outside(cls.follows):
            return cls.reasons.get(feature, f"It cannot follow {feature.value}.")
        return None

    @classmethod
    @abstractmethod
    def derive(cls, process: Process) -> Self: ...

    def reproduction_number(self, state: str | None = None) -> float:
        """R0: the factor by which cases multiply from one generation to the next, while they are rare.

        It is taken where the theory settles once the first cases are made susceptible again. `state` names
        a strain; by default it is the one with the largest R0.
        """
        raise InputError(f"{type(self).__name__} gives no reproduction number. Choose another theory.")

    def invasion_threshold(self, parameter: str, state: str | None = None) -> float:
        """The value of `parameter` at which R0 is 1. Of several, it is one near the present value."""
        raise InputError(f"{type(self).__name__} gives no invasion threshold. Choose another theory.")


@dataclass(frozen=True)
class Closure(Derived, Flow):
    """A subclass gives its `jumps`, from which its derivative and its printed equations follow.

    By default its variables are the shares of nodes in each state. One with other variables also overrides
    `start`, `shares`, `gather`, `observe` and `write`.
    """

    rules: RuleSet
    mean_degree: float

    bounds = (0.0, 1.0)

    @classmethod
    def derive(cls, process: Process) -> Self:
        return cls(process.params, process.rules, process.network.mean_degree)

    @cached_property
    def reactions(self) -> list[Reaction]:
        # The rates are not checked, since continuation may step just past a rate of 0.
        return reactions(self.rules, [rule.rate.evaluate(vars(self.params)) for rule in self.rules.rules])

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

    def reproduction_number(self, state: str | None = None) -> float:
        return self.reproduction_numbers.largest(chosen_strains(self.rules, state))

    def invasion_threshold(self, parameter: str, state: str | None = None) -> float:
        strains = chosen_strains(self.rules, state)
        return crossing(self, self.rules, parameter, lambda x: self.reproduction_numbers.largest(strains, x))

    def outbreak_chance(self, nodes: int) -> float:
        return outbreak_chance(self, nodes)

    def neighbours(self, state: np.ndarray) -> Neighbours | None:
        """Who is linked to whom. A closure that follows links needs it for the chance of an outbreak."""
        return None

    def equations(self, latex: bool = False) -> str:
        from .equations import Page  # sympy takes a while to import

        page = Page(self.rules, latex)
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
        self.rules.rates(dict(self.params) | values)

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
