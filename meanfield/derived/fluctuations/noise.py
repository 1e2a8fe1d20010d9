"""What a theory predicts of the noise in one observable."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ....core.errors import InputError, quote
from ....core.rules.observables import Observables
from ...theory import Theory
from ..closure import Closure
from .linear import NoNoise, has_noise
from .reading import Reading
from .solved import Solved
from .windows import Window, window

NO_FORM = "Noise is derived only for rules on nodes, by the theories mean-field and pair."


@dataclass(frozen=True, eq=False, repr=False)
class Noise:
    """The linear noise approximation for one observable, in the scenario's own number of nodes.

    `mean` and `deviation` have a value at each of `times`. `variance`, `spectrum` and `peak` are those of the
    steady state at which the theory ends, and raise an InputError with the reason if it has none.
    """

    _solved: Solved
    _reading: Reading
    _windows: dict[tuple[int, int], Window] = field(default_factory=dict)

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
        """The standard deviation over runs at each time. NaN once it has outgrown the range of a share."""
        variances, gradients = np.full(self.times.size, np.nan), self._along[1]
        for sample, (_, covariance) in enumerate(self._solved.course.covariances()):
            variances[sample] = gradients[sample] @ covariance @ gradients[sample]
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
        if (first, count) not in self._windows:
            try:
                lagged = self.autocovariance(count)
            except NoNoise:
                lagged = None
            samples = range(first, first + count)
            self._windows[first, count] = window(self._solved, samples, *self._along, lagged)
        return self._windows[first, count]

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
