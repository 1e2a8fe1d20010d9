"""Intervals for replicates that are whole numbers, skewed or all equal."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import micromacro as mm
from micromacro.scenarios.comparison.intervals import Scale, grain_of, is_irregular, mean_interval


def interval(values, scale):
    samples = np.array(values, float).reshape(len(values), -1)
    return mean_interval(samples, 0.975, scale.given(samples), is_irregular(samples, scale))


@given(st.integers(2, 200), st.floats(0, 1))
def test_for_yes_or_no_it_is_the_exact_interval(trials, share):
    successes = round(share * trials)
    low, high = interval(np.arange(trials) < successes, Scale(1, 0, 1))
    assert (low[0], high[0]) == pytest.approx(stats.binomtest(successes, trials).proportion_ci(), abs=1e-9)


@pytest.mark.parametrize("replicates", [5, 20, 100])
@pytest.mark.parametrize(
    ("law", "grain"), [(stats.expon(), 0), (stats.poisson(0.05), 1), (stats.geom(0.3), 1), (stats.norm(9), 0)]
)
def test_it_covers_the_mean_of_skewed_values(law, grain, replicates):
    low, high = interval(law.rvs((replicates, 4000), random_state=1), Scale(grain))
    covered = np.mean((low <= law.mean()) & (law.mean() <= high))
    assert covered > (0.9 if replicates == 5 else 0.94)


@pytest.mark.parametrize(
    ("values", "resolution", "grain"),
    [([200, 180, 0], 0, 1), ([0.25, 0.3, 1], 0, 0.05), ([0.5, 0.25], 0.001, 0.001), ([np.pi, 0], 0, 0)],
)
def test_the_grain_of_an_observable(values, resolution, grain):
    assert grain_of([np.array(values, float)], resolution) == pytest.approx(grain)


def test_the_exact_theory_of_a_few_insects_never_differs():
    few = mm.load("budworm").set(omega=3, r=0.3, theories="master-equation")
    assert "differs" not in {
        verdict for seed in range(10) for verdict in few.run(seed=seed).verdicts["verdict"]
    }
