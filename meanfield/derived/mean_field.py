"""The closure `mean-field`: the share of nodes in each state, and nothing else."""

from collections.abc import Iterator

from ...core.rules.features import Feature
from ...core.rules.process import Process
from ...core.rules.reactions import LinkChange, NodeChange
from .closure import NO_DEGREES, USUAL, Closure
from .jumps import Jump, Shares
from .neighbourhood import Around, Local


class MeanField(Closure):
    """Every node has the mean number of neighbours, and the states of neighbours are independent."""

    depends_on_time = False
    follows = USUAL | {Feature.NEIGHBOURS, Feature.DIRECTION}
    reasons = {
        Feature.REWIRING: "It takes neighbours to be independent, and rewiring makes them depend.",
        Feature.CUTTING: "It keeps the mean degree fixed, and cutting links lowers it.",
        Feature.JOINING: "It keeps the mean degree fixed, and adding links raises it.",
        Feature.BY_DEGREE: NO_DEGREES,
    }

    @classmethod
    def objection(cls, process: Process) -> str | None:
        nothing_to_rewire = process.network.links == 0
        if nothing_to_rewire and not process.first_outside(cls.follows | {Feature.REWIRING}):
            return None
        return super().objection(process)

    def jumps(self, time: float, shares: Shares) -> Iterator[Jump]:
        nodes = shares.nodes.tolist()
        for reaction in self.reactions_at(time, shares):
            if isinstance(reaction, Local):
                reaction = reaction.averaged(Around(shares.nodes, self.mean_degree))
            if isinstance(reaction, NodeChange):
                old, new, rate = reaction
                yield Jump(rate * nodes[old], [(old, new)])
            elif isinstance(reaction, LinkChange):
                (a, b), _, ends, rate = reaction
                yield Jump(rate * self.mean_degree * nodes[a] * nodes[b], [end[:2] for end in ends])
