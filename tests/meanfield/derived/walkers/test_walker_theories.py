"""The theories of walkers, against reference values and against cases in which they are exact."""

import math

import networkx as nx
import numpy as np
import pytest
from matplotlib.mathtext import MathTextParser
from scipy import linalg, stats

import micromacro as mm
from micromacro.meanfield.solvers import solve, states

SIS, SIRS = ["I -> S @ 1"], ["I -> R @ 1", "R -> S @ 0.5"]


def define(rules, initial, walkers=200, side=10, **keys):
    keys = {"network": {"kind": "lattice", "nodes": side**2}} | keys
    return mm.define(rules=rules, initial=initial, walkers=walkers, **keys)


def course(theory, until, samples=2):
    solution = solve(theory, theory.start(theory.census), np.linspace(0, until, samples))
    assert solution.failure is None
    return solution.series


@pytest.mark.parametrize(
    ("rules", "hop", "beta", "expected"),
    [
        (SIS, 4, 1, [0.5, 0.4186]),
        (SIS, 1, 1.5, [0.6667, 0.5162]),
        (SIRS, 4, 2, [0.25, 0.2157]),
        (SIRS, 1, 3, [0.2778, 0.1920]),
    ],
)
def test_the_reference_values(rules, hop, beta, expected):
    hops = [f"{state} -> {state} @ {hop} hop" for state in "SIR"[: len(rules) + 1]]
    theories = define([f"S + I -> I + I @ {beta}", *rules, *hops], {"S": 0.8, "I": 0.2}, 20_000, 100).theories
    found = [course(theories[name], 60, 61)["I"][40:].mean() for name in ("mean-field", "pair")]
    assert found == pytest.approx(expected, abs=5e-5)


def test_pair_is_exact_for_branching_walkers():
    """Without hops, each site has a Poisson number of Yule processes, which are independent."""
    pair = define(["A -> A + A @ 1", "A -> A + A @ once(at=0, share=0)"], {"A": 1}).theories["pair"]
    *_, state = states(pair, pair.start(pair.census), np.array([0, 1.0]))
    counted, independent = pair.panel(state)[:, 0, 0]
    assert counted - independent == pytest.approx([2 * 2 * (math.e**2 - math.e), 0, 0, 0, 0, 0], abs=1e-4)


def test_node_is_exact_for_independent_walkers_on_weighted_directed_links():
    graph = nx.DiGraph([("a", "b", {"w": 1}), ("a", "c", {"w": 3}), ("b", "c", {"w": 2})])
    nx.set_node_attributes(graph, {"a": "a", "b": "b", "c": "c"}, "name")
    network = {"graph": graph, "weight": "w", "directed": True, "groups": "name"}
    scenario = define(["A -> A @ 2 hop", "A[b] -> 0 @ 1"], {"A": ["a"] * 10}, 10, network=network)
    exact = linalg.expm(np.array([[-2, 0, 0], [0.5, -3, 0], [1.5, 2, 0]]))[:, 0]
    assert list(scenario.theories) == ["node"]
    assert [course(scenario.theories["node"], 1)[f"A[{x}]"][-1] for x in "abc"] == pytest.approx(
        exact, abs=1e-6
    )


def test_a_rate_is_averaged_over_poisson_numbers():
    rules = ["A -> B @ (n(A) >= 2) * (n(A|B) < 4)", "A + B -> B + B @ n(B)^2"]
    for name in ("mean-field", "node"):
        theory = define(rules, {"A": 0.75, "B": 0.25}).theories[name]
        a, b = stats.poisson(1.5), stats.poisson(0.5)
        crowded, squared = a.pmf(2) * b.cdf(1) + a.pmf(3) * b.pmf(0), 0.5 + 1.5**2
        change = theory.derivative(0, theory.start(theory.census))
        assert theory.observe(change)["B"] == pytest.approx(0.75 * crowded + 0.75 * 0.5 * squared)


@pytest.mark.parametrize("name", ["mean-field", "pair", "node"])
def test_waits_set_times_rates_in_time_and_entries(name):
    rules = [
        "A -> B @ after gamma(mean=1, shape=3)",
        "B -> 0 @ once(at=1, share=0.5)",
        "C -> C + C @ t < 0.5",
    ]
    scenario = define(rules, {"A": 0.5, "C": 0.5}, observe={"born": "entered(C)"}, theories=[name], seed=1)
    found = scenario.run(2, every=1, replicates=2, jobs=1).series.query("arm == @name and time == 2")
    done, grown = stats.gamma(3, scale=1 / 3).cdf, 0.5 * math.exp(0.5)
    exact = {"A": 0.5 - 0.5 * done(2), "B": 0.5 * done(2) - 0.25 * done(1), "C": grown, "born": grown - 0.5}
    assert dict(zip(found["observable"], found["value"], strict=True)) == pytest.approx(exact, rel=1e-5)


def test_the_predators_threshold_is_where_they_just_replace_themselves():
    theories = mm.load("predator-prey").theories
    (point,) = theories["mean-field"].bifurcate(death=(0.5, 5)).special_points
    assert (point.kind, point.parameters["death"]) == ("transcritical", pytest.approx(4, rel=1e-5))
    with pytest.raises(mm.InputError, match="mean-field alone"):
        theories["pair"].bifurcate(death=(0.5, 5))


def test_the_equations():
    theories = mm.load("predator-prey").theories
    assert "d[B]/dt = predation <n> [A] [B] - death [B]" in theories["mean-field"].equations()
    for theory in theories.values():
        for line in theory.equations(latex=True).splitlines()[1:-1]:
            assert (
                MathTextParser("path").parse("$" + line.replace("&", "").removesuffix(r"\\") + "$").width > 0
            )
