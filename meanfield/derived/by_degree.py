"""What the closures that tell nodes apart by degree have in common."""

from functools import cached_property

from ...core.rules.features import Feature
from ...core.rules.process import Process
from .closure import NO_LINKS, Closure

_MOST_WITH_THRESHOLDS = 600  # variables


class ByDegree(Closure):
    """A closure in which each node keeps its degree. It needs a network with links."""

    reasons = {
        Feature.REWIRING: "It keeps every node's degree fixed, and rewiring changes degrees.",
        Feature.CUTTING: "It keeps every node's degree fixed, and cutting links changes degrees.",
        Feature.JOINING: "It keeps every node's degree fixed, and adding links changes degrees.",
        Feature.DIRECTION: "It takes each link to act both ways, and these links are directed.",
    }

    @classmethod
    def objection(cls, process: Process) -> str | None:
        reason = super().objection(process) if process.network.links else NO_LINKS
        if reason or Feature.SHARES not in process.features:
            return reason
        closure = cls.derive(process)
        size = closure.start(dict.fromkeys(process.rules.states, 0.0)).size
        if closure.compares_shares and size > _MOST_WITH_THRESHOLDS:
            return (
                f"It has {size:,} variables here, and can follow a rate that compares a share with at most "
                f"{_MOST_WITH_THRESHOLDS}. Write a smooth step with tanh, or use fewer degrees."
            )
        return None

    @cached_property
    def compares_shares(self) -> bool:
        """If so, all the degrees are stiffly tied together, and the solver needs the whole Jacobian."""
        return any(factor.compares_shares for factor in self.rates.shared.values())
