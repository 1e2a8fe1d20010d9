import random
from collections import Counter

import mesa
import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import micromacro as mm

SIS = ["S + I -> I + I @ beta", "I -> S @ gamma"]


def sis(**options):
    defaults = {"network": {"kind": "erdos-renyi", "nodes": 200}, "initial": {"S": 0.9, "I": 0.1}}
    return mm.RuleModel(SIS, **defaults | {"beta": 0.3, "gamma": 1, "rng": 1} | options)


@pytest.mark.parametrize("engine", ["compiled", "mesa"])
def test_agents_are_views_that_an_agent_set_can_select_and_change(engine):
    model = sis(engine=engine)
    model.step()
    assert isinstance(model, mesa.Model)
    infected = model.agents.select(lambda node: node.state == "I")
    assert len(infected) == round(200 * model.observe()["I"]) > 0
    infected.set("state", "S")
    model.step()
    assert model.observe()["I"] == 0
    assert model.absorbed


def test_an_infection_planted_between_steps_spreads():
    model = sis(
        network=nx.path_graph(5), initial={"S": 1, "I": 0}, gamma=0, beta=100, algorithm="active-list"
    )
    model.step()
    model.nodes[0].state = "I"
    model.step()
    assert model.observe()["I"] == 1


def test_a_users_data_collector_sees_models_and_agents():
    model = sis()
    collector = mesa.DataCollector({"time": "t"}, agent_reporters={"state": "state"})
    for _ in range(3):
        model.step()
        collector.collect(model)
    assert collector.get_model_vars_dataframe()["time"].tolist() == [1, 2, 3]
    shares = (collector.get_agent_vars_dataframe()["state"] == "I").groupby("Step").mean()
    assert shares.tolist() == model.datacollector.get_model_vars_dataframe()["I"][1:].tolist()


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_batch_run_takes_a_scenarios_model():
    scenario = mm.load("network-sis").set({"network.nodes": 300}, every=1, seed=1)
    rows = mesa.batch_run(scenario.model, {"beta": [0, 2]}, max_steps=20, display_progress=False)
    final = {row["beta"]: row["I"] for row in rows}
    assert final[0] == 0
    assert final[2] == pytest.approx(0.95, abs=0.05)


@given(st.integers(0, 10**6), st.floats(0.01, 0.99), st.sampled_from(["active-list", "thinning"]))
def test_observables_equal_a_direct_count(seed, share, algorithm):
    rules = ["A + B -> C + A @ 1", "C -> B @ 2", "B + B -> A + B @ 0.5"]
    graph = nx.barabasi_albert_graph(100, 2, seed=seed)
    model = mm.RuleModel(rules, graph, {"A": share, "B": 1 - share}, rng=seed, algorithm=algorithm)
    model.step()
    state = {node.label: node.state for node in model.agents}
    counted = {name: count / 100 for name, count in Counter(state.values()).items()}
    links = Counter("".join(sorted(state[a] + state[b])) for a, b in graph.edges)
    counted |= {name: count / graph.size() for name, count in links.items()}
    assert {name: value for name, value in model.observe().items() if value} == pytest.approx(counted)


def test_named_nodes_start_in_their_state():
    model = sis(network=nx.path_graph(["7", "007", "NA"]), initial={"I": ["007"]})
    assert {node.label: node.state for node in model.agents} == {"7": "S", "007": "I", "NA": "S"}


class Immune(mm.Node):
    def rate(self, rule, partner):
        return 0 if partner else super().rate(rule, partner)


def test_a_subclass_is_never_ignored():
    with pytest.warns(UserWarning, match="stock rules"):
        scenario = mm.load("network-sis").set({"network.nodes": 200}, beta=5).with_agent(Immune)
    result = scenario.run(until=30, replicates=2, seed=1)
    assert result.summary["engine"] == "mesa"
    assert result.summary["stop_reasons"] == {"until": 2}
    assert result.measures.query("arm == 'agents' and observable == 'I'")["value"].item() == 0
    with pytest.raises(mm.InputError, match="would ignore your agent class Immune"):
        scenario.run(engine="compiled")
    result.save("out")
    with pytest.raises(mm.InputError, match="with_agent"):
        mm.load("out/scenario.toml").run()


def test_a_step_method_that_would_never_run_is_refused():
    with pytest.raises(mm.InputError, match="never be called"):
        type("Stepper", (mm.Node,), {"step": lambda self: None})


def test_a_negative_rate_from_an_agent_is_refused():
    model = sis(agent=type("Odd", (mm.Node,), {"rate": lambda *_: -1}))
    with pytest.raises(mm.InputError, match="Odd.rate gave -1"):
        model.step()


@pytest.mark.parametrize("engine", ["compiled", "mesa"])
def test_global_generators_are_untouched(engine):
    def states():
        return random.getstate(), np.random.get_state()[1].tolist(), np.random.get_state()[2]  # noqa: NPY002

    before = states()
    mm.load("network-sis").set({"network.nodes": 100}).run(until=2, replicates=2, engine=engine).save("out")
    assert states() == before


@pytest.mark.parametrize("engine", ["compiled", "mesa"])
def test_a_parameter_set_between_steps_takes_effect(engine):
    model = sis(engine=engine, every=5)
    model.step()
    assert model.observe()["I"] > 0.4
    model.beta = 0
    for _ in range(5):
        model.step()
    assert (model.observe()["I"], model.beta, model.params.beta) == (0, 0, 0)
    with pytest.raises(mm.InputError, match="must be from 0"):
        model.beta = -1


def test_a_misspelt_hook_gets_a_warning():
    with pytest.warns(UserWarning, match="Did you mean rate"):
        type("Slip", (mm.Node,), {"rates": lambda *_: 0})


def test_a_hook_with_the_wrong_arguments_is_refused():
    with pytest.raises(mm.InputError, match=r"def rate\(self, rule, partner\)"):
        type("Short", (mm.Insect,), {"rate": lambda self, rule: 1})


def test_an_agent_can_know_a_rule_by_its_text():
    class Recovering(mm.Node):
        def rate(self, rule, partner):
            return 100 if rule == "I -> S @ gamma" else 0

    (model := sis(agent=Recovering, every=1)).step()
    assert model.observe()["I"] == 0
