"""`node` and `link` on real networks. The theories' values are from equations that were typed separately."""

import re

import numpy as np
import pytest

import micromacro as mm
from micromacro.meanfield.solvers import solve
from micromacro.spaces.networks.network import Network

pytestmark = pytest.mark.validation

FRIENDSHIP = "Friendship-network_data_2013.csv.gz"
SIS, SIR, SIRS = ["I -> S @ 1"], ["I -> R @ 1"], ["I -> R @ 1", "R -> S @ 0.5"]


def define(network, beta, rules):
    return mm.define(
        rules=[f"S + I -> I + I @ {beta}", *rules], network=network, initial={"S": 0.8, "I": 0.2},
        theories=["node", "link"], until=40, seed=1, measures=[mm.TimeMean("I")],
    )  # fmt: skip


def course(theory, name):
    """From exactly 20%, which is no whole number of nodes."""
    return solve(theory, theory.start({"S": 0.8, "I": 0.2, "R": 0}), np.arange(41.0)).series[name]


@pytest.mark.parametrize(
    ("name", "keys", "beta", "expected"),
    [
        ("Workplace.csv", {}, 0.1, [0.4073, 0.3927]),
        ("Workplace.csv", {}, 0.2, [0.6687, 0.6638]),
        ("Workplace.csv", {"weight": "count"}, 0.02, [0.6564, 0.6415]),
        (FRIENDSHIP, {}, 0.35, [0.4775, 0.4497]),
        ("CA-GrQc.txt", {}, 0.3, [0.3007, 0.2755]),
    ],
)
def test_sis_table(networks, name, keys, beta, expected):
    theories = define({"file": networks / name, **keys}, beta, SIS).theories.values()
    assert [course(x, "I")[20:].mean() for x in theories] == pytest.approx(expected, abs=5e-5)


def test_sir_and_sirs_on_friendship(networks):
    theories = define(networks / FRIENDSHIP, 0.6, SIR).theories.values()
    assert [course(x, "R")[-1] for x in theories] == pytest.approx([0.9029, 0.8301], abs=5e-5)
    link = define(networks / FRIENDSHIP, 0.6, SIRS).theories["link"]
    assert course(link, "I")[20:].mean() == pytest.approx(0.1875, abs=5e-5)


def test_link_is_within_five_percent_of_the_agents_on_collaborations(networks):
    link = define(networks / "CA-GrQc.txt", 0.3, SIS).run(replicates=40, jobs=1).verdicts.iloc[1]
    assert link["arm"] == "link" and link["verdict"] == "agrees"
    assert link["agents"] == pytest.approx(0.2652, abs=0.002) and link["high"] < 0.05 * link["agents"]


def test_sirs_on_friendship_differs_because_of_its_short_loops(networks):
    """Twelve copies, cross-wired at random, give each node the same view and `link` the same solution."""
    network, rng = mm.read_network(networks / FRIENDSHIP), np.random.default_rng(0)
    result = define(network, 0.6, SIRS).run(replicates=200, jobs=1)
    real = result.verdicts.iloc[1]
    assert real["verdict"] == "differs" and "Conditional on survival" in real["note"]
    text = next(x["text"] for x in result.outcome.diagnoses if "theory link assumes" in x["text"])
    assert "clustering is 0.48" in text and float(re.search(r"([\d.]+) in triangles", text)[1]) > 1.8

    links = [np.c_[12 * a + np.arange(12), 12 * b + rng.permutation(12)] for a, b in network.ends.tolist()]
    unfolded = Network(12 * network.nodes, np.concatenate(links))
    link = define(unfolded, 0.6, SIRS).run(replicates=100, jobs=1).verdicts.iloc[1]
    assert link["theory"] == pytest.approx(real["theory"], abs=1e-5) and link["verdict"] == "agrees"
