"""A rule has a subject, an effect on that subject, and a clock that says when."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from ..errors import InputError, named_values, quote, suggestion
from .clocks import ALLOWED, MAX_RATE, After, AtRate, Clock
from .expressions import ON_ARRAYS, Rate
from .features import Feature
from .influences import influences
from .kinds import Kind, Reading
from .mistakes import Mistake, from_word


@dataclass(frozen=True)
class OnNode:
    """Each node in `state`, and in the `group` if there is one."""

    state: str
    group: str | None = None

    feature: ClassVar = Feature.NODES

    @property
    def states(self) -> tuple[str, ...]:
        return (self.state,)

    @property
    def kinds(self) -> tuple[Kind, ...]:
        return (Kind(self.state, self.group),)


@dataclass(frozen=True)
class OnLink:
    """Each link from a node in the state `first` to a node in the state `second`."""

    first: str
    second: str
    groups: tuple[str | None, str | None] = (None, None)

    feature: ClassVar = Feature.LINKS

    @property
    def states(self) -> tuple[str, ...]:
        return self.first, self.second

    @property
    def kinds(self) -> tuple[Kind, ...]:
        return tuple(map(Kind, self.states, self.groups))


class OnWalker(OnNode):
    """Each walker in `state`, on a site of the `group` if there is one."""

    feature: ClassVar = Feature.WALKERS


class OnPair(OnLink):
    """Each ordered pair of two walkers on one site. The first of the `groups` is the site's."""

    feature: ClassVar = Feature.WALKERS


@dataclass(frozen=True)
class ChangeState:
    """The subject's nodes take these `states`, in order."""

    states: tuple[str, ...]

    feature: ClassVar = Feature.STATE_CHANGES


@dataclass(frozen=True)
class NewLink:
    """The first node links to a random stranger in one of the `targets`, each perhaps with a group."""

    targets: tuple[str, ...]
    groups: tuple[str | None, ...] = ()

    @classmethod
    def among(cls, kinds: Iterable[Kind]) -> Self:
        states, groups = zip(*dict.fromkeys(kinds), strict=True)
        return cls(states, groups if any(groups) else ())

    @property
    def kinds(self) -> tuple[Kind, ...]:
        return tuple(map(Kind, self.targets, self.groups or [None] * len(self.targets)))


class Rewire(NewLink):
    """The new link takes the place of the subject."""

    feature: ClassVar = Feature.REWIRING


class Join(NewLink):
    """The new link is added."""

    feature: ClassVar = Feature.JOINING


@dataclass(frozen=True)
class Cut:
    """The link is removed."""

    feature: ClassVar = Feature.CUTTING


@dataclass(frozen=True)
class Hop:
    """The walker steps to a random neighbouring site."""

    feature: ClassVar = Feature.HOPPING


@dataclass(frozen=True)
class Turnover:
    """The subject's walkers take these `states`, or die where that is None. Others are `born` beside them."""

    states: tuple[str | None, ...]
    born: tuple[str, ...]

    feature: ClassVar = Feature.TURNOVER


Subject = OnNode | OnLink
Effect = ChangeState | Rewire | Cut | Join | Hop | Turnover


