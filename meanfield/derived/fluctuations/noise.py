"""What a theory predicts of the noise in one observable."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ....core.errors import InputError, quote
from ....core.rules.observables import Observables
from ...theory import Theory
from ..closure import Closure
from .course import Course
from .linear import Linearised, NoNoise, has_noise
from .reading import Reading
from .stationary import Stationary

NO_FORM = "Noise is derived from the rules for the theories mean-field and pair."

_SETTLED = 0.01  # of the stationary variance, by which that in a window may differ from it
_CLOSE = 0.05  # of each variable, within which J and B are nearly those of the steady state
_FORGOTTEN = 8  # e-folds of the covariance


class Window(NamedTuple):
    """The variance that a run's samples should have around their own mean, in two parts."""

    of_the_mean: float
    of_the_noise: float
    settled: bool
    """Whether that is what the stationary noise would give."""
    reach: float
    """The largest standard deviation of a state's share, over that share."""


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


@dataclass(frozen=True, eq=False, repr=False)
class Noise:
    """The linear noise approximation for one observable, in the scenario's own number of nodes.

    `mean` and `deviation` have a value at each of `times`. `variance`, `spectrum` and `peak` are those of the
    steady state at which the theory ends, and raise an InputError with the reason if it has none.
    """

    _solved: Solved
    _reading: Reading

    @classmethod
    def of(
        cls, theory: Theory, observable: str, declared: Observables, nodes: int, times: np.ndarray
    ) -> "Noise":
        """The theory keeps what was worked out, since measures and charts ask for the same."""
        if not (isinstance(theory, Closure) and has_noise(theory)):
            raise NoNoise(NO_FORM)
        kept, problem = theory.worked_out, (declared.counted, nodes, times.tobytes())
        if problem not in kept:
            kept[problem] = Solved(theory, declared.counted, nodes, times)
        key = problem, observable, tuple(declared.texts.items())
        if key not in kept:
            kept[key] = cls(kept[problem], Reading(kept[problem].system, observable, declared))
        return kept[key]

    @property
    def times(self) -> np.ndarray:
        return self._solved.times

    @property
    def mean(self) -> np.ndarray:
        """The theory's own curve."""
        return self._along[0]

    @cached_property
    def deviation(self) -> np.ndarray:
        """The standard deviation over runs, at each time."""
        pairs = zip(self._along[1], self._solved.course.covariances(), strict=True)
        with np.errstate(all="ignore"):
            variances = np.array([gradient @ covariance @ gradient for gradient, (_, covariance) in pairs])
        return np.sqrt(np.maximum(variances, 0) / self.nodes)

    @property
    def variance(self) -> float:
        """The stationary variance of the samples of one long run."""
        return max(float(self.autocovariance(1)[0]), 0.0)

    def spectrum(self, omega: Any) -> Any:
        """The stationary spectrum of the samples, at angular frequencies from 0 to pi / every.

        The variance is its integral over that range, divided by pi.
        """
        top, given = np.pi / self.times[1], np.asarray(omega)
        if given.dtype.kind not in "iuf" or not (np.abs(given) <= top * (1 + 1e-9)).all():
            raise InputError(
                f"omega = {quote(omega)} is not allowed. Samples every {self.times[1]:g} show frequencies up "
                f"to {top:.6g}. Give numbers up to that, or lower 'every'."
            )
        gradient = self._steady_gradient
        return self._solved.stationary.spectrum(gradient, given.ravel()).reshape(given.shape)[()] / self.nodes

    @cached_property
    def peak(self) -> float:
        """The angular frequency at which the spectrum is highest. It is 0 if there is no interior peak."""
        gradient = self._steady_gradient
        return self._solved.stationary.peak(gradient)

    def autocovariance(self, lags: int) -> np.ndarray:
        """The stationary one, at lags of 0, 1 and so on samples."""
        gradient = self._steady_gradient
        return self._solved.stationary.autocovariance(gradient, lags) / self.nodes

    def in_window(self, first: int, count: int) -> Window:
        """For `count` samples in a row, from the one with the number `first`."""
        key = self, first, count
        kept = self._solved.system.theory.worked_out
        if key not in kept:
            kept[key] = self._in_window(first, count)
        return kept[key]

    def _in_window(self, first: int, count: int) -> Window:
        solved, of_the_mean = self._solved, float(self.mean[first : first + count].var(ddof=1))
        try:
            lagged = self.autocovariance(count)
        except NoNoise:
            return self._followed(first, count, of_the_mean)
        # Taking off a window's own mean takes the variance of that mean along.
        steady = lagged[0] - 2 * lagged[1:] @ np.arange(count - 1, 0, -1) / (count * (count - 1))
        if of_the_mean <= _SETTLED * steady and solved.has_forgotten(first):
            basis = solved.stationary.basis
            variances = np.diag(basis @ solved.stationary.covariance @ basis.T)
            return Window(of_the_mean, steady, True, self._reach(solved.stationary.state, variances))
        found = self._followed(first, count, of_the_mean)
        departure = of_the_mean + abs(found.of_the_noise - steady)
        return found._replace(settled=departure <= _SETTLED * steady and not solved.rates_change(first))

    def _followed(self, first: int, count: int, of_the_mean: float) -> Window:
        gradients = self._along[1]
        squares = of_the_sum = 0.0
        with_the_sum, variances = np.zeros((2, gradients.shape[1]))
        samples = zip(range(first + count), self._solved.course.covariances(), strict=False)
        with np.errstate(all="ignore"):
            for sample, (carry, covariance) in samples:
                if sample >= first:
                    gradient, with_the_sum = gradients[sample], carry @ with_the_sum
                    with_this = covariance @ gradient
                    squares += gradient @ with_this
                    of_the_sum += gradient @ (with_this + 2 * with_the_sum)
                    with_the_sum += with_this
                    variances += covariance.diagonal() / count
            of_the_noise = max((squares - of_the_sum / count) / (count - 1), 0) / self.nodes
        state = self._solved.path[first : first + count].mean(axis=0)
        return Window(of_the_mean, float(of_the_noise), False, self._reach(state, variances))

    def _reach(self, state: np.ndarray, variances: np.ndarray) -> float:
        """A hidden stage may be all but empty, so stages are summed as if they were independent."""
        system = self._solved.system
        shares, summed = state[: system.shown.size], variances[: system.shown.size]
        shares, summed = np.bincount(system.shown, shares), np.bincount(system.shown, summed)
        deviations = np.sqrt(np.maximum(summed, 0) / self.nodes)
        matters = deviations > 1e-3 * deviations.max()
        return float((deviations / np.maximum(shares, 1e-300))[matters].max(initial=0))

    @property
    def nodes(self) -> int:
        return self._solved.system.nodes

    @cached_property
    def _along(self) -> tuple[np.ndarray, np.ndarray]:
        path = self._solved.path
        entries = path[:, self._solved.system.own :]
        return self._reading.along(path, np.diff(entries, axis=0, prepend=entries[:1]))

    @cached_property
    def _steady_gradient(self) -> np.ndarray:
        solved = self._solved
        if self._reading.accumulates:
            raise NoNoise("A running total never settles. Observe new(...) in place of entered(...).")
        if solved.rates_change(self.times.size - 1 - self.times.size // 10):
            raise NoNoise("Its rates still change with the time, so it has no stationary noise.")
        state = solved.stationary.state
        gradient = self._reading.along(state[None], solved.stationary.entries[None])[1][0]
        return np.delete(gradient, slice(solved.system.own, state.size))

    def __repr__(self) -> str:
        lead = f"The noise of {self._reading.name} in {self.nodes:,} nodes."
        try:
            peak = f"peaks at omega = {self.peak:.4g}" if self.peak else "has no interior peak"
        except NoNoise as reason:
            return f"{lead} {reason}"
        return f"{lead} Its stationary variance is {self.variance:.5g}, and its spectrum {peak}."
