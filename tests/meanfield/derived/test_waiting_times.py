"""Theories of rules with waiting times, against closed forms and against stages that are typed by hand."""

import pickle

import networkx as nx
import numpy as np
import pytest
from hidden_states import TIMES, derived, path
from scipy import stats
from scipy.integrate import quad, simpson

from micromacro.core.errors import InputError
from micromacro.spaces.networks.network import Network

NODES = 200
REGULAR = Network.from_networkx(nx.random_regular_graph(6, NODES, seed=1))
CLOSURES = ["mean-field", "degree", "pair", "degree-pair"]
INFECT = "S + I -> I + I @ beta"
SIR = [INFECT, "I -> R @ after gamma(mean=period, shape=shape)"]
SIS = [INFECT, "I -> S @ after gamma(mean=period, shape=shape)"]


def theories(rules, initial=None, network=REGULAR, **parameters):
    parameters = {"beta": 0.3, "period": 1.0, "shape": 3.0} | parameters
    return derived(rules, network, initial or {"I": 1 / NODES, "S": 1 - 1 / NODES}, parameters)


def waiting(rules, name="mean-field", times=TIMES, counted=()):
    return path(theories(rules, {"A": 1.0})[name], times, counted)


@pytest.mark.parametrize("name", ["pair", "degree-pair"])
@pytest.mark.parametrize(
    ("beta", "number", "chance", "size"), [(0.3, 1.24343, 0.41502, 0.50022), (0.5, 1.85131, 0.80040, 0.89580)]
)
def test_pairs_give_the_exact_outbreak_of_a_regular_tree(name, beta, number, chance, size):
    theory = theories(SIR, beta=beta)[name]
    assert theory.reproduction_number() == pytest.approx(number, abs=6e-6)
    assert theory.outbreak_chance(NODES) == pytest.approx(chance, abs=6e-6)
    final = path(theory, np.linspace(0, 200, 5), census={"S": 1 - 1e-8, "I": 1e-8, "R": 0})["R"][-1]
    assert final == pytest.approx(size, abs=1e-5)


def test_thresholds_in_the_rate_the_mean_and_the_shape():
    # A link transmits with the chance 1 - (1 + beta period / shape)^-shape, and 1/5 is critical.
    theory = theories(SIR)["pair"]
    critical = 3 * (0.8 ** (-1 / 3) - 1)
    assert theory.invasion_threshold("beta") == pytest.approx(critical)
    assert theory.invasion_threshold("period") == pytest.approx(critical / 0.3)
    assert theory.at(beta=2 * (0.8**-0.5 - 1)).invasion_threshold("shape") == pytest.approx(2)
    assert theories(SIR)["mean-field"].reproduction_number() == pytest.approx(1.8)


@pytest.mark.parametrize("name", CLOSURES)
def test_a_gamma_of_whole_shape_is_exact(name):
    series = waiting(["A -> B @ after gamma(mean=2, shape=4)"], name, counted=("A", "B"))
    left = stats.gamma(4, scale=0.5).sf(TIMES)
    assert list(series) == ["A", "B", "AA", "AB", "BB", "entered(A)", "entered(B)"]
    assert series["A"] == pytest.approx(left, abs=1e-6)
    assert series["AB"] == pytest.approx(2 * left * (1 - left), abs=1e-6)
    assert series["entered(B)"] == pytest.approx(1 - left, abs=1e-6)
    assert not series["entered(A)"].any()


@pytest.mark.parametrize(
    ("law", "variance", "said"),
    [
        ("gamma(mean=2, shape=3)", 4 / 3, "followed exactly, in 3 stages"),
        ("gamma(mean=2, shape=2.4)", 4 / 2.4, "matched in mean and variance, by 3 stages"),
        ("gamma(mean=2, shape=1.5)", 4 / 1.5, "matched in mean and variance, by 2 stages"),
        ("gamma(mean=2, shape=0.6)", 4 / 0.6, "matched in mean and variance, by 2 stages"),
        ("lognormal(mean=2, sd=1)", 1, "matched in mean and variance, by 4 stages"),
        ("weibull(mean=2, shape=2)", 4 * (4 / np.pi - 1), "matched in mean and variance, by 4 stages"),
        ("fixed(2)", 4 / 20, "cut short at 20 stages, with the right mean but a standard deviation of 0.447"),
    ],
)
def test_other_laws_keep_their_mean_and_variance_as_far_as_is_said(law, variance, said):
    theory = theories([f"A -> B @ after {law}"], {"A": 1.0})["mean-field"]
    times = np.linspace(0, 80, 2001)
    left = path(theory, times)["A"]
    assert simpson(left, x=times) == pytest.approx(2, rel=1e-5)
    assert simpson(2 * times * left, x=times) - 4 == pytest.approx(variance, rel=1e-4)
    assert said in theory.assumption


