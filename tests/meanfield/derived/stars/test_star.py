"""The full table of stars, against reference values, EoN, exact solutions and the pair theory."""

import warnings

import networkx as nx
import numpy as np
import pytest
from scipy.stats import binom

import micromacro as mm
from micromacro.meanfield.solvers import solve

SIS = ["S + I -> I + I @ beta", "I -> S @ 1"]
GLAUBER = "1 / (1 + exp(2 * (k - 2 * n(U)) / 2.5))"
TIMES = np.linspace(0, 4, 9)


def regular(rules, degree, initial, **keys):
    network = {"kind": "regular", "nodes": 100, "degree": degree}
    return mm.define(rules=rules, initial=initial, network=network, seed=1, **keys)


def course(scenario, start, times=TIMES, arm="star"):
    theory = scenario.theories[arm]
    solution = solve(theory, theory.start(start), times)
    assert not (solution.failure or solution.caution)
    return solution.series


@pytest.mark.parametrize(
    ("rules", "degree", "start", "until", "expected"),
    [
        (["D + U -> U + U @ 0.3", "U -> D @ 1"], 6, 0.2, 40, 0.37129),
        (["D + U -> U + U @ 0.6", "U -> D @ 1"], 3, 0.2, 60, 0.17916),
        (["D -> U @ n(U) >= 2"], 4, 0.08, 30, 0.13942),
        (["D -> U @ 0.1 + 0.8 * (n(U) > k/2)", "U -> D @ 0.1 + 0.8 * (n(D) > k/2)"], 3, 0.7, 30, 0.69766),
        ([f"D -> U @ {GLAUBER}", f"U -> D @ 1 - {GLAUBER}"], 4, 0.7, 100, 0.86787),
    ],
)
def test_reference_values_on_regular_graphs(rules, degree, start, until, expected):
    initial = {"D": 1 - start, "U": start}
    series = course(regular(rules, degree, initial), initial, np.array([0.0, until]))
    assert series["U"][-1] == pytest.approx(expected, abs=6e-6)


def test_it_is_eons_effective_degree_model():
    with warnings.catch_warnings(action="ignore"):
        import EoN
    graph, initial = nx.gnm_random_graph(200, 260, seed=1), {"S": 0.9, "I": 0.1}
    scenario = mm.define(rules=SIS, parameters={"beta": 0.8}, network=graph, initial=initial)
    expected = EoN.SIS_effective_degree_from_graph(graph, 0.8, 1, rho=0.1, tmax=4, tcount=9)[2] / 200
    assert course(scenario, initial)["I"] == pytest.approx(expected, rel=1e-6)


def test_sir_on_a_regular_graph_is_the_pair_theory_which_is_exact_there():
    initial = {"S": 0.95, "I": 0.05, "R": 0}
    rules = ["S + I -> I + I @ 0.9 * (1 - 0.5 * (t > 1.2))", "I -> R @ 1", "S -> R @ once(at=0.7, share=0.2)"]
    scenario = regular(rules, 4, initial)
    ours, pair = (course(scenario, initial, arm=arm) for arm in ("star", "pair"))
    assert ours.keys() == pair.keys()
    for name in ours:
        assert ours[name] == pytest.approx(pair[name], abs=1e-6)


@pytest.mark.parametrize(
    "rule",
    [
        "A + B -> C + A @ 0.7", "A + A -> B + C @ 0.7", "A + B -> B + A @ 1", "A + B -> A + C @ n(C)^2 / k",
        "A + B -> B + C @ exp(n(A) - n(B))", "A -> C @ (n(B|C) >= 2) * share(B)",
        "A + B -> A + (A|C) @ 2 rewire", "A + A -> A + (B) @ 2 rewire", "A + B -> A + B @ 2 cut",
        "B + B -> B + B @ 2 cut", "A + B -> A + B @ n(B) cut", "A -> A + (A|B) @ 2 join",
    ],
)  # fmt: skip
def test_from_independent_neighbours_nodes_and_links_start_off_as_in_the_pair_theory(rule):
    links = {"AA": 0.3, "AB": 0.25, "AC": 0.15, "BB": 0.15, "BC": 0.05, "CC": 0.1}
    start = {"A": 0.5, "B": 0.3, "C": 0.2}
    scenario = regular([rule, "C -> A @ 0.3", "B -> C @ 0.1"], 3, start, states=list(start))
    slopes = []
    for theory in (scenario.theories["star"], scenario.theories["pair"]):
        state = theory.start(start | links)
        step = 1e-6 * theory.derivative(0, state)
        after, before = theory.observe(state + step), theory.observe(state - step)
        slopes.append({name: (after[name] - before[name]) / 2e-6 for name in after})
    assert slopes[0] == pytest.approx(slopes[1], abs=1e-7)


def test_a_cascade_ends_where_the_recursion_on_a_tree_does():
    graph, seeds = nx.gnm_random_graph(300, 500, seed=2), 0.1
    initial = {"U": 1 - seeds, "A": seeds}
    scenario = mm.define(rules=["U -> A @ n(A) >= 2"], network=graph, initial=initial)
    degrees, reached = np.array([degree for _, degree in graph.degree]), seeds
    linked = degrees[degrees > 0]
    for _ in range(500):
        reached = seeds + (1 - seeds) * np.average(binom.sf(1, linked - 1, reached), weights=linked)
    expected = seeds + (1 - seeds) * binom.sf(1, degrees, reached).mean()
    assert course(scenario, initial, np.array([0.0, 300]))["A"][-1] == pytest.approx(expected, abs=1e-6)


