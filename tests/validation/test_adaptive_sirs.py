"""The adaptive network on 1e4 nodes, against values from a separate simulation."""

import numpy as np
import pandas as pd
import pytest

import micromacro as mm

pytestmark = pytest.mark.validation

# By q and p, on the way down: the theory, the agents and their error, and sd / mean and its error.
ROWS = {
    0.0016: {
        0.004: None,
        0.003: (0.340738, 0.3346, 0.0003, 0.039, 0.001),
        0.0025: None,
        0.002: (0.275907, 0.2873, 0.0006, 0.063, 0.003),
        0.0018: (0.234101, 0.2658, 0.0007, 0.084, 0.006),
        0.0016: (None, 0.235, 0.001, 0.107, 0.007),
        0.0015: (None, 0.208, 0.003, 0.19, 0.02),
    },
    0.0064: {0.004: None, 0.002: (0.663721, 0.6501, 0.0007, None, None)},
    1: {
        0.004: (0.971373, 0.96757, 0.00009, 0.00218, 0.00006),
        0.002: None,
        0.0012: (0.890334, 0.8679, 0.0006, 0.0064, 0.0003),
        0.001: (0.842839, 0.816, 0.001, 0.0107, 0.0007),
        0.0009: (None, 0.751, 0.002, 0.017, 0.002),
    },
}


def within(samples, reference, error):
    return abs(samples.mean() - reference) <= 4 * np.hypot(error, samples.sem())


@pytest.mark.parametrize("q", ROWS)
def test_levels_and_fluctuations_on_the_way_down(q):
    scenario = mm.load("adaptive-sirs").set(
        q=q, until=20_000 if q == 1 else 50_000, every=50, replicates=4, seed=1
    )
    result = scenario.sweep(p=list(ROWS[q]), hysteresis="down", measure="I")
    late = result.curves("I").query("time >= 5000").groupby(["p", "replicate"])["value"]
    lived = (late.last().unstack() > 0)[::-1].cummin()
    for p, (theory, mean, mean_error, size, size_error) in ((p, row) for p, row in ROWS[q].items() if row):
        means, spreads = late.mean()[p][lived.loc[p]], late.std()[p][lived.loc[p]]
        assert within(means, mean, mean_error), (p, means)
        assert size is None or within(spreads / means, size, size_error), (p, spreads / means)
        ends = (
            scenario.theories["pair"].bifurcate(p=(0.0005, p)).table().query("p > 0.99999 * @p and I > 0.01")
        )
        assert ends["I"].nlargest(1).tolist() == pytest.approx([theory] if theory else [], rel=1e-5)


def test_the_pair_theory_is_close_far_from_the_onset_and_misplaces_it():
    scenario = mm.load("adaptive-sirs").set(until=20_000, replicates=8, seed=1, measures="I")
    result = scenario.sweep(p=[0.0016, 0.0018, 0.002, 0.003, 0.004], hysteresis="down")
    verdicts = result.verdicts.set_index("p")
    assert verdicts["verdict"][[0.004, 0.003]].tolist() == ["agrees", "agrees"]
    assert verdicts["verdict"][[0.002, 0.0018]].tolist() == ["differs", "differs"]

    # So near the onset a replicate may die out, as the theory does. That leaves the verdict open.
    late = result.curves("I").query("p == 0.0016 and time >= 10_000").groupby("replicate")["value"]
    lived = late.last() > 0
    assert lived.sum() > 4 and within(late.mean()[lived], 0.235, 0.001)
    assert verdicts["theory"][0.0016] == pytest.approx(0, abs=1e-6)
    assert verdicts["verdict"][0.0016] == ("differs" if lived.all() else "inconclusive")


def test_the_level_and_the_lag_at_fast_rewiring():
    scenario = mm.load("adaptive-sirs").set(
        p=0.0065, until=15_000, every=5, replicates=8, seed=1, theories=[]
    )
    result = scenario.sweep(w=[0.02, 0.05, 0.07, 0.08, 0.09], hysteresis="up", measure="I")
    infected, si, ir = (
        result.curves(name)
        .query("w == 0.09 and time > 2000")
        .pivot(index="time", columns="replicate", values="value")
        for name in ("I", "SI", "IR")
    )
    infected = infected.loc[:, infected.iloc[-1] > 0]
    assert within(infected.mean(), 0.3385, 0.0006)
    correlations = pd.DataFrame({5 * n: infected.corrwith((si + ir).shift(n), drop=True) for n in range(40)})
    assert within(correlations.idxmax(axis=1), 61, 2)
    top = (
        scenario.set(theories=["pair"]).theories["pair"].bifurcate(w=(0, 0.09)).table().query("w > 0.089999")
    )
    assert top["I"].max() == pytest.approx(0.346766, rel=1e-5)
