import numpy as np
import pytest
from master_equation import PAW
from references import assert_within

import micromacro as mm
from micromacro.meanfield.models.ring_fire import distance
from micromacro.scenarios.published.figure import late_mean, samples
from micromacro.scenarios.published.figures.network_fire import NETWORKS

pytestmark = pytest.mark.validation


@pytest.mark.parametrize(
    ("gamma", "expected", "errors", "distances", "slack"),
    [
        (0.005, [0.2050, 0.03438, 0.01700, 1.488e-3, 8.06e-5], [2e-4, 3e-5, 1e-5, 2e-6, 7e-7],
         [0.169, 0.082], 0.005),
        (0.05, [0.35217, 0.06094, 0.02943, 2.344e-3, 1.08e-5], [6e-5, 1e-5, 1e-5, 2e-6, 2e-7],
         [0.064, 0.019, 0.008], 0.001),
    ],
)  # fmt: skip
def test_the_rings_steady_state_and_delta_by_order(gamma, expected, errors, distances, slack):
    result = mm.load("ring-fire").run(sites=1e6, gamma=gamma, until=60, every=1, replicates=10, seed=1)
    clusters = late_mean(result, "clusters")
    assert_within(
        np.column_stack([late_mean(result, "empty"), clusters[:, [1, 2, 10, 50]]]), expected, errors
    )
    orders = [late_mean(result, "clusters", arm)[0] for arm in result.summary["assumptions"]]
    assert distance(np.array(orders), clusters.mean(axis=0)) == pytest.approx(distances, abs=slack)


def test_the_rings_early_course():
    result = mm.load("ring-fire").run(sites=1e6, gamma=0.005, until=5, every=1, replicates=10, seed=1)
    empty = {
        arm: samples(result, "empty", arm)[1][:, [1, 2, 3, 5]] for arm in ("agents", "order-1", "order-2")
    }
    assert_within(empty["agents"], [0.3719, 0.1587, 0.1226, 0.2265], [1e-4, 2e-4, 6e-4, 8e-4])
    assert empty["order-1"][0] == pytest.approx([0.37196, 0.15864, 0.11607, 0.15844], rel=1e-4)
    assert empty["order-2"][0] == pytest.approx([0.37196, 0.15885, 0.12091, 0.20322], rel=1e-4)
    tens = 1e3 * samples(result, "clusters")[1][:, [1, 2, 3, 5], 10]
    assert_within(tens, [1.34, 4.20, 1.671, 0.989], [0.01, 0.02, 0.009, 0.007])


def test_the_driven_rings_amplitudes():
    from micromacro.scenarios.published.figures.ring_fire_driven import _resonance

    waves = _resonance("quick")["waves"]
    assert [abs(waves[w][1]) for w in (1, 1.15, 1.3, 1.45)] == pytest.approx(
        [0.0121, 0.0133, 0.0132, 0.0125], rel=0.02
    )


@pytest.mark.parametrize(
    ("kind", "G", "expected", "errors"),
    [
        ("ws", 0.01, [0.5399, 0.4910, 0.4006], [3e-4, 1e-4, 9e-4]),
        ("ws", 0.1, [0.5739, 0.5372, 0.468], [2e-4, 3e-4, 1e-3]),
        ("ws", 1, [0.7247, 0.7151, 0.6892], [1e-4, 2e-4, 6e-4]),
        ("ba", 0.01, [0.3669, 0.3247, 0.259], [2e-4, 6e-4, 3e-3]),
        ("ba", 0.1, [0.4228, 0.3924, 0.343], [2e-4, 7e-4, 1e-3]),
        ("ba", 1, [0.6551, 0.6466, 0.6292], [2e-4, 3e-4, 3e-4]),
        ("ucm", 0.01, [0.380, 0.350, 0.296], [1e-3, 1e-3, 1e-3]),
        ("ucm", 0.1, [0.4311, 0.4062, 0.364], [7e-4, 7e-4, 2e-3]),
        ("ucm", 1, [0.6574, 0.6504, 0.6324], [2e-4, 5e-4, 9e-4]),
    ],
)
def test_fires_on_networks(kind, G, expected, errors):
    def level(eta, seed):  # each seed has its own network
        fire = mm.load("network-fire").set(network=NETWORKS[kind] | {"nodes": 100_000}, theories=[])
        result = fire.run(g=G / eta, p=1 / (eta - 1), until=40 + 8 * eta, replicates=1, seed=seed)
        return eta * late_mean(result, "F")[0]

    assert_within([[level(eta, seed) for eta in (1.1, 2, 11)] for seed in range(5)], expected, errors)


def test_fires_on_four_nodes_match_the_master_equation():
    fire = mm.load("network-fire").set(
        network=mm.Network(4, PAW), g=0.1, p=0.5, initial={"T": 1}, theories=[]
    )
    assert_within(late_mean(fire.run(until=20_000, every=4, seed=1), "F"), 0.107845, 0)
