"""A rule has a subject, an effect on that subject, and a clock that says when."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

from ..errors import InputError, listing, quote, suggestion
from .expressions import Rate
from .features import Feature

MAX_RATE = 1e12


@dataclass(frozen=True)
class OnNode:
    """Each node in `state`."""

    state: str

    feature: ClassVar = Feature.NODES

    @property
    def states(self) -> tuple[str, ...]:
        return (self.state,)

    @property
    def partners(self) -> tuple[str | None, ...]:
        return (None,)


@dataclass(frozen=True)
class OnLink:
    """Each link from a node in the state `first` to a node in the state `second`."""

    first: str
    second: str

    feature: ClassVar = Feature.LINKS

    @property
    def states(self) -> tuple[str, ...]:
        return self.first, self.second

    @property
    def partners(self) -> tuple[str | None, ...]:
        return self.second, self.first


@dataclass(frozen=True)
class ChangeState:
    """The subject's nodes take these `states`. Position is identity."""

    states: tuple[str, ...]

    feature: ClassVar = Feature.STATE_CHANGES


@dataclass(frozen=True)
class Rewire:
    """The first node moves the link to a random node in one of the `targets`."""

    targets: tuple[str, ...]

    feature: ClassVar = Feature.REWIRING


@dataclass(frozen=True)
class AtRate:
    """The rule fires at random, with no memory of how long it has waited."""

    rate: Rate

    feature: ClassVar = Feature.RATES


Subject = OnNode | OnLink
Effect = ChangeState | Rewire
Clock = AtRate


class Change(NamedTuple):
    """One node goes from `old` to `new`, by itself or because of a neighbour in the state `partner`."""

    old: str
    new: str
    partner: str | None


@dataclass(frozen=True, eq=False)
class Rule:
    subject: Subject
    effect: Effect
    clock: Clock

    @cached_property
    def before(self) -> tuple[str, ...]:
        """The states of the subject's nodes."""
        return self.subject.states

    @cached_property
    def after(self) -> tuple[str, ...]:
        """The states of the same nodes once the rule has fired."""
        return self.effect.states if isinstance(self.effect, ChangeState) else self.before

    @property
    def targets(self) -> tuple[str, ...]:
        """The states among which a new partner is drawn, if the rule draws one."""
        return self.effect.targets if isinstance(self.effect, Rewire) else ()

    @property
    def rate(self) -> Rate:
        return self.clock.rate

    @property
    def changes(self) -> list[Change]:
        nodes = zip(self.before, self.after, self.subject.partners, strict=True)
        return [Change(old, new, partner) for old, new, partner in nodes if old != new]

    @property
    def features(self) -> frozenset[Feature]:
        return self.rate.inputs | {self.subject.feature, self.effect.feature, self.clock.feature}

    @cached_property
    def text(self) -> str:
        before = " + ".join(self.before)
        match self.effect:
            case ChangeState(states):
                return f"{before} -> {' + '.join(states)} @ {self.rate.text}"
            case Rewire(targets):
                return f"{before} -> {self.before[0]} + ({'|'.join(targets)}) @ {self.rate.text} rewire"

    def __str__(self) -> str:
        return self.text

    def __eq__(self, other: object) -> bool:
        """A rule equals its text, so that an agent can ask `rule == "I -> S @ gamma"`."""
        return isinstance(other, Rule | str) and self.text == str(other)

    def __hash__(self) -> int:
        return hash(self.text)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "subject" not in state:  # release 1 pickled the two sides, the targets and the rate
            first, *others = state["before"]
            state = {
                "subject": OnLink(first, *others) if others else OnNode(first),
                "effect": Rewire(state["targets"]) if state["targets"] else ChangeState(state["after"]),
                "clock": AtRate(state["rate"]),
            }
        vars(self).update(state)

    def value(self, parameters: Mapping[str, float]) -> float:
        """The rate as a number, checked."""
        for name in self.rate.names:
            if name not in parameters:
                raise InputError(
                    f"The rule {quote(self.text)} uses {quote(name)}, which is not a parameter."
                    f"{suggestion(name, parameters)} Give it a value under 'parameters'."
                )
        try:
            value = self.rate.evaluate(parameters)
        except (ArithmeticError, ValueError):
            value = math.nan
        if 0 <= value <= MAX_RATE:
            return value
        found = "undefined" if math.isnan(value) else f"{value:g}"
        if self.rate.names:
            found += " with " + listing(f"{name} = {parameters[name]:g}" for name in self.rate.names)
        raise InputError(
            f"The rate of {quote(self.text)} is {found}. A rate must be from 0 to {MAX_RATE:g}: "
            "change the parameter or the rule."
        )
