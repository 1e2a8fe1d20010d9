"""Theories that tell groups apart, against equations that are typed here and against trees."""

import networkx as nx
import numpy as np
import pytest
from hidden_states import TIMES, derived, path
from scipy.integrate import odeint

from micromacro.core.errors import InputError
from micromacro.spaces.networks.groups import Groups
from micromacro.spaces.networks.network import Network

INFECT = "S + I -> I + I @ beta"
SIR = [INFECT, "I[young] -> R @ 1", "I[old] -> R @ 0.5"]
RECOVERY = np.array([1, 0.5])
SHARES = np.array([0.6, 0.4])
CONTACTS = np.array([[6, 2], [3, 1]])
NODES = 100


def network(within=True, **options):
    """Every node has just the `CONTACTS` of its group."""
    ends = [(young, 60 + (2 * young + step) % 40) for young in range(60) for step in range(2)]
    if within:
        ends += nx.circulant_graph(60, [1, 2, 3]).edges
        ends += [(old, old + 1) for old in range(60, 100, 2)]
    if "weights" in options:
        options["weights"] = [options["weights"](*link) for link in ends]
    groups = Groups(("young", "old"), (np.arange(NODES) >= 60).astype(np.uint8))
    return Network(NODES, ends, groups=groups, **options)


def theories(rules=SIR, on=None, cases=(1, 0), beta=0.3):
    infected = np.array(cases) / NODES
    states = ["S", "I", "R"] if any("R" in rule for rule in rules) else ["S", "I"]
    table = np.array([SHARES - infected, infected, [0, 0]])[: len(states)]
    census = dict(zip(states, table.sum(axis=1), strict=True)) | {"by group": table}
    return derived(rules, on or network(), census, {"beta": beta})


def typed_mean_field(contacts):
    def change(y, _):
        s, i = y.reshape(2, 2)
        infections = 0.3 * s * (contacts @ i)
        return np.concatenate((-infections, infections - RECOVERY * i))

    return odeint(change, [59 / 60, 1, 1 / 60, 0], TIMES, rtol=1e-11, atol=1e-13).T.reshape(2, 2, -1)


def test_mean_field_is_the_textbook_model_with_a_contact_matrix():
    theory = theories()["mean-field"]
    (s, i), series = typed_mean_field(CONTACTS), path(theory, counted=("I", "I[old]"))
    assert np.array([series["I[young]"], series["I[old]"]]) == pytest.approx(i, abs=1e-7)
    assert series["S"] == pytest.approx(SHARES @ s, abs=1e-7)
    assert series["entered(I)"] == pytest.approx(0.99 - SHARES @ s, abs=1e-7)
    assert series["entered(I[old])"] == pytest.approx(1 - s[1], abs=1e-7)
    assert series["SI"] == pytest.approx(2 * SHARES @ (s * (CONTACTS @ i)) / 6.4, abs=1e-7)
    number = np.linalg.eigvals(0.3 * CONTACTS / RECOVERY).max()
    assert theory.reproduction_number() == pytest.approx(number)
    assert theory.invasion_threshold("beta") == pytest.approx(0.3 / number)


def test_mean_field_takes_the_mean_weight_between_each_two_groups():
    weighted = network(weights=lambda a, b: 3 if (a < 60) != (b < 60) else 0.5)
    _, i = typed_mean_field(CONTACTS * [[0.5, 3], [3, 0.5]])
    assert path(theories(on=weighted)["mean-field"])["I[old]"] == pytest.approx(i[1], abs=1e-7)


def test_mean_field_follows_the_direction_of_links():
    _, i = typed_mean_field(np.array([[3, 0], [3, 0.5]]))
    series = path(theories(on=network(directed=True))["mean-field"])
    assert np.array([series["I[young]"], series["I[old]"]]) == pytest.approx(i, abs=1e-7)


def test_pair_is_the_pairwise_model_of_two_groups():
    closure = 1 - 1 / CONTACTS.sum(axis=1)

    def change(y, _):
        s, i, ss, si = y[:2], y[2:4], y[4:8].reshape(2, 2), y[8:].reshape(2, 2)
        infections = 0.3 * si.sum(axis=1)
        hazard = closure * infections / s
        dss = -ss * (hazard[:, None] + hazard)
        dsi = ss * hazard - si * (hazard[:, None] + 0.3 + RECOVERY)
        return np.concatenate((-infections, infections - RECOVERY * i, dss.ravel(), dsi.ravel()))

    i, links = np.array([1 / 60, 0]), SHARES[:, None] * CONTACTS
    start = [SHARES * (1 - i), SHARES * i, links * np.outer(1 - i, 1 - i), links * np.outer(1 - i, i)]
    known = odeint(change, np.concatenate(start, axis=None), TIMES, rtol=1e-11, atol=1e-13).T
    series = path(theories()["pair"])
    assert series["I[old]"] == pytest.approx(known[3] / 0.4, abs=1e-7)
    assert series["SI"] == pytest.approx(2 * known[8:].sum(axis=0) / 6.4, abs=1e-7)


