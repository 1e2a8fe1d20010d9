"""Figures 2.1 to 2.4 and 2.7 to 2.14 of Nagy's thesis: bursts and their control."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ...core.charts import Chart, Curve, chart, curve
from ...spaces.bursts import exceedance, tail_slope
from ..published import Claim, Estimate, PublishedFigure, Results, charted, exponent, samples
from . import NAGY, study

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TRANSIENT = 5.0
FREE = {"free": {"control": "none"}}
STRENGTHS, LIMITS = [1 / 32, 1 / 16, 1 / 8, 1 / 4, 1 / 2], [2, 3, 4, 5]
SIZES = {
    "quick": {"side": 15, "points": 128, "theta": 0.2, "until": 25, "replicates": 3},
    "paper": {"side": 60, "points": 512, "theta": 0.1, "until": 15, "replicates": 4},
}
METHOD = (
    "Bursts are counted after t = 5. Quick size has side 15, whose mean power is 4% above that of side 60."
)


def _against_first(rows: Iterable[tuple[str, Any, Any]]) -> list[Curve]:
    return [curve(*row, "line" if number else "main") for number, row in enumerate(rows)]


def exceedance_chart(peaks: Mapping[str, Any]) -> Chart:
    rows = ((arm, np.sort(own), exceedance(own, np.sort(own))) for arm, own in peaks.items() if len(own))
    return chart("peak v", "P(v), the share that reach v", _against_first(rows), "y")


def _study(size: str, arms: Any, **changes: Any) -> dict[str, Any]:
    return {"run": study("cgl-bursts", **SIZES[size] | {"arms": arms, "theories": []} | changes)}


def _peaks(results: Results, arm: str) -> list[np.ndarray]:
    """For each replicate."""
    events = results["run"].events.query("arm == @arm and time > @TRANSIENT")
    return [own["value"].to_numpy() for _, own in events.groupby("replicate")]


def _means(results: Results, arm: str, name: str) -> np.ndarray:
    times, values = samples(results["run"], name, arm)
    return values[:, times > TRANSIENT].mean(axis=1)


def _mean(arm: str, name: str, results: Results) -> Estimate:
    return Estimate.from_replicates(_means(results, arm, name))


def _pooled(results: Results, *arms: str) -> Chart:
    return exceedance_chart({arm: np.concatenate(_peaks(results, arm)) for arm in arms})


def _cut(arm: str, results: Results, other: str = "free") -> Estimate:
    """P(3) in `arm` over that in `other`, with the interval of a ratio of two counts."""
    (a, m), (b, n) = (
        (np.sum(x >= 3), x.size) for name in (arm, other) for x in [np.concatenate(_peaks(results, name))]
    )
    ratio, spread = (a + 0.5) / m / ((b + 0.5) / n), np.exp(1.96 * np.sqrt(1 / (a + 0.5) + 1 / (b + 0.5)))
    return Estimate(ratio, ratio / spread, ratio * spread)


def _highest(results: Results, *arms: str) -> Chart:
    courses = [(arm, *samples(results["run"], "max_amplitude", arm)) for arm in arms]
    return chart(
        "time", "top of |u|", _against_first((arm, times, values[0]) for arm, times, values in courses)
    )


def _one_burst(size: str) -> dict[str, Any]:
    """The first burst from 4 up after the transient, replayed from a copy."""
    field = _study(size, None, control="none")["run"].model().field
    field.on_warning = str
    field.advance(TRANSIENT)
    while True:
        earlier = field.copy()
        field.advance(0.4)
        if found := [b for b in field.bursts(field.t - 0.25, field.t - 0.05) if b.peak > 4]:
            break
    burst, history, picture = found[0], [], None
    earlier.advance(burst.time - 0.15 - earlier.t)
    for step in range(-75, 50):
        history.append((step * 0.002, abs(earlier.sample(burst.position))))
        if step == 0:
            offsets = np.moveaxis(np.mgrid[-3:3:91j, -3:3:91j], 0, -1)
            picture = *offsets.transpose(2, 0, 1), abs(earlier.sample(offsets + burst.position))
        earlier.advance(0.002)
    return {"history": np.transpose(history), "picture": picture}


def _plot_free(results: Results, figure: "Figure") -> None:
    history = chart(
        "time from the peak", "|u| at the burst's place", [curve("free", *results["history"], style="main")]
    )
    charted(lambda _: [history, history, _highest(results, "free"), _pooled(results, "free")])(
        results, figure
    )
    figure.axes[0].remove()
    space = figure.add_subplot(2, 2, 1, projection="3d")
    space.plot_surface(*results["picture"], cmap="viridis", rcount=91, ccount=91)
    space.set(xlabel="x", ylabel="y", zlabel="|u|")


def _rate(results: Results) -> Estimate:
    scenario = results["run"].scenario
    room = scenario.params.side**2 * (scenario.settings.until - TRANSIENT)
    return Estimate.from_replicates([peaks.size / room for peaks in _peaks(results, "free")])


def _tail(results: Results) -> Estimate:
    """An exponential tail has no memory, so it is as steep above 4 as above 2."""
    peaks = np.concatenate(_peaks(results, "free"))
    ratio, spread = tail_slope(peaks - 2) / tail_slope(peaks), np.exp(1.96 / np.sqrt(np.sum(peaks > 4)))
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
    return np.transpose([_means(results, arm, "expense") for arm in arms])


def _control_charts(results: Results) -> list[Chart]:
    arms = [_by_strength(m) for m in STRENGTHS]
    tops = [np.quantile(np.concatenate(_peaks(results, arm)), 0.98) for arm in arms]
    costs, limited = (_expenses(results, own).mean(axis=0) for own in (arms, map(_by_limit, LIMITS)))
    published = curve("published", STRENGTHS, 1.6e-3 * np.power(STRENGTHS, 1.27))
    return [
        _highest(results, "free", STANDARD),
        _pooled(results, "free", *arms),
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
    return _study(size, FREE | {"perfect": {}} | BETAS | sparse | NOISES | both)


def _error_charts(results: Results) -> list[Chart]:
    groups = BETAS, SPACINGS, [arm for arm in results["run"].summary["arms"] if arm.startswith("noise")]
    return [_pooled(results, "free", "perfect", *group) for group in groups]


FIGURES = [
    PublishedFigure(
        name="cgl-free",
        title="A burst, its history, and how often bursts get how high",
        source=f"{NAGY} 2.1 to 2.4. The accepted ranges are ours.",
        method=METHOD,
        studies=lambda size: _study(size, FREE, until={"quick": 60, "paper": 15}[size], replicates=6),
        compute=_one_burst,
        plot=_plot_free,
        paper_minutes=25,
        claims=[
            Claim("the mean of |u|", 0.3, partial(_mean, "free", "mean_amplitude"), 0.05),
            Claim("the mean power", 0.13, partial(_mean, "free", "mean_power"), 0.005),
            Claim("bursts for each unit of area and time", 0.035, _rate, 0.009),
            Claim("the tail is exponential: its slope above 4 over that above 2", 1, _tail, 0.5),
        ],
    ),
    PublishedFigure(
        name="cgl-control",
        title="Control by forecast: its strength, its limit and its expense",
        source=f"{NAGY} 2.7 to 2.11. The accepted ranges are ours.",
        method=f"{METHOD} The source's upper limit U is its single largest burst, so the 2% level stands in.",
        studies=lambda size: _study(size, CONTROLS),
        plot=charted(_control_charts),
        paper_minutes=450,
        claims=[
            Claim(
                "standard control cuts P(3) strongly, to this share", 0.5, partial(_cut, STANDARD), beyond=-1
            ),
            Claim("its expense", 2.7e-4, partial(_mean, STANDARD, "expense"), 1e-4),
            Claim("its mean power", 0.16, partial(_mean, STANDARD, "mean_power"), 0.005),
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
        paper_minutes=470,
        claims=[
            Claim("the expense with 0.9 beta", 3.3e-4, partial(_mean, "0.9 beta", "expense"), 1e-4),
            Claim("the expense with 1.1 beta", 1.9e-4, partial(_mean, "1.1 beta", "expense"), 1e-4),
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
