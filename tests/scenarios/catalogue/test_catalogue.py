"""The contract that every scenario in the catalogue keeps."""

import math

import mesa
import numpy as np
import pandas as pd
import pytest

import micromacro as mm
from micromacro.meanfield.theory import SteadyState
from micromacro.scenarios.catalogue import descriptions


@pytest.fixture(params=descriptions())
def scenario(request):
    return mm.load(request.param).set(seed=1)


def test_parameters_have_help(scenario):
    assert all(field.description for field in type(scenario.params).model_fields.values())


def test_theories_state_their_assumption_and_start_where_the_model_is(scenario):
    model = scenario.model()
    assert isinstance(model, mesa.Model)
    for theory in scenario.theories.values():
        assert "no assumption" not in theory.assumption
        assert theory.equations() and theory.equations(latex=True)
        for name, value in theory.observe(theory.start(model.census())).items():
            exact = not isinstance(theory, SteadyState) and name in (theory.variables or [name])
            assert not exact or value == pytest.approx(model.observe()[name], abs=0.01)


def test_both_engines_start_alike(scenario):
    np.testing.assert_equal(
        scenario.model(engine="mesa").observe(), scenario.model(engine="compiled").observe()
    )


@pytest.mark.validation
@pytest.mark.filterwarnings("ignore:.*outran the grid")
def test_the_default_run_decides_something(scenario):
    assert "differs" in set(scenario.run().verdicts["verdict"])


@pytest.mark.validation
def test_a_result_repeats_from_its_folder(scenario):
    result = scenario.run(until=math.ceil(scenario.settings.until / 20), replicates=2, jobs=1)
    pd.testing.assert_frame_equal(mm.load(result.save("out")).run(jobs=1).verdicts, result.verdicts)
