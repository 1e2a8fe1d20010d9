"""`node` and `link` in runs: their start, their verdicts, and what the report says of them."""

import re

import networkx as nx
import numpy as np
import pytest

import micromacro as mm
from micromacro.agents.rules.node_counts import Panel
from micromacro.spaces.networks.network import Network
from micromacro.viz.app.playing.live import Live

SIS = ["S + I -> I + I @ beta", "I -> S @ 1"]
SIR = ["S + I -> I + I @ beta", "I -> R @ 1"]


def define(rules, network, initial, beta=0.6, **keys):
    keys = {"theories": ["node", "link"], "seed": 1} | keys
    return mm.define(rules=rules, parameters={"beta": beta}, network=network, initial=initial, **keys)


def said(result):
    return {diagnosis["title"]: diagnosis["text"] for diagnosis in result.outcome.diagnoses}


def test_each_node_starts_with_the_chances_that_the_agents_have():
    network = Network(6, [(0, 1), (2, 3)], list("uvwxyz")).with_groups("aaabbb")
    initial = {"R": ["u"], "I[a]": 0.5, "I": {"count": 1}}
    table = define(SIR, network, initial).theories["link"].by_node(0)
    assert table.loc["u"].tolist() == [0, 0, 1]
    assert table["I"].tolist() == pytest.approx([0, 5 / 8, 5 / 8, 1 / 4, 1 / 4, 1 / 4])


def test_under_hysteresis_they_start_from_what_the_agents_carry():
    scenario = define(SIS, nx.karate_club_graph(), {"I": [0]}, until=5, replicates=4)
    series = scenario.sweep(beta=[1, 2], hysteresis=True, jobs=1).series
    first = (
        series.query("time == 0 and observable == 'I'").groupby(["point", "arm"])["value"].mean().unstack()
    )
    assert first["agents"].max() > 0.4
    assert first["link"].tolist() == first["node"].tolist() == pytest.approx(first["agents"].tolist())


def test_on_a_tree_link_is_set_against_all_outbreaks_and_agrees():
    scenario = define(SIR, nx.balanced_tree(4, 4), {"I": [0]}, beta=2, until=15, every=1, replicates=1000)
    result = scenario.run(measure=mm.Final("R"), jobs=1)
    link = result.verdicts.set_index("arm").loc["link"]
    assert link["theory"] == pytest.approx(sum((4 * 2 / 3) ** depth for depth in range(5)) / 341, rel=1e-3)
    assert link["verdict"] != "differs" and link["low"] < 0 < link["high"]
    assert "Conditional" not in link["note"]


def test_with_loops_link_is_the_major_outbreak_from_a_named_case():
    network = {"kind": "erdos-renyi", "nodes": 1000, "mean_degree": 5}
    scenario = define(SIR, network, {"I": [0]}, until=30, every=1, replicates=60)
    link = scenario.run(measure=mm.Final("R"), jobs=1).verdicts.set_index("arm").loc["link"]
    assert link["verdict"] == "agrees" and "Conditional on a major outbreak" in link["note"]


def test_the_report_draws_each_node_and_blames_triangles_only_where_there_are_some():
    keys = {"until": 20, "every": 1, "replicates": 40}
    rules, initial = [*SIR, "R -> S @ 0.5"], {"S": 0.8, "I": 0.2}
    clustered = define(rules, nx.watts_strogatz_graph(300, 6, 0.1, seed=1), initial, **keys).run(jobs=1)
    text = said(clustered)["Are a node's neighbours independent?"]
    assert "I-S-I" in text and float(re.search(r"([\d.]+) in triangles", text)[1]) > 1.5
    assert "less often" in said(clustered)["Are the ends of a link independent?"]
    random = define(rules, nx.random_regular_graph(6, 300, seed=1), initial, **keys).run(jobs=1)
    assert "in triangles" not in said(random)["Are a node's neighbours independent?"]

    points = random.diagnostics.query("title == 'Is each node predicted?' and curve == 'link'")
    assert len(points) == 300 and points["x"].mean() == pytest.approx(points["y"].mean(), rel=0.05)


def test_independent_nodes_show_no_departure_although_they_differ_and_drift():
    rules = ["S + I -> I + I @ 0", "S -> I @ 0.05 * k", "I -> S @ 0.2"]
    scenario = define(rules, nx.powerlaw_cluster_graph(200, 3, 0.8, seed=1), {"S": 1}, until=5, replicates=20)
    texts = said(scenario.run(jobs=1))
    assert "holds to within" in texts["Are the ends of a link independent?"]
    assert "holds to within" in texts["Are a node's neighbours independent?"]


def test_the_panel_measures_the_clustering_and_stays_small():
    graph = nx.karate_club_graph()
    network = Network.from_networkx(graph)
    assert Panel.of(network).closed(network).mean() == pytest.approx(nx.transitivity(graph))
    ring = Network(50_000, np.column_stack((np.arange(50_000), np.roll(np.arange(50_000), 1))))
    assert Panel.of(ring).nodes.size <= 3500


@pytest.mark.parametrize(
    ("rule", "reason"),
    [
        ("S -> I @ n(I) >= 2", "several neighbours at once"),
        ("S + I -> S + I @ 1 cut", "a rule changes them"),
        ("I -> S @ k - 2", "negative or undefined for some nodes of degree 1"),
        ("I -> S @ share(I) > 0.3", "Write a smooth step"),
    ],
)
def test_they_are_left_out_with_the_reason(rule, reason):
    offered = define([*SIS, rule], nx.path_graph(400), {"I": [0]}).system.prepare(0).theories()
    assert reason in offered["node"] and reason in offered["link"]


@pytest.mark.parametrize("time", [-1, "soon", float("nan")])
def test_by_node_refuses_what_is_no_time(time):
    with pytest.raises(mm.InputError, match="time"):
        define(SIS, nx.path_graph(3), {"I": [0]}).theories["node"].by_node(time)


def test_the_live_page_steps_them():
    scenario = define(SIS, nx.karate_club_graph(), {"I": [0]}, every=0.5)
    live = Live(scenario)
    for _ in range(4):
        live.step()
    assert live.now["link"]["I"] == pytest.approx(scenario.theories["link"].by_node(2)["I"].mean(), abs=1e-6)


def test_the_commands_print_their_thresholds_and_equations(command):
    network = ("--set", "network.kind=regular", "--set", "network.nodes=30")
    assert "link" in command("threshold", "network-sis", "--theory", "link", *network).out
    text = command("equations", "network-sis", "--theory", "node").out
    assert "d[I]_i/dt = beta [S]_i (sum_j [I]_j) - gamma [I]_i" in text
    assert r"\sum_{l \ne j}" in command("equations", "network-sis", "--theory", "link", "--latex").out


def test_a_random_take_off_is_not_blamed_on_loops():
    """On a large random regular graph, `link` has the closure of SIR exactly."""
    result = mm.load("network-sir").run(replicates=100, seed=1, theories=["link", "star"], jobs=1)
    text = next(x["text"] for x in result.outcome.diagnoses if "theory link assumes" in x["text"])
    assert "replicates differ as wholes" in text and "loops" not in text
    assert "OutbreakChance" not in set(result.verdicts["measure"])
