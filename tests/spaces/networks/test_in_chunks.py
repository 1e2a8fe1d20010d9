"""A network longer than one chunk gives what plain numpy gives for it all at once."""

import numpy as np
import pytest

import micromacro as mm
from micromacro.agents.rules import initial
from micromacro.agents.rules.node_counts import Panel
from micromacro.core import chunks

NODES = 200


@pytest.fixture
def rows():
    return np.random.default_rng(1).integers(NODES, size=(700, 2))


@pytest.fixture
def short_chunks(monkeypatch):
    monkeypatch.setattr(chunks, "_LENGTH", 7)


def test_links_and_degrees(rows, short_chunks):
    network = mm.Network(NODES, rows)
    links = np.unique(np.sort(rows[rows[:, 0] != rows[:, 1]]), axis=0)
    degrees = np.bincount(links.ravel(), minlength=NODES)
    assert network.ends.tolist() == links.tolist()
    assert network.degree_counts.tolist() == np.bincount(degrees).tolist()
    assert network.degrees.tolist() == degrees.tolist()


def test_the_census_by_degree(rows, short_chunks):
    model = mm.RuleModel("A -> B @ 1", mm.Network(NODES, rows), {"A": 0.3, "B": 0.7}, rng=1)
    degrees, codes = model.network.degrees, model.population.codes
    expected = [[np.mean((degrees == k) & (codes == code)) for k in np.unique(degrees)] for code in (0, 1)]
    np.testing.assert_allclose(model.census()["by degree"], expected)


def test_a_small_panel_has_every_triple_once(short_chunks):
    network = mm.Network(40, np.random.default_rng(1).integers(40, size=(60, 2)))
    panel = Panel.of(network)
    around = [network.neighbors(node).tolist() for node in range(40)]
    expected = [[node, a, b] for node in range(40) for a in around[node] for b in around[node] if a < b]
    assert sorted([node, *sorted(ends)] for node, *ends in panel.nodes[panel.triples].T.tolist()) == expected


def test_a_shuffled_start_has_the_right_counts_in_random_places(rows, monkeypatch):
    monkeypatch.setattr(initial, "_MOST_TO_CHOOSE_FROM", 0)
    network, shares = mm.Network(NODES, rows), {"A": 0.3, "B": 0.7}
    codes = np.array(
        [mm.RuleModel("A -> B @ 1", network, shares, rng=n).population.codes for n in range(100)]
    )
    assert set(codes.sum(axis=1)) == {140}
    assert codes[:, :60].mean() == pytest.approx(0.7, abs=4 * np.sqrt(0.21 / 6000))
