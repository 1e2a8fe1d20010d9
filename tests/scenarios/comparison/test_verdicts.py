"""Verdicts on synthetic replicates whose true bias is known."""

from collections import Counter

import numpy as np
import pytest
from scipy import stats

from micromacro.scenarios.comparison.intervals import binomial_interval
from micromacro.scenarios.comparison.verdicts import Standard, judge


def shares(mean, bias, noise, replicates, points=1, trials=3000):
    rng = np.random.default_rng(1)
    samples = mean + noise * rng.standard_normal((trials, replicates, points))
    theory = np.full(points, mean) + bias
    counts = Counter(judge(sample, theory, Standard()).verdict for sample in samples)
    return Counter({verdict: count / trials for verdict, count in counts.items()})


@pytest.mark.validation
@pytest.mark.parametrize("replicates", [2, 5, 20])
@pytest.mark.parametrize(("mean", "edge"), [(0.4, 0.02), (0.4, -0.02), (0.005, 0.001)])
@pytest.mark.parametrize("noise", [0.05, 1, 10])
def test_at_most_five_percent_are_wrong_at_the_edge_of_the_tolerance(mean, edge, noise, replicates):
    assert shares(mean, edge * 0.9999, abs(edge) * noise, replicates)["differs"] <= 0.05
    assert shares(mean, edge * 1.0001, abs(edge) * noise, replicates)["agrees"] <= 0.05


def test_a_whole_curve_at_the_edge_is_wrong_no_more_often():
    assert shares(0.4, 0.02 * 0.9999, 0.005, 10, points=100)["differs"] <= 0.05
    assert shares(0.4, np.eye(100)[7] * 0.02 * 1.0001, 0.005, 10, points=100)["agrees"] <= 0.05


def test_clear_cases_are_decided():
    assert shares(0.4, 0.005, 0.005, 10)["agrees"] > 0.97
    assert shares(0.4, 0.04, 0.005, 10)["differs"] > 0.97


def test_the_interval_is_students():
    sample = np.array([0.41, 0.39, 0.44, 0.40])
    found = judge(sample[:, None], np.array([0.5]), Standard(confidence=0.9))
    assert (found.low, found.high) == pytest.approx(
        stats.ttest_1samp(0.5 - sample, 0).confidence_interval(0.9)
    )


def test_one_replicate_is_inconclusive():
    found = judge(np.array([[0.1]]), np.array([0.9]), Standard())
    assert (found.verdict, found.bias) == ("inconclusive", pytest.approx(0.8))


def test_the_replicates_asked_for_do_settle_it():
    rng = np.random.default_rng(1)
    noise = stats.zscore(rng.standard_normal((10, 1)), ddof=1)
    found = judge(0.4 + 0.03 * noise, np.array([0.41]), Standard())
    needed = int(found.note.split()[1])
    assert found.verdict == "inconclusive"
    assert shares(0.4, 0.01, 0.03, needed)["agrees"] > 0.6


def test_two_branches_are_reported_with_their_shares():
    found = judge(np.array([[0.01, 0.02, 0.6, 0.61, 0.59, 0.6, 0.62, 0.58]]).T, np.array([0.45]), Standard())
    assert found.verdict == "inconclusive"
    assert "25% near 0.015 and 75% near 0.6" in found.note


@pytest.mark.parametrize("successes", [0, 3, 20])
def test_the_survival_interval_is_exact(successes):
    expected = stats.binomtest(successes, 20).proportion_ci(0.95)
    assert binomial_interval(successes, 20, 0.95) == pytest.approx(expected)
