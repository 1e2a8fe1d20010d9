"""The figure of an observable that is judged by its return map alone."""

from collections.abc import Sequence

import numpy as np

from ..core.charts import Chart, chart, curve
from ..meanfield.theory import Map
from .comparison import Comparison
from .measures import Measure, ReturnMap

_MAX_DOTS = 3000
_MAX_STEPS = 100


def return_map_charts(comparison: Comparison, measures: Sequence[Measure]) -> dict[str, list[Chart]]:
    """For each such observable, the map and then the first replicate's course."""
    others = {measure.observable for measure in measures if not isinstance(measure, ReturnMap)}
    return {m.observable: _charts(comparison, m.observable) for m in measures if m.observable not in others}


def _charts(comparison: Comparison, name: str) -> list[Chart]:
    times, courses = comparison.times, np.array([run.series[name] for run in comparison.runs.values()])
    before, after = courses[:, :-1].ravel()[:_MAX_DOTS], courses[:, 1:].ravel()[:_MAX_DOTS]
    curves, grid = (
        [curve(comparison.reference, before, after, "dots")],
        np.linspace(before.min(), before.max(), 400),
    )
    for arm, theory in comparison.theories.items():
        if isinstance(theory, Map) and theory.variables == (name,):
            curves.append(curve(arm, grid, [theory.after(np.array([x]), int(times[1]))[0] for x in grid]))
    course = curve(comparison.reference, times[:_MAX_STEPS], courses[0, :_MAX_STEPS])
    return [
        chart(name, f"{name} at the next sample", curves),
        chart("time", f"{name} in one replicate", [course]),
    ]
