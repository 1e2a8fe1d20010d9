"""One solution, with its noise over time and at its end. Each is worked out when it is first needed."""

from functools import cached_property

import numpy as np

from ..closure import Closure
from .course import Course
from .linear import Linearised
from .stationary import Stationary

_CLOSE = 0.05  # of each variable, within which J and B are nearly those of the steady state
_FORGOTTEN = 8  # e-folds of the covariance


class Solved:
    """What the observables of one solution share."""

    def __init__(self, theory: Closure, counted: tuple[str, ...], nodes: int, times: np.ndarray) -> None:
        self.system, self.times = Linearised(theory, counted, nodes), times
        self.path = self.system.path(times)

    @cached_property
    def course(self) -> Course:
        return Course(self.system, self.times)

    @cached_property
    def stationary(self) -> Stationary:
        return Stationary(self.system, self.times[-1], self.path[-1], self.times[1])

    def rates_change(self, first: int) -> bool:
        """Whether a rule fires once, or a rate changes with the time, from that sample on."""
        system, times = self.system, self.times[max(first - 1, 0) :]
        rates = system.timed_rates(times, self.path[-1])
        switches = system.flow.switch_times(times[0], times[-1])
        return bool(len(switches)) or not np.allclose(rates, rates[-1], rtol=1e-4, atol=0)

    def has_forgotten(self, first: int) -> bool:
        """Whether it was close to its steady state for so long that the covariance must be stationary."""
        own, steady = self.system.own, self.stationary
        since = int(np.searchsorted(self.times, self.times[first] - _FORGOTTEN / (2 * steady.decay))) - 1
        if since < 0 or self.rates_change(since):
            return False
        return np.allclose(self.path[since:, :own], steady.state[:own], _CLOSE, 0.01 / self.system.nodes)
