"""With the whole language, a run can be pickled, changed, carried on and recorded."""

import math
import pickle

import numpy as np
import pytest

import micromacro as mm

SIR = ["S + I -> I + I @ beta", "I -> R @ 1", "R -> S @ 1"]
WAITING = [SIR[0], "I -> R @ after gamma(mean=1, shape=3)", "R -> S @ after fixed(0.7)"]
LINKS = ["S + I -> S + I @ 0.3 cut", "S -> S + (S|R[old]) @ 0.2 join", "R + I -> R + (S) @ 1 rewire"]
VARYING = [
    "S -> I @ 0.2 * (1 + sin(t)) * n(I[old]) / k",
    "R -> I @ share(I)",
    "S -> R @ once(at=2.2, count=5)",
]
NODES = 40

both_engines = pytest.mark.parametrize("engine", ["compiled", "mesa"])


def network(weights=False, times=False, groups=False, **keys):
    rng = np.random.default_rng(1)
    rows = 240 if times else 120
    keys |= {"weights": rng.uniform(0.2, 3, rows)} if weights else {}
    keys |= {"times": rng.uniform(0, 2, rows), "duration": 0.8, "repeat": True} if times else {}
    keys |= {"groups": ["old"] * 10 + ["young"] * 30} if groups else {}
    return mm.Network(NODES, rng.integers(NODES, size=(rows, 2)), **keys)


MODELS = {
    "lockdown": ([f"{SIR[0]} * (1 - 0.8 * (t > 1.2) * (t < 2.7))", *SIR[1:]], {}),
    "weights": (SIR, {"weights": True}),
    "waits": (WAITING, {"directed": True}),
    "contacts": (WAITING, {"times": True, "weights": True}),
    "links": (WAITING + LINKS + VARYING, {"groups": True, "weights": True}),
    "all": (WAITING + LINKS + VARYING, {"groups": True, "weights": True, "times": True, "directed": True}),
}
each_model = pytest.mark.parametrize("name", MODELS)


def scenario(name, **keys):
    rules, features = MODELS[name]
    usual = {"rules": rules, "network": network(**features), "parameters": {"beta": 1}, "theories": []}
    usual |= {"initial": {"I": list(range(12))}, "until": 4, "every": 0.5, "replicates": 2, "seed": 1}
    return mm.define(**usual | keys)


def stepped(model, steps):
    for _ in range(steps):
        model.step()
    return model


def lone(nodes):
    return mm.Network(nodes, np.zeros((0, 2), int))


@both_engines
@each_model
def test_a_pickled_model_goes_on_bit_for_bit(name, engine):
    model = stepped(scenario(name, observe={"cases": "entered(I)"}).model(engine=engine), 3)
    twin = pickle.loads(pickle.dumps(model))
    assert stepped(model, 5).datacollector.model_vars == stepped(twin, 5).datacollector.model_vars
    np.testing.assert_equal(model.state(), twin.state())


@both_engines
@each_model
def test_replaying_the_transitions_gives_the_series(name, engine):
    result = scenario(name, record=["nodes", "transitions"], engine=engine).run(jobs=1)
    curve = result.curves("I")
    for replicate, rows in result.transitions.groupby("replicate"):
        states, ill = {str(node): "I" if node < 12 else "S" for node in range(NODES)}, [12]
        for row in rows.itertuples():
            assert states[row.node] == row.old
            assert not isinstance(row.partner, str) or states[row.partner] == "I"
            states[row.node] = row.new
            ill.append(list(states.values()).count("I"))
        assert rows["time"].is_monotonic_increasing
        done = np.searchsorted(rows["time"], np.arange(9) / 2, "right")
        assert curve["value"][curve["replicate"] == replicate].tolist() == [ill[x] / NODES for x in done]
    np.testing.assert_allclose(result.nodes.groupby("node")["time_in_state"].sum(), 4)


@both_engines
@each_model
def test_hysteresis_carries_the_state_on(name, engine):
    series = scenario(name, engine=engine, until=1).sweep(beta=[1, 2], hysteresis=True, jobs=1).series
    for observable in ["I"] if "times" in MODELS[name][1] else ["I", "SI"]:
        own = series[(series["observable"] == observable) & (series["arm"] == "agents")]
        table = own.pivot(index="point", columns=["time", "replicate"], values="value")
        assert table[0.0][1:].to_numpy().tolist() == table[1.0][:-1].to_numpy().tolist()


