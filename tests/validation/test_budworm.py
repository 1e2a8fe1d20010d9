"""Simulated passages of the insect outbreak at r = 0.45 and k = 10, against the master equation's values."""

import numpy as np
import pytest

from micromacro.agents.models.budworm import Budworm

pytestmark = pytest.mark.validation


def passages(omega, start, arrived, reflecting, count):
    """Samples come far more often than the population can reach a stable state and leave it again."""
    for seed in range(count):
        model = Budworm(r=0.45, omega=omega, x0=start / omega, reflecting=reflecting, every=0.25, rng=seed)
        while not arrived(model.insects):
            model.step()
        yield model


def agrees(samples, exact):
    return np.mean(samples) == pytest.approx(exact, abs=4 * np.std(samples) / np.sqrt(len(samples)))


@pytest.mark.parametrize(
    ("omega", "low", "high", "up", "down", "dying", "count"),
    [(5, 3, 34, 335.08, 101.65, 0.9265, 800), (10, 6, 68, 1214.6, 327.06, 0.9078, 300)],
)
def test_passage_times_and_the_chance_of_dying_first(omega, low, high, up, down, dying, count):
    assert agrees([model.t for model in passages(omega, low, lambda n: n >= high, True, count)], up)
    assert agrees([model.t for model in passages(omega, high, lambda n: n <= low, True, count)], down)
    ends = passages(omega, low, lambda n: not 0 < n < high, False, 2000)
    assert agrees([model.insects == 0 for model in ends], dying)


@pytest.mark.parametrize(("omega", "mean", "lifetime"), [(5, 4.7698, 100.33), (10, 4.4077, 355.35)])
def test_the_law_and_the_lifetime_given_survival(omega, mean, lifetime):
    levels, remaining = [], []
    for seed in range(4000):
        model = Budworm(r=0.45, omega=omega, x0=5, every=30 * omega, rng=seed)
        model.step()
        if model.insects:
            levels.append(model.insects / omega)
            model.run_model()
            remaining.append(model.events[0].time - 30 * omega)
    assert agrees(levels, mean)
    assert agrees(remaining, lifetime)
