"""The band in which a theory expects the runs to lie."""

import warnings

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba

from ...core.errors import InputError, quote, unknown
from ...meanfield.derived.fluctuations.linear import NoNoise, has_noise
from ...meanfield.derived.fluctuations.noise import NO_FORM, Noise
from ...scenarios.results.noise import Source
from ...scenarios.results.tables import Tables
from .style import literal, theory_styles

Bands = dict[str, Noise]

_WIDTH = 1.96  # standard deviations, which hold 95% as the band of the replicates does


def predicted_bands(result: Tables, observable: str, band: bool | str) -> Bands:
    """For the theory that is named, or else for each of the result's that has one."""
    if not isinstance(band, bool | str):
        raise InputError(f"band = {quote(band)} is not allowed. Give True, or the name of a theory.")
    source, outcome = Source(result), result.outcome
    compared = [arm for arm in outcome.assumptions if arm not in outcome.arms]
    if isinstance(band, str) and band not in compared:
        raise unknown("theory", band, compared)
    with_noise = [arm for arm in compared if has_noise(source.theories.get(arm))]
    bands, reasons = {}, []
    for arm in [band] if isinstance(band, str) else with_noise:
        try:
            noise = source.noise(observable, arm)
            if np.isfinite(noise.deviation).any():
                bands[arm] = noise
        except NoNoise as reason:
            reasons.append(f"There is no band for {arm}. {reason}")
    if not bands:
        raise InputError(" ".join(reasons) or f"No theory of this result has a band. {NO_FORM}")
    if reasons:
        warnings.warn(" ".join(reasons), stacklevel=4)
    return bands


def draw_bands(result: Tables, bands: Bands, ax: Axes) -> None:
    """Near an unstable state a band grows without bound, so the view widens only so far for it."""
    if not bands:
        return
    styles, (bottom, top) = theory_styles(result.outcome.assumptions), ax.get_ylim()
    for arm, noise in bands.items():
        color, reach = styles[result.outcome.same_as.get(arm, arm)]["color"], _WIDTH * noise.deviation
        ax.fill_between(
            noise.times, noise.mean - reach, noise.mean + reach, facecolor=to_rgba(color, 0.15),
            edgecolor=color, linewidth=0.7, label=f"95% by {literal(arm)}",
        )  # fmt: skip
    (low, high), room = ax.get_ylim(), (top - bottom) / 2
    ax.set_ylim(max(low, bottom - room), min(high, top + room))
