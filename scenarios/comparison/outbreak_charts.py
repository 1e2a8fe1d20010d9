"""The figure of an outbreak: its final sizes, and its curves with their random starts taken out."""

from collections.abc import Mapping

import numpy as np

from ...core.charts import Chart, chart, curve
from ...core.errors import plural
from ...core.rules.features import Feature
from ..run import Run
from .outbreak_measures import first_passage
from .point import Comparison

OUTBREAKS = "outbreaks"
"""Its name among a result's figures."""

_BINS = 60
_SINGLE_RUNS = 12
_MAX_POINTS = 200
_ALIGNED_AT = 0.25  # of the mean peak


def outbreak_charts(comparison: Comparison, labels: Mapping[str, str], size: str, peak: str) -> list[Chart]:
    """`labels` has the arms and theories to draw. `size` and `peak` are the observables of the panels."""
    return [_final_sizes(comparison, labels, size), _aligned(comparison, labels, peak)]


def _solutions(comparison: Comparison, labels: Mapping[str, str], name: str) -> dict[str, np.ndarray]:
    solved = {arm: own for arm, own in comparison.solutions.items() if arm in labels and not own.error}
    return {labels[arm]: own.series[name] for arm, own in solved.items() if name in own.series}


def _final_sizes(comparison: Comparison, labels: Mapping[str, str], name: str) -> Chart:
    finals = {arm: [run.series[name][-1] for run in runs.values()] for arm, runs in comparison.arms.items()}
    predicted = {label: values[-1] for label, values in _solutions(comparison, labels, name).items()}
    one_node = comparison.setup.resolution
    top = max([*map(max, finals.values()), *predicted.values(), one_node])
    # Bins of whole numbers of nodes, since others would be filled unevenly.
    width = np.ceil(1.02 * top / _BINS / one_node) * one_node
    edges = width * np.arange(np.ceil(top / width) + 2) - one_node / 2
    middles = (edges[1:] + edges[:-1]) / 2
    curves, tallest = [], 0.0
    for arm, values in finals.items():
        shares = np.histogram(values, edges)[0] / max(len(values), 1)
        curves.append(curve(arm, middles, shares, "bars" if arm == comparison.reference else "line"))
        tallest = max(tallest, shares.max())
    curves += [curve(label, [value, value], [0, 1.05 * tallest]) for label, value in predicted.items()]
    return chart(f"final {name} (share of nodes)", "share of the runs", curves)


def _aligned(comparison: Comparison, labels: Mapping[str, str], name: str) -> Chart:
    times, reference = comparison.times, comparison.reference
    arms = {arm: _major(runs) for arm, runs in comparison.counted_runs().items() if runs}
    series = {arm: np.array([run.series[name] for run in runs]) for arm, runs in arms.items()}
    level = float(f"{_ALIGNED_AT * series[reference].max(axis=1).mean():.2g}")

    # Where things happen at set times, a shifted curve would hide them.
    process = comparison.setup.process
    on_schedule = process and process.features & {Feature.TIME, Feature.ONCE, Feature.CONTACTS}

    def start(values: np.ndarray) -> float:
        return 0.0 if on_schedule else float(np.nan_to_num(first_passage(times, values, level)))

    starts = np.array([start(values) for values in series[reference]])
    all_runs = np.concatenate(list(series.values()))
    # The chart ends when the last run has all but faded.
    faded_samples = (all_runs > level / 20)[:, ::-1].argmax(axis=1)
    durations = times[-1 - faded_samples] - [start(values) for values in all_runs]
    span = max(durations.max(), times[1])
    grid = np.linspace(-np.median(starts), span, _MAX_POINTS)

    def shifted(values: np.ndarray) -> np.ndarray:
        return np.interp(grid + start(values), times, values)

    # One curve holds all the single runs, with a gap after each.
    single = [np.append(shifted(values), np.nan) for values in series[reference][:_SINGLE_RUNS]]
    curves = [
        curve("single runs", np.tile(np.append(grid, span), len(single)), np.concatenate(single), "faint")
    ]
    for arm, values in series.items():
        mean = np.mean([shifted(own) for own in values], axis=0)
        if arm == reference:
            counted = plural(len(values), "major outbreak" if comparison.fates.conditional else "run")
            curves.append(curve(f"{arm}, mean of {counted}", grid, mean, "main"))
        else:
            curves.append(curve(arm, grid, mean))
    curves += [
        curve(label, grid, shifted(own)) for label, own in _solutions(comparison, labels, name).items()
    ]
    across = f"time since {name} first reached {level:g}" if starts.any() else "time"
    return chart(across, f"{name} (share of nodes)", curves)


def _major(runs: list[Run]) -> list[Run]:
    return [run for run in runs if run.took_off] or runs
