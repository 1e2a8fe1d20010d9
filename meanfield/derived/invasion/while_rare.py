"""Rates that read shares and neighbours, as they act while cases are rare."""

from collections.abc import Collection
from copy import copy
from typing import TYPE_CHECKING, Any

import numpy as np

from ....core.rules.reactions import EndChange, LinkChange, LinkJoin, NodeChange, Reaction
from ..neighbourhood import Local
from ..shared_factor import SharedFactor

if TYPE_CHECKING:
    from ..closure import Closure

_ROUNDING = 1e-14
_STEEP = 1e60  # stands for a slope without bound


class Tangent:
    """A shared factor to first order in the cases. `1 - exp(-share(I))` would round a tiny share away."""

    def __init__(self, factor: SharedFactor, healthy: np.ndarray, cases: Collection[int]) -> None:
        self.level, self.slopes = factor.exact(0, healthy), np.zeros(healthy.size)
        if abs(self.level) < _ROUNDING:
            self.level = 0.0
            for case in cases:
                self.slopes[case] = _slope(factor, healthy, np.eye(healthy.size)[case] - healthy)

    def value(self, time: float, totals: np.ndarray) -> float:
        return self.level + float(self.slopes @ totals)


def _slope(factor: SharedFactor, origin: np.ndarray, direction: np.ndarray) -> float:
    """A tiny step is exact unless rounding swallows it, and then extrapolated larger steps are used.

    If tiny steps disagree with each other, the factor is not linear at 0, and its slope is 0 or unbounded.
    """

    def secant(step: float) -> float:
        return (factor.exact(0, origin + step * direction) - factor.exact(0, origin)) / step

    tiny = secant(1e-100)
    coarse, fine = (2 * secant(step / 2) - secant(step) for step in (1e-6, 1e-8))
    if abs(coarse - fine) < 1e-3 * abs(fine) and not abs(coarse - tiny) < 1e-3 * abs(tiny):
        return coarse
    if abs(tiny - (small := secant(1e-50))) <= 1e-6 * abs(tiny):
        return tiny
    return _STEEP if tiny > small else 0.0


def linearised(closure: "Closure", state: np.ndarray, cases: Collection[int]) -> "Closure":
    """The closure near its infection-free `state`."""
    if not closure.rates.shared:
        return closure
    healthy, rates = closure.totals(closure.shares(state)), copy(closure.rates)
    tangents: dict[SharedFactor, Any] = {x: Tangent(x, healthy, cases) for x in set(rates.shared.values())}
    rates.shared = {number: tangents[factor] for number, factor in rates.shared.items()}
    return closure.with_members(rates=rates)


def constant_reactions(closure: Any, state: np.ndarray, cases: Collection[int]) -> list[Reaction] | None:
    """Reactions at constant rates that act as those of a `linearised` closure of pairs do, if there are any.

    A healthy node has at most one case beside it, so a rate that counts cases is one on the link to each.
    """
    shares, found = closure.shares(state), []
    if any(tangent.slopes.any() for tangent in closure.rates.shared.values()):
        return None
    for reaction in closure.reactions_at(0, shares):
        if not isinstance(reaction, Local):
            found.append(reaction)
            continue
        around, own = closure.around(shares, reaction.nodes[0]), reaction.reaction
        averaged = reaction.averaged(around)
        if not (isinstance(own, NodeChange) and reaction.factor.counts):
            found.append(averaged)
        elif averaged.rate > 0:
            return None
        else:
            old, new, felt = own.old, own.new, reaction.given_each(around)
            found += [LinkChange((old, b), (new, b), (EndChange(old, new, b),), felt[b]) for b in cases]
    return None if any(isinstance(x, LinkJoin) and x.rate > 0 for x in found) else found
