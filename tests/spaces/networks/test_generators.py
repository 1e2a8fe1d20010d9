import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from micromacro import InputError, Network
from micromacro.spaces.networks.generators import KINDS


def build(kind, seed=1, **keys):
    return KINDS[kind](**keys).build(seed)


@pytest.mark.parametrize("kind", KINDS)
def test_a_seed_fixes_a_simple_graph(kind):
    network = build(kind, nodes=400)
    assert network.nodes == 400
    assert network.notes == []  # nothing had to be dropped or merged
    assert np.array_equal(network.ends, build(kind, nodes=400).ends)
    assert np.array_equal(network.ends, build(kind, 2, nodes=400).ends) == (kind in ("lattice", "complete"))


@given(st.integers(2, 40), st.data())
def test_every_feasible_regular_graph_is_regular(nodes, data):
    degree = data.draw(st.integers(1, nodes - 1).filter(lambda k: k * nodes % 2 == 0))
    network = build("regular", data.draw(st.integers(0, 1000)), nodes=nodes, degree=degree)
    assert network.degrees.tolist() == [degree] * nodes


@given(st.integers(2, 40), st.floats(0, 1))
def test_erdos_renyi_has_exactly_the_links_asked_for(nodes, density):
    mean = density * (nodes - 1)
    assert build("erdos-renyi", nodes=nodes, mean_degree=mean).links == round(nodes * mean / 2)


def test_erdos_renyi_degrees_are_poisson():
    counts = build("erdos-renyi", nodes=100_000, mean_degree=5).degree_counts
    assert counts[:12] / 100_000 == pytest.approx(stats.poisson(5).pmf(range(12)), abs=0.004)


def test_watts_strogatz_clustering_falls_with_the_cube_of_the_unmoved_share():
    network = build("watts-strogatz", nodes=10_000, degree=6, rewiring=0.2)
    assert network.links == 30_000
    assert nx.average_clustering(network.to_networkx()) == pytest.approx(0.6 * 0.8**3, abs=0.015)


def test_barabasi_albert_degrees_follow_the_exact_law():
    k = np.arange(3, 12)
    counts = build("barabasi-albert", nodes=100_000, attachments=3).degree_counts
    assert counts[k] / 100_000 == pytest.approx(24 / (k * (k + 1) * (k + 2)), abs=0.004)


def test_the_power_law_is_cut_at_the_root_of_the_size_and_uncorrelated():
    network, k = build("power-law", nodes=40_000, exponent=2.5), np.arange(2, 201)
    assert network.notes == []
    assert network.degrees.max() <= 200
    assert network.degree_counts[2:8] / 40_000 == pytest.approx((k**-2.5 / sum(k**-2.5))[:6], abs=0.008)
    assert abs(nx.degree_assortativity_coefficient(network.to_networkx())) < 0.02


def test_exponential_degrees_are_geometric():
    counts = build("exponential", nodes=100_000, mean_degree=4).degree_counts
    assert counts[1:8] / 100_000 == pytest.approx(stats.geom(1 / 4).pmf(range(1, 8)), abs=0.004)


@pytest.mark.parametrize("periodic", [True, False])
def test_the_lattice_is_a_grid(periodic):
    ours = build("lattice", nodes=25, periodic=periodic).to_networkx()
    assert nx.is_isomorphic(ours, nx.grid_2d_graph(5, 5, periodic=periodic))


@pytest.mark.parametrize(
    ("kind", "keys", "words"),
    [
        ("regular", {"nodes": 5, "degree": 3}, "even"),
        ("erdos-renyi", {"nodes": 5, "mean_degree": 9}, "at most 4"),
        ("lattice", {"nodes": 1000}, "such as 1024"),
        ("complete", {"nodes": 10**6}, "past the limit"),
    ],
)
def test_impossible_networks_are_refused(kind, keys, words):
    with pytest.raises(InputError, match=words):
        build(kind, **keys)


def test_networkx_labels_survive_the_round_trip():
    graph = nx.Graph([("007", 7), (7, ("a", 1))])
    graph.add_node("alone")
    assert nx.utils.graphs_equal(Network.from_networkx(graph).to_networkx(), graph)
