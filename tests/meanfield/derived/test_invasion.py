"""R0, thresholds and the chance of an outbreak, against formulas and against the theories' own dynamics."""

import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.optimize import brentq

import micromacro as mm
from micromacro.core.rules.reactions import NodeChange
from micromacro.meanfield.derived.closure import Closure
from micromacro.meanfield.derived.jumps import Jump

NODES = 200
REGULAR = {"kind": "regular", "nodes": NODES, "degree": 6}
INFECT = "S + I -> I + I @ beta"
SIR, SIS = [INFECT, "I -> R @ gamma"], [INFECT, "I -> S @ gamma"]
SIRS = [*SIR, "R -> S @ 0.5"]
SEIR = ["S + I -> E + I @ beta", "E -> I @ 2", "I -> R @ gamma"]
STAGES = [f"S + {stage} -> I + {stage} @ beta" for stage in "IJK"]
STAGES += ["I -> J @ 3", "J -> K @ 3", "K -> R @ 3"]
STRAINS = ["S + A -> A + A @ beta", "S + B -> B + B @ b", "A -> S @ 1", "B -> S @ 2"]


def scenario(rules, initial=None, network=REGULAR, **parameters):
    parameters = {"beta": 0.3, "gamma": 1} | parameters
    return mm.define(rules=rules, parameters=parameters, initial=initial or {"I": [0]}, network=network)


def theories(*arguments, **keywords):
    return scenario(*arguments, **keywords).theories


@pytest.mark.parametrize("name", ["pair", "degree-pair"])
@pytest.mark.parametrize(
    ("rules", "beta", "number", "chance"),
    [
        (SIR, 0.3, 1.15385, 0.22609),
        (SIR, 0.5, 1.66667, 0.59925),
        (SEIR, 0.5, 1.66667, 0.59925),
        (STAGES, 0.3, 1.24343, 0.41502),
        (STAGES, 0.5, 1.85131, 0.80040),
        (SIR, 0.25, 1, 0),
        (SIR, 0, 0, 0),
    ],
)
def test_pairs_give_the_exact_values_of_a_regular_tree(name, rules, beta, number, chance):
    theory = theories(rules, beta=beta)[name]
    assert theory.reproduction_number() == pytest.approx(number, abs=6e-6)
    assert theory.outbreak_chance(NODES) == pytest.approx(chance, abs=6e-6)


@pytest.mark.parametrize("rules", [SIR, SIS, SIRS, SEIR])
def test_mean_field_has_the_textbook_values(rules):
    theory = theories(rules, {"I": [0, 1, 2]})["mean-field"]
    assert theory.reproduction_number() == pytest.approx(1.8)
    assert theory.invasion_threshold("beta") == pytest.approx(1 / 6)
    assert theory.invasion_threshold("gamma") == pytest.approx(1.8)
    assert theory.outbreak_chance(NODES) == pytest.approx(1 - 1.8**-3)


@pytest.mark.parametrize("name", ["pair", "degree-pair"])
@pytest.mark.parametrize("beta", [0, 1e-4, 0.3, 500])
@pytest.mark.parametrize(("rules", "threshold"), [(SIR, 1 / 4), (SIS, 1 / 5), (SIRS, 1.5 / 6.5)])
def test_the_thresholds_of_pairs_are_found_from_anywhere(name, beta, rules, threshold):
    """For SIRS it is (gamma + q) / ((k - 2) gamma + (k - 1) q)."""
    assert theories(rules, beta=beta)[name].invasion_threshold("beta") == pytest.approx(threshold, rel=1e-8)


def test_degrees_count_as_in_the_formulas():
    """Every link of a complete bipartite graph joins the degrees 3 and 30."""
    found = theories(SIR, network=nx.complete_bipartite_graph(3, 30))
    assert found["degree"].reproduction_number() == pytest.approx(0.3 * (3 + 30) / 2)
    assert found["degree-pair"].reproduction_number() == pytest.approx(0.3 / 1.3 * math.sqrt(2 * 29))


