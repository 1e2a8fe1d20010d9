"""Weights, direction, contacts and groups, against values worked out by hand or by brute force."""

import pickle

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from micromacro import InputError, Network
from micromacro.core.rules.features import Feature
from micromacro.spaces.networks.generators import Blocks
from micromacro.spaces.readers.saved import load_network, pack_network

ROWS = [[0, 1], [1, 0], [2, 1], [0, 1], [3, 3]]
KEYS = {
    "weights": {"weights": [1, 3, 2, 1, 9]},
    "directed": {"directed": True},
    "contacts": {"times": [5, 6, 5, 20, 8], "duration": 2, "repeat": True},
    "groups": {"groups": ["old", "young", "young", "old"]},
}
EVERYTHING = {key: x for keys in KEYS.values() for key, x in keys.items()}


def test_repeated_links_add_up_and_a_weight_of_zero_is_no_link():
    network = Network(4, [*ROWS, [2, 3]], weights=[1, 3, 2, 1, 9, 0])
    assert (network.ends.tolist(), network.weights.tolist()) == ([[0, 1], [1, 2]], [5, 2])
    assert (network.mean_weight, network.features) == (3.5, {Feature.WEIGHTS})


@pytest.mark.parametrize("directed", [False, True])
def test_neighbours_are_those_with_a_link_to_the_node(directed):
    graph = nx.gnm_random_graph(30, 120, seed=1, directed=directed)
    network, labels = Network.from_networkx(graph, directed=directed), np.arange(30) % 3
    sources = graph.pred if directed else graph.adj
    assert [set(network.neighbors(node)) for node in graph] == [set(sources[node]) for node in graph]
    assert network.mean_degree == network.degrees.mean() == (4 if directed else 8)
    expected = np.zeros((3, 3))
    for node in graph:
        np.add.at(expected[labels[node]], labels[list(sources[node])], 1)
    assert np.array_equal(network.count_arcs(labels, 3), expected)
    owners = np.repeat(np.arange(30), network.degrees)
    pairs = np.column_stack((network.adjacency[1], owners))
    assert np.array_equal(network.ends[network.adjacent_links], pairs if directed else np.sort(pairs))


@given(
    st.lists(
        st.tuples(*[st.integers(0, 2)] * 2, st.integers(3, 20), st.integers(1, 9), st.integers(0, 3)),
        min_size=1,
        max_size=30,
    ),
    st.booleans(),
)
def test_at_each_time_a_link_has_the_largest_weight_of_its_contacts(rows, directed):
    table = np.array(rows)
    times, durations, weights = table[:, 2:].T
    network = Network(3, table[:, :2], weights=weights, times=times, duration=durations, directed=directed)
    expected, found = np.zeros((2, 3, 3, 30))
    for a, b, time, duration, weight in rows:
        stretch = expected[(a, b) if directed else (min(a, b), max(a, b))][time - times.min() :][:duration]
        stretch[:] = np.maximum(stretch, weight * (a != b))
    contacts = network.contacts
    for link, start, end, weight in zip(
        contacts.links, contacts.starts, contacts.ends, contacts.weights, strict=True
    ):
        found[tuple(network.ends[link])][int(start) : int(end)] += weight
    assert np.array_equal(found, expected)
    assert contacts.fit(network.links)
    assert len(contacts) == ((np.diff(expected, prepend=0) != 0) & (expected > 0)).sum()


def test_the_average_is_over_the_whole_period():
    network = Network(4, ROWS, **KEYS["weights"], **KEYS["contacts"])
    assert network.contacts.period == 20 - 5 + 2
    averaged = network.averaged()
    assert averaged.weights == pytest.approx([(1 * 1 + 2 * 3 + 2 * 1) / 17, 2 * 2 / 17])
    assert averaged.features == {Feature.WEIGHTS}


@pytest.mark.parametrize("keys", [*KEYS.values(), EVERYTHING])
def test_everything_survives_a_pickle_a_file_and_networkx(keys):
    network = Network(4, ROWS, **keys)
    names = {"weight": "weight"} if "weights" in keys else {}
    names |= {"time": "time", "duration": "duration", "repeat": True} if "times" in keys else {}
    names |= {"groups": "group"} if "groups" in keys else {}
    again = Network.from_networkx(network.to_networkx(), directed=network.directed, **names)
    again.labels = network.labels
    copies = [pickle.loads(pickle.dumps(network)), load_network(pack_network(network)), again]
    assert {copy.digest() for copy in copies} == {network.digest()}


def test_the_digest_tells_every_change_and_is_as_ever_for_plain_links():
    changes = [{}, {"weights": [1, 3, 2, 2, 9]}, {"duration": 3}, {"repeat": False}, {"directed": False}]
    changes += [{"groups": ["old", "young", "old", "young"]}, {"times": [5, 6, 6, 20, 8]}]
    assert len({Network(4, ROWS, **EVERYTHING | change).digest() for change in changes}) == len(changes)
    assert Network(4, ROWS).digest() == "4 nodes, 2 links, mean degree 1 #3eec0fd76cf4"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"weights": [1, 2]}, "must be 5 numbers"),
        ({"weights": [1, -2, 1, 1, 1]}, "weight -2 is not allowed"),
        ({"weights": [1, np.nan, 1, 1, 1]}, "weight nan"),
        ({"times": range(5)}, "how long a contact lasts"),
        ({"times": [0, 1, 2, 3, 1e30], "duration": 1}, "unit of the times"),
        ({"duration": 2}, "Give the times"),
        ({"groups": "ab"}, "2 of 4 nodes"),
    ],
)
def test_bad_values_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        Network(4, ROWS, **keys)


def test_at_most_64_groups():
    with pytest.raises(InputError, match="65 groups"):
        Network(65, [], groups=range(65))


@pytest.mark.parametrize(
    ("shares", "contacts"),
    [
        ({"young": 0.6, "old": 0.4}, [[8, 2], [3, 4]]),
        ({"c": 0.5, "b": 0.25, "a": 0.25}, [[0, 250, 1], [500, 249, 0], [2, 0, 200]]),
    ],
)
def test_blocks_have_exactly_the_contacts_asked_for(shares, contacts):
    network = Blocks(nodes=1000, groups=shares, contacts=contacts).build(1)
    groups = network.groups
    assert (groups.names, network.notes) == (tuple(shares), [])
    assert groups.sizes.tolist() == [1000 * share for share in shares.values()]
    assert (network.count_arcs(groups.codes, len(shares)) / groups.sizes[:, None]).tolist() == contacts


def test_degrees_within_a_block_are_poisson():
    network = Blocks(nodes=50_000).build(1)
    for code, mean in enumerate([10, 7]):
        degrees = network.degrees[network.groups.codes == code]
        assert degrees.var() == pytest.approx(mean, abs=4 * np.sqrt((mean + 2 * mean**2) / degrees.size))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"contacts": [[8, 2], [2, 4]]}, "not reciprocal.* Put 3 in row 2, column 1"),
        ({"contacts": [[8, 2]]}, "a row and a column"),
        ({"contacts": [[-8, 2], [3, 4]]}, "at least 0"),
        ({"groups": {"a": 0.5, "b": 0.4}, "contacts": [[1, 0], [0, 1]]}, "add up to 1"),
        ({"groups": {"a": 0.6, "b": 0.4}}, "contacts is missing"),
        ({"groups": "age"}, "a table"),
        ({"nodes": 10}, "cannot have 8 neighbours"),
    ],
)
def test_impossible_blocks_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        Blocks(**keys)
