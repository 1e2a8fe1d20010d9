"""The moth's maps where strikes are rare or absent."""

import numpy as np
import pytest
from scipy.special import lambertw

import micromacro as mm
from micromacro.meanfield.models.moth import theories
from micromacro.meanfield.solvers import solve

REGULAR = {"kind": "regular", "nodes": 2500, "degree": 3}
NETWORKS = [
    REGULAR,
    {"kind": "erdos-renyi", "nodes": 2500, "mean_degree": 4},
    {"kind": "lattice", "nodes": 2500},
]


def moth(network, alpha):
    return mm.load("moth").set(network=network, alpha=alpha, seed=1)


@pytest.mark.parametrize("network", NETWORKS)
def test_without_strikes_the_population_only_grows(network):
    maps = moth(network, 0).theories
    solution = solve(maps["finite-alpha"], np.array([0.1]), np.arange(60.0))
    assert solution.series["density"][-1] == pytest.approx(1 + lambertw(-2 * np.exp(-2)).real / 2)
    assert solution.caution == ""
    assert maps["limit"].surviving(0.8) == moth(network, 0.004).theories["limit"].surviving(0.8) < 0.05


def test_in_the_limit_the_giant_cluster_always_dies():
    assert moth(REGULAR, 0).theories["limit"].surviving(0.8) == pytest.approx(0.2**3 / 0.8**2)


@pytest.mark.parametrize("network", NETWORKS)
def test_with_one_strike_in_a_generation_the_map_gives_the_agents_mean(network):
    scenario = moth(network, 1 / 2500).set(occupied=0.8)
    model, densities = scenario.model(), []
    start = model.state()
    for _ in range(1500):
        model.restore_state(start)
        model.compiled_step()
        densities.append(model.compute_observables()["density"])
    theory, error = scenario.theories["finite-alpha"], np.std(densities) / np.sqrt(len(densities))
    assert theory.advance(np.array([0.8])) == pytest.approx(np.mean(densities), abs=3 * error)
    assert "chance decides" in theory.caution(np.array([0.8]))


def test_frequent_strikes_need_no_caution():
    assert moth(REGULAR, 0.004).theories["finite-alpha"].caution(np.array([0.8])) == ""


def test_a_torus_larger_than_its_table_is_left_out_when_strikes_are_rare():
    params = moth(REGULAR, 1e-6).params
    assert "Raise alpha" in theories(params, np.array([0, 0, 0, 0, 10**6]), 1000)["finite-alpha"]
