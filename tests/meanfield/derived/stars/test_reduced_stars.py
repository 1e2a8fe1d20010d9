"""Reduced tables against the full one, the errors that they state, and what any table conserves."""

import networkx as nx
import numpy as np
import pytest

import micromacro as mm
from micromacro.meanfield.solvers import solve

START = {"S": 0.7, "I": 0.3}
SIS = ["S + I -> I + I @ 0.25", "I -> S @ 1"]
TIMES = np.linspace(0, 6, 4)
RULES = [
    "A + B -> B + B @ 0.7", "B + C -> A + B @ 0.4", "C + C -> A + B @ 0.3", "A -> C @ n(B) / k", "B -> C @ 1",
    "C -> A @ 0.2 * k", "A + B -> A + (A|C) @ 1 rewire", "C + C -> C + (B) @ 1 / k rewire",
    "A + C -> A + C @ 0.5 cut", "B -> B + (A|B) @ 0.3 + 0.1 * n(A) join",
]  # fmt: skip


def star_of(rules, graph, start=START, **members):
    scenario = mm.define(rules=rules, network=graph, initial=start, states=list(start))
    return scenario.theories["star"].with_members(**members)


def solved(star, start=START, times=TIMES):
    return solve(star, star.start(start), times)


@pytest.mark.parametrize("more", [[], ["S + I -> S + (S) @ 0.5 rewire"], ["S + I -> S + I @ 0.1 cut"]])
def test_the_error_falls_as_the_window_grows_and_is_no_larger_than_stated(more):
    star = star_of(SIS + more, nx.gnm_random_graph(300, 1000, seed=1))
    full, errors = solved(star).series["I"][-1], []
    for window in (2, 4, 8):
        reduced = star.with_members(window=window)
        state = reduced.start(START)
        for _ in range(600):
            state = state + 0.01 * reduced.derivative(0, state + 0.005 * reduced.derivative(0, state))
        errors.append(abs(reduced.observe(state)["I"] - full))
        assert errors[-1] < 1.5 * abs(reduced.own_errors(state)["I"])
    assert errors[0] > 2 * errors[1] > 4 * errors[2]


def test_hubs_get_a_reduced_table_that_says_so():
    start = {"S": 0.7, "I": 0.3, "R": 0}
    star = star_of([SIS[0], "I -> R @ 1"], nx.barabasi_albert_graph(3000, 2, seed=1), start)
    assert star.cost(1).variables <= 8000
    assert f"at most {star.forms[0].window} neighbours" in star.assumption


def test_a_large_error_is_reported():
    star = star_of(["S + I -> I + I @ 0.4", "I -> S @ 1"], nx.random_regular_graph(4, 50, seed=1), window=2)
    solution = solved(star, times=np.linspace(0, 30, 61))
    assert "from following only 2 neighbours" in solution.caution
    full = solved(star.with_members(window=None), times=np.linspace(0, 30, 61)).series["I"][-1]
    assert solution.series["I"][-1] - full == pytest.approx(solution.errors["I"][-1], rel=0.5)


def test_a_verdict_that_the_error_could_change_is_withheld():
    """A window of 2 is 2% high here, and the full table is right."""
    network = nx.random_regular_graph(4, 20_000, seed=1)
    scenario = mm.define(rules=["S + I -> I + I @ 0.45", "I -> S @ 1"], initial=START, network=network)
    narrow = scenario.theories["star"].with_members(window=2)
    with pytest.warns(UserWarning, match="only 2 neighbours"):
        theories = {"narrow": lambda params: narrow}
        result = scenario.run(until=40, seed=1, measure="I", tolerance=0.015, theories=theories)
    rows = result.verdicts.set_index("arm")
    assert rows.loc["star", "verdict"] == "agrees"
    assert rows.loc["narrow", "verdict"] == "inconclusive" and "reduced form" in rows.loc["narrow", "note"]


def test_degrees_that_outgrow_the_table_end_the_solution():
    star = star_of(["A -> A + (A) @ 10 join"], nx.path_graph(10), {"A": 1})
    solution = solved(star, {"A": 1}, np.linspace(0, 30, 31))
    assert "where its table ends" in solution.failure
    assert solution.series["mean_degree"][15] == pytest.approx(301.8, rel=1e-5)


@pytest.mark.parametrize("seed", range(10))
def test_random_rules_keep_their_sums_and_the_matrix_gives_the_derivative(seed):
    rng, start = np.random.default_rng(seed), {"A": 0.5, "B": 0.3, "C": 0.2}
    rules = rng.choice(RULES, 3, replace=False).tolist()
    star = star_of(rules, nx.gnm_random_graph(30, 40, seed=seed), start, window=[2, 4][seed % 2])
    state = star.start(start)
    for _ in range(20):
        state = state + 0.002 * star.derivative(0, state)
    change = star.derivative(0, state)
    assert star.tangent(change) == pytest.approx(change, abs=1e-12)
    assert star.sparse_jacobian(0, state) @ state == pytest.approx(change, abs=1e-12)
    noise = star.tangent(rng.normal(size=state.size))
    assert star.tangent(noise) == pytest.approx(noise, abs=1e-9)
    assert np.bincount(star.sums(state), noise) == pytest.approx(0, abs=1e-9)


def test_a_rule_that_exchanges_two_states_keeps_their_shares():
    star = star_of(["S + I -> I + S @ 1"], nx.gnm_random_graph(30, 40, seed=1))
    change = star.tangent(np.random.default_rng(1).normal(size=star.size))
    assert star.populations(change) == pytest.approx([0, 0], abs=1e-12)


def test_a_start_takes_the_degrees_that_were_counted():
    rules = [*SIS, "S + I -> S + (S) @ 3 rewire"]
    scenario = mm.define(rules=rules, network=nx.gnm_random_graph(100, 300, 1), initial=START)
    model, star = scenario.model(rng=1), scenario.theories["star"]
    model.step()
    stars = star.shares(star.start(model.census())).nodes
    healthy = model.network.degrees[model.population.codes == 0]
    assert stars[0] @ star.sheets[0].table.degree ** 2 == pytest.approx((healthy**2).sum() / 100)


def test_a_start_from_a_rewired_network_has_its_states_and_links():
    census = {"S": 0.6, "I": 0.4, "SS": 0.8, "SI": 0.15, "II": 0.05}
    for window in (None, 2):
        star = star_of([*SIS, "S + I -> S + (S) @ 1 rewire"], nx.gnm_random_graph(50, 150, 1), window=window)
        assert star.observe(star.start(census)) == pytest.approx(census, abs=1e-8)
