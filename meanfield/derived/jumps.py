"""What a closure gives: the jumps that its variables can make, and the flux of each.

Fluxes are made with + - * / alone, so the code that gives numbers to the solver also gives symbols to print.
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

NO_ARCS = np.empty((0, 0))


class Shares(NamedTuple):
    """`nodes[a]` is the share of nodes in state a, and `arcs[a, b]` that of link directions from a to b.

    A closure that tells classes of nodes or links apart adds an axis for them, and its fluxes are arrays.
    """

    nodes: np.ndarray
    arcs: np.ndarray = NO_ARCS


class ArcMove(NamedTuple):
    """Link directions go from `arcs[source]` to `arcs[target]`. A single state stands for its whole row.

    The opposite directions of the same links go too, which is left to the closure's `gather`. A new link has
    no source, and one that is cut has no target.
    """

    source: int | tuple[int, int] | None
    target: int | tuple[int, int] | None
    flux: Any


class Jump(NamedTuple):
    """One kind of event, which happens `flux` times for each node and unit of time.

    Each time, a node goes from the old to the new state of each pair in `nodes`. `arcs` is what these
    events do to the links, on average.
    """

    flux: Any
    nodes: Sequence[tuple[int, int]]
    arcs: Sequence[ArcMove] = ()


def drift(jumps: Iterable[Jump], shares: Shares) -> Shares:
    """How fast the shares change."""
    nodes, arcs = (np.zeros(table.shape, table.dtype) for table in shares)
    for flux, node_moves, arc_moves in jumps:
        for old, new in node_moves:
            nodes[old] -= flux
            nodes[new] += flux
        for source, target, arc_flux in arc_moves:
            if source is not None:
                arcs[source] -= arc_flux
            if target is not None:
                arcs[target] += arc_flux
    return Shares(nodes, arcs)


def outflow(jumps: Iterable[Jump], shares: Shares) -> Shares:
    """The part of the drift that is lost from each share, as a positive rate."""
    nodes, arcs = (np.zeros(table.shape, table.dtype) for table in shares)
    for flux, node_moves, arc_moves in jumps:
        for old, _ in node_moves:
            nodes[old] += flux
        for source, _, arc_flux in arc_moves:
            if source is not None:
                arcs[source] += arc_flux
    return Shares(nodes, arcs)
