"""Scenarios of walkers under rules."""

import pytest

import micromacro as mm
from micromacro.core.rules.walker_parser import parse_walker_rule

SMALL = mm.load("predator-prey").set({"network.nodes": 400}, walkers=800, until=4, replicates=3, seed=1)


@pytest.mark.parametrize(
    ("text", "fates", "born"),
    [
        ("A -> A + A @ 1", ("A",), ("A",)),
        ("A -> 0 @ 1", (None,), ()),
        ("A + B -> A @ 1", ("A", None), ()),
        ("A + B -> 0 @ 1", (None, None), ()),
        ("A + B -> 0 + B + C @ 1", (None, "B"), ("C",)),
        ("A -> A @ 2 * hop hop", ("A",), ()),
        ("A -> B @ 2 * hop", ("B",), ()),
    ],
)
def test_position_is_identity(text, fates, born):
    rule = parse_walker_rule(text)
    assert (rule.text, rule.fates, rule.born) == (text, fates, born)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"rules": ["A -> A @ 1"]}, "end it in 'hop'"),
        ({"rules": ["A -> B @ 1 hop"]}, "keeps its state"),
        ({"rules": ["0 -> A @ 1"]}, "one walker on its left"),
        ({"rules": ["A + A -> A + A @ 1 cut"]}, "Walkers cannot cut"),
        ({"rules": ["A + A -> A @ after fixed(1)"]}, "one walker alone"),
        ({"rules": ["A -> A + A + A + A + A + A @ 1"]}, "limit is 4"),
        ({"rules": ["A -> 0 @ 1", "Z -> Z @ 1 hop"]}, "Unknown state 'Z'"),
        ({"walkers": 0}, "walkers = 0"),
        ({"walkers": 2.5}, "walkers = 2.5"),
        ({"record": ["nodes"]}, "not for walkers"),
        ({"initial": {"A": {"count": 11}}}, "11 walkers at random"),
        ({"initial": {"A": [0] * 11}}, "places 11 walkers"),
    ],
)
def test_bad_input_gets_the_remedy(keys, message):
    with pytest.raises(mm.InputError, match=message):
        mm.define(**{"rules": ["A -> 0 @ 1"], "initial": {"A": 1}, "walkers": 10} | keys).run(1)


def test_a_rule_for_walkers_among_nodes_says_what_is_missing():
    with pytest.raises(mm.InputError, match="walkers = 1000"):
        mm.define(rules=["A -> A @ 1 hop"], initial={"A": 1})


def test_a_parameter_named_walkers_wins():
    scenario = mm.define(rules=["A -> 0 @ walkers"], parameters={"walkers": 1}, initial={"A": 1}, walkers=10)
    changed = scenario.set(walkers=3)
    assert (changed.params.walkers, changed.model().start_count) == (3, 10)


def test_the_report_draws_the_pairs_and_says_why_the_mean_field_fails():
    result = mm.load("walker-sirs").run(10, walkers=5000, replicates=4, seed=1, **{"network.nodes": 2500})
    assert "S and I share a site" in result.summary["diagnoses"][0]["text"]
    ratios = result.diagnostics.pivot(index="x", columns="curve", values="y")
    assert ratios["agents"].to_numpy() == pytest.approx(ratios["pair"].to_numpy(), abs=0.04)
    assert ratios.loc[0, "agents"] < 0.75


def test_node_holds_on_a_network_with_hubs_where_walkers_are_many():
    hops = [f"{state} -> {state} @ 2 hop" for state in "SI"]
    scenario = mm.define(
        rules=["S + I -> I + I @ 0.01", "I -> S @ 1", *hops], initial={"S": 0.8, "I": 0.2}, walkers=10_000,
        network={"kind": "barabasi-albert", "nodes": 100},
    )  # fmt: skip
    result = scenario.run(20, replicates=6, seed=1, measure="I", jobs=1)
    assert result.verdicts[["arm", "verdict"]].to_numpy().tolist() == [
        ["mean-field", "differs"],
        ["node", "agrees"],
    ]
    assert "periodic lattice" in result.summary["left_out"]["pair"]


def test_a_sweep_varies_the_walkers_and_hysteresis_carries_them():
    assert SMALL.sweep(walkers=[400, 800], jobs=1, out="swept").points["walkers"].tolist() == [400, 800]
    assert mm.read("swept").scenario.system.walkers == 800
    series = SMALL.sweep(death=[0.8, 1], hysteresis="up", jobs=1).series.query("observable == 'B'")
    end = series.query("arm == 'agents' and point == 0 and time == 4")["value"].mean()
    starts = series.query("point == 1 and time == 0").groupby("arm", observed=True)["value"].mean()
    assert starts.tolist() == pytest.approx([end] * 4)
