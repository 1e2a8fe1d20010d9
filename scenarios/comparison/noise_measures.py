"""The measures of a run's noise: its variance and its spectrum."""

from abc import abstractmethod
from collections.abc import Collection, Sequence
from functools import lru_cache
from typing import Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, PrivateAttr

from ...core.errors import InputError
from ...core.parameters import Real
from ...core.rules.observables import Observables
from ...meanfield.derived.fluctuations.linear import NoNoise, has_noise
from ...meanfield.derived.fluctuations.noise import Noise
from ...meanfield.derived.fluctuations.windows import Window
from ...meanfield.theory import Theory
from ..run import Run
from . import periodograms
from .intervals import Scale
from .measure import Measure

_ROUNDING = 1e-12  # of an observable, as in a sum that is conserved
_NO_NODE = 1e-3  # of one node, a deviation that no run could show
_IMITATIONS = 200
_IMITATED_SAMPLES = 2_000_000


class NoiseMeasure(Measure):
    """A theory's value comes from its linear noise approximation."""

    least_samples: ClassVar[int] = 2

    floor: Real | None = Field(default=0, ge=0, description="the bias allowed in any case")
    _declared: Observables = PrivateAttr(default_factory=Observables)

    @abstractmethod
    def from_noise(self, noise: Noise, window: Window) -> Any:
        """The theory's value."""

    @abstractmethod
    def expected(self, noise: Noise, window: Window) -> Any:
        """The mean value of runs that follow the theory. In a finite window it is not the theory's own."""

    def within(self, setup: object) -> Self:
        bound = self.model_copy()
        bound._declared = declared_in(setup)
        return bound

    def applies_to(self, theory: Theory) -> bool:
        return has_noise(theory)

    def noise(self, theory: Theory, times: np.ndarray, resolution: float) -> tuple[Noise, Window]:
        noise = Noise.of(theory, self.observable, self._declared, round(1 / resolution), times)
        inside = self.inside(times)
        return noise, noise.in_window(int(inside.argmax()), int(inside.sum()))

    def predict(self, theory: Theory, solution: Run, runs: Sequence[Run], resolution: float = 0) -> Any:
        try:
            return self.from_noise(*self.noise(theory, solution.times, resolution))
        except NoNoise:
            return np.nan

    def remark(self, theory: Theory, solution: Run, resolution: float) -> str:
        try:
            return self.remark_on(*self.noise(theory, solution.times, resolution))
        except NoNoise as reason:
            return str(reason)

    def remark_on(self, noise: Noise, window: Window) -> str:
        return ""

    def inside(self, times: np.ndarray) -> np.ndarray:
        """Without a last sample that comes early, since the steps must be equal."""
        inside = super().inside(times)
        inside[-1] &= times[-1] - times[-2] > times[1] * (1 - 1e-6)
        return inside

    def samples(self, run: Run) -> np.ndarray:
        values = self.window(run)[1]
        is_constant = np.ptp(values) <= _ROUNDING * np.abs(values).max()
        return np.zeros(values.size) if is_constant else values

    def scale(self, grain: float, times: np.ndarray) -> Scale:
        return Scale(0, 0, in_individuals=False, in_proportion=True, may_branch=False)

    def leeway(self, solution: Run, grain: float, deviation: np.ndarray) -> tuple[float, float]:
        """There is none, since the noise is what is measured."""
        return 0, 0

    def check(self, times: np.ndarray, observables: Collection[str], distributions: Sequence[str]) -> None:
        super().check(times, observables, distributions)
        if (count := int(self.inside(times).sum())) < self.least_samples:
            raise InputError(
                f"The {self.describe(times)} needs at least {self.least_samples} samples, and there are "
                f"{count}. Widen its window, raise 'until' or lower 'every'."
            )


