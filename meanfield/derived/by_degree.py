"""What the closures that tell nodes apart by degree have in common."""

from ...core.rules.features import Feature
from ...core.rules.process import Process
from .closure import NO_DIRECTION, NO_LINKS, Closure
from .rates import MOST_WITH_THRESHOLDS


class ByDegree(Closure):
    """A closure in which each node keeps its degree. It needs a network with links."""

    reasons = {
        Feature.REWIRING: "It keeps every node's degree fixed, and rewiring changes degrees.",
        Feature.CUTTING: "It keeps every node's degree fixed, and cutting links changes degrees.",
        Feature.JOINING: "It keeps every node's degree fixed, and adding links changes degrees.",
        Feature.DIRECTION: NO_DIRECTION,
    }

    @classmethod
    def objection(cls, process: Process) -> str | None:
        reason = super().objection(process) if process.network.links else NO_LINKS
        if reason or Feature.SHARES not in process.features:
            return reason
        closure = cls.derive(process)
        size = closure.start(dict.fromkeys(process.rules.states, 0.0)).size
        if closure.rates.compares_shares and size > MOST_WITH_THRESHOLDS:
            return (
                f"It has {size:,} variables here, and can follow a rate that compares a share with at most "
                f"{MOST_WITH_THRESHOLDS}. Write a smooth step with tanh, or use fewer degrees."
            )
        return None
