"""The steady states of any flow or map, as equations in scaled coordinates without the conserved sums."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from typing import Any, NamedTuple, cast

import numpy as np

from ...core.errors import InputError
from ..theory import Flow, Map, Theory
from .arclength import Curve, Knot

_FAR = 50  # typical sizes, beyond which a branch has left the diagram
_ANOTHER_TIME = 1.2345  # no round number, so that it is not a period of any forcing

CONTINUUM = "it is one of a continuum of steady states"


class Critical(NamedTuple):
    """Where an eigenvalue, or a map's multiplier, starts or stops growing, and its value there."""

    u: np.ndarray
    value: complex


class SteadyStates(Curve):
    """u is the state's `size` free coordinates, then each parameter's place in its range, from 0 to 1.

    The abstract methods are the linear algebra of a diagram, which has a dense and a matrix-free form.
    """

    size: int
    slack = 1e-7
    """How far past its bounds a state still counts as inside."""

    def __init__(
        self, theory: Theory, ranges: Mapping[str, tuple[float, float]], known: list[np.ndarray]
    ) -> None:
        """`known` are states of typical size, the initial one first."""
        self.theory, self.ranges, self.discrete = theory, ranges, isinstance(theory, Map)
        self.theory_at = lru_cache(maxsize=16)(lambda places: theory.at(**self._values(places)))
        self.notes: list[str] = []
        """What it has left out of the diagram."""
        low, high = theory.bounds
        largest = np.abs(known).max(axis=0)
        if np.isfinite(high - low):
            self.scale = np.full(largest.size, high - low)
        else:
            self.scale = np.where(largest == 0, 1.0, np.maximum(largest, theory.least_scale))

    def change(self, state: np.ndarray, places: tuple[float, ...], time: float = 0) -> np.ndarray:
        try:
            theory = self.theory_at(places)
            if isinstance(theory, Map):
                change = np.atleast_1d(theory.advance(state)) - state
            else:
                change = cast(Flow, theory).derivative(time, state)
        except InputError:
            raise
        except (ArithmeticError, ValueError):
            return np.full(state.size, np.nan)
        return np.asarray(change, float)

    def sampled_changes(self, states: Iterable[np.ndarray], rng: np.random.Generator) -> list[np.ndarray]:
        """The directions of change at random parameters. It refuses a theory that cannot be steady."""
        changes = []
        for state in states:
            places = tuple(rng.random(len(self.ranges)).tolist())
            change = self.change(state, places) / self.scale
            if np.isfinite(change).all() and change.any():
                changes.append(change / np.linalg.norm(change))
                later = self.change(state, places, _ANOTHER_TIME) / self.scale
                if not np.allclose(change, later, rtol=1e-12, atol=0):
                    raise InputError(
                        "The theory depends on time, so it has no steady states. Turn its forcing off."
                    )
        if not changes:
            raise InputError(
                "The theory does not change, or gives no numbers, near its initial state. Check it."
            )
        return changes

    def _values(self, places: Any) -> dict[str, float]:
        return {
            name: float(low + place * (high - low))
            for (name, (low, high)), place in zip(self.ranges.items(), places, strict=True)
        }

    def parameters(self, u: np.ndarray) -> dict[str, float]:
        return self._values(u[self.size :])

    def observe(self, u: np.ndarray) -> dict[str, float]:
        observed = self.theory_at(tuple(u[self.size :].tolist())).observe(self.state(u))
        return {name: float(value) for name, value in observed.items() if np.ndim(value) == 0}

    def within_bounds(self, u: np.ndarray, slack: float = 0) -> bool:
        (low, high), state, room = self.theory.bounds, self.state(u), (slack or self.slack) * self.scale
        return bool((state >= low - room).all() and (state <= high + room).all())

    def inside(self, u: np.ndarray, slack: float = 0) -> bool:
        places = u[self.size :]
        in_range = places.min() >= 0 and places.max() <= 1
        return bool(in_range and np.abs(u).max() < _FAR and self.within_bounds(u, slack))

    def in_order(self, guesses: list[np.ndarray]) -> list[np.ndarray]:
        """The order in which to follow the steady states that they lead to."""
        return guesses

    @abstractmethod
    def state(self, u: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def coordinates(self, state: np.ndarray, places: Any) -> np.ndarray: ...

    @abstractmethod
    def search(self, guess: np.ndarray, places: Any) -> Iterator[np.ndarray]:
        """Steady states near a guess."""

    @abstractmethod
    def flaw(self, u: np.ndarray) -> str:
        """Why continuation cannot start from this steady state, if it cannot."""

    @abstractmethod
    def is_stable(self, knot: Knot) -> bool: ...

    @abstractmethod
    def changes(self, a: Knot, b: Knot) -> Iterator[tuple[Knot, Knot]]:
        """A close pair of knots around each special point between `a` and `b`."""

    @abstractmethod
    def critical(self, a: Knot, b: Knot) -> Critical:
        """The special point between such a pair."""

    @abstractmethod
    def is_crossed(self, a: Knot, b: Knot) -> bool:
        """Whether the bordered Jacobian is singular between such a pair, as where two branches cross."""

    @abstractmethod
    def across(self, u: np.ndarray, tangent: np.ndarray) -> np.ndarray:
        """At a crossing, the direction in the plane of both branches that is at right angles to `tangent`."""

    @abstractmethod
    def newton_step(self, u: np.ndarray, heading: np.ndarray) -> np.ndarray:
        """Where a whole step of Newton's method across `heading` leads, even if the Jacobian is singular."""

    @abstractmethod
    def weakest(self, knot: Knot) -> float:
        """How far the steady state is from being singular."""
