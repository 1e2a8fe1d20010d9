"""`node` and `link` against master equations, EoN, and the other theories where those must coincide."""

import warnings

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from master_equation import law
from scipy.integrate import solve_ivp

import micromacro as mm
from micromacro.spaces.networks.network import Network

TIMES = np.linspace(0, 6, 13)
INFECTION = "S + I -> I + I @ 0.7"
REGULAR = {"kind": "regular", "nodes": 20, "degree": 4}
TWINS = [("node", "mean-field"), ("link", "pair")]


def solution(scenario, arm, times=TIMES):
    theory, setup = scenario.theories[arm], scenario.system.prepare(0)
    return setup.solve(theory, theory.census, times)


def assert_same(scenario, arm, other, times=TIMES, error=2e-6):
    ours, theirs = (solution(scenario, name, times) for name in (arm, other))
    assert ours.failure is None and ours.series.keys() == theirs.series.keys()
    for name, values in theirs.series.items():
        assert ours.series[name] == pytest.approx(values, abs=error), name


def marginals(chances, states):
    nodes = range(len(next(iter(chances))))
    return np.array([[sum(p for c, p in chances.items() if c[n] == s) for s in states] for n in nodes])


def test_link_is_exact_for_sir_on_a_tree_from_a_known_first_case():
    weights = {(0, 1): 1, (1, 2): 2.5, (1, 3): 0.4, (3, 4): 1.5, (3, 5): 1}
    tree = Network(6, list(weights), weights=list(weights.values()))
    scenario = mm.define(rules=[INFECTION, "I -> R @ 1"], network=tree, initial={"I": [1]})
    rules = [("SI", "II", lambda _, a, b: 0.7 * weights[min(a, b), max(a, b)]), ("I", "R", 1)]
    exact = marginals(law(rules, "SIR", "SISSSS", 2, list(weights)), "SIR")
    assert scenario.theories["link"].by_node(2).to_numpy() == pytest.approx(exact, abs=1e-7)
    assert np.abs(scenario.theories["node"].by_node(2).to_numpy() - exact).max() > 0.05


def changes(size):
    word = st.text("ABC", min_size=size, max_size=size)
    return st.tuples(word, word, st.sampled_from([0.3, 1.0, 2.5])).filter(lambda x: x[0] != x[1])


RULE_SETS = st.lists(changes(1) | changes(2), min_size=1, max_size=5, unique_by=lambda x: x[:2])


def written(rules):
    return [f"{' + '.join(before)} -> {' + '.join(after)} @ {rate}" for before, after, rate in rules]


@settings(max_examples=20)
@given(RULE_SETS)
def test_link_is_exact_on_one_link_for_any_rules(rules):
    initial = {"A": [0], "B": [1], "C": []}
    scenario = mm.define(rules=written(rules), states=list("ABC"), network=nx.path_graph(2), initial=initial)
    exact = marginals(law(rules, "ABC", "AB", 1.5, [(0, 1)]), "ABC")
    assert scenario.theories["link"].by_node(1.5).to_numpy() == pytest.approx(exact, abs=1e-6)


@settings(max_examples=15)
@given(RULE_SETS)
def test_on_a_regular_network_they_are_mean_field_and_pair_for_any_rules(rules):
    initial = {"A": 0.5, "B": 0.3, "C": 0.2}
    scenario = mm.define(rules=written(rules), states=list("ABC"), network=REGULAR, initial=initial)
    for arm, other in TWINS:
        assert_same(scenario, arm, other, TIMES[:5])


def test_link_is_eons_pair_based_model():
    with warnings.catch_warnings(action="ignore"):
        import EoN
    graph = nx.gnm_random_graph(15, 28, seed=2)
    nx.set_edge_attributes(graph, {link: 0.5 + n % 3 for n, link in enumerate(graph.edges)}, "w")
    network = Network.from_networkx(graph, weight="w")
    scenario = mm.define(rules=[INFECTION, "I -> S @ 1"], network=network, initial={"S": 0.8, "I": 0.2})
    theirs = EoN.SIS_pair_based(graph, 0.7, 1, rho=0.2, tmax=6, tcount=13, transmission_weight="w")[2]
    assert solution(scenario, "link").series["I"] == pytest.approx(theirs / 15, rel=1e-5)


@pytest.mark.parametrize(
    "rules",
    [
        ["S + I -> I + I @ 0.7 * (1 - 0.8 * (t >= 1.2) * (t < 1.3))", "I -> R @ 1 + 0.5 * cos(3 * t)"],
        ["S + I -> I + I @ 2 * share(S)", "I -> R @ 1", "S -> I @ 0.3 * share(I)"],
        [INFECTION, "I -> R @ 1", "S -> R @ once(at=1, share=0.3)", "R -> I @ once(at=2.2, count=2)"],
        [INFECTION, "I -> R @ after gamma(mean=1, shape=2.5)", "R -> S @ 0.5"],
        ["S -> I @ 0.1 + 2 * n(I) / k", "I -> R @ 0.2 * (k - n(I|R))", "R + S -> S + I @ 1 / k"],
    ],
    ids=["time", "share", "once", "after", "neighbours"],
)
def test_they_follow_the_language_as_mean_field_and_pair_do(rules):
    observe = {"cases": "entered(I)", "daily": "new(I)", "rest": "S + R"}
    scenario = mm.define(rules=rules, network=REGULAR, initial={"S": 0.8, "I": 0.2}, observe=observe)
    for arm, other in TWINS:
        assert_same(scenario, arm, other)


def test_a_share_is_held_at_its_threshold():
    rules = ["S + I -> I + I @ 0.7 * (share(I) < 0.3)", "I -> S @ 1"]
    scenario = mm.define(rules=rules, network=REGULAR, initial={"S": 0.8, "I": 0.2})
    assert solution(scenario, "node").series["I"][-1] == pytest.approx(0.3, abs=1e-5)