@pytest.mark.parametrize("cases", [(1, 0), (0, 1), (0.6, 0.4)])
@pytest.mark.parametrize(
    "infections", [[INFECT], ["S[young] + I[old] -> I + I @ beta", "S[old] + I[young] -> I + I @ beta"]]
)
def test_pair_is_exact_on_a_tree_whose_groups_alternate(cases, infections):
    # A young node has 2 links and an old one 3. A link transmits with the chance 1 - (1 + 4/2)^-2.
    rules = [*infections, "I -> R @ after gamma(mean=1, shape=2)"]
    theory = theories(rules, network(within=False), cases, beta=4)["pair"]
    assert theory.reproduction_number() == pytest.approx(np.sqrt(2) * 8 / 9)

    def dies_out(links, x):
        moments = (1 + 2 * np.arange(links + 1)) ** -2.0
        return (np.polynomial.Polynomial([x, 1 - x]) ** links).coef @ moments

    young = old = 0
    for _ in range(300):
        young, old = dies_out(1, old), dies_out(2, young)
    chance = 1 - np.dot(cases, [dies_out(2, old), dies_out(3, young)])
    assert theory.outbreak_chance(NODES) == pytest.approx(chance, abs=1e-6)


@pytest.mark.parametrize("name", ["mean-field", "pair"])
def test_rates_count_the_neighbours_of_a_group(name):
    linked = ["S + I[young] -> I + I @ beta", "S[old] + I[old] -> I + I @ 1", *SIR[1:]]
    counting = ["S -> I @ beta * n(I[young])", "S[old] -> I @ 4 * n(I[old]) / k", *SIR[1:]]
    first, second = (path(theories(rules)[name]) for rules in (linked, counting))
    assert first["R[old]"] == pytest.approx(second["R[old]"], abs=1e-7)


@pytest.mark.parametrize("name", ["mean-field", "pair"])
def test_a_share_and_a_draw_are_those_of_their_group(name):
    rules = ["S[young] -> I @ share(S[old])", "S[old] -> R @ once(at=2, count=10)"]
    series = path(theories(rules, cases=(0, 0))[name])
    assert series["R[old]"] == pytest.approx(0.25 * (TIMES >= 2))
    assert series["S[young]"] == pytest.approx(np.exp(-TIMES + 0.25 * np.maximum(TIMES - 2, 0)), abs=1e-7)


def test_cutting_the_links_of_a_group_lowers_the_mean_degree():
    rules = ["S[young] + S[old] -> S + S @ 1 cut", "I -> S @ 1"]
    series = path(theories(rules, cases=(0, 0))["pair"])
    assert series["mean_degree"] == pytest.approx(4 + 2.4 * np.exp(-TIMES))


def test_continuation_keeps_the_size_of_each_group():
    theory = theories([INFECT, "I[young] -> S @ 1", "I[old] -> S @ 0.5"])["mean-field"]
    [point] = theory.bifurcate(beta=(0.05, 0.3)).special_points
    assert point.parameters["beta"] == pytest.approx(
        1 / np.linalg.eigvals(CONTACTS / RECOVERY).max(), rel=1e-5
    )
    with pytest.raises(InputError, match=r"lacks S\[young\]"):
        theory.bifurcate(beta=(0.05, 0.3), start={"S": 0.9, "I": 0.1, "I[old]": 0.25})


def test_the_equations_name_the_groups():
    found = theories()
    assert "f_young,old = 0.78125" in found["mean-field"].equations()
    assert "c_old = 0.75" in found["pair"].equations()
    drawn = theories([*SIR, "S[old] -> R @ once(at=2, share=0.5)"])["mean-field"].equations()
    assert drawn.count("of the nodes in S[old] goes to R") == 1


def test_the_closures_by_degree_are_left_out_only_if_a_rule_names_a_group():
    named, unnamed = theories(), theories([INFECT, "I -> R @ 1"])
    for name in ("degree", "degree-pair"):
        assert named[name].startswith("It does not tell groups apart")
        assert "I[old]" not in path(unnamed[name])
    assert "I[old]" in path(unnamed["pair"])
