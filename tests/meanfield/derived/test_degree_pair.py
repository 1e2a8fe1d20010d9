import warnings

import networkx as nx
import numpy as np
import pytest
import sympy

import micromacro as mm
from micromacro.meanfield.solvers import solve

TIMES = np.linspace(0, 8, 17)


def course(scenario, arm, name):
    theory = scenario.theories[arm]
    return solve(theory, theory.start(scenario.model(rng=1).census()), TIMES).series[name]


@pytest.mark.parametrize("recovered", ["S", "R"])
def test_it_is_eons_heterogeneous_pairwise_model(recovered):
    with warnings.catch_warnings(action="ignore"):
        import EoN
    graph, infected = nx.gnm_random_graph(400, 700, seed=1), list(range(0, 400, 9))
    graph.remove_nodes_from([node for node in list(graph) if not graph[node] and node not in infected])
    rules = ["S + I -> I + I @ 0.7", f"I -> {recovered} @ 1"]
    ours = course(mm.define(rules=rules, network=graph, initial={"I": infected, "S": 1}), "degree-pair", "I")
    theirs = getattr(EoN, f"SI{recovered}_heterogeneous_pairwise_from_graph")
    expected = theirs(graph, 0.7, 1, initial_infecteds=infected, tmax=8, tcount=17)[2]
    assert ours == pytest.approx(expected / len(graph), rel=1e-5)


def test_with_one_degree_it_is_the_pair_theory():
    scenario = mm.load("network-fire").set(network={"kind": "regular", "nodes": 300, "degree": 5})
    assert course(scenario, "degree-pair", "TF") == pytest.approx(course(scenario, "pair", "TF"), rel=1e-5)


def test_merging_close_degrees_changes_little_and_is_stated():
    network = {"kind": "power-law", "nodes": 30_000, "exponent": 2.1, "max_degree": 100}
    keys = {
        "rules": ["S + I -> I + I @ 0.2", "I -> S @ 1"],
        "initial": {"S": 0.9, "I": 0.1},
        "network": network,
    }
    whole, merged = mm.define(**keys), mm.define(**keys, states=list("SIABCDEF"))
    assert "merged" in merged.theories["degree-pair"].assumption
    assert "merged" not in whole.theories["degree-pair"].assumption
    assert course(merged, "degree-pair", "I") == pytest.approx(course(whole, "degree-pair", "I"), rel=1e-3)


def test_the_diagonal_is_the_jacobians_where_nothing_spreads():
    theory = (
        mm.load("network-sirs").set(p=0, network={"kind": "exponential", "nodes": 30}).theories["degree-pair"]
    )
    state = theory.start(theory.census)
    columns = [
        theory.derivative(0, state + step) - theory.derivative(0, state) for step in np.eye(state.size)
    ]
    assert theory.sparse_jacobian(0, state) == pytest.approx(np.diag(columns))


def test_the_printed_equations_are_eames_and_keelings():
    text = mm.load("network-sis").theories["degree-pair"].equations()
    printed = dict(line.split("/dt = ") for line in text.splitlines() if "/dt = " in line)["d[S_k I_l]"]
    words = {"[S_k I_l]": "a", "[S_k S_l]": "b", "[I_k I_l]": "c", "P(I|S_k)": "p", "P(I|S_l)": "q"}
    for word, letter in (words | {"beta": "x", "gamma": "y"}).items():
        printed = printed.replace(word, letter)
    expression = sympy.parse_expr(printed, transformations=sympy.parsing.sympy_parser.T[:6])
    assert sympy.expand(expression - sympy.parse_expr("y*(c - a) + x*((l-1)*q*b - (k-1)*p*a - a)")) == 0
