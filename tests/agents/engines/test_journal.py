"""The times, nodes and partners that each engine writes down, against exact laws."""

import pickle

import numpy as np
import pytest
from master_equation import PAW, generator
from scipy import linalg, stats

import micromacro as mm
from micromacro.agents.engines.journal import NO_PARTNER, RECORDS, Journal

SIS = ["S + I -> I + I @ 1.3", "I -> S @ 0.7"]
IDLE_REWIRING = "S + I -> S + S @ 0 rewire"
WAYS = {
    "mesa": ([], {"engine": "mesa"}),
    "active-list": ([], {"algorithm": "active-list"}),
    "thinning": ([], {"algorithm": "thinning"}),
    "rewiring": ([IDLE_REWIRING], {"algorithm": "thinning"}),
    "rewiring, listed": ([IDLE_REWIRING], {"algorithm": "active-list"}),
}


def recording(rules, network, initial, way, **options):
    more, keywords = WAYS[way]
    model = mm.RuleModel([*rules, *more], network, initial, **keywords, **options)
    population = model.population
    population.journal = Journal(population.codes, population.kinds, model.seed, RECORDS)
    return model


def finish(model):
    while model.running:
        model.step()
    return model.population.journal.recorded(model.until)


def paws(copies):
    return mm.Network(4 * copies, (np.array(PAW) + 4 * np.arange(copies)[:, None, None]).reshape(-1, 2))


@pytest.mark.parametrize("way", WAYS)
def test_first_times_stays_and_entries_follow_the_master_equation(way):
    copies, until = 2000 if way == "mesa" else 20_000, 1.5
    initial = {"I": range(3, 4 * copies, 4)}
    kept = finish(recording(SIS, paws(copies), initial, way, every=1, until=until, rng=1))
    names, matrix = generator([("SI", "II", 1.3), ("I", "S", 0.7)], "SI", PAW, 4)
    start, ill = names.index("SSSI"), np.array([name[0] == "I" for name in names])

    # The integral of exp(Q t) is a corner of the exponential of a larger matrix.
    larger = np.block([[matrix, np.eye(16)], [np.zeros((16, 32))]])
    time_in = linalg.expm(larger * until)[start, 16:]
    assert stats.ttest_1samp(kept["stay"][::4, 1], time_in[ill].sum()).pvalue > 1e-3
    by_node_1 = (kept["node"] % 4 == 0) & (kept["partner"] == kept["node"] + 1)
    expected = 1.3 * time_in[[name[:2] == "SI" for name in names]].sum()
    counts = np.bincount(kept["node"][by_node_1] // 4, minlength=copies)
    assert stats.ttest_1samp(counts, expected).pvalue > 1e-3

    def reached_by(times):
        grid = np.linspace(0, until, 151)
        chances = [linalg.expm(matrix * ~ill[:, None] * time)[start, ill].sum() for time in grid]
        return np.interp(times, grid, chances)

    first = kept["first"][::4, 1]
    first = first[np.isfinite(first)]
    assert stats.binomtest(first.size, copies, reached_by(until)).pvalue > 1e-3
    assert stats.kstest(reached_by(first) / reached_by(until), "uniform").pvalue > 1e-3


@pytest.mark.parametrize("way", WAYS)
def test_times_are_exact_in_a_system_with_few_events(way):
    """The first of two nodes to go does so at rate 2, and the other then waits at rate 1."""
    waits = []
    for seed in range(200):
        rules = ["I -> S @ 1", "S + I -> I + I @ 0"]
        model = recording(rules, mm.Network(2, [(0, 1)]), {"I": 1}, way, every=20, until=20, rng=seed)
        first, second = finish(model)["time"]
        assert second == model.events[0].time
        waits += [2 * first, second - first]
    assert stats.kstest(waits, "expon").pvalue > 1e-3


@pytest.mark.parametrize("way", WAYS)
def test_both_ends_of_a_link_name_each_other(way):
    rules = ["S + I -> A + B @ 5", "A -> C @ 5"]
    model = recording(rules, mm.Network(2, [(0, 1)]), {"I": [0]}, way, until=9, rng=1)
    kept, states = finish(model), np.array(model.rules.states)
    rows = list(zip(kept["node"], states[kept["old"]], states[kept["new"]], kept["partner"], strict=True))
    assert sorted(rows[:2]) == [(0, "I", "B", 1), (1, "S", "A", 0)]
    assert rows[2:] == [(1, "A", "C", NO_PARTNER)]
    assert kept["time"][0] == kept["time"][1] < kept["time"][2]


@pytest.mark.parametrize("way", WAYS)
def test_a_journal_changes_no_number_and_survives_a_pickle(way):
    more, keywords = WAYS[way]
    plain = mm.RuleModel([*SIS, *more], paws(20), {"I": 0.5, "S": 0.5}, until=4, rng=1, **keywords)
    model = recording(SIS, paws(20), {"I": 0.5, "S": 0.5}, way, until=4, rng=1)
    model.step()
    copy = pickle.loads(pickle.dumps(model))
    np.testing.assert_equal(finish(copy), finish(model))
    while plain.running:
        plain.step()
    assert plain.datacollector.model_vars == model.datacollector.model_vars
