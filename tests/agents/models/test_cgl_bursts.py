import runpy
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import micromacro as mm
from micromacro.agents.models.cgl_bursts import CGLBursts, Sensor
from micromacro.spaces import CGLField


@cache
def brewing():
    """A field whose next high burst, from 5 to 7, comes 0.15 later."""
    field = CGLField.random(128, 1, theta=0.2)
    while True:
        earlier = field.copy()
        field.advance(0.5)
        for burst in field.bursts(earlier.t + 0.15):
            if 5 < burst.peak < 7:
                earlier.advance(burst.time - 0.15 - earlier.t)
                return earlier.values


def before_a_burst(**keys):
    model = CGLBursts(every=0.1, until=0.2, rng=1, **keys)
    model.start_from({"values": brewing()})
    return model


def highest(model):
    while model.running:
        model.step()
    return max(event.value for event in model.events)


def test_the_forecast_is_the_free_future_and_control_lowers_it():
    model = before_a_burst()
    expected = max(burst.peak for burst in model.forecast())
    assert highest(before_a_burst(control="none")) == pytest.approx(expected, rel=0.02)
    assert highest(model) < 0.8 * expected
    assert highest(everywhere := before_a_burst(control="everywhere")) < 0.8 * expected
    assert 0 < model.field.expense <= everywhere.field.expense


def test_the_engines_agree_with_sparse_noisy_sensors():
    models = [before_a_burst(sensors=12, noise=0.001, engine=engine) for engine in ("compiled", "mesa")]
    assert highest(models[0]) == pytest.approx(highest(models[1]), rel=1e-6)
    assert models[0].field.expense > 0
    assert len(models[1].agents_by_type[Sensor]) == 144


@pytest.mark.parametrize("sensors", [3, 4, 5])
def test_sensors_recover_a_smooth_field_exactly(sensors):
    model = CGLBursts(sensors=sensors, points=16, rng=1)
    model.start_from({"values": np.cos(np.indices((16, 16)) * np.pi / 8).prod(axis=0) + 1j})
    assert model.estimate() == pytest.approx(model.field.values)


def test_noise_is_relative_to_the_field():
    model = before_a_burst(noise=0.3)
    assert np.mean(abs(model.estimate() - model.field.values) ** 2) == pytest.approx(
        2 * 0.09 * model.observe()["mean_power"], rel=0.05
    )


def test_a_subclassed_controller_decides():
    class Idle(mm.Controller):
        def respond(self, burst):
            self.seen = burst.peak

    model = before_a_burst(agent=Idle)
    assert highest(model) == highest(before_a_burst(control="none"))
    assert (model.field.expense, any(hasattr(agent, "seen") for agent in model.controllers)) == (0, True)


def test_a_grid_that_is_too_coarse_is_a_caution_of_the_result():
    with pytest.warns(UserWarning, match="free: A burst outran the grid"):
        result = mm.load("cgl-bursts").run(points=16, arms="free", until=3, replicates=1, seed=1)
    assert set(result.events["kind"]) == {"burst"}


def test_fleeing_walkers_meet_less_than_the_fields_mean():
    exposure = runpy.run_path(str(Path(mm.__file__).parent / "examples/fleeing_walkers.py"))["exposure"]
    assert exposure(60, steps=60) < 0.7 * exposure(0, steps=60)
