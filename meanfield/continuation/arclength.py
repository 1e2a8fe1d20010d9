"""Pseudo-arclength continuation of a curve G(u) = 0, for n equations in n + 1 unknowns of size about 1."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator
from typing import Any, NamedTuple

import numpy as np

_SHORTEST = 1e-7
_MAX_STEPS = 3000
_HALVINGS = 11


class Knot(NamedTuple):
    """A point that has converged onto the curve. `jacobian` is in the form that its curve gives."""

    u: np.ndarray
    tangent: np.ndarray
    jacobian: Any


Watch = Callable[[Knot], object]


class Curve(ABC):
    """Its Jacobian is a matrix, unless it overrides `corrector` and `tangent`."""

    precision: float
    longest_step = 0.02
    sharpest_turn = 8.0
    """In degrees, from one knot to the next."""

    @abstractmethod
    def residual(self, u: np.ndarray, /) -> np.ndarray: ...

    @abstractmethod
    def jacobian(self, u: np.ndarray, /) -> Any: ...

    @abstractmethod
    def inside(self, u: np.ndarray, /) -> bool: ...

    def corrector(self, guess: np.ndarray, heading: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        """A function from a point near `guess` to the error that Newton's method sees, across `heading`."""
        inverse = np.linalg.inv(np.vstack((self.jacobian(guess), heading)))
        return lambda u: inverse[:, :-1] @ self.residual(u)

    def tangent(self, jacobian: Any, heading: np.ndarray) -> np.ndarray:
        """The curve's direction on the side of `heading`, of any length."""
        return np.linalg.inv(np.vstack((jacobian, heading)))[:, -1]

    def next_knot(self, last: Knot, step: float) -> Knot | None:
        """None if the step is too long. A sharp turn or a long correction may be a jump to another branch."""
        guess = last.u + step * last.tangent
        knot = settle(self, guess, last.tangent)
        if (
            knot is None
            or knot.tangent @ last.tangent < np.cos(np.radians(self.sharpest_turn))
            or np.linalg.norm(knot.u - guess) > step * self.sharpest_turn / 64
        ):
            return None
        return knot

    def end_ahead(self, last: Knot) -> Knot | None:
        """Where the curve ends, if that is just ahead and Newton's method cannot get there."""
        return None

    def coincide(self, u: np.ndarray, other: np.ndarray) -> bool:
        """Whether two solutions count as the same one."""
        return bool(np.abs(u - other).max() < 1e3 * self.precision)


def differences(
    function: Callable[[np.ndarray], np.ndarray], u: np.ndarray, step: float, count: int
) -> np.ndarray:
    """The derivatives along the first `count` coordinates, as columns, by central differences."""
    columns = [function(u + nudge) - function(u - nudge) for nudge in step * np.eye(count, u.size)]
    return np.column_stack(columns) / (2 * step)


def last_axis(size: int) -> np.ndarray:
    """The direction in which only the last coordinate changes."""
    return np.append(np.zeros(size - 1), 1.0)


def settle(curve: Curve, guess: np.ndarray, heading: np.ndarray) -> Knot | None:
    """Newton's method in the plane through `guess` across `heading`. None if it does not converge."""
    u, last = guess, np.inf
    try:
        error = curve.corrector(guess, heading)
        for _ in range(12):
            move = error(u)
            u, size = u - move, np.abs(move).max()
            if size < curve.precision:
                jacobian = curve.jacobian(u)
                tangent = curve.tangent(jacobian, heading)
                if not np.isfinite(tangent).all():
                    return None
                return Knot(u, tangent / np.linalg.norm(tangent), jacobian)
            if not size < last:
                return None
            last = size
    except np.linalg.LinAlgError:
        pass
    return None


def _unwatched(knot: Knot) -> None:
    pass