class Change(NamedTuple):
    """One node goes from `old` to `new`, by itself or because of a node in the state `partner`."""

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
        """The states of the same nodes once the rule has fired; or of the walkers that are then alive."""
        return *filter(None, self.fates), *self.born

    @property
    def fates(self) -> tuple[str | None, ...]:
        """The state that each member of the subject takes, or None if it dies."""
        return self.effect.states if isinstance(self.effect, ChangeState | Turnover) else self.before

    @property
    def born(self) -> tuple[str, ...]:
        return self.effect.born if isinstance(self.effect, Turnover) else ()

    @property
    def targets(self) -> tuple[str, ...]:
        """The states among which a new partner is drawn, if the rule draws one."""
        return self.effect.targets if isinstance(self.effect, NewLink) else ()

    @property
    def target_kinds(self) -> tuple[Kind, ...]:
        return self.effect.kinds if isinstance(self.effect, NewLink) else ()

    @property
    def rate(self) -> Rate:
        if not isinstance(self.clock, AtRate):
            raise AttributeError(f"The rule {quote(self.text)} has no rate. Read its clock.")
        return self.clock.rate

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The parameters that it reads."""
        return tuple(dict.fromkeys(name for number in self.clock.numbers.values() for name in number.names))

    @cached_property
    def readings(self) -> tuple[Reading, ...]:
        return self.clock.rate.readings if isinstance(self.clock, AtRate) else ()

    @cached_property
    def is_constant(self) -> bool:
        """Whether it fires at a rate that is one number."""
        return isinstance(self.clock, AtRate) and not self.readings

    @cached_property
    def kinds(self) -> tuple[Kind, ...]:
        """All that it reads: in its subject, its targets and its rate."""
        in_rate = (kind for reading in self.readings for kind in reading.kinds)
        return *self.subject.kinds, *self.target_kinds, *in_rate

    @cached_property
    def changes(self) -> list[Change]:
        """A rule on a node has one for each state that makes it fire, like the I of `beta * n(I)`."""
        if isinstance(self.subject, OnLink):
            nodes = zip(self.before, self.fates, self.before[::-1], strict=True)
        else:
            partners = influences(self.rate) if self.readings else [None]
            nodes = [(self.subject.state, self.fates[0], partner) for partner in partners]
        return [Change(old, new, partner) for old, new, partner in nodes if new and old != new]

    @property
    def features(self) -> frozenset[Feature]:
        found = {self.subject.feature, self.effect.feature, *self.clock.features}
        if any(kind.group for kind in self.kinds):
            found.add(Feature.GROUPS)
        return frozenset(found.union(*(number.inputs for number in self.clock.numbers.values())))

    @cached_property
    def text(self) -> str:
        before = " + ".join(map(str, self.subject.kinds))
        linked = f"{before} -> {self.before[0]} + ({'|'.join(map(str, self.target_kinds))}) @ {self.clock}"
        changed = f"{before} -> {' + '.join(self.after)} @ {self.clock}"
        match self.effect:
            case ChangeState():
                return changed
            case Cut():
                return f"{changed} cut"
            case Hop():
                return f"{changed} hop"
            case Turnover(states, born):
                places = " + ".join(state or "0" for state in (*states, *born))
                return f"{before} -> {places.removesuffix(' + 0')} @ {self.clock}"
            case Rewire():
                return f"{linked} rewire"
            case Join():
                return f"{linked} join"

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
        """A constant rate as a number, checked."""
        if not self.is_constant:
            raise Mistake(f"The rule {quote(self.text)} has no constant rate. Give it one for this use.")
        self.check(parameters)
        return self.rate.evaluate(parameters)

    def typical_rate(self, parameters: Mapping[str, float]) -> float:
        """Roughly how often it fires for one subject, to tell what a run will cost."""
        if isinstance(self.clock, After):
            return 1 / self.clock.moments(parameters)[0]
        if not isinstance(self.clock, AtRate):
            return 0.0
        typical = {reading: 0.5 if reading.name == "share" else 1.0 for reading in self.readings}
        with np.errstate(all="ignore"):
            rate = float(self.rate.evaluate({**parameters, **typical}, ON_ARRAYS))
        return rate if 0 <= rate <= MAX_RATE else 0.0

    def check(self, parameters: Mapping[str, float], states: Collection[str] = ()) -> None:
        """Refuse a name that is no parameter, and a number out of range. A run checks the rates that vary."""
        for name in self.names:
            if name not in parameters:
                raise self._no_parameter(name, parameters, states)
        for role, number in self.clock.numbers.items():
            if number.readings:
                continue
            try:
                value = number.evaluate(parameters)
            except (ArithmeticError, ValueError):
                value = math.nan
            if not ALLOWED[role].admits(value):
                found = "undefined" if math.isnan(value) else f"{value:g}"
                if number.names:
                    found += " with " + named_values({name: parameters[name] for name in number.names})
                what, it = ("rate", "A rate") if role == "rate" else (f"value '{role}'", "It")
                message = (
                    f"The {what} of {quote(self.text)} is {found}. {it} must be {ALLOWED[role]}: "
                    "change the parameter or the rule."
                )
                if number.text in number.names:  # the fault is the parameter's, and not the rule's
                    raise InputError(message)
                raise Mistake(message, self._clock_from(role))

    def _clock_from(self, role: str) -> str:
        """The text of the clock, from its number in that role."""
        clock = str(self.clock)
        return clock if role == "rate" else clock.partition("(" if role == "duration" else f"{role}=")[2]

    def _no_parameter(self, name: str, parameters: Collection[str], states: Collection[str]) -> Mistake:
        rest = from_word(str(self.clock), name)
        if name in states and isinstance(self.clock, AtRate):
            return Mistake(
                f"The rule {quote(self.text)} has the state {name} in its rate. Write share({name}) for its "
                f"share of all nodes, or n({name}) for the number of neighbours in it.",
                rest,
            )
        return Mistake(
            f"The rule {quote(self.text)} uses {quote(name)}, which is not a parameter."
            f"{suggestion(name, parameters)} Give it a value under 'parameters'.",
            rest,
        )
