"""A user's theories, parameters and observables, in any scenario."""

import math
import pickle
from pathlib import Path

import numpy as np
import pytest

import micromacro as mm

pytestmark = pytest.mark.filterwarnings("ignore:The theories assume")

# Nothing spreads, so each of the 200 cases recovers by itself.
DECAY = mm.load("network-sis").set(
    {"network.nodes": 400, "initial.I": 0.5}, beta=0, until=1, every=0.5, replicates=20, seed=1
)


class Hasty(mm.Node):
    def rate(self, rule, partner):
        return self.model.params.haste * super().rate(rule, partner)


class Recovery(mm.Flow):
    """Cases recover independently."""

    variables = ("I",)

    def derivative(self, time, state):
        return -getattr(self.params, "haste", 1) * self.params.gamma * state


def gone(model):
    return 0.5 - model.observe()["I"]


def hasty():
    scenario = DECAY.with_agent(Hasty, parameters={"haste": 2.0}, observe={"gone": gone})
    return scenario.with_theory("mine", Recovery)


def final(result, observable, arm=None):
    return result.curves(observable, arm).query("time == 1").groupby("point")["value"].mean().tolist()


@pytest.mark.parametrize(
    ("scenario", "arms"),
    [
        (DECAY.with_theory("mine", Recovery), ["mean-field", "degree", "pair", "degree-pair", "mine"]),
        (DECAY.set(theories={"mine": Recovery}), ["mean-field", "degree", "pair", "degree-pair", "mine"]),
        (DECAY.set(theories="pair").with_theory("mine", Recovery), ["pair", "mine"]),
        (DECAY.set(theories=["pair", Recovery]), ["pair", "Recovery"]),
        (DECAY.set(theories=Recovery), ["Recovery"]),
        (DECAY.set(theories="pair").with_theory("pair", Recovery), ["pair"]),
    ],
)
def test_a_theory_joins_the_others(scenario, arms):
    result = scenario.run()
    later = ["node", "link", "star"] if len(arms) > 4 else []
    assert result.verdicts["arm"].unique().tolist() == arms + later
    assert final(result, "I", arms[-1]) == pytest.approx([0.5 / math.e])
    assert result.summary["assumptions"][arms[-1]] == "Cases recover independently."


def test_a_theory_may_ask_for_the_network_and_start_from_any_observable():
    class Links(mm.Flow):
        variables = ("II",)

        def derivative(self, time, state):
            return -2 * state

    def scaled(params, network):
        assert network.nodes == 400
        return Links(params)

    scenario = DECAY.set(theories="pair").with_theory("links", scaled)
    assert scenario.run().verdicts.iloc[-1][["arm", "observable"]].tolist() == ["links", "II"]
    assert scenario.theories["links"].census["II"] == pytest.approx(0.25, abs=0.05)
    assert "has none" in mm.load("budworm").with_theory("links", scaled).run(1).summary["left_out"]["links"]


def test_a_theory_joins_a_hand_written_system():
    class Still(mm.Map):
        variables = ("density",)

        def advance(self, state):
            return state

    moth = mm.load("moth").set({"network.nodes": 1000}).with_theory("still", Still)
    assert moth.run(until=40, replicates=4, seed=1).verdicts.iloc[-1][["arm", "verdict"]].tolist() == [
        "still",
        "differs",
    ]


@pytest.mark.parametrize("jobs", [1, 2])
def test_an_added_parameter_is_swept_for_agents_and_theory_and_an_added_observable_is_kept(jobs):
    result = hasty().sweep(haste=[1, 3], jobs=jobs, out="out")
    exact = 0.5 * np.exp(-np.array([1, 3]))
    assert final(result, "I", "mine") == pytest.approx(exact)
    assert final(result, "gone") == pytest.approx(0.5 - exact, abs=4 * math.sqrt(200 / 4 / 20) / 400)
    assert result.measures["observable"].unique().tolist() == ["I", "S", "gone"]
    assert mm.read("out").verdicts.equals(result.verdicts)
    assert hasty().sweep(haste=[1, 3], jobs=1, out="out").summary["runs_reused"] == 40


