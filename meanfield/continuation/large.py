"""The way along a large flow's branch: round the thresholds of its parts, and up to a continuum."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.linalg import LinAlgError, norm

from ...core.memory import require_memory
from ..derived.derivation import Derived
from ..theory import Theory
from . import arclength
from .arclength import Knot
from .matrix_free import MatrixFreeStates
from .steady import CONTINUUM

_VECTORS = 700  # held at once: four for each knot, and the Krylov bases
_ABSENT = 1e-9
_CLOSE = 2e-3
_LEAP = 0.03  # to a continuum, near which the equations are ever closer to singular

_PARTS = (
    "Parts of the system, such as a network's components, have thresholds of their own. The stable branch "
    "is followed through those, and they are not marked."
)


def require_room(theory: Theory, census: Mapping[str, Any]) -> None:
    cost = theory.cost(1) if isinstance(theory, Derived) else None
    variables, own = (cost.variables, cost.bytes) if cost else (theory.start(census).size, 0)
    require_memory(
        own + 8 * _VECTORS * variables,
        f"Following the steady states of {variables:,} variables",
        "Choose a smaller theory or network.",
    )


class LargeStates(MatrixFreeStates):
    """Each component of a network, or a dense clump in one, has a threshold of its own.

    Each gives a crossing, and their combinations give more branches than could be drawn. Only one of those is
    stable, with a corner at each such threshold, and that one is followed.
    """

    lacking: frozenset[str] = frozenset()
    """The observables that are absent in the first continuum that was met."""

    def flaw(self, u: np.ndarray) -> str:
        found = super().flaw(u)
        if found == CONTINUUM and not self.lacking:
            self.lacking = self._absent(u)
        return found

    def _way_to_continuum(self, knot: Knot) -> float:
        """How far it is along the tangent until all the `lacking` observables vanish, if they do together."""
        if not self.lacking:
            return np.inf
        here, ahead = self.observe(knot.u), self.observe(knot.u + _CLOSE * knot.tangent)
        levels = np.array([here[name] - self.theory.bounds[0] for name in sorted(self.lacking)])
        falls = np.array([here[name] - ahead[name] for name in sorted(self.lacking)]) / _CLOSE
        if levels.sum() < _ABSENT or falls.sum() <= 0:
            return np.inf
        way = levels.sum() / falls.sum()
        return way if (levels - way * falls).max() < 0.1 * levels.sum() else np.inf

    def end_ahead(self, last: Knot) -> Knot | None:
        if (way := self._way_to_continuum(last)) > _LEAP:
            return None
        u = last.u + way * last.tangent
        u[:-1][u[:-1] < 0.3 * np.abs(last.u[:-1])] = 0  # those that vanish
        return last._replace(u=u) if self.inside(u) else None

    def next_knot(self, last: Knot, step: float) -> Knot | None:
        """It leaves the range or the bounds only by a short step, so that no corner lies within that."""
        room = (1 - last.u[-1] if last.tangent[-1] > 0 else last.u[-1]) + _CLOSE / 4
        step = min(step, abs(room / last.tangent[-1]), max(self._way_to_continuum(last) - _LEAP / 2, _CLOSE))
        try:
            knot = super().next_knot(last, step)
            if knot is None or (self.is_stable(knot) and self.within_bounds(knot.u)):
                return knot
            if not self.is_stable(last) or knot.tangent[-1] * last.tangent[-1] < 0:
                return knot
            if corner := self._past_corner(last, knot, step):
                self.notes.append(_PARTS)
                return corner
        except LinAlgError:
            return None
        return knot if step < _CLOSE or self.within_bounds(knot.u) else None

    def _past_corner(self, last: Knot, straight: Knot, step: float) -> Knot | None:
        """The stable state beside `straight`, if all that happened is that a part died out or came alive."""
        if self._absent(straight.u) != self._absent(last.u):
            return None
        u = self.relaxed(np.append(0.8 * straight.u[:-1] + 0.2 * self.middle, straight.u[-1]), 100)
        if u is None or norm(u - last.u) > 2 * self.longest_step or not self._differ_in_a_part(straight.u, u):
            return None
        knot = arclength.settle(self, u, np.sign(last.tangent[-1]) * self.axis)
        return knot if knot and self.is_stable(knot) and self.within_bounds(knot.u) else None

    def _absent(self, u: np.ndarray) -> frozenset[str]:
        least = self.theory.bounds[0] + _ABSENT
        return frozenset(name for name, value in self.observe(u).items() if value < least)

    def _differ_in_a_part(self, u: np.ndarray, other: np.ndarray) -> bool:
        """A part is empty in one, so the mirror image of the other is out of bounds. But no observable is."""
        mirrored = self.within_bounds(2 * u - other) and self.within_bounds(2 * other - u)
        return not mirrored and self._absent(u) == self._absent(other)

    def coincide(self, u: np.ndarray, other: np.ndarray) -> bool:
        near = norm(u - other) < self.longest_step
        return super().coincide(u, other) or bool(near and self._differ_in_a_part(u, other))
