"""Verdicts on real runs, of systems whose theory is exact. The method is in calibration.py."""

import calibration
import numpy as np
import pytest

import micromacro as mm
from micromacro.scenarios.catalogue import descriptions
from micromacro.scenarios.comparison.measures import TimeMean

pytestmark = [pytest.mark.validation, pytest.mark.filterwarnings("ignore:.*outran the grid")]

CASES = calibration.cases()


@pytest.mark.parametrize("name", CASES)
def test_at_most_five_percent_of_the_verdicts_are_wrong(name):
    rates = calibration.rates(CASES[name])
    assert {key: found for key, found in rates.items() if max(found[:2]) > 0.05} == {}


@pytest.mark.parametrize("name", descriptions())
def test_fifty_replicates_catch_a_mean_that_is_a_fifth_off(name):
    scenario = mm.load(name).set(theories=[], arms=None)
    setup = scenario.system.prepare(1)
    # An outbreak's I ends at 0, which is within the floor of any theory.
    observable = next(m.observable for m in [*setup.leading_measures(), *setup.measures()])
    # The field's runs are dear, and fewer replicates are the harder test.
    pool = calibration.Pool(scenario, setup.main_theory, 10 if name == "cgl-bursts" else 50)
    comparison, measure = pool.compare(range(len(pool.runs))), TimeMean(observable)
    agents = np.mean([measure.value(run) for run in comparison.counted_runs()["agents"]])
    for factor in calibration.ERRORS:
        wrong = calibration.wrong_by(measure, lambda _, value=factor * agents: np.array(value))
        assert pool.verdict(comparison, wrong).verdict == "differs"
