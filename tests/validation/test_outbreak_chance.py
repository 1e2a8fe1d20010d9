"""The branching processes against outbreaks of the agents, each from one random case."""

import math

import pytest

import micromacro as mm

pytestmark = pytest.mark.validation

NODES, RUNS, MAJOR = 3000, 2000, 0.03
INFECT = "S + I -> I + I @ beta"
REGULAR = {"kind": "regular", "nodes": NODES, "degree": 6}
RANDOM = {"kind": "erdos-renyi", "nodes": NODES, "mean_degree": 5}


def chances(rules, network, beta):
    """That of the agents, its standard error, and that of `degree-pair`."""
    initial = {"S": 1 - 1 / NODES, "I": 1 / NODES}
    scenario = mm.define(rules=rules, parameters={"beta": beta}, initial=initial, network=network, until=1000)
    setup, major = scenario.system.prepare(0), 0
    for seed in range(RUNS):
        model = setup.model(seed, "compiled", 2.0, 1000)
        while (now := model.observe())["I"] + now.get("E", 0) > 0 and now["S"] > 1 - MAJOR:
            model.step()
        major += now["S"] <= 1 - MAJOR
    share = major / RUNS
    theory = scenario.theories["degree-pair"].outbreak_chance(NODES)
    return share, math.sqrt(share * (1 - share) / RUNS), theory


@pytest.mark.parametrize(
    ("rules", "network"),
    [(["S + I -> E + I @ beta", "E -> I @ 2", "I -> R @ 1"], REGULAR), ([INFECT, "I -> R @ 1"], RANDOM)],
    ids=["seir", "erdos-renyi"],
)
def test_the_chance_is_exact_if_a_link_transmits_once(rules, network):
    agents, error, theory = chances(rules, network, 0.5)
    assert theory == pytest.approx(agents, abs=3 * error)


def test_the_chance_of_sis_is_a_little_too_high():
    """SIS is its own dual, so the true chance is the endemic level, which is 0.370."""
    agents, error, theory = chances([INFECT, "I -> S @ 1"], REGULAR, 0.3)
    assert agents == pytest.approx(0.370, abs=3 * error)
    assert 0.370 < theory < 1.1 * 0.370
