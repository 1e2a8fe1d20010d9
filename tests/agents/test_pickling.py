"""A model pickled in mid-run goes on bit for bit."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from processes import started

import micromacro as mm
from micromacro.scenarios.catalogue import descriptions


def small(scenario):
    sizes = {"network.nodes": 196, "sites": 200, "walkers": 200, "points": 32, "theta": 0.5}
    return scenario.set({key: sizes[key] for key in sizes if key in scenario.system.keys()})  # noqa: SIM118


def continued(model):
    for _ in range(6):
        model.step()
    table = (
        model.datacollector.get_model_vars_dataframe().map(lambda x: np.asarray(x).tolist()).to_dict("list")
    )
    return (
        table,
        [array.tolist() for array in model.state().values()],
        model.t,
        model.steps,
        model.rng.random(),
        model.random.random(),
    )


@pytest.mark.parametrize("engine", ["compiled", "mesa"])
@pytest.mark.parametrize("name", descriptions())
@pytest.mark.filterwarnings("ignore:A burst outran")
def test_every_scenario_on_both_engines(name, engine):
    model = small(mm.load(name)).model(rng=1, engine=engine)
    for _ in range(3):
        model.step()
    model.agents.shuffle()
    copy = pickle.loads(pickle.dumps(model))
    assert continued(copy) == continued(model)
    assert all(node.model is copy for node in copy.agents)


@pytest.mark.parametrize("algorithm", ["active-list", "thinning"])
def test_in_another_process(algorithm):
    rules, network = ["S + I -> I + I @ beta", "I -> S @ 1"], {"kind": "power-law", "nodes": 2000}
    model = mm.RuleModel(rules, network, {"S": 0.9, "I": 0.1}, beta=0.4, algorithm=algorithm, rng=1)
    model.step()
    Path("model").write_bytes(pickle.dumps(model))
    code = "import pickle; m = pickle.load(open('model', 'rb')); m.step(); m.step(); print(m.observe())"
    model.step()
    model.step()
    with started("-c", code) as process:
        assert process.communicate()[0] == f"{model.observe()}\n"


class Forgetful(mm.Node):
    def __init__(self, model):
        super().__init__(model)
        self.care = self.rng.random()

    def rate(self, rule, partner):
        return self.care * super().rate(rule, partner)


def test_a_users_agents_keep_their_attributes():
    model = mm.RuleModel(
        "S + I -> I + I @ 1", {"kind": "regular", "nodes": 3000}, {"I": [0]}, agent=Forgetful, rng=1
    )
    model.step()
    assert continued(pickle.loads(pickle.dumps(model))) == continued(model)