@pytest.mark.parametrize(("arm", "other", "sizes"), [(*TWINS[0], (2, 5, 3)), (*TWINS[1], (2, 5))])
def test_groups_have_their_own_rules_stages_and_start(arm, other, sizes):
    """Nodes of a group are all alike here. For `pair` that also needs their neighbours to be of one group."""
    groups = np.repeat(["old", "young", "mid"][: len(sizes)], sizes)
    network = Network.from_networkx(nx.complete_multipartite_graph(*sizes)).with_groups(groups)
    rules = [
        INFECTION,
        "S[old] + I -> I + I @ 0.4",
        "I[old] -> R @ after gamma(mean=1, shape=3)",
        "I -> R @ 0.5 + share(I[old])",
        "S[old] -> R @ once(at=0.3, share=0.5)",
    ]
    scenario = mm.define(
        rules=rules, network=network, initial={"I[young]": 0.4, "S": 1}, observe={"old": "entered(I[old])"}
    )
    setup, census = scenario.system.prepare(0), {"S[old]": 1, "S[young]": 0.6, "S[mid]": 1, "I[young]": 0.4}
    shares = {"S": 1 - 2 / sum(sizes), "I": 2 / sum(sizes), "R": 0}
    census = {f"{state}[{group}]": 0 for state in "SIR" for group in groups} | census | shares
    theirs = setup.solve(scenario.theories[other], census, TIMES).series
    for name, values in solution(scenario, arm).series.items():
        assert values == pytest.approx(theirs[name], abs=2e-6), name


def test_the_highest_degrees_are_drawn_first():
    rules = ["S + I -> I + I @ 0", "S -> V @ once(at=1, count=2, by=degree)"]
    scenario = mm.define(rules=rules, network=nx.star_graph(5), initial={"I": [5]})
    for arm in ("node", "link"):
        assert scenario.theories[arm].by_node(2)["V"].tolist() == pytest.approx([1, *[0.25] * 4, 0])


def test_node_follows_direction_and_weights():
    ends, weights = [(0, 1), (1, 2), (2, 0), (2, 3), (3, 2)], [1, 2, 0.5, 3, 1]
    network = Network(5, ends, weights=weights, directed=True)
    rules = ["S + I -> I + S @ 0.7", "I -> S @ 0.1"]
    scenario = mm.define(rules=rules, network=network, initial={"I": [0, 4]})
    exposed = np.zeros((5, 5))
    exposed[tuple(np.transpose(ends)[::-1])] = weights

    def change(_, x):
        return 0.7 * (1 - x) * (exposed @ x) - 0.7 * x * (exposed.T @ (1 - x)) - 0.1 * x

    expected = solve_ivp(change, (0, 2), [1, 0, 0, 0, 1], rtol=1e-10, atol=1e-12).y[:, -1]
    assert scenario.theories["node"].by_node(2)["I"].to_numpy() == pytest.approx(expected, abs=1e-6)
    assert "link" not in scenario.theories


def test_node_averages_contacts_over_time_and_says_so():
    network = Network(3, [(0, 1), (0, 2), (0, 2)], times=[0, 3, 8], duration=2)
    theories = mm.define(rules=[INFECTION], network=network, initial={"I": [0]}).theories
    expected = [1, *(1 - np.exp(-0.7 * np.array([0.2, 0.4]) * 3))]
    assert theories["node"].by_node(3)["I"].tolist() == pytest.approx(expected, abs=1e-6)
    assert "averaged over time" in theories["node"].assumption and "link" not in theories


def test_a_wave_comes_back_from_a_deep_trough():
    rules = ["S + I -> I + I @ 0.1", "I -> R @ 0.1", "R -> S @ 1 / 20000"]
    scenario = mm.define(rules=rules, network=REGULAR, initial={"S": 0.95, "I": 0.05})
    times = np.linspace(0, 13_000, 261)
    cases = solution(scenario, "node", times).series["I"]
    assert 0 < cases.min() < 1e-80 and cases[200:].max() > 0.01
    assert_same(scenario, "node", "mean-field", times, error=1e-4)


def test_stiff_rates_take_far_fewer_evaluations_than_the_fastest_rate(monkeypatch):
    rules = [INFECTION, "I -> J @ 10000", "J -> I @ 10000", "J -> S @ 1"]
    scenario = mm.define(rules=rules, network=REGULAR, initial={"S": 0.8, "I": 0.2})
    kind, calls = type(scenario.theories["link"]), []
    original = kind.write_derivative
    monkeypatch.setattr(kind, "write_derivative", lambda *x: calls.append(original(*x)))
    assert_same(scenario, "link", "pair", error=2e-5)
    assert len(calls) < 40_000  # an ordinary explicit method needs 6 * 40,000 * 6 / 3.3


@pytest.mark.parametrize("arm", ["node", "link"])
def test_the_tangent_is_a_projection_that_keeps_the_derivative(arm):
    network = Network.from_networkx(nx.lollipop_graph(4, 2)).with_groups("aabbba")
    rules = [INFECTION, "I[a] -> S @ after gamma(mean=1, shape=2)", "I -> S @ 0.3"]
    theory = mm.define(rules=rules, network=network, initial={"S": 0.5, "I": 0.5}).theories[arm]
    state = theory.start(theory.census)
    step = theory.tangent(np.random.default_rng(0).normal(size=state.size))
    assert theory.tangent(step) == pytest.approx(step, abs=1e-12)
    change = theory.derivative(0, state + 1e-3 * step)
    assert theory.tangent(change) == pytest.approx(change, abs=1e-12)
