import numpy as np
import pytest
from references import assert_within

import micromacro as mm
from micromacro.meanfield.models.percolation import on_torus
from micromacro.scenarios.published.figure import late_mean, samples

pytestmark = pytest.mark.validation


@pytest.mark.parametrize(
    ("walkers", "expected", "errors"),
    [
        (1250, [4.35, 497.03], [0.21, 0.29]),
        (1500, [77.5, 756.21], [1.0, 0.24]),
        (2000, [716.05, 1274.79], [0.75, 0.19]),
        (3000, [1931.1, 2310.00], [0.6, 0.25]),
        (5000, [4137.4, 4376.23], [0.3, 0.18]),
        (10_000, [9411.6, 9520.50], [0.2, 0.12]),
    ],
)
def test_walkers(walkers, expected, errors):
    scenario = mm.load("walker-sis").set(walkers=walkers, until=499, replicates=60, seed=1, theories=[])
    runs = [samples(scenario.run(movement=movement), "I")[1] for movement in ("lattice", "teleport")]
    assert_within(walkers * np.transpose([own[:, 300:].mean(axis=1) for own in runs]), expected, errors)


NONLINEAR = {"contagion": "nonlinear", "tau_i": 2, "tau_r": 8}


@pytest.mark.parametrize(
    ("keys", "infected", "sigma"),
    [
        ({"mu": 0.4, "annealed": True}, 0.1362, 0.006),
        ({"mu": 0.4}, 0.1087, 0.005),
        ({"mu": 0.4, "network.degree": 15}, 0.1198, 0.005),
        ({"mu": 0.6}, 0.1998, 0.009),
        ({"mu": 0.8}, 0.2410, 0.096),
        ({"mu": 0.9, "annealed": True}, 0.2132, 0.346),
        ({"mu": 0.9}, 0.2396, 0.256),
        ({"mu": 0.9, "network.degree": 15}, 0.2314, 0.302),
        ({"mu": 0.08, "annealed": True} | NONLINEAR, 0.0721, 0.011),
        ({"mu": 0.08} | NONLINEAR, 0.0612, 0.007),
        ({"mu": 0.15, "annealed": True} | NONLINEAR, 0.1014, 0.319),
        ({"mu": 0.15} | NONLINEAR, 0.1129, 0.294),
    ],
)
def test_delayed_sirs(keys, infected, sigma):
    result = mm.load("delayed-sirs").set(keys).run(1600, replicates=4, seed=1)
    assert late_mean(result, "I").mean() == pytest.approx(infected, abs=0.003)
    assert late_mean(result, "sigma").mean() == pytest.approx(sigma, abs=0.015)


@pytest.mark.parametrize(
    ("nodes", "alpha", "expected", "errors"),
    [
        (1e5, 0.0602, [0.1491, 0.00254], [3e-4, 6e-5]),
        (1e5, 0.00316, [0.0194, 0.00434], [6e-4, 1.4e-4]),
        (1e6, 0.001, [0.0060, 0.00140], [6e-4, 1.3e-4]),
    ],
)
def test_the_moths_one_step_errors(nodes, alpha, expected, errors):
    result = (
        mm.load("moth").set({"network.nodes": nodes}).run(2e8 / nodes / 2, alpha=alpha, replicates=5, seed=1)
    )
    values, maps = samples(result, "density")[1], result.scenario.theories.values()
    steps = [np.vectorize(lambda x, m=m: m.advance([x]))(values[:, :-1]) - values[:, 1:] for m in maps]
    assert_within(np.abs(steps).mean(axis=2).T, expected, errors)


def test_percolation_on_the_torus():
    shares, errors = [0.55, 0.58, 0.6, 0.62, 0.65, 0.7, 0.8], np.array([2, 30, 15, 3, 1, 0.4, 0.1]) * 1e-4
    found = [(q - on_torus(q, 0, 750), on_torus(q, 1e-4, 750)) for q in shares]
    expected = [
        (0.0046, 0.042, 0.459, 0.5530, 0.6179, 0.68815, 0.79836),
        (0.5321, 0.419, 0.136, 0.0667, 0.0320, 0.01185, 0.00164),
    ]
    # Ours has 36 orders to the reference's 60.
    assert (abs(np.transpose(found) - expected) <= 4 * errors * np.sqrt(1 + 60 / 36)).all()


@pytest.mark.parametrize(
    ("radius", "mean", "error", "deviation"),
    [(None, 0.206, 0.003, 0.164), (50, 0.286, 0.001, 0.044), (5, 0.2425, 2e-4, 0.030)],
)
def test_local_dispersal(radius, mean, error, deviation):
    moth = mm.load("moth").set(
        network={"kind": "lattice", "nodes": 750**2}, beta=2.25, alpha=1e-4, theories=[]
    )
    values = samples(moth.run(400, radius=radius, replicates=4, seed=1), "density")[1][:, 100:]
    assert_within(values.mean(axis=1), mean, error)
    assert values.std() == pytest.approx(deviation, rel=0.2)
