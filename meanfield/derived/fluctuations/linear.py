"""A closure as a linear system of small deviations. C, N times their covariance, obeys C' = JC + CJ^T + B."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

from ....core.errors import InputError, quote
from ....core.rules.kinds import TIME
from ...lsoda import Stalled
from ...solvers import states
from ...theory import Flow
from ..closure import Closure
from ..entries import WithEntries
from ..hidden.grouped import GroupedPair
from ..hidden.wrapper import Hidden
from ..mean_field import MeanField
from ..pair import Pair
from .events import diffusion
from .placing import at_the_start, of_a_draw

MAX_VARIABLES = 300

_STEP = 1e-5  # of a variable, for differences
_SMALL = 1e-4  # below which a variable's step shrinks no further


class NoNoise(InputError):
    """The theory cannot tell this of its noise. The text says why."""


class Passage(NamedTuple):
    """Over some time, deviations are multiplied by `carry`, and gain the covariance `added`."""

    carry: np.ndarray
    added: np.ndarray

    def of(self, covariance: np.ndarray) -> np.ndarray:
        return self.carry @ covariance @ self.carry.T + self.added

    def then(self, later: "Passage") -> "Passage":
        return Passage(later.carry @ self.carry, later.of(self.added))

    @classmethod
    def lasting(cls, duration: float, jacobian: np.ndarray, noise: np.ndarray) -> "Passage":
        """Exact for constant J and B (Van Loan 1978). It doubles a short time, since -J may overflow."""
        size = len(jacobian)
        doublings = max(math.frexp(duration * np.abs(jacobian).sum(axis=0).max(initial=0))[1], 0)
        blocks = np.zeros((2 * size, 2 * size))
        blocks[:size, :size], blocks[:size, size:], blocks[size:, size:] = jacobian, noise, -jacobian.T
        carry, added = np.hsplit(expm(blocks * duration / 2**doublings)[:size], 2)
        found = cls(carry, added @ carry.T)
        for _ in range(doublings):
            found = found.then(found)
        return found


def has_noise(theory: object) -> bool:
    """Whether it is `mean-field` or `pair`. Other equations in a subclass would have other noise."""
    kind = type(theory.inner if isinstance(theory, Hidden) else theory)
    if not issubclass(kind, MeanField | Pair):
        return False
    known = MeanField.jumps, Pair.jumps, GroupedPair.jumps
    return kind.jumps in known and kind.derivative is Closure.derivative


def differences(function: Callable[[np.ndarray], np.ndarray], state: np.ndarray) -> np.ndarray:
    """The Jacobian. It never steps below 0, where the ratios of a closure mean nothing."""
    columns = []
    for place, value in enumerate(state.tolist()):
        step = _STEP * max(abs(value), _SMALL)
        high, low = state.copy(), state.copy()
        high[place], low[place] = value + step, value - step if value > 2 * step else value
        columns.append((function(high) - function(low)) / (high[place] - low[place]))
    return np.array(columns).T


class Linearised:
    """Its variables are the closure's `own`, followed by the entries into each `counted` state."""

    def __init__(self, theory: Closure, counted: tuple[str, ...], nodes: int) -> None:
        self.theory, self.nodes = theory, nodes
        self.inner = theory.inner if isinstance(theory, Hidden) else theory
        self.flow: Flow = WithEntries(theory.params, theory, counted) if counted else theory
        self.start = self.flow.start(theory.census or {})
        self.own = self.start.size - len(counted)
        self._require_linear_noise()
        # What a node in each of the closure's states adds to the share of each counted state.
        count = len(self.inner.rules.states)
        self.shown = theory.expansion.states.state_codes if isinstance(theory, Hidden) else np.arange(count)
        seen = map(theory.observe, np.eye(count, self.own)) if counted else [{}] * count
        self._weights = np.array([[values[name] for name in counted] for values in seen])
        self._entries = (self.shown[:, None] != self.shown)[..., None] * self._weights

    def _require_linear_noise(self) -> None:
        if self.own > MAX_VARIABLES:
            raise NoNoise(
                f"It has {self.own:,} variables, and noise is derived for up to {MAX_VARIABLES}. Use fewer "
                "groups or stages of waiting times, or mean-field."
            )
        for number, factor in self.inner.rates.shared.items():
            if factor.compares_shares:
                rate = self.inner.rules.rules[number].rate.text
                raise NoNoise(
                    f"The rate {quote(rate)} jumps as a share passes a level, so it has no linear noise. "
                    "Use a smooth rate."
                )

    def path(self, times: np.ndarray) -> np.ndarray:
        """The state at each time."""
        try:
            with np.errstate(all="ignore"):
                return np.array(list(states(self.flow, self.start, times, lazy=False)))
        except Stalled as reason:
            raise NoNoise(f"The solution {reason}.") from None

    def timed_rates(self, times: np.ndarray, state: np.ndarray) -> np.ndarray:
        """The value of each factor that reads the time (columns), at each of the `times`."""
        timed = dict.fromkeys(x for x in self.inner.rates.shared.values() if TIME in x.rate.readings)
        totals = self.inner.totals(self.inner.shares(state[: self.own]))
        return np.array([[x.value(time, totals) for time in times] for x in timed]).reshape(-1, times.size).T

    def jacobian(self, time: float, state: np.ndarray) -> np.ndarray:
        return differences(lambda moved: self.flow.derivative(time, moved), state)

    def diffusion(self, time: float, state: np.ndarray) -> np.ndarray:
        return diffusion(self.inner, time, state[: self.own], self._entries)

    def initial_covariance(self) -> np.ndarray:
        covariance = at_the_start(self.inner, self.start[: self.own], self.nodes)
        return np.pad(covariance, (0, self._entries.shape[2]))

    def draws(self, time: float, before: np.ndarray) -> Passage:
        """The passage through the rules that fire once at that time."""
        size, count, state = before.size, len(self._weights), before[: self.own]
        found = Passage(np.eye(size), np.zeros((size, size)))
        for draw in self.inner.draws:
            if draw.time != time:
                continue
            # What the draw does to the closure's variables, it does to the entries into the states that gain.
            counted = np.eye(size, self.own)
            counted[self.own :, :count] = self._weights.T
            is_entered = np.any([self._entries[move] for move in draw.moves], axis=0)
            counted[self.own :] *= is_entered[:, None]
            change = differences(lambda moved, draw=draw: self.inner.after_draw(moved, draw) - moved, state)
            carry = np.eye(size) + counted @ change @ np.eye(self.own, size)
            found = found.then(Passage(carry, counted @ of_a_draw(self.inner, state, draw) @ counted.T))
            state = self.inner.after_draw(state, draw)
        return found
