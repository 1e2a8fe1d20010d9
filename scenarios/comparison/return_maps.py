"""The figure of an observable that is judged by its return map alone."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...core.charts import Chart, Curve, chart, curve
from ...meanfield.orbits import as_function
from ...meanfield.theory import Map, Theory
from .measure import Measure
from .measures import ReturnMap
from .point import Comparison

_MAX_DOTS = 3000
_MAX_STEPS = 100


def return_map_charts(comparison: Comparison, measures: Sequence[Measure]) -> dict[str, list[Chart]]:
    """For each such observable, the map and then the first replicate's course."""
    others = {measure.observable for measure in measures if not isinstance(measure, ReturnMap)}
    return {m.observable: _charts(comparison, m.observable) for m in measures if m.observable not in others}


def map_graphs(theories: Mapping[str, Theory], name: str, grid: np.ndarray, steps: int) -> list[Curve]:
    """A curve for each theory that is a map of that observable alone."""
    maps = {arm: own for arm, own in theories.items() if isinstance(own, Map) and own.variables == (name,)}
    return [curve(arm, grid, as_function(own, steps)(grid)) for arm, own in maps.items()]


def _charts(comparison: Comparison, name: str) -> list[Chart]:
    times, replicates = comparison.times, np.array([run.series[name] for run in comparison.runs.values()])
    before, after = replicates[:, :-1].ravel()[:_MAX_DOTS], replicates[:, 1:].ravel()[:_MAX_DOTS]
    grid = np.linspace(before.min(), before.max(), 400)
    graphs = map_graphs(comparison.theories, name, grid, int(times[1]))
    curves = [curve(comparison.reference, before, after, "dots"), *graphs]
    course = curve(comparison.reference, times[:_MAX_STEPS], replicates[0, :_MAX_STEPS])
    return [
        chart(name, f"{name} at the next sample", curves),
        chart("time", f"{name} in one replicate", [course]),
    ]
