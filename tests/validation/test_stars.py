"""The theory `star` on networks that change, against reference values and the agents."""

import networkx as nx
import numpy as np
import pytest
from references import assert_within
from scipy.stats import poisson

import micromacro as mm
from micromacro.meanfield.solvers import solve, states

pytestmark = pytest.mark.validation


def with_poisson_degrees(scenario, mean):
    star = scenario.theories["star"]
    degrees = np.arange(len(np.trim_zeros(poisson.sf(np.arange(200), mean) > 1e-6, "b")) + 1)
    shares = poisson.pmf(degrees, mean)
    known = {"degrees": tuple(degrees.tolist()), "degree_shares": shares / shares.sum()}
    return star.with_members(mean_degree=degrees @ known["degree_shares"], **known)


@pytest.mark.parametrize(("beta", "w", "expected"), [(0.36, 1, 0.2927), (0.5, 2, 0.4230)])
def test_adaptive_sis(beta, w, expected):
    rules = [f"S + I -> I + I @ {beta}", "I -> S @ 1", f"S + I -> S + (S) @ {w} rewire"]
    start = {"S": 0.4, "I": 0.6}
    star = with_poisson_degrees(mm.define(rules=rules, initial=start, seed=1), 6)
    solution = solve(star, star.start(start), np.arange(61.0))
    assert not (solution.caution or solution.failure)
    assert solution.series["I"][40:].mean() == pytest.approx(expected, abs=1e-4)


def test_it_finds_the_onset_of_adaptive_sirs():
    """The references are from sampled stars, and good to about 0.003."""
    star = mm.load("adaptive-sirs").set(seed=1).theories["star"]
    state, found = star.start({"S": 0.8, "I": 0.2, "R": 0}), {}
    for p in (0.004, 0.003, 0.0018, 0.0016, 0.0015):
        *_, state = states(star.at(p=p), state, np.linspace(0, 10_000, 201))
        found[p] = star.observe(state)["I"]
    sampled = {0.003: 0.334, 0.0018: 0.268, 0.0016: 0.237, 0.0015: 0.213}
    assert {p: found[p] for p in sampled} == pytest.approx(sampled, abs=0.003)
    assert found[0.0016] == pytest.approx(0.235, rel=0.05)


def test_cutting_joining_and_a_draw_by_degree_are_those_of_the_agents():
    rules = [
        "S + I -> I + I @ 0.6",
        "I -> S @ 0.5",
        "S + I -> S + I @ 0.5 cut",
        "S -> S + (S|I) @ 0.4 join",
        "I -> S @ once(at=1.5, share=0.3, by=degree)",
    ]
    graph = nx.gnm_random_graph(30_000, 60_000, seed=1)
    scenario = mm.define(rules=rules, initial={"S": 0.7, "I": 0.3}, network=graph)
    series = scenario.run(until=2, every=1, replicates=6, seed=1, theories=["star"]).series.query("time == 2")
    for name in ("I", "SI", "mean_degree"):
        own = series[series["observable"] == name].groupby("arm", observed=True)["value"]
        predicted = own.get_group("star").item()
        assert_within(own.get_group("agents").to_numpy(), predicted, 0.005 * predicted)
