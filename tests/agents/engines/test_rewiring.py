"""Rewiring on both engines, against a master equation over states and graphs."""

from collections import Counter

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from master_equation import p_value
from scipy import linalg, stats

import micromacro as mm

P, W, R, Q = 1, 0.5, 0.4, 0.3
START = "SISS", frozenset([(0, 1), (1, 2), (2, 3)])
SIRS = mm.load("adaptive-sirs").set(p=P, w=W, r=R, q=Q, initial={"I": [1]}, network=nx.path_graph(4))


WAYS = {
    "mesa": {"engine": "mesa"},
    "auto": {},
    "thinning": {"algorithm": "thinning"},
    "active-list": {"algorithm": "active-list"},
}


def events(states, links):
    def with_state(node, state):
        return states[:node] + state + states[node + 1 :], links

    for node, state in enumerate(states):
        if state != "S":
            yield (R, with_state(node, "R")) if state == "I" else (Q, with_state(node, "S"))
    for link in links:
        for healthy, ill in (link, link[::-1]):
            if states[ill] == "I" and states[healthy] != "I":
                yield P * (states[healthy] == "S"), with_state(healthy, "I")
                new = {
                    tuple(sorted((healthy, n))) for n in range(4) if n != healthy and states[n] != "I"
                } - links
                yield from ((W / len(new), (states, links - {link} | {other})) for other in new)


@pytest.fixture(scope="module")
def chain():
    found, rates = [START], Counter()
    for row, configuration in enumerate(found):
        for rate, other in events(*configuration):
            if other not in found:
                found.append(other)
            rates[row, found.index(other)] += rate
            rates[row, row] -= rate
    matrix = np.zeros((len(found),) * 2)
    matrix[tuple(np.transpose(list(rates)))] = list(rates.values())
    return found, matrix


def models(way, count, **options):
    system = SIRS.system
    for seed in range(count):
        keywords = {"params": system.params, "rng": seed} | WAYS[way] | options
        yield mm.RuleModel(system.rules, system.network, system.initial, **keywords)


@pytest.mark.parametrize("way", ["thinning", "active-list", "mesa"])
def test_states_and_links_follow_the_master_equation(chain, way):
    found, matrix = chain
    counts = Counter()
    for model in models(way, 5000, every=0.75):
        model.step()
        model.step()
        links = frozenset(map(tuple, model.snapshot().network.ends.tolist()))
        counts["".join(node.state for node in model.nodes), links] += 1
    assert p_value(counts, dict(zip(found, linalg.expm(1.5 * matrix)[0], strict=True))) > 1e-3


@pytest.mark.validation
@pytest.mark.parametrize("way", ["thinning", "active-list", "mesa"])
def test_the_mean_time_until_no_node_is_infected(chain, way):
    found, matrix = chain
    alive = ["I" in states for states, _ in found]
    assert linalg.solve(-matrix[alive][:, alive], np.ones(sum(alive)))[0] == pytest.approx(4.790717, abs=1e-6)
    times = []
    for model in models(way, 4000, every=200):
        model.step()
        times.append(model.events[0].time)
    assert np.mean(times) == pytest.approx(4.790717, abs=4 * np.std(times) / np.sqrt(4000))


@given(st.integers(4, 30), st.floats(0.05, 0.9), st.integers(0, 10**6), st.sampled_from(list(WAYS)))
def test_the_graph_stays_simple_and_keeps_its_links(nodes, density, seed, way):
    graph = nx.gnp_random_graph(nodes, density, seed)
    rules = ["A + B -> A + (A|B) @ 2 rewire", "B + B -> B + A @ 1 rewire", "A -> B @ 1", "B -> A @ 1"]
    model = mm.RuleModel(rules, graph, {"A": 0.5, "B": 0.5}, every=0.3, rng=seed, **WAYS[way])
    for _ in range(3):
        model.step()
    now = model.snapshot().network
    assert now.links == graph.size()  # a loop or a double link would have been dropped from the snapshot
    assert [node.degree for node in model.nodes] == now.degrees.tolist()
    assert all(
        [n.index for n in node.neighbors] == now.neighbors(node.index).tolist() for node in model.nodes
    )


