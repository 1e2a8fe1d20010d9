"""Figures 2.7 to 2.14 of Nagy's thesis: the control of bursts."""

from functools import partial
from typing import Any

import numpy as np

from ....core.charts import Chart, chart, curve
from ..figure import Claim, Estimate, PublishedFigure, Results, charted, exponent
from . import NAGY
from .cgl_bursts import (
    FREE,
    METHOD,
    SIZES,
    arms_study,
    highest_chart,
    mean_of,
    means_of,
    peaks_of,
    pooled_chart,
)

STRENGTHS, LIMITS = [1 / 32, 1 / 16, 1 / 8, 1 / 4, 1 / 2], [2, 3, 4, 5]


def _cut(arm: str, results: Results, other: str = "free") -> Estimate:
    """P(3) in `arm` over that in `other`, with the interval of a ratio of two counts."""
    peaks = np.concatenate(peaks_of(results, arm))
    other_peaks = np.concatenate(peaks_of(results, other))
    a, m = np.sum(peaks >= 3), peaks.size
    b, n = np.sum(other_peaks >= 3), other_peaks.size
    ratio, spread = (a + 0.5) / m / ((b + 0.5) / n), np.exp(1.96 * np.sqrt(1 / (a + 0.5) + 1 / (b + 0.5)))
    return Estimate(ratio, ratio / spread, ratio * spread)


def _by_strength(m: float) -> str:
    return f"m = 1/{1 / m:g}"


def _by_limit(limit: int) -> str:
    return STANDARD if limit == 3 else f"limit {limit}"


STANDARD = _by_strength(1 / 4)
CONTROLS = (
    FREE
    | {_by_strength(m): {"strength": m} for m in STRENGTHS}
    | {_by_limit(limit): {"limit": limit} for limit in LIMITS if limit != 3}
    | {
        "sparing": {"strength": 1 / 16, "limit": 7},
        "everywhere": {"strength": 1 / 16, "control": "everywhere"},
    }
)


def _expenses(results: Results, arms: Any) -> np.ndarray:
    return np.transpose([means_of(results, arm, "expense") for arm in arms])


def _control_charts(results: Results) -> list[Chart]:
    arms = [_by_strength(m) for m in STRENGTHS]
    tops = [np.quantile(np.concatenate(peaks_of(results, arm)), 0.98) for arm in arms]
    costs = _expenses(results, arms).mean(axis=0)
    limited = _expenses(results, map(_by_limit, LIMITS)).mean(axis=0)
    published = curve("published", STRENGTHS, 1.6e-3 * np.power(STRENGTHS, 1.27))
    return [
        highest_chart(results, "free", STANDARD),
        pooled_chart(results, "free", *arms),
        chart("strength m", "expense", [curve("agents", STRENGTHS, costs, "points"), published], "xy"),
        chart(
            "strength m",
            "the peak that 2% of bursts reach",
            [curve("agents", STRENGTHS, tops, "points")],
            "xy",
        ),
        chart("limit", "expense", [curve("agents", LIMITS, limited, "points")], "y"),
    ]


def _expense_exponent(results: Results) -> Estimate:
    return Estimate.from_replicates(exponent(STRENGTHS, _expenses(results, map(_by_strength, STRENGTHS))))


def _saving(results: Results) -> Estimate:
    return Estimate.from_replicates(np.divide(*_expenses(results, ["sparing", "everywhere"]).T))


BETAS = {f"{factor} beta": {"forecast_beta": factor} for factor in (0.9, 1.1, 1.3)}
SPACINGS = {"spacing 1.875": 1.875, "spacing 3.75": 3.75}
NOISES = {f"noise {noise}": {"noise": noise} for noise in (0.3, 0.5)}


def _error_studies(size: str) -> dict[str, Any]:
    sparse = {name: {"sensors": round(SIZES[size]["side"] / spacing)} for name, spacing in SPACINGS.items()}
    both = {f"{name}, spacing 1.875": noise | sparse["spacing 1.875"] for name, noise in NOISES.items()}
    return arms_study(size, FREE | {"perfect": {}} | BETAS | sparse | NOISES | both)


def _error_charts(results: Results) -> list[Chart]:
    groups = BETAS, SPACINGS, [arm for arm in results["run"].outcome.arms if arm.startswith("noise")]
    return [pooled_chart(results, "free", "perfect", *group) for group in groups]


FIGURES = [
    PublishedFigure(
        name="cgl-control",
        title="Control by forecast: its strength, its limit and its expense",
        source=f"{NAGY} 2.7 to 2.11. The accepted ranges are ours.",
        method=f"{METHOD} The source's upper limit U is its single largest burst, so the 2% level stands in.",
        studies=lambda size: arms_study(size, CONTROLS),
        plot=charted(_control_charts),
        paper_minutes=260,
        claims=[
            Claim(
                "standard control cuts P(3) strongly, to this share", 0.5, partial(_cut, STANDARD), beyond=-1
            ),
            Claim("its expense", 2.7e-4, partial(mean_of, STANDARD, "expense"), 1e-4),
            Claim("its mean power", 0.16, partial(mean_of, STANDARD, "mean_power"), 0.005),
            Claim("the expense grows as strength to this power", 1.27, _expense_exponent, 0.25),
            Claim(
                "at m = 1/16 and limit 7, forecasting costs this share of control everywhere",
                0.05,
                _saving,
                beyond=-1,
            ),
        ],
    ),
    PublishedFigure(
        name="cgl-errors",
        title="Control with a wrong model, sparse sensors and noise",
        source=f"{NAGY} 2.12 to 2.14. The accepted ranges are ours.",
        method=METHOD,
        studies=_error_studies,
        plot=charted(_error_charts),
        paper_minutes=300,
        claims=[
            Claim("the expense with 0.9 beta", 3.3e-4, partial(mean_of, "0.9 beta", "expense"), 1e-4),
            Claim("the expense with 1.1 beta", 1.9e-4, partial(mean_of, "1.1 beta", "expense"), 1e-4),
            Claim(
                "with 0.9 beta, control still cuts P(3), to this share",
                1,
                partial(_cut, "0.9 beta"),
                beyond=-1,
            ),
            Claim("and with sensors 1.875 apart", 1, partial(_cut, "spacing 1.875"), beyond=-1),
            Claim(
                "at 3.75 apart, P(3) is this much higher than with a perfect forecast",
                1,
                partial(_cut, "spacing 3.75", other="perfect"),
                beyond=1,
            ),
        ],
    ),
]