def test_uncorrelated_degrees_give_the_generating_function():
    network = {"kind": "barabasi-albert", "nodes": NODES}
    theory = theories(SIR, network=network)["degree-pair"]
    degrees, shares, mixing, _ = theory.classes
    ends = mixing.sum(axis=1)
    theory = theory.with_members(classes=theory.classes._replace(mixing=np.outer(ends, ends)))
    assert theory.reproduction_number() == pytest.approx(0.3 / 1.3 * ends @ (degrees - 1))

    def dies_out(x, weights, links):
        """The chance that the period is longer than D, exp(-D), is uniform."""
        return quad(lambda u: weights @ (1 - (1 - u**0.3) * (1 - x)) ** links, 0, 1)[0]

    x = brentq(lambda x: dies_out(x, ends, degrees - 1) - x, 0, 0.99)
    assert theory.outbreak_chance(NODES) == pytest.approx(1 - dies_out(x, shares, degrees))


@pytest.mark.parametrize(
    ("chosen", "parameter", "span"),
    [(scenario(SIRS), "beta", (0.1, 0.5)), (mm.load("adaptive-sirs"), "p", (0.001, 0.007))],
    ids=["sirs", "rewiring"],
)
def test_the_threshold_is_the_transcritical_point(chosen, parameter, span):
    theory = chosen.theories["pair"]
    points = theory.bifurcate({parameter: span}).special_points
    (crossing,) = [point.parameters[parameter] for point in points if point.kind == "transcritical"]
    assert theory.invasion_threshold(parameter) == pytest.approx(crossing, rel=1e-4)


@settings(max_examples=15)
@given(st.lists(st.floats(0.1, 5), min_size=5, max_size=5), st.sampled_from(["mean-field", "pair"]))
def test_at_the_threshold_the_infection_free_state_loses_stability(rates, name):
    rules = [
        "S + I -> E + I @ beta",
        "E -> I @ {}",
        "I -> R @ {}",
        "R -> S @ {}",
        "I -> S @ {}",
        "E -> S @ {}",
    ]
    rules = "\n".join(rules).format(*rates[:4], rates[4] / 100)
    theory = theories(rules)[name]
    threshold, free = theory.invasion_threshold("beta"), theory.start({"S": 1, "E": 0, "I": 0, "R": 0})
    rare = np.flatnonzero(free == 0)
    for factor in (0.99, 1.01):
        near = theory.at(beta=factor * threshold)
        jacobian = [near.derivative(0, free + 1e-10 * step)[rare] / 1e-10 for step in np.eye(free.size)[rare]]
        assert (np.linalg.eigvals(jacobian).real.max() > 0) == (factor > 1)
        assert (near.reproduction_number() > 1) == (near.outbreak_chance(NODES) > 0) == (factor > 1)


def test_immunity_and_vaccination_count():
    immune = {"S": 0.745, "I": 0.005, "R": 0.25}
    found = theories(SIR, immune, beta=0.5)
    assert found["mean-field"].reproduction_number() == pytest.approx(0.75 * 3)
    assert found["degree-pair"].reproduction_number() == pytest.approx(0.75 * 5 / 3)
    assert theories(SIRS, immune)["mean-field"].reproduction_number() == pytest.approx(1.8)
    vaccinated = theories([*SIS, "S -> V @ v", "V -> S @ 0.1"], v=0.3)["mean-field"]
    assert vaccinated.reproduction_number() == pytest.approx(1.8 / 4)
    assert vaccinated.invasion_threshold("v") == pytest.approx(0.08)
    assert math.isnan(vaccinated.outbreak_chance(NODES))  # an outbreak may come before the vaccine


def test_a_run_s_counts_by_degree_are_used():
    """With the three hubs immune, nobody has a susceptible neighbour."""
    chosen = scenario(SIR, {"R": [0, 1, 2], "I": [5]}, nx.complete_bipartite_graph(3, 30))
    theory = chosen.theories["degree-pair"].starting_from(chosen.model(rng=1, engine="mesa").census())
    assert (theory.reproduction_number(), theory.outbreak_chance(33)) == (0, 0)


def test_a_leaky_vaccine_has_a_threshold_in_its_efficacy():
    rules = [*SIR, "V + I -> I + I @ beta * (1 - efficacy)"]
    found = theories(rules, {"S": 0.2, "V": 0.8, "I": 0}, efficacy=0.1)
    assert found["mean-field"].invasion_threshold("efficacy") == pytest.approx((1 - 1 / 1.8) / 0.8)
    assert found["pair"].reproduction_number() == pytest.approx(5 * (0.2 * 0.3 / 1.3 + 0.8 * 0.27 / 1.27))


