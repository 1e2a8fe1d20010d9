"""On networks too large for a master equation, every way of advancing gives the same law."""

import numpy as np
import pytest
from scipy import stats

import micromacro as mm

pytestmark = pytest.mark.validation

RULES = ["S + I -> E + I @ 0.5", "E -> I @ 2", "I -> R @ 1", "R + R -> S + R @ 0.1", "I + R -> R + S @ 0.2"]
WAYS = [{"engine": "mesa"}, {"algorithm": "active-list"}, {"algorithm": "thinning"}, {}]


@pytest.mark.parametrize("kind", ["barabasi-albert", "erdos-renyi", "lattice"])
def test_engines_and_algorithms_agree(kind):
    network = mm.load("network-sis").model(network={"kind": kind, "nodes": 400}).network
    samples = []
    for number, way in enumerate(WAYS):
        finals = []
        for seed in range(400):
            model = mm.RuleModel(
                RULES, network, {"S": 0.97, "I": 0.03}, until=4, rng=1000 * number + seed, **way
            )
            model.run_model()
            finals.append(list(model.observe().values()))
        samples.append(np.array(finals))
    p_values = stats.f_oneway(*samples).pvalue
    assert p_values.min() > 0.01 / p_values.size
