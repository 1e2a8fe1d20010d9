import numpy as np
import pytest

import micromacro as mm
from micromacro.meanfield.solvers import solve


def course(arm, walkers, steps=499, **changes):
    theory = mm.load("walker-sis").set(walkers=walkers, **changes).theories[arm]
    return walkers * solve(theory, theory.start(theory.census), np.arange(steps + 1.0)).series["I"]


@pytest.mark.parametrize(
    ("walkers", "expected"),
    [
        (1250, [316.7, 284.7, 98.5, 498.5, 81.3]),
        (2000, [1140.3, 1108.0, 934.9, 1275.5, 874.9]),
        (5000, [4434.4, 4401.1, 4175.7, 4376.6, 4173.4]),
    ],
)
def test_reference_values(walkers, expected):
    found = [
        course(arm, walkers, 3000)[-1]
        for arm in ("expectation", "probability", "first-encounter", "well-mixed")
    ]
    assert [*found, course("pair", walkers)[300:].mean()] == pytest.approx(expected, abs=0.15)


def test_the_early_time_map_and_the_ode():
    result = mm.load("walker-sis").run(14, walkers=2000, replicates=10, seed=1, theories="early-time")
    assert 2000 * result.curves("I", "early-time")["value"].iloc[-1] == pytest.approx(568.69, abs=0.01)
    assert course("early-time", 2000, 14)[13:] == pytest.approx([546.74, 568.69], abs=0.01)
    assert course("ode", 2000)[-1] == pytest.approx(2000 - 10_000 / (0.8 * 14))


@pytest.mark.parametrize(
    ("arm", "threshold"),
    [("expectation", 12500 / 13), ("probability", 990.59), ("ode", 892.86), ("well-mixed", 769.19)],
)
def test_thresholds(arm, threshold):
    (point,) = mm.load("walker-sis").theories[arm].bifurcate(walkers=(500, 2000)).special_points
    assert (point.kind, point.parameters["walkers"]) == ("transcritical", pytest.approx(threshold, abs=0.01))


def test_first_encounters():
    theory = mm.load("walker-sis").theories["first-encounter"]
    assert theory.apart[[1, 2, 13]] == pytest.approx([0.8, 0.7424, 0.600080], abs=1e-6)
    assert theory.threshold() == pytest.approx(1162.73, abs=0.01)


def test_a_map_that_leaves_its_range_is_flagged_and_not_clipped():
    assert np.isfinite(course("expectation", 10_769)).all() and np.isnan(course("expectation", 10_771)[-1])
    with pytest.warns(UserWarning, match="expectation: The solution leaves its valid range"):
        result = mm.load("walker-sis").run(walkers=12_000, theories="expectation", replicates=2, until=50)
    assert set(result.verdicts["verdict"]) == {"inconclusive"}


def test_the_fitted_factor_is_labelled_and_puts_the_fixed_point_on_the_agents():
    result = mm.load("walker-sis").run(theories=[], replicates=4, seed=1)
    text = result.summary["diagnoses"][0]["text"]
    assert text.startswith("Fitted, not predicted")
    assert course("fitted", 3000, contact=text.split("C = ")[1][:5])[-1] == pytest.approx(1931, abs=10)


def test_no_theory_makes_an_infection_out_of_no_case():
    crowded = mm.load("walker-sis").set(side=10, walkers=300, infected=0, duration=5)
    for theory in crowded.theories.values():
        assert theory.observe(theory.start(theory.census))["I"] == 0
