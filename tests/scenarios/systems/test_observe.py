"""The key `observe`, for agents and theories."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import micromacro as mm
from micromacro.viz.app.choosing.choice import Choice
from micromacro.viz.app.playing.live import Live

CLOSURES = ["mean-field", "degree", "pair", "degree-pair"]
SIR = ["S + I -> I + I @ beta", "I -> R @ 1"]


def sir(**keys):
    usual = {"rules": SIR, "parameters": {"beta": 0.6}, "initial": {"S": 0.9, "I": 0.1}, "seed": 1}
    usual |= {"network": {"kind": "erdos-renyi", "nodes": 200, "mean_degree": 4}}
    return mm.define(**usual | {"until": 4, "every": 1, "replicates": 2} | keys)


def wide(result, arm):
    rows = result.series[result.series["arm"] == arm]
    return rows.groupby(["time", "observable"])["value"].mean().unstack()


@pytest.mark.parametrize("engine", ["compiled", "mesa"])
def test_independent_nodes_enter_a_state_as_often_as_they_must(engine):
    """A leaves at rate 2 and B at rate 1, so A = (1 + 2 exp(-3t)) / 3, and B is entered at the rate 2 A."""
    observe = {"flips": "entered(B)", "lately": "new(B)"}
    scenario = sir(rules=["A -> B @ 2", "B -> A @ 1"], initial={"A": 1}, observe=observe, engine=engine)
    result = scenario.run(until=3.5, replicates=10)
    times = np.array([0, 1, 2, 3, 3.5])
    exact = 2 * times / 3 + 4 / 9 * (1 - np.exp(-3 * times))
    for arm in ["agents", *CLOSURES]:
        found, error = wide(result, arm), 0.1 if arm == "agents" else 1e-5  # four standard errors
        assert found["flips"].tolist() == pytest.approx(exact, abs=error)
        assert found["lately"].tolist() == pytest.approx(np.diff(found["flips"], prepend=0))


@pytest.mark.parametrize(
    "keys",
    [
        {"network": {"kind": "barabasi-albert", "nodes": 300}},
        {"rules": [*SIR, "S + I -> S + S @ 1 rewire"]},
    ],
    ids=["hubs", "rewiring"],
)
def test_the_cases_of_an_epidemic_are_the_susceptibles_that_it_lost(keys):
    observe = {"share": "cases / (cases + S)", "cases": "entered(I)", "force": "beta * SI", "daily": "new(I)"}
    result = sir(observe=observe, **keys).run()
    assert list(result.summary["observables"])[-5:] == ["RR", *observe]
    assert {("cases", "Final"), ("daily", "Peak")} <= set(
        zip(result.verdicts["observable"], result.verdicts["measure"], strict=True)
    )
    for arm in result.series["arm"].unique():
        found = wide(result, arm)
        assert set(found) == set(result.summary["observables"])
        assert found["cases"].tolist() == pytest.approx((0.9 - found["S"]).tolist(), abs=1e-6)
        assert found["share"].tolist() == pytest.approx((found["cases"] / 0.9).tolist(), abs=1e-6)
        assert found["force"].tolist() == pytest.approx((0.6 * found["SI"]).tolist())


def test_a_theory_lacks_what_it_cannot_give():
    class Decay(mm.Flow):
        variables = ("I",)

        def derivative(self, time, state):
            return -state

    scenario = sir(observe={"twice": "2 * I", "gone": "I + R", "cases": "entered(I)"})
    found = wide(scenario.run(theories=[Decay]), "Decay")
    assert set(found) == {"I", "twice"}
    assert found["twice"].tolist() == pytest.approx(0.2 * np.exp(-np.arange(5)))
    assert scenario.theories["mean-field"].start({"S": 1, "I": 0, "R": 0}).size == 3


def test_a_model_reports_them_and_counts_a_change_between_steps():
    observe = {"link": "Ill-Well", "gap": "Well - Ill", "new": "new(Ill)", "k": "2 * degree[0]"}
    rules, pair = ["Well + Ill -> Ill + Ill @ 0"], mm.Network(4, [(0, 1)])
    model = mm.RuleModel(rules, pair, {"Ill": [0]}, observe=observe, follow=[0], rng=1)
    assert list(model.observe().items())[-4:] == [("link", 1), ("gap", 0.5), ("new", 0), ("k", 2)]
    model.set_state(3, "Ill")
    model.step()
    model.step()
    assert model.datacollector.get_model_vars_dataframe()["new"].tolist() == [0, 0.25, 0]


def test_the_page_follows_them_through_a_change_of_parameters():
    scenario = sir(observe={"cases": "entered(I)", "daily": "new(I)"}, record="transitions")
    live = Live(Choice.named("own", {"own": scenario}).scenario)
    live.step()
    live.retune(live.scenario.set(beta=1))
    before = live.now
    live.step()
    for arm in ["agents", *CLOSURES]:
        assert live.now[arm]["cases"] == pytest.approx(0.9 - live.now[arm]["S"], abs=1e-6)
        assert live.now[arm]["daily"] == pytest.approx(before[arm]["S"] - live.now[arm]["S"], abs=1e-6)
    assert not live.model.population.journal.records


@pytest.mark.parametrize(
    ("observe", "message"),
    [
        ({"ill": "I", "x": "il + 1"}, "Unknown name 'il'. Did you mean 'ill'"),
        ({"x": "entered(i)"}, "Unknown state 'i'. Did you mean 'I'"),
        ({"x": "enterd(I)"}, "Did you mean 'entered'"),
        ({"x": "entered(I + R)"}, "'\\+' is not allowed there"),
        ({"SI": "S * I"}, "already an observable"),
        ({"beta": "I"}, "already a parameter"),
        ({"a": "b + 1", "b": "a"}, "cycle: a -> b -> a"),
        ({"x": "S-I"}, "Write SI for the link, or S - I"),
        ({"x": "__import__('os')"}, "cannot be read"),
        ({"x": "I.real"}, "arithmetic, not code"),
        ({"x": 3}, "as text"),
        ({"record": ["nodes"]}, "Move it above the first"),
        ({"x": len}, "with_agent"),
        ({"=x": "I"}, "starts with a letter"),
        ("I", "Give a table"),
    ],
)
def test_a_mistake_is_explained(observe, message):
    with pytest.raises(mm.InputError, match=message):
        sir(observe=observe)


def test_zero_over_zero_is_left_empty_and_explained():
    with pytest.warns(UserWarning, match="0/0"):
        result = sir(observe={"ratio": "entered(I) / R"}).run()
    assert wide(result, "agents")["ratio"].isna().tolist() == [True, False, False, False, False]
    assert "ratio = 'entered(I) / R' has no value at t = 0, where it takes 0/0" in " ".join(
        repr(result).split()
    )


def test_the_new_keys_are_saved_and_change_neither_seeds_nor_an_old_fingerprint():
    plain, scenario = sir(), sir().set(observe={"cases": "entered(I)"}, record=["nodes"])
    Path("own.toml").write_text(scenario.to_toml(), encoding="utf-8")
    assert repr(mm.load("own.toml")) == repr(scenario)
    assert "cases = entered(I)" in repr(scenario)
    assert scenario.replicate_seed(0) == plain.replicate_seed(0)
    extra = scenario.system.fingerprint().keys() - plain.system.fingerprint().keys()
    assert extra == {"observe.cases", "list of recorded tables"}
    assert scenario.set(observe=None, record=None).to_toml() == plain.to_toml()


@pytest.mark.parametrize("name", ["observe", "record", "count", "entered", "new"])
def test_a_declared_parameter_wins_over_a_new_name(name):
    keys = {"rules": [f"A -> B @ {name}"], "initial": {"A": 1}, "theories": ["mean-field"], "until": 1}
    Path("old.toml").write_text(sir(parameters={name: 1}, **keys).to_toml(), encoding="utf-8")
    scenario = mm.load("old.toml")
    assert getattr(scenario.set(**{name: 2}).params, name) == 2
    assert wide(scenario.run(**{name: 2}), "mean-field")["A"][1] == pytest.approx(np.exp(-2))
    swept = scenario.sweep(**{name: [1, 2]}, jobs=1)
    pd.testing.assert_series_equal(swept.points[name], pd.Series([1, 2], name=name))
    assert scenario.set(arms={"usual": {}, "fast": {name: 3}}).settings.arms["fast"] == {name: 3}
    for value in (2, {"value": 2, "min": 0}):
        assert mm.RuleModel(keys["rules"], mm.Network(2, []), {"A": 1}, **{name: value}).rates == {
            keys["rules"][0]: 2
        }
    assert getattr(sir().with_agent(mm.Node, parameters={name: 1}).set(**{name: 2}).params, name) == 2

    both = sir(parameters={name: 1}, observe={"x": f"{name} * new(B) / entered(B)^0"}, record="nodes", **keys)
    result = both.run(**{name: 2})
    assert wide(result, "mean-field")["x"][1] == pytest.approx(2 - 2 * np.exp(-2))
    assert len(result.nodes) == 400


def test_a_state_may_be_named_like_a_new_key():
    scenario = sir(rules=["record -> count @ 1"], initial={"record": 1, "count": {"count": 2}})
    assert scenario.model().observe()["count"] == 0.01
