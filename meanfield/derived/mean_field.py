"""The closure `mean-field`: the share of nodes in each state, and nothing else."""

from collections.abc import Iterator

from ...core.rules.features import Feature
from ...core.rules.process import Process
from ...core.rules.reactions import LinkChange, NodeChange
from .closure import Closure
from .jumps import Jump, Shares


class MeanField(Closure):
    """Every node has the mean number of neighbours, and the states of neighbours are independent."""

    depends_on_time = False
    reasons = {Feature.REWIRING: "It takes neighbours to be independent, and rewiring makes them depend."}

    @classmethod
    def objection(cls, process: Process) -> str | None:
        nothing_to_rewire = process.network.links == 0
        if nothing_to_rewire and not process.first_outside(cls.follows | {Feature.REWIRING}):
            return None
        return super().objection(process)

    def jumps(self, time: float, shares: Shares) -> Iterator[Jump]:
        nodes = shares.nodes.tolist()
        for reaction in self.reactions:
            if isinstance(reaction, NodeChange):
                old, new, rate = reaction
                yield Jump(rate * nodes[old], [(old, new)])
            elif isinstance(reaction, LinkChange):
                (a, b), _, ends, rate = reaction
                yield Jump(rate * self.mean_degree * nodes[a] * nodes[b], [end[:2] for end in ends])
