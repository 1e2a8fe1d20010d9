import numpy as np
import pytest
from references import assert_within

import micromacro as mm
from micromacro.agents.models.moth import Moth
from micromacro.scenarios.published.figure import samples


@pytest.mark.parametrize("radius", [None, 1])
def test_the_engines_agree(radius):
    def finals(engine, seeds):
        keys = {"network": {"kind": "lattice", "nodes": 100}, "alpha": 0.05, "radius": radius, "every": 4}
        models = [Moth(engine=engine, rng=seed, **keys) for seed in seeds]
        grids = np.array([model.step() or model.moths for model in models])
        return np.column_stack([grids.mean(axis=1), (grids * np.roll(grids, 1, axis=1)).mean(axis=1)])

    fast = finals("compiled", range(1000))
    assert_within(finals("mesa", range(1000, 1200)), fast.mean(axis=0), fast.std(axis=0) / np.sqrt(1000))


def test_the_default_is_chaotic_and_only_finite_alpha_agrees():
    result = mm.load("moth").run(replicates=5, seed=1)
    assert dict(result.verdicts[["arm", "verdict"]].to_numpy()) == {
        "limit": "differs",
        "finite-alpha": "agrees",
    }
    assert result.scenario.theories["finite-alpha"].lyapunov() > 0.2
    assert samples(result, "density")[1][:, 20:].std() > 0.05


@pytest.mark.parametrize("network", [{"kind": "erdos-renyi", "mean_degree": 3}, {"kind": "lattice"}])
def test_finite_alpha_on_other_networks(network):
    moth = mm.load("moth").set(network=network | {"nodes": 90_000}, theories="finite-alpha")
    assert moth.run(100, alpha=0.01, beta=2.25, replicates=8, seed=1).verdicts["verdict"][0] == "agrees"


def test_a_radius_needs_a_torus():
    with pytest.raises(mm.InputError, match="periodic square lattice"):
        mm.load("moth").run(radius=3)
