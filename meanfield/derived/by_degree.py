"""What the closures that tell nodes apart by degree have in common."""

from ...core.rules.features import Feature
from ...core.rules.process import Process
from .closure import NO_LINKS, Closure


class ByDegree(Closure):
    """A closure in which each node keeps its degree. It needs a network with links."""

    reasons = {Feature.REWIRING: "It keeps every node's degree fixed, and rewiring changes degrees."}

    @classmethod
    def objection(cls, process: Process) -> str | None:
        return super().objection(process) if process.network.links else NO_LINKS
