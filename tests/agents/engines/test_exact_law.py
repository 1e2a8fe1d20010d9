"""Both engines, and each algorithm, against the master equation of a triangle with a tail."""

from collections import Counter

import numpy as np
import pytest
from master_equation import PAW, generator, law, p_value
from scipy import linalg, stats

import micromacro as mm

RULE_SETS = {
    "sis": ("SI", "SSSI", [("SI", "II", 1.3), ("I", "S", 0.7)]),
    "sirs": ("SIR", "SSIS", [("SI", "II", 1.5), ("I", "R", 0.8), ("R", "S", 0.6)]),
    "both ends": ("ABC", "ABAB", [("AB", "CC", 0.9), ("CC", "AB", 0.5), ("AC", "CA", 1.1), ("C", "B", 0.3)]),
    "competing": ("AB", "AABB", [("AB", "AA", 1), ("AB", "BB", 0.4), ("BB", "AB", 0.7), ("A", "B", 0.2)]),
}
WAYS = {
    "mesa": {"engine": "mesa"},
    "active-list": {"algorithm": "active-list"},
    "thinning": {"algorithm": "thinning"},
    "auto": {},
}


def copies_model(rules, start, copies, links=PAW, **options):
    """Many separate copies of the graph in one network, so that one run gives many samples."""
    size = len(start)
    ends = (np.array(links) + size * np.arange(copies)[:, None, None]).reshape(-1, 2)
    initial = {
        state: [n for n in range(size * copies) if start[n % size] == state] for state in sorted(set(start))
    }
    texts = [f"{' + '.join(before)} -> {' + '.join(after)} @ {rate}" for before, after, rate in rules]
    return mm.RuleModel(texts, mm.Network(size * copies, ends), initial, **options)


def configurations(model, size=4):
    snapshot = model.snapshot()
    return Counter(map("".join, np.array(snapshot.states)[snapshot.codes].reshape(-1, size)))


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("name", RULE_SETS)
def test_many_copies_follow_the_master_equation(name, way):
    states, start, rules = RULE_SETS[name]
    model = copies_model(rules, start, 4000 if way == "mesa" else 40_000, every=0.4, rng=1, **WAYS[way])
    for _ in range(3):
        model.step()
    assert p_value(configurations(model), law(rules, states, start, 1.2)) > 1e-3


@pytest.mark.validation
@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("name", RULE_SETS)
def test_a_single_graph_follows_the_master_equation(name, way):
    states, start, rules = RULE_SETS[name]
    counts = Counter()
    for seed in range(1000):
        model = copies_model(rules, start, 1, every=0.6, rng=seed, **WAYS[way])
        model.step()
        model.step()
        counts += configurations(model)
    assert p_value(counts, law(rules, states, start, 1.2)) > 1e-3


def test_the_comparison_notices_a_rate_that_is_five_percent_off():
    states, start, rules = RULE_SETS["sis"]
    model = copies_model([("SI", "II", 1.3 * 1.05), rules[1]], start, 40_000, every=1.2, rng=1)
    model.step()
    assert p_value(configurations(model), law(rules, states, start, 1.2)) < 1e-3


@pytest.mark.parametrize("way", ["active-list", "thinning"])
def test_a_hub_among_leaves_follows_the_master_equation(way):
    star, rules = [(0, leaf) for leaf in range(1, 8)], [("SI", "II", 0.6), ("I", "S", 1)]
    model = copies_model(rules, "ISSSSSSI", 30_000, star, every=1.5, rng=2, **WAYS[way])
    model.step()
    assert p_value(configurations(model, 8), law(rules, "SI", "ISSSSSSI", 1.5, star)) > 1e-3


@pytest.mark.parametrize("way", WAYS)
def test_extinction_times_have_the_exact_distribution(way):
    rules = [("SI", "II", 0.5), ("I", "S", 1)]
    names, matrix = generator(rules, "SI", PAW, 4)
    times = []
    for seed in range(600):
        model = copies_model(rules, "SSIS", 1, every=5, rng=seed, **WAYS[way])
        while model.running:
            model.step()
        (event,) = model.events
        times.append(event.time)
    dead_by = np.vectorize(lambda t: linalg.expm(matrix * t)[names.index("SSIS"), names.index("SSSS")])
    assert stats.kstest(times, dead_by).pvalue > 1e-3


class Wary(mm.Node):
    """Is harder to infect, and recovers faster, the more of its neighbours are infected."""

    def rate(self, rule, partner):
        infected = sum(other.state == "I" for other in self.neighbors)
        return super().rate(rule, partner) * (1 / infected**2 if partner else 1 + infected)


def test_a_rate_that_reads_the_neighbours_follows_its_own_master_equation():
    def infected(configuration, node):
        return sum(configuration[a + b - node] == "I" for a, b in PAW if node in (a, b))

    exact = [
        ("SI", "II", lambda c, node, _: 1.3 / infected(c, node) ** 2),
        ("I", "S", lambda c, node: 0.7 * (1 + infected(c, node))),
    ]
    model = copies_model(RULE_SETS["sis"][2], "IISI", 4000, agent=Wary, every=0.8, rng=3)
    model.step()
    assert model.engine == "mesa"
    assert p_value(configurations(model), law(exact, "SI", "IISI", 0.8)) > 1e-3


def test_a_run_that_would_never_end_is_stopped():
    with pytest.raises(mm.InputError, match="too far above the others"):
        mm.load("network-sirs").set({"network.nodes": 500, "p": 1e12}).model(rng=1).run_model()


@pytest.mark.parametrize("algorithm", ["active-list", "thinning"])
def test_so_is_fast_rewiring_that_never_finds_a_partner(algorithm):
    rules, network = ["S + I -> S + R @ 1e12 rewire", "I -> S @ 1"], {"kind": "regular", "nodes": 500}
    model = mm.RuleModel(rules, network, {"S": 0.5, "I": 0.5, "R": 0}, algorithm=algorithm, rng=1)
    with pytest.raises(mm.InputError, match="too far above the others"):
        model.step()


def test_very_fast_rewiring_isolates_the_ill_before_they_infect_anyone():
    model = mm.load("adaptive-sirs").set({"network.nodes": 500, "w": 1e12}).model(rng=1, every=1e-3)
    model.step()
    assert (model.observe()["SI"], model.observe()["S"]) == (0, 0.8)
