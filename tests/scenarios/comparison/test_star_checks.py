import networkx as nx
import pytest

import micromacro as mm

SIS = ["S + I -> I + I @ 0.6", "I -> S @ 1"]


def diagnosis(rules, network, **options):
    scenario = mm.define(rules=rules, initial={"S": 0.7, "I": 0.3}, network=network)
    found = scenario.run(until=4, replicates=2, seed=1, **{"theories": ["star"]} | options).summary[
        "diagnoses"
    ]
    return next((own for own in found if "stars" in own["title"]), None)


def test_counts_on_a_path_that_is_known_by_hand():
    counts = mm.RuleModel("S + I -> I + I @ 1", nx.path_graph(4), {"I": [0, 2], "S": 1}, rng=1).tally()
    assert (counts["chains"][1, 0, 1, 0], counts["chains"][0, 1, 0, 1], counts["chains"].sum()) == (1, 1, 2)
    # Of the three links from S to I, two have another I at the S, and two another S at the I.
    assert counts["chains by stars"][1, 0, 1, 0] == pytest.approx(2 * 2 / 3)


def test_independent_nodes_pass_the_check():
    found = diagnosis(
        ["S + I -> I + I @ 0", "S -> I @ 0.3"], {"kind": "regular", "nodes": 10_000, "degree": 4}
    )
    assert "They are, to within" in found["text"]
    assert found["charts"][0]["curves"][0]["y"] == pytest.approx([1] * 4, abs=0.04)


def test_triangles_fail_it():
    found = diagnosis(SIS, nx.circulant_graph(5000, [1, 2]))
    assert "They are not: the chain I-S-S-I" in found["text"]


def test_it_is_only_made_if_star_is_compared():
    assert diagnosis(SIS, {"kind": "regular", "nodes": 1000, "degree": 4}, theories=["pair"]) is None
