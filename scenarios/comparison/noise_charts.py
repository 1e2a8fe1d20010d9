"""The spectrum of the agents beside that of each theory, if it is measured."""

from collections.abc import Sequence

import numpy as np

from ...core.charts import Curve, Diagnosis, chart, curve
from ...meanfield.derived.fluctuations.linear import NoNoise
from . import periodograms
from .measure import Measure
from .noise_measures import Spectrum
from .point import Comparison

_POINTS = 60
_FINE = 200


def noise_charts(comparison: Comparison, measures: Sequence[Measure]) -> list[Diagnosis]:
    """One for each observable and window."""
    spectra = {(m.observable, m.span(comparison.times)): m for m in measures if isinstance(m, Spectrum)}
    found = (_diagnosis(comparison, measure.within(comparison.setup)) for measure in spectra.values())
    return [diagnosis for diagnosis in found if diagnosis]


def _diagnosis(comparison: Comparison, measure: Spectrum) -> Diagnosis | None:
    times, name = comparison.times, measure.observable
    omega = measure.frequencies(times)
    edges = np.unique(np.geomspace(1, omega.size + 1, _POINTS).round().astype(int)) - 1
    curves: list[Curve] = []
    sentences = []
    for arm, runs in comparison.counted_runs().items():
        samples = [own for run in runs if np.isfinite(own := measure.samples(run)).all() and own.any()]
        if samples:
            power = np.mean([periodograms.periodogram(own, times[1]) for own in samples], axis=0)
            x, y = (periodograms.in_bands(values, edges) for values in (omega, power))
            curves.append(curve(arm, x, y, "main" if arm == comparison.reference else "points"))
            sentences.append(_of_runs(arm, np.array([periodograms.peak(own, times[1]) for own in samples])))
    if not curves:
        return None
    fine = np.geomspace(omega[0], omega[-1], _FINE)
    for arm, theory in comparison.theories.items():
        if not measure.applies_to(theory):
            continue
        try:
            noise, window = measure.noise(theory, times, comparison.setup.resolution)
            if not np.any(measure.replace(quantity="power").from_noise(noise, window)):
                raise NoNoise("Nothing fluctuates in it.")
        except NoNoise as reason:
            sentences.append(f"The theory {arm} has no spectrum here. {reason}")
            continue
        curves.append(curve(arm, fine, noise.spectrum(fine)))
        peak = f"peaks at {noise.peak:.3g}" if noise.peak else "has no interior peak"
        sentences.append(f"That of {arm} {peak}.")
    start, end = measure.span(times)
    return Diagnosis(
        title=f"The spectrum of {name} over t = {start:g} to {end:g}",
        text=" ".join(sentences),
        charts=[chart("angular frequency", f"spectrum of {name}", curves, log="xy")],
    )


def _of_runs(arm: str, peaks: np.ndarray) -> str:
    found = peaks[peaks > 0]
    if 2 * found.size <= peaks.size:
        return (
            f"The spectrum of {arm} has no interior peak in {peaks.size - found.size} of {peaks.size} runs."
        )
    return (
        f"The spectrum of {arm} peaks near the angular frequency {found.mean():.3g}, which is a period of "
        f"{2 * np.pi / found.mean():.3g}."
    )
