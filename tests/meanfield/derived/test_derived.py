import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.mathtext import MathTextParser
from scipy.optimize import brentq

import micromacro as mm
from micromacro.meanfield.solvers import solve


def final(scenario, arm, until=300):
    theory = scenario.theories[arm]
    solution = solve(theory, theory.start(scenario.model(rng=1).census()), np.array([0, until]))
    assert solution.failure is None
    return {name: values[-1] for name, values in solution.series.items()}


def on_regular(name, degree, **changes):
    return mm.load(name).set(network={"kind": "regular", "nodes": 200, "degree": degree}, **changes)


def test_sis_steady_states_on_a_regular_graph():
    scenario, k, beta = on_regular("network-sis", 4, beta=0.6), 4, 0.6
    assert final(scenario, "mean-field")["I"] == pytest.approx(1 - 1 / (beta * k), rel=1e-7)
    assert final(scenario, "degree")["I"] == pytest.approx(1 - 1 / (beta * k), rel=1e-7)
    assert final(scenario, "pair")["S"] == pytest.approx((k - 1) / (beta * k * (k - 1) - 1), rel=1e-7)


def test_the_pair_closure_is_settable_and_moves_the_threshold():
    # The threshold is 1 / (c k): 1/3 by default, and 1/4 at c = 1.
    assert final(on_regular("network-sis", 4, beta=0.3), "pair")["I"] < 1e-9
    assert final(on_regular("network-sis", 4, beta=0.3, pair_closure=1), "pair")["I"] > 0.1


def test_sirs_mean_field_steady_state():
    state = final(on_regular("network-sirs", 6, p=0.5, r=1, q=0.25), "mean-field")
    assert [state[name] for name in "SIR"] == pytest.approx([1 / 3, 2 / 15, 8 / 15], rel=1e-7)


@pytest.mark.parametrize("nodes", [2000, 300_000])  # the larger has enough classes for the sparse solver
def test_degree_theory_solves_its_self_consistency_equation(nodes):
    scenario = mm.load("network-sis").set(network={"kind": "power-law", "nodes": nodes, "exponent": 2.2})
    k = scenario.model().network.degrees

    def infected(theta):
        return 0.2 * k * theta / (1 + 0.2 * k * theta)

    theta = brentq(lambda theta: np.average(infected(theta), weights=k) - theta, 1e-6, 1)
    state = final(scenario, "degree", 100)
    assert (state["I"], state["II"]) == pytest.approx((infected(theta).mean(), theta**2), rel=1e-6)


def test_pair_theory_gives_the_final_size_of_sir_on_a_regular_tree():
    rules = ["S + I -> I + I @ 1", "I -> R @ 1"]
    theory = mm.define(
        rules=rules, initial={"S": 0.99, "I": 0.01}, network={"kind": "regular", "degree": 3}
    ).theories["pair"]
    end = solve(theory, theory.start({"S": 0.99, "I": 0.01, "R": 0}), np.array([0, 200])).series["S"][-1]
    unexposed = brentq(lambda u: 0.5 + 0.5 * 0.99 * u**2 - u, 0, 1)
    assert end == pytest.approx(0.99 * unexposed**3, rel=1e-6)


def test_pair_theory_is_exact_for_separate_links():
    rules = ["A + A -> B + C @ 0.7", "B + C -> C + A @ 1.3", "C -> A @ 0.4"]
    scenario = mm.define(rules=rules, initial={"A": 0.7, "B": 0.3}, network={"kind": "regular", "degree": 1})
    measures = [mm.Trajectory(name) for name in ("A", "C", "AA", "BC")]
    result = scenario.run(until=3, every=0.5, replicates=40, seed=1, theories=["pair"], measures=measures)
    assert ((result.verdicts["low"] <= 0) & (result.verdicts["high"] >= 0)).all()


STATES = st.sampled_from("ABC")
RULES = st.tuples(st.lists(st.tuples(STATES, STATES), min_size=1, max_size=2), st.floats(0.05, 5)).filter(
    lambda rule: any(old != new for old, new in rule[0])
)