def test_a_stored_sweep_outlasts_a_new_theory_but_not_a_new_observable():
    small = DECAY.set(replicates=2, vary={"gamma": [1]})
    small.sweep(jobs=1, out="out")
    assert small.with_theory("mine", Recovery).sweep(jobs=1, out="out").summary["runs_reused"] == 2
    with pytest.raises(mm.InputError, match="different study"):
        small.with_agent(mm.Node, observe={"gone": gone}).sweep(jobs=1, out="out")


def test_the_stock_agent_keeps_the_compiled_engine_and_may_observe_a_distribution():
    def by_state(model):
        return np.bincount(model.snapshot().codes)

    result = DECAY.with_agent(mm.Node, observe={"counts": by_state}).run(replicates=2)
    assert result.summary["engine"] == "compiled"
    assert result.curves("counts").query("time == 0")["value"].tolist() == [200] * 4


@pytest.mark.parametrize("name", ["network-sis", "budworm", "walker-sis"])
def test_added_parameters_keep_their_kind_and_range_in_files_and_pickles(name):
    added = {"memory": 3, "wary": False, "mood": "calm", "haste": {"value": 1, "min": 0, "help": "a factor"}}
    stock = mm.load(name)
    scenario = stock.with_agent(stock.system.stock_agent, added).set(memory="4", wary="true")
    Path("s.toml").write_text(scenario.to_toml(), encoding="utf-8")
    for params in (mm.load("s.toml").params, pickle.loads(pickle.dumps(scenario.model())).params):
        assert dict(params) == dict(stock.params) | {"memory": 4, "wary": True, "mood": "calm", "haste": 1}
        assert type(params.memory) is int
        with pytest.raises(mm.InputError, match="at least 0 \\(a factor\\)"):
            params.replace(haste=-1)


def test_a_saved_scenario_names_what_it_lacks_and_runs_again_with_it():
    result = hasty().run(haste=3, replicates=2)
    saved = mm.load(result.save("out"))
    with pytest.raises(mm.InputError, match="agent class 'Hasty'"):
        saved.run()
    with pytest.raises(mm.InputError, match="observables of your own \\(gone\\)"):
        saved.with_agent(Hasty).run()
    saved = saved.with_agent(Hasty, observe={"gone": gone})
    assert "with_theory" in saved.run().summary["left_out"]["mine"]
    assert saved.with_theory("mine", Recovery).run().series.equals(result.series)


class Wrong(Recovery):
    def derivative(self, time, state):
        return [1, 2]


@pytest.mark.parametrize(
    ("add", "words"),
    [
        (lambda s: s.with_theory("mine", Recovery(None)), "Give the classes"),
        (lambda s: s.with_theory("agents", Recovery), "simulation's arm"),
        (lambda s: s.with_theory("=mine", Recovery), "cannot name a theory"),
        (lambda s: s.with_theory("mine", lambda params: 3), "neither a Flow nor a Map"),
        (lambda s: s.with_theory("mine", lambda params, k: 3), "cannot be made from the parameters"),
        (lambda s: s.with_theory("mine", Wrong), "one number for each"),
        (lambda s: s.with_theory("mine", mm.Flow), "has no variables"),
        (lambda s: s.with_theory("mine", type("F", (Recovery,), {"variables": ("X",)})), "variable 'X'"),
        (lambda s: s.with_agent(Hasty, {"beta": 1}), "already has 'beta'"),
        (lambda s: s.with_agent(Hasty, {"until": 1}), "is a setting"),
        (lambda s: s.with_agent(Hasty, {"haste": [1]}), "not a number"),
        (lambda s: s.with_agent(Hasty, {"haste": math.nan}), "finite"),
        (lambda s: s.with_agent(Hasty, ["haste"]), "Give a table"),
        (lambda s: s.with_agent("Hasty"), "Give a class"),
        (lambda s: s.with_agent(mm.Node, observe={"I": gone}), "already observes 'I'"),
        (lambda s: s.with_agent(mm.Node, observe={"gone": 3}), "Give functions of the model"),
        (lambda s: s.with_agent(mm.Node, observe={"gone": lambda model: None}), "Return a number"),
    ],
)
def test_a_mistake_in_an_addition_gets_its_remedy(add, words):
    with pytest.raises(mm.InputError, match=words):
        add(DECAY).run()