def test_rewiring_among_the_healthy_is_followed_to_its_end():
    """In the end, the susceptible are linked to each other alone."""
    rules = [*SIR, "S + V -> S + (S) @ 1 rewire"]
    theory = theories(rules, {"S": 0.495, "V": 0.5, "I": 0.005})["pair"]
    assert theory.reproduction_number() == pytest.approx(6 * 0.75 / 0.5 * 0.3 / 1.3)


def test_each_strain_has_its_own_number():
    theory = theories(STRAINS, {"A": [0], "B": [1]}, b=1)["mean-field"]
    assert [theory.reproduction_number(state) for state in ("A", "B", None)] == pytest.approx([1.8, 3, 3])
    assert theory.invasion_threshold("b", "B") == pytest.approx(1 / 3)
    assert theory.outbreak_chance(NODES) == pytest.approx(1 - 1 / (1.8 * 3))
    with pytest.raises(mm.InputError, match="R0 stays above 1 for b from 0 to"):
        theory.invasion_threshold("b")
    with pytest.raises(mm.InputError, match="'S' is not a state that spreads. Choose from: A, B"):
        theory.reproduction_number("S")


def test_a_case_that_never_ends():
    found = theories([INFECT])
    assert found["mean-field"].reproduction_number() == math.inf
    assert found["pair"].reproduction_number() == pytest.approx(5)
    chances = [theory.outbreak_chance(NODES) for theory in found.values()]
    assert chances == pytest.approx([1] * 4 + [math.nan] * 3, nan_ok=True)
    with pytest.raises(mm.InputError, match="jumps from 0 to infinity at beta = 0"):
        found["mean-field"].invasion_threshold("beta")


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        (["S -> I @ beta", "I -> S @ 1"], "No state spreads"),
        ([*SIS, "S -> I @ 0.01"], "from S to I without being infected"),
        ([INFECT, "I + S -> S + S @ 1"], "no infection-free state"),
        ([*SIR, "R + I -> I + I @ 0.1"], "not linear in the cases"),
    ],
)
def test_where_there_is_no_number_the_reason_is_given(rules, words):
    theory = theories(rules, {"S": 0.9, "I": 0.1})["pair"]
    for ask in (theory.reproduction_number, lambda: theory.invasion_threshold("beta")):
        with pytest.raises(mm.InputError, match=words):
            ask()
    assert math.isnan(theory.outbreak_chance(NODES))


def test_a_threshold_keeps_to_the_declared_range():
    theory = theories(SIR, beta={"value": 0.1, "min": 0.05, "max": 0.2}, spare=1)["pair"]
    for name, words in [
        ("beta", "R0 stays below 1 for beta from 0.05 to 0.2,"),
        ("spare", "No rule uses 'spare'"),
        ("betta", "Did you mean 'beta'"),
    ]:
        with pytest.raises(mm.InputError, match=words):
            theory.invasion_threshold(name)


def test_the_closed_forms_of_the_fire():
    fire = mm.load("network-fire").set(network=REGULAR)
    for name in ("homogeneous", "correlated"):
        theory = fire.theories[name]
        assert theory.at(g=0).reproduction_number() == pytest.approx(0.4 * 6)
        assert theory.at(g=0).invasion_threshold("h") == pytest.approx(1 / 6)
        with pytest.raises(mm.InputError, match="from T to F without being infected"):
            theory.reproduction_number()
    hubs = fire.set(g=0, network={"kind": "barabasi-albert", "nodes": NODES}).theories["scale-free"]
    assert hubs.reproduction_number() == math.inf
    steeper = hubs.with_members(law=type(hubs.law)(2, 3))  # P(k) = 81 / k^4 has <k> = 4.5 and <k^2> = 27
    assert steeper.invasion_threshold("h") == pytest.approx(4.5 / 27)


class OneLinkLess(Closure):
    def jumps(self, time, shares):
        for reaction in self.reactions:
            if isinstance(reaction, NodeChange):
                yield Jump(reaction.rate * shares.nodes[reaction.old], [(reaction.old, reaction.new)])
            else:
                flux = reaction.rate * (self.mean_degree - 1) * shares.nodes[list(reaction.before)].prod()
                yield Jump(flux, [(end.old, end.new) for end in reaction.ends])


def test_a_closure_from_outside_gets_all_three():
    theory = scenario(SEIR).with_theory("less", OneLinkLess).theories["less"]
    assert theory.reproduction_number() == pytest.approx(1.5)
    assert theory.invasion_threshold("beta") == pytest.approx(0.2)
    assert theory.outbreak_chance(NODES) == pytest.approx(1 / 3)