@given(st.lists(RULES, min_size=1, max_size=4), st.sampled_from(["regular", "barabasi-albert"]))
def test_any_rules_conserve_nodes_and_links(rules, kind):
    texts = [" -> ".join(map(" + ".join, zip(*ends, strict=True))) + f" @ {rate}" for ends, rate in rules]
    initial = {"A": 0.6, "B": 0.3, "C": 0.1}
    scenario = mm.define(
        rules=texts, states=list("ABC"), initial=initial, network={"kind": kind, "nodes": 50}
    )
    for arm in scenario.theories:
        state = list(final(scenario, arm, 20).values())
        assert (sum(state[:3]), sum(state[3:])) == pytest.approx((1, 1), abs=1e-6)


def test_printed_pair_equations_are_the_textbook_ones(command):
    lines = command("equations", "network-sis", "--theory", "pair").out.splitlines()
    names = {name: sympy.Symbol(name) for name in ("S", "I", "SS", "SI", "II", "beta", "gamma", "c", "k")}
    S, I, SS, SI, II, beta, gamma, c, k = names.values()
    printed = {}
    for left, _, right in (line.strip().partition("/dt = ") for line in lines if "/dt = " in line):
        plain = right.translate(str.maketrans("", "", "[]<>")).replace("^", "**")
        printed[left[2:-1]] = sympy.parse_expr(plain, names, transformations=sympy.parsing.sympy_parser.T[:6])
    force = beta * c * k * SI / (2 * S)
    expected = {
        "S": gamma * I - beta * k * SI / 2,
        "I": beta * k * SI / 2 - gamma * I,
        "SS": gamma * SI - 2 * force * SS,
        "SI": 2 * force * SS + 2 * gamma * II - (force + beta + gamma) * SI,
        "II": (force + beta) * SI - 2 * gamma * II,
    }
    assert {name: sympy.expand(printed[name] - value) for name, value in expected.items()} == dict.fromkeys(
        expected, 0
    )


def test_latex_is_well_formed_for_awkward_names():
    rules = ["Well + very_ill -> very_ill + very_ill @ k * (1 + beta_1)^2 / 10", "very_ill -> Well @ exp(-c)"]
    scenario = mm.define(rules=rules, parameters={"k": 1, "beta_1": 1, "c": 1}, initial={"very_ill": 1})
    for theory in scenario.theories.values():
        for line in theory.equations(latex=True).splitlines()[1:-1]:
            assert (
                MathTextParser("path").parse("$" + line.replace("&", "").removesuffix(r"\\") + "$").width > 0
            )
    assert r"\frac{k \cdot {\left(1 + \beta_{1}\right)}^{2}}{10}" in scenario.theories["pair"].equations(
        latex=True
    )
    assert "k' [Well]_k'" in scenario.theories["degree"].equations()


def test_a_theory_that_cannot_apply_is_left_out_with_the_reason():
    result = mm.load("network-sis").set({"network.mean_degree": 0.5}).run(until=1, replicates=2, seed=1)
    assert set(result.verdicts["arm"]) == {"mean-field", "degree", "degree-pair", "node", "link", "star"}
    assert "pair is left out. Its closure" in repr(result)


@pytest.mark.parametrize(
    ("start", "message"),
    [
        ({"S": 0.9, "I": 0.5}, "each of S, I, so that they sum to 1"),
        ({"S": 0.5, "I": 0.5, "SI": 0.1}, "each of SS, SI, II"),
        ({"I": 0.5}, "lacks 'S'"),
        ({"S": 0.5, "i": 0.5}, "Did you mean 'I'"),
        ({"S": "a", "I": 0.5}, "numbers by name"),
        ([0.5], "numbers by name"),
    ],
)
def test_a_start_that_is_no_state_is_refused(start, message):
    pair = mm.load("network-sis").set({"network.nodes": 200}).theories["pair"]
    with pytest.raises(mm.InputError, match=message):
        pair.bifurcate(beta=(0.05, 0.3), start=start)
    with pytest.raises(mm.InputError, match=message):
        pair.fluctuate(0, until=1, every=1, step=0.1, start=start)
