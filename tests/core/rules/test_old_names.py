"""A parameter keeps a name that the language has since taken. The numbers are those that release 1 gave."""

import pytest

import micromacro as mm

NETWORK, INITIAL = {"kind": "regular", "nodes": 100, "degree": 6}, {"S": 0.8, "I": 0.2}
# The share in I at t = 3: of two replicates on each engine, and in the theory. Seeds follow from the names.
RELEASE_1 = {
    "t": ([0.61, 0.51], [0.72, 0.55], 0.580922329924),
    "k": ([0.41, 0.62], [0.56, 0.55], 0.581877977239),
    "n": ([0.6, 0.51], [0.55, 0.55], 0.582179924307),
    "share": ([0.67, 0.51], [0.57, 0.58], 0.580922329924),
    "cut": ([0.43, 0.64], [0.67, 0.61], 0.582327966391),
    "join": ([0.67, 0.38], [0.54, 0.51], 0.581409806048),
    "after": ([0.57, 0.42], [0.57, 0.55], 0.580586024291),
    "once": ([0.47, 0.57], [0.55, 0.62], 0.580586024291),
    "observe": ([0.55, 0.56], [0.45, 0.64], 0.582901451267),
    "record": ([0.45, 0.48], [0.49, 0.58], 0.580755340688),
    "min": ([0.52, 0.41], [0.62, 0.71], 0.581723993985),
}


def rules(name):
    return [f"S + I -> I + I @ {name}", f"I -> S @ 2 * {name}", f"S + I -> S + (S) @ {name} rewire"]


@pytest.mark.parametrize("name", RELEASE_1)
def test_a_scenario(name):
    compiled, mesa, theory = RELEASE_1[name]
    scenario = mm.define(rules=rules(name), parameters={name: 0.5}, initial=INITIAL, network=NETWORK, every=1)
    for engine, agents in (("compiled", compiled), ("mesa", mesa)):
        series = scenario.run(until=3, replicates=2, seed=1, engine=engine, jobs=1).series
        last = series.query("observable == 'I' and time == 3 and arm in ('agents', 'pair')")
        assert last["value"].tolist() == pytest.approx([*agents, theory], abs=1e-9)


@pytest.mark.parametrize("name", RELEASE_1)
def test_a_model(name):
    for engine, infected in (("compiled", [0.2, 0.59, 0.69, 0.74]), ("mesa", [0.2, 0.28, 0.48, 0.71])):
        model = mm.RuleModel(rules(name)[:2], NETWORK, INITIAL, engine=engine, rng=1, **{name: 0.5})
        for _ in range(3):
            model.step()
        assert model.datacollector.model_vars["I"] == infected