def test_cutting_and_joining_give_the_exact_mean_degree():
    scenario = regular(["A + A -> A + A @ 0.25 cut", "A -> A + (A) @ 2 join"], 3, {"A": 1})
    assert course(scenario, {"A": 1})["mean_degree"] == pytest.approx(8 - 5 * np.exp(-TIMES / 2), rel=1e-6)


def test_joining_at_a_rate_that_reads_the_degree_gives_the_exact_mean_degree():
    scenario = regular(["A -> A + (A) @ 0.1 * k join"], 3, {"A": 1})
    assert course(scenario, {"A": 1})["mean_degree"] == pytest.approx(3 * np.exp(0.2 * TIMES), rel=1e-6)


def test_a_draw_by_degree_takes_the_hubs_and_their_links():
    graph = nx.disjoint_union_all([nx.star_graph(4)] * 10)
    scenario = mm.define(rules=["S -> V @ once(at=1, share=0.2, by=degree)"], network=graph, initial={"S": 1})
    last = {name: values[-1] for name, values in course(scenario, {"S": 1, "V": 0}).items()}
    # Half of all link ends are a hub's, and the theory does not know that hubs are linked only to leaves.
    assert last == pytest.approx({"S": 0.8, "V": 0.2, "SS": 0.25, "SV": 0.5, "VV": 0.25})


def test_weights_count_as_their_mean_and_it_says_so():
    graph, initial = nx.random_regular_graph(4, 50, seed=1), {"S": 0.8, "I": 0.2}
    plain = mm.define(rules=SIS, parameters={"beta": 0.6}, network=graph, initial=initial)
    nx.set_edge_attributes(graph, {link: 1 + 2 * (n % 2) for n, link in enumerate(graph.edges)}, "w")
    network = mm.Network.from_networkx(graph, weight="w")
    weighted = mm.define(rules=SIS, parameters={"beta": 0.3}, network=network, initial=initial)
    assert course(weighted, initial)["I"] == pytest.approx(course(plain, initial)["I"], rel=1e-6)
    assert "mean weight, 2" in weighted.theories["star"].assumption


@pytest.mark.parametrize("recovery", ["1", "after gamma(mean=1, shape=3)"])
def test_entries_and_stages_in_sir_are_those_of_the_pair_theory(recovery):
    rules, initial = ["S + I -> I + I @ 0.9", f"I -> R @ {recovery}"], {"S": 0.9, "I": 0.1, "R": 0}
    scenario = regular(rules, 3, initial, observe={"cases": "entered(I)"})
    setup = scenario.system.prepare(1)
    ours, pair = (setup.solve(scenario.theories[arm], initial, TIMES).series for arm in ("star", "pair"))
    assert ours["cases"] == pytest.approx(0.9 - ours["S"], abs=1e-6)
    for name in pair:
        assert ours[name] == pytest.approx(pair[name], abs=1e-6)


def test_rates_that_are_far_apart_are_solved_too():
    initial = {"S": 0.9, "I": 0.1, "R": 0}
    scenario = regular(["S + I -> I + I @ 1e4", "I -> R @ 0.5"], 13, initial)
    ours, pair = (course(scenario, initial, arm=arm) for arm in ("star", "pair"))
    assert scenario.theories["star"].stiff
    assert ours["R"] == pytest.approx(pair["R"], abs=1e-5)


@pytest.mark.parametrize(
    ("rules", "network", "reason"),
    [
        (["S + I -> I + I @ 1"], nx.empty_graph(10), "no links"),
        (["S -> I @ n(I) - 1"], nx.path_graph(10), "negative or undefined"),
        (["S -> I @ n(I) > n(R)", "I -> R @ 1"], nx.star_graph(2000), "needs all of a node's neighbours"),
        (["S + I -> I + I @ share(I) < 0.3"], nx.star_graph(400), "compares a share"),
    ],
)
def test_what_it_cannot_follow_is_left_out_with_the_reason(rules, network, reason):
    scenario = mm.define(rules=rules, network=network, initial={"S": 0.8, "I": 0.2})
    assert reason in scenario.system.prepare(1).theories()["star"]


def test_the_printed_equations_of_sis_are_the_published_ones():
    star = regular(SIS, 3, {"S": 0.8, "I": 0.2}, parameters={"beta": 1}).theories["star"]
    assert star.equations().splitlines()[0] == (
        "d[S](m)/dt = (m_I+1) [S](m+I-S) + [I](m) + beta <m_I>_S|S (m_S+1) [S](m+S-I) "
        "- beta <m_I>_S|S m_S [S](m) - beta m_I [S](m) - m_I [S](m)"
    )
    assert r"\langle m_{I} \rangle_{S \mid S}" in star.equations(latex=True)


def test_waiting_times_do_not_give_it_a_reproduction_number():
    rules = ["S + I -> I + I @ beta", "I -> R @ after gamma(mean=1, shape=2)"]
    network = {"kind": "regular", "nodes": 200, "degree": 4}
    star = mm.define(rules=rules, parameters={"beta": 0.1}, initial={"I": [0]}, network=network).theories[
        "star"
    ]
    for ask in (star.reproduction_number, lambda: star.invasion_threshold("beta")):
        with pytest.raises(mm.InputError, match="gives no reproduction number"):
            ask()
