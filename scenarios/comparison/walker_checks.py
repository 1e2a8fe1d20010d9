"""Set the pairs of walkers that were counted against what `mean-field` assumes and `pair` predicts."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...core.charts import Diagnosis, chart, curve
from ...core.panel import PANEL, panel_samples
from ...core.rules.process import Process
from ...core.rules.rule import OnPair
from ...core.rules.rule_set import RuleSet
from ..run import Run
from .departures import NOTABLE, count_ratio, how_often, sure_departure

_MOST_CHARTS = 3


def check_pairs(process: Process, runs: Sequence[Run], solutions: Mapping[str, Run]) -> list[Diagnosis]:
    """Each count is set against the product of the two densities at its own time."""
    if not (process.walkers and runs and all(PANEL in run.tallies for run in runs)):
        return []
    names, sites = process.rules.states, min(int(process.network.degree_counts.sum()), 100_000)
    counted, independent = sum(run.tallies[PANEL] for run in runs).sum(axis=0) * sites  # pyright: ignore
    ratios, sure = count_ratio(counted, independent), sure_departure(counted, independent)
    meeting = [pair for pair in _meeting(process.rules) if np.isfinite(ratios[pair][0])]
    if not meeting:
        return []
    meeting.sort(key=lambda pair: -sure[pair][0])
    a, b = meeting[0]
    samples = len(panel_samples(runs[0].times.size))
    text = f"The theory mean-field assumes that walkers are spread independently. Over {samples} samples, "
    if sure[a, b, 0] < NOTABLE < abs(ratios[a, b, 0] - 1):
        text += f"{names[a]} and {names[b]} met too seldom to test that well. Run more replicates."
    elif sure[a, b, 0] < NOTABLE:
        text += f"those that react share a site as often as that would give, to within {NOTABLE:.0%}."
    else:
        text += f"{names[a]} and {names[b]} share a site {how_often(ratios[a, b, 0])} that would give. "
        text += _cause(process, ratios[a, b, 0])
    predicted = None
    if "pair" in solutions and PANEL in solutions["pair"].tallies:
        with np.errstate(all="ignore"):
            predicted = np.divide(*solutions["pair"].tallies[PANEL].sum(axis=0))
        text += f" The ratio is {ratios[a, b, 0]:.3g}, and pair predicts {predicted[a, b, 0]:.3g}."
    charts, distances = [], np.arange(ratios.shape[-1])
    charted = meeting[:_MOST_CHARTS] if process.walkers.torus else []
    for a, b in charted:
        curves = [curve("pair", distances, predicted[a, b])] if predicted is not None else []
        curves.append(curve("agents", distances, ratios[a, b], "points"))
        charts.append(
            chart("distance along an axis", f"{names[a]}-{names[b]} pairs over chance", curves, level=1)
        )
    return [Diagnosis(title="Do walkers meet as often as by chance?", text=text, charts=charts)]


def _meeting(rules: RuleSet) -> list[tuple[int, int]]:
    """The pairs of states whose sharing a site changes a rate."""
    found = []
    for rule in rules.rules:
        counted = [kind.state for reading in rule.readings if reading.is_local for kind in reading.kinds]
        partners = rule.before[1:] if isinstance(rule.subject, OnPair) else ()
        for other in [*counted, *partners]:
            found.append(tuple(sorted((rules.codes[rule.before[0]], rules.codes[other]))))
    return list(dict.fromkeys(found))


def _cause(process: Process, ratio: float) -> str:
    uneven = np.count_nonzero(process.network.degree_counts) > 1 or process.network_features
    if ratio < 1:
        return "Their reactions use up such pairs faster than hopping makes new ones."
    if uneven:
        return "Walkers gather on the sites with the most ways in, which the theory node follows."
    return "Walkers are born or converted beside each other, and hop apart too slowly to mix."
