"""The noise that a theory predicts around its own curve, one sample at a time."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from ....core.rules.observables import Observables
from ....meanfield.derived.closure import Closure
from ....meanfield.derived.fluctuations.course import Course
from ....meanfield.derived.fluctuations.linear import Linearised, NoNoise
from ....meanfield.derived.fluctuations.reading import Reading

_AHEAD = 50  # samples that are worked out at once


class Band:
    """`deviations` has the standard deviation of each of the `names` now, or NaN if there is none."""

    def __init__(self, theory: Closure, declared: Observables, nodes: int, names: Sequence[str]) -> None:
        self.system, self.names = Linearised(theory, declared.counted, nodes), names
        self.covariance: np.ndarray | None = None
        self.deviations = np.full(len(names), np.nan)
        self._readings: dict[int, Reading] = {}
        for column, name in enumerate(names):
            with suppress(NoNoise):
                self._readings[column] = Reading(self.system, name, declared)
        self._samples: Iterator[tuple[np.ndarray, np.ndarray]] = iter(())

    def start_without_noise(self) -> None:
        """For a theory that starts from a state that is known exactly."""
        size = 2 * self.system.start.size - self.system.own
        self.covariance = np.zeros((size, size))

    def step(self, state: np.ndarray, time: float, every: float) -> None:
        """Advance by one sample, from the theory's `state` at that time."""
        sample = next(self._samples, None)
        if sample is None:
            self._samples = self._ahead(state, time + every * np.arange(_AHEAD + 1))
            sample = next(self._samples)
        self.covariance, self.deviations = sample

    def _ahead(self, state: np.ndarray, times: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """The covariance and the deviations at each of the times after the first."""
        system = self.system
        system.start = state
        path = system.path(times)
        entries = path[:, system.own :]
        new = np.diff(entries, axis=0, prepend=entries[:1])
        gradients = np.full((times.size, len(self.names), state.size + new.shape[1]), np.nan)
        for column, reading in self._readings.items():
            gradients[:, column] = reading.along(path, new)[1]
        covariances = [covariance for _, covariance in Course(system, times, self.covariance).covariances()]
        for gradient, covariance in zip(gradients[1:], covariances[1:], strict=False):
            variances = (gradient @ covariance * gradient).sum(axis=1)
            yield covariance, np.sqrt(np.maximum(variances, 0) / system.nodes)
        if len(covariances) < times.size:
            raise NoNoise("Its noise has outgrown the range of a share.")
