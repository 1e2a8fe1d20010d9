"""Continuation needs fixed variables, so a range over which the stages change is taken in pieces."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise, product
from typing import TYPE_CHECKING, Any

import numpy as np

from ....core.errors import InputError, listing

if TYPE_CHECKING:
    from ...continuation.diagram import Diagram
    from ..quenched.quenched import Quenched
    from .wrapper import Hidden

_OFF_CENTRE = 0.4142  # no round number, since a whole shape has a chain of its own
_PLACES = (np.arange(64) + _OFF_CENTRE) / 64
_EDGE = 1e-7


def bifurcate_in_pieces(
    theory: "Hidden | Quenched", ranges: Mapping[str, Any], start: Mapping[str, Any] | None
) -> "Diagram":
    from ...continuation.bifurcation import bifurcate, checked_ranges

    checked = checked_ranges(theory, ranges)
    pieces = _pieces(theory, checked) if len(checked) == 1 else [_unbroken(theory, checked)]
    diagrams = []
    for piece in pieces:
        inside = theory.at(**{name: low + _OFF_CENTRE * (high - low) for name, (low, high) in piece.items()})
        diagrams.append(bifurcate(inside.with_members(pinned=True), piece, start))
    return replace(
        diagrams[0],
        ranges=checked,
        branches=[branch for diagram in diagrams for branch in diagram.branches],
        special_points=[point for diagram in diagrams for point in diagram.special_points],
        failures=[failure for diagram in diagrams for failure in diagram.failures],
        notes=list(dict.fromkeys(note for diagram in diagrams for note in diagram.notes)),
    )


def _pieces(
    theory: "Hidden | Quenched", ranges: Mapping[str, tuple[float, float]]
) -> list[dict[str, tuple[float, float]]]:
    [(name, (low, high))] = ranges.items()

    def chains(value: float) -> object:
        return theory.states_at(**{name: value}).chains

    def breaks(left: float, right: float) -> list[float]:
        if chains(left) == chains(right):
            return []
        if right - left < _EDGE * (high - low):
            return [(left + right) / 2]
        middle = left + 0.4857 * (right - left)
        return breaks(left, middle) + breaks(middle, right)

    tried = low + (high - low) * np.array([100 * _EDGE, *_PLACES, 1 - 100 * _EDGE])
    ends = [low, *(value for pair in pairwise(tried.tolist()) for value in breaks(*pair)), high]
    return [{name: (a, b)} for a, b in pairwise(ends) if b - a > 10 * _EDGE * (high - low)]


def _unbroken(
    theory: "Hidden | Quenched", ranges: dict[str, tuple[float, float]]
) -> dict[str, tuple[float, float]]:
    places = np.array([100 * _EDGE, *_PLACES[::9], 1 - 100 * _EDGE])
    grid = product(*(low + places * (high - low) for low, high in ranges.values()))
    first, *others = (theory.states_at(**dict(zip(ranges, point, strict=True))).chains for point in grid)
    if any(chains != first for chains in others):
        raise InputError(
            f"The number of stages of a waiting time changes over these ranges of {listing(ranges)}, which "
            "continuation in two parameters cannot follow. Vary one parameter at a time, or keep the shape, "
            "mean^2 / variance, between two neighbouring whole numbers."
        )
    return ranges
