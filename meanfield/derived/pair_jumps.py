"""What each kind of rule does to the nodes and the links of the closure `pair`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from ...core.rules.reactions import LinkChange, LinkJoin, LinkMove, NodeChange
from .jumps import ArcMove, Jump, Shares
from .neighbourhood import Local

if TYPE_CHECKING:
    from .pair import Pair


def pair_jumps(pair: "Pair", time: float, shares: Shares) -> Iterator[Jump]:
    """A node that changes takes all its links along. If it counts neighbours, some are likelier to go."""
    nodes, arcs, degree = shares.nodes.tolist(), shares.arcs, pair.unit_degree
    for reaction in pair.reactions_at(time, shares):
        felt = None  # the rate as each link of the first node feels it, by the state at its far end
        if isinstance(reaction, Local):
            around = pair.around(shares, reaction.nodes[0])
            felt, reaction = reaction.given_each(around), reaction.averaged(around)
        if isinstance(reaction, NodeChange):
            old, new, rate = reaction
            along = arcs[old] * (rate if felt is None else felt)
            yield Jump(rate * nodes[old], [(old, new)], [ArcMove(old, new, along)])
            continue
        if isinstance(reaction, LinkJoin):
            for target, chance in _partners(nodes, reaction.targets, pair.floor):
                flux = reaction.rate * nodes[reaction.state] * chance
                yield Jump(flux, (), [ArcMove(None, (reaction.state, target), flux / degree)])
            continue
        before = reaction.before
        fired = reaction.rate * arcs.item(before)
        flux = fired * degree
        if isinstance(reaction, LinkChange):
            moves = [ArcMove(before, reaction.after, fired)]
            for end, (old, new) in enumerate(zip(before, reaction.after, strict=True)):
                if old != new:
                    own = flux if end or felt is None else felt * (arcs.item(before) * degree)
                    rate = own * pair.closure / divisor(nodes[old], pair.floor)
                    moves.append(ArcMove(old, new, arcs[old] * rate))
            yield Jump(flux, [end[:2] for end in reaction.ends], moves)
        elif isinstance(reaction, LinkMove):
            for target, chance in _partners(nodes, reaction.targets, pair.floor):
                yield Jump(flux * chance, (), [ArcMove(before, (before[0], target), fired * chance)])
        else:
            yield Jump(flux, (), [ArcMove(before, None, fired)])


def _partners(nodes: list[Any], targets: tuple[int, ...], floor: float) -> list[tuple[int, Any]]:
    """A new link goes to a node that is drawn from all those in the target states."""
    pool = divisor(sum(nodes[state] for state in targets), floor)
    return [(target, nodes[target] / pool) for target in targets]


def divisor(share: Any, floor: float) -> Any:
    """A number is kept above 0, so that an empty state gives no 0/0. A symbol stays as it is."""
    return max(share, floor) if isinstance(share, float) else share