def test_waiting_times_compete_with_each_other_and_with_a_rate():
    rules = ["A -> B @ after gamma(mean=2, shape=3)", "A -> C @ after gamma(mean=3, shape=2)", "A -> D @ 0.2"]
    first, second = stats.gamma(3, scale=2 / 3), stats.gamma(2, scale=1.5)
    series = waiting(rules)
    assert series["A"] == pytest.approx(first.sf(TIMES) * second.sf(TIMES) * np.exp(-0.2 * TIMES), abs=1e-7)
    wins = quad(lambda t: first.pdf(t) * second.sf(t) * np.exp(-0.2 * t), 0, 6)[0]
    assert series["B"][-1] == pytest.approx(wins)


@pytest.mark.parametrize("name", CLOSURES)
def test_stages_equal_those_typed_by_hand(name):
    network = Network.from_networkx(nx.gnm_random_graph(NODES, 400, seed=1))
    typed = ["S + I -> I + I @ beta", "S + J -> I + J @ beta", "I -> J @ 2", "J -> S @ 2"]
    ours, theirs = (theories(rules, {"I": 0.1, "S": 0.9}, network, shape=2) for rules in (SIS, typed))
    found, known = path(ours[name]), path(theirs[name])
    assert found["I"] == pytest.approx(known["I"] + known["J"], abs=1e-6)
    assert found["II"] == pytest.approx(known["II"] + known["IJ"] + known["JJ"], abs=1e-6)


@pytest.mark.parametrize("name", CLOSURES)
def test_a_count_is_drawn_from_all_stages_together(name):
    rules = ["A -> B @ after gamma(mean=2, shape=4)", "A -> C @ once(at=1, count=20)"]
    series, left = waiting(rules, name, counted=("C",)), stats.gamma(4, scale=0.5).sf
    assert series["C"] == pytest.approx(0.1 * (TIMES >= 1), abs=1e-7)
    assert series["entered(C)"] == pytest.approx(series["C"], abs=1e-7)
    assert series["A"] == pytest.approx(left(TIMES) * (1 - (TIMES >= 1) * 0.1 / left(1)), abs=1e-6)


@pytest.mark.parametrize("name", ["mean-field", "degree", "pair"])
def test_a_rate_counts_neighbours_in_all_stages(name):
    counting = ["S -> I @ beta * n(I) * (t < 3)", SIR[1]]
    linked = [f"{INFECT} * (t < 3)", SIR[1]]
    first, second = (path(theories(x, {"I": 0.1, "S": 0.9})[name]) for x in (counting, linked))
    assert first["R"] == pytest.approx(second["R"], abs=1e-6)


def test_a_rate_reads_the_share_of_all_stages():
    mixed = ["S -> I @ 6 * beta * share(I)", SIR[1]]
    first, second = (path(theories(x)["mean-field"]) for x in (mixed, SIR))
    assert first["R"] == pytest.approx(second["R"], abs=1e-7)
    assert theories(mixed)["mean-field"].invasion_threshold("beta") == pytest.approx(1 / 6)
    with pytest.raises(InputError, match=r"negative or undefined rate of 'S -> I @ 6"):
        theories(mixed)["mean-field"].bifurcate(beta=(-1, 1))


def test_continuation_in_the_mean_and_across_whole_shapes():
    theory = theories(SIS, {"I": 0.1, "S": 0.9})["mean-field"]
    [point] = theory.bifurcate(period=(0.2, 2)).special_points
    assert point.parameters["period"] == pytest.approx(1 / 1.8, rel=1e-5)
    diagram = theory.bifurcate(shape=(0.5, 3))
    endemic = [branch for branch in diagram.branches if branch.stable.all()]
    shapes = np.sort(np.concatenate([branch.parameters["shape"] for branch in endemic]))
    assert not diagram.failures
    assert np.diff([0.5, *shapes, 3]).max() < 0.05
    assert np.concatenate([branch.observables["I"] for branch in endemic]) == pytest.approx(1 - 1 / 1.8)
    with pytest.raises(InputError, match="one parameter at a time"):
        theory.bifurcate(shape=(1, 3), beta=(0.1, 1))


def test_the_equations_name_the_stages():
    theory = pickle.loads(pickle.dumps(theories(SIR)["mean-field"]))
    lines = theory.equations().splitlines()
    assert {"d[I_2]/dt = mu_I [I_1] - mu_I [I_2]", "[I] = [I_1] + [I_2] + [I_3]", "mu_I = 3"} <= set(lines)
    assert r"\mu_{I} &= 3" in theory.equations(latex=True)


def test_too_many_stages_leave_a_theory_out():
    chosen = theories([f"A -> {state} @ after fixed(1)" for state in "BCDEF"], {"A": 1.0})
    assert "It would need 37 states" in chosen["degree-pair"]
