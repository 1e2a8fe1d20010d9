"""Branches at the ends of a range, where a rate of exactly 0 often makes the steady states degenerate."""

import numpy as np

from . import arclength
from .arclength import Knot
from .steady import SteadyStates

MARGIN = 1e-5  # of the range. Any closer to a degenerate end, eigenvalues are lost in the differences' error.

_NEAR = 1e-3
_SHRINKS = 0.75  # at half the distance from a singular end, the distance from singularity halves too


def cut_at_degenerate_end(problem: SteadyStates, knots: list[Knot]) -> tuple[list[Knot], int | None]:
    """If the branch runs into a degenerate end, its knots up to the margin, and that end: 0 or 1."""
    end = int(knots[-1].u[-1] > 0.5)

    def depth(knot: Knot) -> float:
        return 1 - knot.u[-1] if end else knot.u[-1]

    def last_beyond(margin: float) -> int:
        return max((number for number, knot in enumerate(knots) if depth(knot) > margin), default=-1)

    def at(margin: float) -> Knot | None:
        """The knot at that depth, by a step along the tangent or else by bisection."""
        last, *following = knots[max(last_beyond(margin), 0) :]
        guess = last.u + last.tangent * (abs(end - margin) - last.u[-1]) / last.tangent[-1]
        found = arclength.settle(problem, guess, np.sign(end - 0.5) * arclength.last_axis(guess.size))
        if found or not following:
            return found
        pairs = arclength.brackets(problem, last, following[0], lambda knot: depth(knot) > margin, 16)
        return next((knot for knot, _ in pairs if depth(knot) < 1.2 * margin), None)

    if depth(knots[-1]) > _NEAR or (depth(knots[-1]) > MARGIN and not problem.inside(knots[-1].u)):
        return knots, None
    inner, outer = at(2 * MARGIN), at(MARGIN)
    if not inner and depth(knots[-1]) > 10 * MARGIN:
        return knots, None  # it stalled before the end, for whatever reason
    if inner and outer and problem.weakest(outer) > _SHRINKS * problem.weakest(inner):
        return knots, None
    kept = knots[: last_beyond(MARGIN) + 1]
    return ([*kept, outer] if kept and outer else kept), end


def degenerate_note(problem: SteadyStates, end: int) -> str:
    ((name, span),) = problem.ranges.items()
    return (
        f"The steady states are degenerate at the end {name} = {span[end]:g}, so no special point is sought "
        f"within {MARGIN * (span[1] - span[0]):.2g} of it."
    )
