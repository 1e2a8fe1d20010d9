"""The contract that every scenario in the catalogue keeps."""

from pathlib import Path

import mesa
import pandas as pd
import pytest

import micromacro as mm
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
        assert theory.observe(theory.start(model.census())) == pytest.approx(model.observe(), abs=0.01)


def test_both_engines_start_alike(scenario):
    assert scenario.model(engine="mesa").observe() == scenario.model(engine="compiled").observe()


def test_the_default_run_decides_something_and_repeats_from_its_file(scenario):
    result = scenario.run()
    assert {"agrees", "differs"} <= set(result.verdicts["verdict"])
    Path("copy.toml").write_text(scenario.to_toml(), encoding="utf-8")
    pd.testing.assert_frame_equal(mm.load("copy.toml").run().verdicts, result.verdicts)
