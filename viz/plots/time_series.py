"""One observable over time: the replicates' band, each theory, and the residuals."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ...core.errors import plural, unknown
from ...scenarios.results.tables import Tables
from .style import AGENTS_COLOR, BAND_COLOR, TOLERANCE_COLOR, literal, theory_styles, tidy, wrapped


def draw_time_series(result: Tables, observable: str, main: Axes, residuals: Axes | None) -> None:
    across, curves = _curves(result, observable)
    agents = curves.pop(result.reference)
    if conditional := any(row.conditional for row in result.outcome.survival):
        own = (run for run in result.outcome.runs if run.arm == result.reference)
        agents = agents[[run.replicate for run in own if run.survived]]
    x, mean = agents.index, agents.mean(axis=1)
    counted = plural(agents.shape[1], "replicate")
    if conditional:
        counted += " that went on"
    main.plot(
        x, mean, color=AGENTS_COLOR, linewidth=1.3, label=f"{literal(result.reference)}, mean of {counted}"
    )
    low, high = np.quantile(agents, [0.025, 0.975], axis=1)
    main.fill_between(x, low, high, color=BAND_COLOR, linewidth=0, label="middle 95% of them")
    styles, labels = theory_styles(result.outcome.assumptions), result.outcome.labels
    curves = {arm: curve for arm, curve in curves.items() if arm in labels}
    for arm, curve in curves.items():
        main.plot(curve.index, curve.mean(axis=1), label=literal(labels[arm]), **styles[arm])
    main.set_ylabel(axis_label(result, observable))
    tidy(main)
    if across == "index" and mean.max() > 1000 * (least := mean[mean > 0].min()):
        main.set(yscale="log", ylim=(least / 2, 2 * mean.max()))
    (residuals or main).set_xlabel(across)
    if residuals is None:
        return
    settings = result.scenario.settings
    allowed = np.maximum(settings.tolerance * mean.abs(), settings.floor)
    residuals.fill_between(x, -allowed, allowed, color=TOLERANCE_COLOR, linewidth=0, label="tolerance")
    residuals.axhline(0, color=AGENTS_COLOR, linewidth=0.6)
    for arm, curve in curves.items():
        residuals.plot(x, curve.mean(axis=1).reindex(x) - mean, **styles[arm])
    residuals.set_ylabel(bias_label(result))
    tidy(residuals)


def bias_label(result: Tables) -> str:
    return wrapped(f"{'arm' if result.outcome.arms[1:] else 'theory'} \N{MINUS SIGN} {result.reference}")


def axis_label(result: Tables, observable: str) -> str:
    unit = result.outcome.observables.get(observable)
    return wrapped(f"{observable} ({unit})" if unit else observable)


def _curves(result: Tables, observable: str) -> tuple[str, dict[str, Any]]:
    """The name of the x axis, and for each arm a table with a row for each x and a column for each replicate.

    A distribution is drawn against its index, averaged over the second half of the run.
    """
    series = result.series
    rows = series.loc[series["observable"] == observable].fillna({"replicate": 0})
    if rows.empty:
        raise unknown("observable", observable, series["observable"].unique())
    across = "time" if rows["index"].isna().all() else "index"
    if across == "index":
        rows = rows.loc[rows["time"] >= rows["time"].max() / 2].astype({"index": int})
    return across, {
        arm: part.groupby([across, "replicate"])["value"].mean().unstack(fill_value=0)
        for arm, part in rows.groupby("arm", sort=False)
    }
