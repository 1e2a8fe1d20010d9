import numpy as np
import pytest
from references import assert_within

import micromacro as mm
from micromacro.scenarios.published.figure import samples
from micromacro.spaces.field.bursts import exceedance, tail_slope

pytestmark = [pytest.mark.validation, pytest.mark.filterwarnings("ignore:.*outran the grid")]

ARMS = {
    "free": {"control": "none"},
    "standard": {},
    "everywhere": {"control": "everywhere", "strength": 1 / 16},
    "sparing": {"strength": 1 / 16, "limit": 7},
}


def test_the_tables_rows():
    result = mm.load("cgl-bursts").run(arms=ARMS, theta=0.1, until=20, replicates=6, seed=1, jobs=1)
    bursts = result.events.query("time > 5")

    def means(arm, *names):
        return np.transpose([samples(result, name, arm)[1][:, 51:].mean(axis=1) for name in names])

    def statistics(arm):
        own = bursts[bursts["arm"] == arm].groupby("replicate")["value"]
        return np.array([(peaks.size / 15**3, exceedance(peaks, 3), tail_slope(peaks)) for _, peaks in own])

    assert_within(means("free", "mean_amplitude", "mean_power"), [0.287, 0.115], [0.002, 0.001])
    assert_within(statistics("free"), [0.040, 0.13, 0.57], [0.002, 0.01, 0.05])
    standard = means("standard", "mean_amplitude", "mean_power", "expense")
    assert_within(standard, [0.309, 0.135, 3.1e-4], [0.001, 0.001, 2e-5])
    assert_within(statistics("standard")[:, :2], [0.047, 0.032], [0.001, 0.007])
    assert statistics("standard")[:, 1].mean() < statistics("free")[:, 1].mean() / 3
    assert_within(means("everywhere", "expense"), 1.09e-4, 3e-6)
    assert means("sparing", "expense").mean() < means("everywhere", "expense").mean() / 10
    lost, power = means("free", "dissipation", "mean_power").T
    assert_within(lost / power / 2, 1, 0.01)
    nulls = result.verdicts.query("arm in ('uniform', 'gaussian') and observable == 'mean_power'")
    assert nulls["verdict"].tolist() == ["differs"] * 2