class Variance(NoiseMeasure):
    """The variance of a run's samples around their own mean: by default, in the second half of the run."""

    def value(self, run: Run) -> float:
        return self.samples(run).var(ddof=1)

    def subject(self) -> str:
        return f"variance of {self.observable}"

    def from_noise(self, noise: Noise, window: Window) -> float:
        if _is_still(noise, window):
            return 0.0
        return noise.variance if window.settled else self.expected(noise, window)

    def expected(self, noise: Noise, window: Window) -> float:
        return 0.0 if _is_still(noise, window) else window.of_the_mean + window.of_the_noise

    def remark_on(self, noise: Noise, window: Window) -> str:
        if window.settled or _is_still(noise, window):
            return ""
        share = window.of_the_mean / self.expected(noise, window)
        return f"The theory has not settled, and {share:.0%} of this variance is the movement of its mean."


class Spectrum(NoiseMeasure):
    """The power of a run's samples in octaves of angular frequency, and the frequency of its peak.

    A peak of 0 means that the spectrum has no interior one.
    """

    least_samples = 16

    quantity: Literal["peak", "power"] | None = Field(default=None, description="by default, both")

    def parts(self) -> Sequence[Self]:
        return [self] if self.quantity else [self.replace(quantity=name) for name in ("peak", "power")]

    @property
    def is_peak(self) -> bool:
        return self.quantity != "power"

    def value(self, run: Run) -> Any:
        values, step = self.samples(run), run.times[1]
        if not self.is_peak:
            return _in_octaves(periodograms.periodogram(values, step))
        return periodograms.peak(values, step) if np.isfinite(values).all() else np.nan

    def subject(self) -> str:
        return f"{'peak of the ' if self.is_peak else ''}spectrum of {self.observable}"

    def frequencies(self, times: np.ndarray) -> np.ndarray:
        return periodograms.frequencies(int(self.inside(times).sum()), times[1])

    def position(self, run: Run, index: int) -> str:
        if self.is_peak:
            return ""
        omega = self.frequencies(run.times)
        low, high = periodograms.octaves(omega.size)[index : index + 2]
        return f"omega = {omega[low]:.2g} to {omega[high - 1]:.2g}"

    def from_noise(self, noise: Noise, window: Window) -> Any:
        omega = self.frequencies(noise.times)
        if _is_still(noise, window):
            return 0.0 if self.is_peak else _in_octaves(0 * omega)
        if not window.settled:
            noise.spectrum(0)  # this raises if the theory has a more exact reason
            raise NoNoise("It has not settled when the window starts. Raise 'until', or the measure's start.")
        return noise.peak if self.is_peak else _in_octaves(noise.spectrum(omega))

    def expected(self, noise: Noise, window: Window) -> Any:
        if _is_still(noise, window):
            return self.from_noise(noise, window)
        if self.is_peak:
            return self.imitated_peaks(noise).mean()
        lagged = noise.autocovariance(int(self.inside(noise.times).sum()))
        return _in_octaves(periodograms.expected_periodogram(lagged, noise.times[1]))

    def imitated_peaks(self, noise: Noise) -> np.ndarray:
        """What this measure finds in runs that have the theory's spectrum."""
        return _imitated_peaks(noise, int(self.inside(noise.times).sum()))

    def remark_on(self, noise: Noise, window: Window) -> str:
        value = self.from_noise(noise, window)
        return "The theory's spectrum has no interior peak." if self.is_peak and not value else ""


def declared_in(setup: object) -> Observables:
    """The observables under `observe`, if the setup's system has any."""
    declared = getattr(getattr(setup, "system", None), "observe", None)
    return declared if isinstance(declared, Observables) else Observables()


def _in_octaves(power: np.ndarray) -> np.ndarray:
    return periodograms.in_bands(power, periodograms.octaves(power.size))


def _is_still(noise: Noise, window: Window) -> bool:
    return window.of_the_mean + window.of_the_noise < (_NO_NODE / noise.nodes) ** 2


@lru_cache(maxsize=2)
def _imitated_peaks(noise: Noise, count: int) -> np.ndarray:
    rng, step = np.random.default_rng(0), noise.times[1]
    spectrum = noise.spectrum(np.linspace(0, np.pi / step, 2 ** count.bit_length() + 1))
    runs = min(max(_IMITATED_SAMPLES // count, _IMITATIONS // 10), _IMITATIONS)
    imitations = (periodograms.imitation(spectrum, count, rng) for _ in range(runs))
    return np.array([periodograms.peak(values, step) for values in imitations])
