from pathlib import Path

import networkx as nx
import pytest

import micromacro as mm


def test_the_report_blames_neighbouring_fires():
    result = mm.load("network-fire").run(replicates=8, seed=1)
    bias = result.verdicts.query("observable == 'F' and measure == 'TimeMean'").set_index("arm")
    assert bias["bias"]["degree"] / bias["agents"]["degree"] == pytest.approx(0.45, abs=0.03)
    assert abs(bias["bias"]["pair"]) < 0.1 * bias["bias"]["degree"]
    ratios = result.diagnostics.query("curve == 'degree'").set_index("x")["y"]
    assert [ratios["P(F|F)"], ratios["P(F|T)"]] == pytest.approx(
        [0.1793 / 0.03802, 0.0257 / 0.03802], rel=0.03
    )
    result.save("out")
    assert "neighbouring fires" in Path("out/report.html").read_text(encoding="utf-8")
    assert mm.read("out").diagnostics.equals(result.diagnostics)


def test_independent_nodes_pass_every_check_even_while_they_change():
    rules = ["S + I -> I + I @ 0", "S -> I @ 1"]
    network = {"kind": "regular", "nodes": 20_000}
    scenario = mm.define(rules=rules, initial={"S": 1}, network=network)
    result = scenario.run(until=2, replicates=2, seed=1, theories=["mean-field", "pair", "star"])
    assert result.diagnostics["y"].to_numpy() == pytest.approx(1, abs=0.03)
    assert "independent to within" in result.summary["diagnoses"][0]["text"]


def test_counts_on_a_path_that_is_known_by_hand():
    model = mm.RuleModel("S + I -> I + I @ 1", nx.path_graph(4), {"I": [0, 2], "S": 1}, rng=1)
    counts = model.tally()
    assert counts["around"].sum(axis=0).tolist() == [[0, 3], [3, 0]]
    assert counts["independent"].sum(axis=0).tolist() == [[1.5, 1.5], [1.5, 1.5]]
    assert (counts["triples"][0, 1, 1], counts["triples"][1, 0, 0], counts["triples"].sum()) == (2, 2, 4)


@pytest.mark.parametrize("seed", range(4))
def test_noise_is_not_taken_for_a_correlation(seed):
    result = mm.load("network-fire").set({"network.nodes": 400}).run(h=0, seed=seed, theories=[])
    assert "independent to within" in result.summary["diagnoses"][0]["text"]


@pytest.mark.parametrize(
    ("theories", "who"),
    [
        (["mean-field", "pair"], "The theory mean-field assumes"),
        (["mean-field", "degree", "degree-pair"], "The theories mean-field and degree assume"),
        (["pair"], "The simplest theories assume"),
    ],
)
def test_the_checks_speak_of_the_theories_that_were_asked_for(theories, who):
    scenario = mm.load("network-sis").set({"network.nodes": 1000, "network.mean_degree": 4}, beta=0.4)
    result = scenario.run(until=20, replicates=4, seed=1, theories=theories)
    neighbours, triples = (diagnosis["text"] for diagnosis in result.summary["diagnoses"])
    assert neighbours.startswith(who)
    assert ("degree-pair" in triples) == ("degree-pair" in theories)