@both_engines
def test_running_clocks_are_carried_on(engine):
    def model(**options):
        return mm.RuleModel(["A -> B @ after fixed(3)"], lone(2), {"A": 1}, engine=engine, rng=1, **options)

    second = model()
    second.start_from(stepped(model(), 2).state())
    assert stepped(second, 1).datacollector.model_vars["B"] == [0, 1]


@both_engines
@each_model
def test_a_parameter_set_to_0_between_steps_stops_its_rule(name, engine):
    rules = [rule for rule in MODELS[name][0] if rule not in VARYING]
    model = stepped(scenario(name, rules=rules, observe={"cases": "entered(I)"}).model(engine=engine), 2)
    model.beta = 0
    cases = stepped(model, 4).datacollector.model_vars["cases"]
    assert 0 < cases[2] == cases[6]
    model.beta = 1
    for node in model.nodes[::2]:
        node.state = "I"
    woken = model.observe()["cases"]
    assert stepped(model, 2).observe()["cases"] > woken


@both_engines
@pytest.mark.parametrize("rate", ["a * t", "a * 1.5 * (t > 0.5)", "a * t * (k == 0)"])
def test_a_changed_parameter_holds_from_then_on(rate, engine):
    nodes = 1500 if engine == "mesa" else 40_000
    model = stepped(mm.RuleModel([f"A -> B @ {rate}"], lone(nodes), {"A": 1}, a=0, engine=engine, rng=1), 1)
    model.a = 0.4
    assert stepped(model, 1).observe()["A"] == pytest.approx(math.exp(-0.6), abs=2 / math.sqrt(nodes))


@both_engines
def test_a_changed_wait_holds_for_new_entries_and_a_moment_can_move(engine):
    rules = ["A -> B @ after fixed(wait)", "B -> C @ after fixed(wait)", "C -> D @ once(at=when, share=1)"]
    model = stepped(mm.RuleModel(rules, lone(2), {"A": 1}, wait=3, when=20, engine=engine, rng=1), 1)
    model.wait, model.when = 1, 6
    found = stepped(model, 5).datacollector.model_vars
    assert [found[state].index(1) for state in "BCD"] == [3, 4, 6]


@both_engines
def test_initial_states_and_observables_with_groups(engine):
    initial = {"I[old]": 0.3, "R[young]": {"count": 6}, "I": [39]}
    observe = {"gap": "I[old] - I[young]"}
    model = mm.RuleModel(
        [SIR[0], "I[old] -> R @ 100"],
        network(groups=True),
        initial,
        beta=0,
        observe=observe,
        engine=engine,
        rng=1,
    )
    expected = {"I[old]": 0.3, "I[young]": 1 / 30, "R[old]": 0, "R[young]": 0.2, "S[old]": 0.7, "I": 0.1}
    assert {key: model.observe()[key] for key in expected} == pytest.approx(expected)
    assert model.observe()["gap"] == pytest.approx(0.3 - 1 / 30)
    stepped(model, 1)
    assert model.census()["by group"] * NODES == pytest.approx(np.array([[7, 23], [0, 1], [3, 6]]))
    assert model.census()["pairs by group"].sum() == pytest.approx(1)


@pytest.mark.parametrize(
    ("initial", "words"),
    [
        ({"I[olde]": 0.3}, "Did you mean 'old'"),
        ({"I[old]": 0.6, "R[old]": 0.6}, "12 nodes of the group 'old'"),
        ({"I[old]": {"count": 11}}, "Lower its shares or counts"),
        ({"I[old]": 0.01}, "rounds to no node"),
    ],
)
def test_an_initial_state_that_does_not_fit_its_group_is_refused(initial, words):
    with pytest.raises(mm.InputError, match=words):
        mm.RuleModel(SIR, network(groups=True), initial, beta=1)


@both_engines
@pytest.mark.parametrize("directed", [False, True])
def test_link_observables_follow_the_links_that_exist(directed, engine):
    links = network(groups=True, directed=directed)
    model = mm.RuleModel(SIR + LINKS, links, {"I": range(12)}, beta=1, engine=engine, rng=1)
    for _ in range(4):
        found, graph = stepped(model, 1).observe(), model.snapshot().network.to_networkx()
        mixed = sum({model.state_of(a), model.state_of(b)} == {"S", "I"} for a, b in graph.edges)
        assert found["SI"] == pytest.approx(mixed / len(graph.edges))
        assert found["mean_degree"] == pytest.approx((2 - directed) * len(graph.edges) / NODES)
