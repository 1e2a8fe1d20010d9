"""Variance and Spectrum: their estimates, their verdicts, and where they show."""

import numpy as np
import pytest
from matplotlib import pyplot
from scipy.linalg import toeplitz

import micromacro as mm
from micromacro.scenarios.comparison import periodograms
from micromacro.scenarios.comparison.measure_kinds import as_measure
from micromacro.scenarios.run import Run

NODES = 400
RING = {"kind": "regular", "nodes": NODES, "degree": 2}


def flips(**keys):
    keys = {"until": 400, "every": 0.5, "replicates": 8, "seed": 1, "theories": ["mean-field"]} | keys
    rules, rates = ["A -> B @ up", "B -> A @ 1.5"], {"up": 0.5}
    return mm.define(rules=rules, parameters=rates, initial={"A": 1}, network=RING, **keys)


def run_of(values, step=0.5):
    return Run(step * np.arange(len(values)), {"x": np.asarray(values, float)})


@pytest.fixture(scope="module")
def result():
    theories = ["mean-field", "degree", "pair"]
    return flips(theories=theories).run(measures=["Variance(B)", "Spectrum(B)", "Variance(AB)"], jobs=1)


def rows(result, arm="mean-field"):
    return [row for row in result.outcome.verdicts if row.arm == arm]


def test_they_use_the_second_half_and_no_floor():
    assert mm.Variance("x").value(run_of([9, 9, 1, 2, 3])) == 1
    assert mm.Variance("x").floor == mm.Spectrum("x").floor == 0
    assert as_measure({"kind": "Spectrum", "observable": "x", "quantity": "peak"}).is_peak


def test_a_last_sample_that_comes_early_is_left_out():
    run = Run(np.array([0, 1, 2, 3, 3.2]), {"x": np.array([5, 5, 5, 5, 1.0])})
    assert mm.Variance("x").value(run) == 0


def test_the_peak_of_a_noisy_wave_is_its_frequency():
    times = 0.5 * np.arange(2000)
    run = run_of(np.sin(0.8 * times) + np.random.default_rng(1).normal(size=times.size))
    assert mm.Spectrum("x", quantity="peak").value(run) == pytest.approx(0.8, rel=0.01)


def test_the_periodogram_integrates_to_the_variance():
    values = 3 + 2 * np.random.default_rng(1).normal(size=40_001)
    assert periodograms.periodogram(values, 0.25).mean() / 0.25 == pytest.approx(4, rel=0.03)


@pytest.mark.parametrize("count", [16, 33])
def test_the_expected_periodogram_allows_for_leakage_and_the_mean(count):
    """It is quadratic in the samples, so its mean is its sum over the columns of the covariance's root."""
    lagged = 0.95 ** np.arange(count)
    exact = sum(periodograms.periodogram(x, 0.5) for x in np.linalg.cholesky(toeplitz(lagged)).T)
    assert periodograms.expected_periodogram(lagged, 0.5) == pytest.approx(exact)


def test_a_settled_theory_gives_its_stationary_values(result):
    variance, peak, power, _ = rows(result)
    assert NODES * variance.theory == pytest.approx(3 / 16)
    assert variance.low < 0 < variance.high
    assert variance.tolerance == pytest.approx(0.05 * variance.agents)
    assert (peak.theory, peak.verdict) == (0, "inconclusive")
    assert "no interior peak" in peak.note
    assert power.low < 0 < power.high
    assert power.at.startswith("omega = ")


def test_a_theory_without_that_noise_never_differs(result):
    assert rows(result, "degree") == []
    assert np.isnan(rows(result)[-1].theory)
    assert rows(result)[-1].verdict == "inconclusive"
    assert rows(result, "pair")[-1].low < 0 < rows(result, "pair")[-1].high


def test_a_theory_on_its_way_gives_the_variance_that_the_window_should_have():
    moving = flips(until=2, every=0.25, replicates=2).run(measure=mm.Variance("B", start=0), jobs=1)
    times = np.arange(9) / 4
    chance = 0.25 * (1 - np.exp(-2 * times))
    earlier = np.minimum.outer(chance, chance)
    covariance = earlier * (1 - earlier) * np.exp(-2 * np.abs(times[:, None] - times)) / NODES
    exact = chance.var(ddof=1) + (covariance.trace() - covariance.sum() / 9) / 8
    assert rows(moving)[0].theory - exact == pytest.approx(0, abs=1e-3 * (exact - chance.var(ddof=1)))


def test_a_short_window_does_not_make_an_exact_theory_differ():
    (row,) = rows(flips(until=10, replicates=300).run(measure=mm.Variance("B", start=8), jobs=1))
    assert row.low > row.tolerance
    assert row.verdict == "inconclusive"
    assert "In a window this short" in row.note


def test_a_declared_observable_has_a_value():
    scenario = flips(observe={"fresh": "new(B)"})
    measure = mm.Variance("fresh").within(scenario.system.prepare(1))
    (row,) = rows(scenario.run(measure=measure, jobs=1))
    assert row.theory == pytest.approx(mm.noise(scenario, "fresh", "mean-field").variance)
    assert row.low < 0 < row.high


def test_arms_and_sweeps_are_measured():
    arms = flips(arms={"slow": {}, "fast": {"up": 1.5}}, theories=[]).run(measure="Variance(B)", jobs=1)
    (row,) = rows(arms, "fast")
    assert row.low < (1 / 4 - 3 / 16) / NODES < row.high
    sweep = flips(until=40, replicates=2).sweep(up=[0.5, 1.5], measure=["Variance(B)", "Spectrum(B)"], jobs=1)
    values = [row.theory for row in rows(sweep) if row.measure == "Variance"]
    assert NODES * np.array(values) == pytest.approx([3 / 16, 1 / 4])
    with pytest.raises(mm.InputError, match="sweep"):
        sweep.plot(band=True)


def test_too_few_samples_are_refused():
    with pytest.raises(mm.InputError, match="at least 16 samples"):
        flips(until=10).run(measure="Spectrum(B)", jobs=1)


def test_the_report_has_the_spectrum(result):
    table = result.diagnostics
    curves = table[table["up"] == "spectrum of B"].groupby("curve")["y"]
    assert set(curves.groups) == {"agents", "mean-field", "pair"}
    assert curves.last()["agents"] == pytest.approx(curves.last()["pair"], rel=0.15)


def test_a_result_from_its_folder_draws_the_band(tmp_path):
    result = flips(until=10, replicates=2).run(measure="Variance(B)", jobs=1)
    again = mm.read(result.save(tmp_path / "flips"))
    assert again.scenario.settings.measures == result.scenario.settings.measures
    ax = again.plot(band=True)
    (band,) = (own for own in ax.collections if own.get_label() == "95% by mean-field")
    top = band.get_paths()[0].vertices[:, 1].max()
    assert top == pytest.approx(0.25 + 1.96 * np.sqrt(3 / 16 / NODES), rel=1e-4)
    pyplot.close(ax.figure)
    with pytest.raises(mm.InputError, match="Use pair"):
        again.plot("AB", band=True)
    with pytest.raises(mm.InputError, match="Unknown theory"):
        again.plot(band="pair")
