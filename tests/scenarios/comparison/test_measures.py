import numpy as np
import pytest

import micromacro as mm
from micromacro.scenarios.comparison.measure_kinds import as_measure
from micromacro.scenarios.run import Run, time_grid


def run_of(values, every=1.0):
    return Run(np.arange(len(values)) * every, {"x": np.array(values, float)})


def test_time_mean_takes_the_second_half_or_the_window_given():
    assert mm.TimeMean("x").value(run_of(range(11))) == 7.5
    assert mm.TimeMean("x", start=2, end=4).value(run_of(range(11))) == 3


def test_oscillation_finds_period_and_amplitude_under_noise():
    times = np.arange(4000) * 0.1
    noise = 0.2 * np.random.default_rng(1).standard_normal(4000)
    run = run_of(5 + 2 * np.sin(2 * np.pi * times / 7.3) + noise, 0.1)
    assert [part.value(run) for part in mm.Oscillation("x").parts()] == pytest.approx([7.3, 2], rel=0.02)
    assert np.isnan(mm.Oscillation("x", quantity="period").value(run_of([1] * 50)))


def test_distribution_averages_arrays_and_takes_deciles_of_numbers():
    assert mm.Distribution("x", start=1).value(run_of([[9, 9], [1, 2], [3, 4]])).tolist() == [2, 3]
    assert mm.Distribution("x", start=0).value(run_of(range(101))) == pytest.approx(range(10, 100, 10))


class Chaos(mm.Map):
    variables = ("x",)

    def advance(self, state):
        return self.params * state * (1 - state)


def test_a_return_map_sees_through_chaos():
    values = [0.3]
    for _ in range(500):
        values.append(3.9 * values[-1] * (1 - values[-1]))
    run, measure = run_of(values), mm.ReturnMap("x")
    assert measure.predict(Chaos(3.9), run, [run])[0] == pytest.approx(measure.value(run))
    assert measure.predict(Chaos(3.0), run, [run])[0] == pytest.approx(measure.value(run) * 3 / 3.9)


def test_lifetimes_are_censored_at_the_end():
    # Without infection, the last of 3 recoveries comes by t with chance (1 - exp(-t))^3.
    scenario = mm.load("network-sis").set({"network.nodes": 30}, beta=0, measures="Lifetime(I)")
    result = scenario.run(until=2, every=1, replicates=1000, seed=1)
    exact = 3 * (1 - np.exp(-2)) - 1.5 * (1 - np.exp(-4)) + (1 - np.exp(-6)) / 3
    agents = result.measures.iloc[0]
    assert agents["value"] == pytest.approx(exact, abs=0.06)
    assert "values are censored" in result.verdicts["note"][0]


def test_measures_read_back_from_their_tables():
    measure = mm.ReturnMap("x", start=3, bins=4, tolerance=0.1)
    assert as_measure(measure.document()) == measure


def test_the_time_grid_has_no_rounding_dust_and_ends_on_until():
    assert time_grid(0.4, 0.1).tolist() == [0, 0.1, 0.2, 0.3, 0.4]
    assert time_grid(1, 0.4).tolist() == [0, 0.4, 0.8, 1]
    assert time_grid(1, 5).tolist() == [0, 1]


@pytest.mark.parametrize("every", [0.05, 1, 10])
def test_a_theorys_lifetime_does_not_depend_on_the_sampling(every):
    result = mm.load("network-sis").run(beta=0, every=every, replicates=2, seed=1, measures="Lifetime(I)")
    assert result.verdicts["theory"].tolist() == pytest.approx([np.log(1000)] * 7, rel=1e-5)


def test_lifetimes_that_are_all_censored_decide_nothing():
    result = mm.load("network-sis").run(until=5, replicates=3, seed=1, measures="Lifetime(I)")
    assert set(result.verdicts["verdict"]) == {"inconclusive"}