def follow(curve: Curve, start: Knot, watch: Watch = _unwatched) -> tuple[list[Knot], str]:
    """The knots from `start` along its tangent, and how it ended.

    That is 'left', 'closed', 'arrived', 'stalled' or 'endless'. When it has left the region,
    the last knot is the first one outside. `watch` is shown each knot.
    """
    knots, step = [start], curve.longest_step / 8
    while len(knots) < _MAX_STEPS:
        last = knots[-1]
        if end := curve.end_ahead(last):
            return [*knots, end], "arrived"
        knot = curve.next_knot(last, step)
        if knot is None:
            step /= 2
            if step < _SHORTEST:
                return knots, "stalled"
            continue
        ahead = start.u - last.u
        if (
            len(knots) > 8
            and 0 < ahead @ last.tangent <= step
            and np.linalg.norm(ahead) < 1.02 * ahead @ last.tangent
        ):
            return [*knots, start], "closed"
        knots.append(knot)
        watch(knot)
        if not curve.inside(knot.u):
            return knots, "left"
        step = min(1.4 * step, curve.longest_step)
    return knots, "endless"


def both_ways(
    curve: Curve, start: Knot, watch: Watch = _unwatched
) -> tuple[list[Knot], list[tuple[Knot, str]]]:
    """The whole curve through `start`, in order, and each end with its reason."""
    forward, reason = follow(curve, start, watch)
    if reason == "closed":
        return forward, []
    backward, other = follow(curve, reversed_knot(start), watch)
    return [*map(reversed_knot, backward[:0:-1]), *forward], [(backward[-1], other), (forward[-1], reason)]


def reversed_knot(knot: Knot) -> Knot:
    return knot._replace(tangent=-knot.tangent)


def brackets(
    curve: Curve, a: Knot, b: Knot, label: Callable[[Knot], Hashable], halvings: int = _HALVINGS
) -> Iterator[tuple[Knot, Knot]]:
    """Close pairs of knots between `a` and `b` across which `label` changes, by bisection."""
    if label(a) == label(b):
        return
    chord = (b.u - a.u) / np.linalg.norm(b.u - a.u)
    # Newton's method fails right on a branch point, so there is a second try beside the middle.
    middle = None
    if halvings:
        middle = settle(curve, a.u + 0.5 * (b.u - a.u), chord)
        if middle is None:
            middle = settle(curve, a.u + 0.4 * (b.u - a.u), chord)
    if middle is None:
        yield a, b
    else:
        yield from brackets(curve, a, middle, label, halvings - 1)
        yield from brackets(curve, middle, b, label, halvings - 1)


def crossing(a: Knot, b: Knot, at_a: float, at_b: float) -> np.ndarray:
    """Where a quantity that is `at_a` and `at_b` at two close knots passes 0."""
    return a.u + (b.u - a.u) * np.clip(at_a / (at_a - at_b) if at_a != at_b else 0.5, 0, 1)


def trimmed(curve: Curve, knots: list[Knot]) -> list[Knot]:
    """With ends that lie outside the region pulled back to its edge."""
    knots = list(knots)
    for end, inner in ((0, 1), (-1, -2)):
        if len(knots) > 1 and not curve.inside(knots[end].u):
            pair = next(brackets(curve, knots[inner], knots[end], lambda k: curve.inside(k.u), 16), None)
            edge = pair[0] if pair else knots[inner]
            knots[end] = edge if edge.tangent @ knots[inner].tangent > 0 else reversed_knot(edge)
    return knots


def passes_through(curve: Curve, knots: list[Knot], u: np.ndarray) -> bool:
    """Whether `u`, a solution, lies on the branch of `knots` and not merely near it."""
    nearest = min(knots, key=lambda knot: float(np.linalg.norm(knot.u - u)))
    if np.linalg.norm(nearest.u - u) > 2 * curve.longest_step:
        return False
    knot = settle(curve, nearest.u + nearest.tangent * (nearest.tangent @ (u - nearest.u)), nearest.tangent)
    return knot is not None and curve.coincide(knot.u, u)