@pytest.mark.parametrize("way", ["auto", "active-list"])
@pytest.mark.parametrize("seed", range(3))
def test_the_link_shares_equal_a_direct_count_while_hubs_grow_and_shrink(way, seed):
    """Links gather on the few H, which outgrow their room again and again."""
    rules = ["A + B -> A + H @ 5 rewire", "A + H -> A + A @ 0.01 rewire", "H -> B @ 0.3", "A -> H @ 0.002"]
    network = {"kind": "erdos-renyi", "nodes": 600, "mean_degree": 8}
    model = mm.RuleModel(rules, network, {"A": 0.9, "B": 0.09, "H": 0.01}, every=2, rng=seed, **WAYS[way])
    for step in range(30):
        model.step()
        if step == 10:
            model.set_state(0, "H")
        graph = model.snapshot().network.to_networkx()
        assert graph.size() == 2400
        assert model.network.degrees.tolist() == [degree for _, degree in graph.degree]
        kinds = Counter("".join(sorted(map(model.state_of, link))) for link in graph.edges)
        for kind in ("AA", "AB", "AH", "BB", "BH", "HH"):
            assert model.observe()[kind] == pytest.approx(kinds[kind] / 2400)


def test_the_algorithms_agree_on_an_outbreak_in_a_network_of_some_size():
    def outcomes(way, seed):
        network = {"kind": "erdos-renyi", "nodes": 400, "mean_degree": 20}
        keywords = {"params": mm.load("adaptive-sirs").system.params, "every": 400, "rng": seed} | WAYS[way]
        model = mm.RuleModel(SIRS.system.rules, network, {"S": 0.8, "I": 0.2, "R": 0}, **keywords)
        model.step()
        seen = model.observe()
        return seen["I"], seen["SI"], seen["SR"], model.network.degrees.var(), model.population.firings

    thinned = [outcomes("thinning", seed) for seed in range(200)]
    listed = [outcomes("active-list", seed) for seed in range(200, 400)]
    assert stats.ttest_ind(thinned, listed).pvalue.min() > 1e-3


def test_a_quiet_network_is_not_tried_link_by_link():
    """Thinning would need 1e13 proposals for each unit of time."""
    rules = ["S + I -> S + S @ 1e9 rewire", "I -> S @ 1"]
    network = {"kind": "regular", "nodes": 1000, "degree": 20}
    model = mm.RuleModel(rules, network, {"S": 1, "I": [0]}, every=50, rng=1)
    model.step()
    assert (model.population.firings, model.network.degrees[0], model.observe()["I"]) == (21, 0, 0)


@pytest.mark.validation
def test_degrees_have_no_limit_and_a_node_can_be_followed():
    # Each A drops its B for the only H, once.
    pairs = nx.Graph((f"a{n}", f"b{n}") for n in range(3000))
    pairs.add_node("hub")
    initial = {"A": [f"a{n}" for n in range(3000)], "H": ["hub"], "B": 1}
    scenario = mm.define(rules="A + B -> A + H @ 1 rewire", initial=initial, network=pairs, follow=["hub"])
    series = scenario.run(until=20, every=1, replicates=1, seed=1).series.query("arm == 'agents'")
    degrees = series.query("observable == 'degree[hub]'")["value"].to_numpy()
    assert degrees[[0, 20]].tolist() == [0, 3000]
    assert degrees[1] == pytest.approx(3000 * (1 - np.exp(-1)), abs=110)
    assert set(series.query("observable == 'state[hub]'")["value"]) == {2}


def test_hysteresis_carries_the_links_too():
    small = mm.load("adaptive-sirs").set({"network.nodes": 200}, until=50, replicates=1, seed=1, follow=[7])
    series = small.sweep(w=[0.01, 0.02], hysteresis=True, jobs=1, out="out").series.query("arm == 'agents'")
    table = series.pivot(index="point", columns=["time", "observable"], values="value")
    assert table[0.0][1:].to_numpy().tolist() == table[50.0][:-1].to_numpy().tolist()


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ("S + I -> I + S @ 1 rewire", "must keep its state"),
        ("I -> S @ 1 rewire", "must keep its state"),
        ("S + I -> S + (S|I) @ 1", "must end in 'rewire'"),
        ("S + I -> S + (S|X) @ 1 rewire", "Unknown state 'X'"),
    ],
)
def test_bad_rewiring_rules_are_refused(rule, words):
    with pytest.raises(mm.InputError, match=words):
        mm.define(rules=[rule], initial={"S": 0.5, "I": 0.5})
