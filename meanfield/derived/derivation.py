"""How a theory is made from a process, or left out with a reason."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple, Self

from ...core.errors import InputError
from ...core.rules.features import BASIC, Feature
from ...core.rules.process import Process
from ..theory import Theory

_REMEDIES = {Feature.CONTACTS: " Set network.averaged = true for their weights averaged over time."}


class Cost(NamedTuple):
    """What one solution takes. It is estimated from sizes and rates, so that all machines decide alike."""

    variables: int
    seconds: float
    """On one core of an ordinary laptop."""
    bytes: float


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
            return cls.reasons.get(feature, f"It cannot follow {feature.value}.{_REMEDIES.get(feature, '')}")
        return None

    @classmethod
    @abstractmethod
    def derive(cls, process: Process) -> Self: ...

    def cost(self, until: float) -> Cost | None:
        """Of solving it up to that time, without building anything large. None if it is always small."""
        return None

    def reproduction_number(self, state: str | None = None) -> float:
        """R0: the factor by which cases multiply from one generation to the next, while they are rare.

        It is taken where the theory settles once the first cases are made susceptible again. `state` names
        a strain; by default it is the one with the largest R0.
        """
        raise InputError(f"{type(self).__name__} gives no reproduction number. Choose another theory.")

    def invasion_threshold(self, parameter: str, state: str | None = None) -> float:
        """The value of `parameter` at which R0 is 1. Of several, it is one near the present value."""
        raise InputError(f"{type(self).__name__} gives no invasion threshold. Choose another theory.")


class NetworkFacts(NamedTuple):
    """`nodes` is known only if a rule fires once, and `mean_weight` only if the links have weights."""

    nodes: int = 1
    mean_weight: float | None = None
    directed: bool = False

    @classmethod
    def of(cls, process: Process) -> Self:
        network: Any = process.network
        features = process.features
        return cls(
            int(network.degree_counts.sum()) if Feature.ONCE in features else 1,
            network.mean_weight if Feature.WEIGHTS in features else None,
            Feature.DIRECTION in features,
        )


def cost_of(theory: Theory, until: float) -> Cost | None:
    """None if the theory does not state one."""
    return theory.cost(until) if isinstance(theory, Derived) else None
