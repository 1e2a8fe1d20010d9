"""R0 and the thresholds of `node` and `link`, against eigenvalues of the network's own matrices."""

import networkx as nx
import numpy as np
import pytest

import micromacro as mm
from micromacro.spaces.networks.network import Network

INFECTION = "S + I -> I + I @ beta"
REGULAR = {"kind": "regular", "nodes": 20, "degree": 4}


def theories(rules, network, initial=None):
    initial = initial or {"I": {"count": 1}}
    return mm.define(rules=rules, parameters={"beta": 0.6}, network=network, initial=initial).theories


def weighted_graph():
    graph = nx.barabasi_albert_graph(50, 2, seed=1)
    graph.add_edges_from([(3, 50), (50, 51), (52, 53)])
    weights = np.random.default_rng(1).uniform(0.2, 3, len(graph.edges))
    nx.set_edge_attributes(graph, dict(zip(graph.edges, weights, strict=True)), "weight")
    return graph


def radius(matrix):
    return np.abs(np.linalg.eigvals(matrix)).max()


def test_the_threshold_of_node_is_one_over_the_largest_eigenvalue():
    graph = weighted_graph()
    node = theories([INFECTION, "I -> S @ 2"], Network.from_networkx(graph, weight="weight"))["node"]
    largest = radius(nx.to_numpy_array(graph))
    assert node.reproduction_number() == pytest.approx(0.3 * largest)
    assert node.invasion_threshold("beta") == pytest.approx(2 / largest)


def test_for_sir_link_has_the_non_backtracking_matrix_of_the_chances_to_pass_it_on():
    graph = weighted_graph()
    link = theories([INFECTION, "I -> R @ 1"], Network.from_networkx(graph, weight="weight"))["link"]
    arcs = list(graph.to_directed().edges(data="weight"))
    onward = np.array([[b == c and a != d for c, d, _ in arcs] for a, b, _ in arcs])
    weights = np.array([weight for *_, weight in arcs])

    def number(beta):
        return radius(onward * beta * weights / (beta * weights + 1))

    assert link.reproduction_number() == pytest.approx(number(0.6))
    assert number(link.invasion_threshold("beta")) == pytest.approx(1)


@pytest.mark.parametrize("arm", ["node", "link"])
def test_at_the_threshold_the_equations_are_marginally_stable(arm):
    theory = theories([INFECTION, "I -> S @ 1"], nx.lollipop_graph(4, 3))[arm]
    theory = theory.at(beta=theory.invasion_threshold("beta"))
    healthy, units = theory.start({"S": 1, "I": 0}), np.eye(theory.cost(1).variables)
    cases = np.flatnonzero(healthy == 0)
    slopes = [theory.derivative(0, healthy + 1e-9 * units[n])[cases] / 1e-9 for n in cases]
    assert np.linalg.eigvals(slopes).real.max() == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(
    "rules",
    [
        [INFECTION, "I -> S @ 1"],
        [INFECTION, "I -> R @ after gamma(mean=1, shape=3)", "R -> S @ 0.5"],
        ["S + I -> E + I @ beta", "E -> I @ 2", "I -> S @ 1", "S -> V @ 0.1", "V -> S @ 0.3"],
        [INFECTION, "I -> S @ 1", "S -> I @ 0.1 * share(I)"],
        ["S -> I @ beta * n(I) / k", "I -> S @ 1"],
    ],
)
def test_on_a_regular_network_they_are_those_of_mean_field_and_pair(rules):
    found = theories(rules, REGULAR)
    for arm, other in [("node", "mean-field"), ("link", "pair")]:
        assert found[arm].reproduction_number() == pytest.approx(found[other].reproduction_number())
        assert found[arm].invasion_threshold("beta") == pytest.approx(found[other].invasion_threshold("beta"))


def test_groups_and_immune_nodes_count():
    network = Network.from_networkx(nx.complete_bipartite_graph(3, 5)).with_groups("aaabbbbb")
    rules = [INFECTION, "S[a] + I -> I + I @ 1", "I -> R @ 1"]
    found = theories(rules, network, {"I": [0], "R": [7]})
    assert found["node"].reproduction_number() == pytest.approx(np.sqrt(0.6 * 4 * 1.6 * 3))
    assert found["link"].reproduction_number() == pytest.approx(np.sqrt(0.6 / 1.6 * 3 * 1.6 / 2.6 * 2))


def test_nothing_multiplies_without_a_loop():
    assert theories([INFECTION, "I -> R @ 1"], nx.balanced_tree(2, 6))["link"].reproduction_number() == 0
    chain = Network(100, [(n, n + 1) for n in range(99)], directed=True)
    assert theories([INFECTION, "I -> S @ 1"], chain)["node"].reproduction_number() == 0


@pytest.mark.parametrize(
    ("rule", "reason"),
    [
        ("S -> I @ 0.1", "without being infected"),
        ("I + S -> R + S @ 0.1", "not linear in the cases"),
        ("S + S -> V + S @ 0.1", "no infection-free steady state"),
    ],
)
def test_where_there_is_no_number_it_says_why(rule, reason):
    with pytest.raises(mm.InputError, match=reason):
        theories([INFECTION, "I -> S @ 1", rule], REGULAR)["link"].reproduction_number()
