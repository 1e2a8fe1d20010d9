import networkx as nx
import numpy as np
import pytest
from references import assert_within

import micromacro as mm
from micromacro.agents.models.delayed_sirs import DelayedSIRS
from micromacro.scenarios.published.figure import samples


@pytest.mark.parametrize("engine", ["compiled", "mesa"])
def test_a_sure_infection_moves_one_link_in_a_step(engine):
    keys = {"mu": 1, "tau_i": 1, "tau_r": 1, "contagion": "nonlinear", "infected": 0}
    model, seen = DelayedSIRS(network=nx.path_graph(4), engine=engine, rng=1, **keys), []
    model.members[0].counter = 1
    for _ in range(5):
        model.step()
        seen.append("".join(map(str, model.counters)))
    assert seen == ["2100", "0210", "0021", "0002", "0000"]
    assert model.events[0].time == 4


@pytest.mark.parametrize(
    "keys", [{"mu": 0.9}, {"mu": 0.15, "tau_i": 2, "tau_r": 8, "contagion": "nonlinear"}]
)
def test_the_order_of_updates_an_annealed_course_follows_the_map(keys):
    result = (
        mm.load("delayed-sirs")
        .set({"network.nodes": 200_000}, **keys)
        .run(30, annealed=True, replicates=1, seed=1)
    )
    assert samples(result, "I")[1] == pytest.approx(samples(result, "I", "map")[1], abs=0.011)


@pytest.mark.parametrize("annealed", [False, True])
@pytest.mark.parametrize("contagion", ["linear", "nonlinear"])
def test_the_engines_agree(annealed, contagion):
    network = mm.Network.from_networkx(nx.gnm_random_graph(60, 90, seed=1))

    def finals(engine, seeds):
        keys = {"mu": 0.6, "tau_i": 2, "tau_r": 1, "annealed": annealed, "contagion": contagion, "every": 8}
        models = [DelayedSIRS(network=network, engine=engine, rng=seed, **keys) for seed in seeds]
        return np.array([model.step() or list(model.observe().values()) for model in models])

    fast = finals("compiled", range(1000))
    assert_within(finals("mesa", range(1000, 1150)), fast.mean(axis=0), fast.std(axis=0) / np.sqrt(1000))


def test_the_map_agrees_with_annealed_networks_alone():
    sirs = mm.load("delayed-sirs").set(replicates=4, seed=1)
    assert sirs.run(annealed=True).verdicts["verdict"].tolist() == ["agrees", "agrees"]
    assert sirs.run().verdicts["verdict"][0] == "differs"
