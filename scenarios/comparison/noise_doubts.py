"""Reasons to withhold a verdict on a theory's noise."""

from typing import TYPE_CHECKING

import numpy as np
from scipy.special import bdtrc

from ...meanfield.derived.fluctuations.noise import Noise
from ...meanfield.derived.fluctuations.windows import Window
from .intervals import margin
from .noise_measures import NoiseMeasure, Spectrum
from .verdicts import DIFFERS, INCONCLUSIVE, Judgement, judge

if TYPE_CHECKING:
    from .safeguards import Case

_LINEAR = 0.25  # a standard deviation, over the share, up to which deviations count as small
_FOUND = 0.9  # the share of runs in which a theory's peak must show


def doubt_on_noise(case: "Case", judgement: Judgement) -> str | None:
    measure = case.measure
    if not isinstance(measure, NoiseMeasure):
        return None
    noise, window = measure.noise(case.theory, case.solution.times, case.fates.observed.resolution)
    reason = _still_drifting(case, window)
    if isinstance(measure, Spectrum) and measure.is_peak:
        reason = reason or _no_clear_peak(case, measure, noise)
    if judgement.verdict == DIFFERS:
        reason = reason or _not_linear(case, judgement, window)
    shift = measure.expected(noise, window) - measure.from_noise(noise, window)
    return reason or _short_window(case, judgement, np.ravel(shift))


def _still_drifting(case: "Case", window: Window) -> str | None:
    """A trend that all runs share counts as variance, and a theory that has settled has none."""
    if not window.settled or len(case.runs) < 2:
        return None
    samples = np.array([case.measure.window(run)[1] for run in case.runs])
    half = samples.shape[1] // 2
    drift = samples[:, -half:].mean(axis=1, keepdims=True) - samples[:, :half].mean(axis=1, keepdims=True)
    change = float(drift.mean())
    certain = abs(change) - margin(drift, case.standard.level(5))[0]
    if certain > 0 and (change / 2) ** 2 > case.standard.tolerance / 4 * samples.var(axis=1).mean():
        return f"The agents still drift, by {change:+.2g} within the window. Raise 'until'."
    return None


def _no_clear_peak(case: "Case", measure: Spectrum, noise: Noise) -> str | None:
    runs, peaked = len(case.agents), int(np.count_nonzero(case.agents))
    if not case.predicted.any() and 2 * peaked <= runs:
        return f"There is no interior peak, in the theory or in {runs - peaked} of {runs} replicates."
    shown = np.count_nonzero(imitated := measure.imitated_peaks(noise)) / imitated.size
    if not case.predicted.any() and bdtrc(peaked - 1, runs, shown) > 1 - case.standard.level(1):
        return "The replicates' peaks could be chance. Raise 'until', or run more replicates."
    if case.predicted.any() and shown < _FOUND:
        return f"The theory's peak is so weak that only {shown:.0%} of such runs show it. Raise 'until'."
    return None


def _not_linear(case: "Case", judgement: Judgement, window: Window) -> str | None:
    if window.reach > _LINEAR:
        return (
            "The theory's noise is not small beside the share of a state, as the linear approximation needs. "
            "Use more nodes, or a window in which no state is nearly empty."
        )
    # The noise also bends the mean curve a little, which the approximation leaves out.
    beyond = max(judgement.low, -judgement.high) - judgement.tolerance
    if window.of_the_mean > window.of_the_noise > beyond:
        return "Noise can change the variance of a moving mean by that much. Use more nodes."
    return None


def _short_window(case: "Case", judgement: Judgement, shift: np.ndarray) -> str | None:
    """The verdict must also hold for what runs that follow the theory would give in this window."""
    own = float(case.predicted[0, judgement.index])
    if not own or len(case.runs) < 2:
        return None
    if judgement.verdict == INCONCLUSIVE:
        matters = abs(shift[judgement.index]) > judgement.tolerance / 2
    else:
        shifted = judge(case.agents, case.predicted + shift, case.standard, scale=case.scale)
        matters = shifted.verdict != judgement.verdict
    if not matters:
        return None
    return (
        f"In a window this short, runs that follow the theory would be {shift[judgement.index] / own:+.1%} "
        "off its stationary value, which can change the verdict. Raise 'until'."
    )
