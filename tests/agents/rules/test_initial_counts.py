"""A number of nodes, at random, in the initial state."""

from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import micromacro as mm
from micromacro.viz.app.choosing.choice import Choice
from micromacro.viz.app.playing.live import Live

SIR = ["S + I -> I + I @ 1", "I -> R @ 1"]
RING = mm.Network(10, [(n, (n + 1) % 10) for n in range(10)])


def start(initial, seed=1):
    snapshot = mm.RuleModel(SIR, RING, initial, rng=seed).snapshot()
    return "".join(np.array(snapshot.states)[snapshot.codes])


def test_the_case_is_uniform_among_the_nodes_that_are_not_named():
    starts = [start({"I": {"count": 1}, "R": [0]}, seed) for seed in range(270)]
    assert {(own[0], own.count("I"), own.count("S")) for own in starts} == {("R", 1, 8)}
    places = Counter(own.index("I") for own in starts)
    assert stats.chisquare([places[node] for node in range(1, 10)]).pvalue > 1e-3


def test_fractions_share_out_the_rest():
    assert Counter(start({"I": {"count": 2}, "S": 0.75, "R": 0.25})) == {"I": 2, "S": 6, "R": 2}
    assert start({"I": {"count": 10}}) == "I" * 10
    assert start({"I": {"count": 0}}) == "S" * 10


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ({"count": 11}, "asks for 11 nodes at random .* has 10"),
        ({"count": -1}, "initial.I.count = -1 is not allowed"),
        ({"count": 1.5}, "whole number"),
        ({"count": True}, "whole number"),
        ({"cuont": 1}, "the one key 'count'"),
    ],
)
def test_a_bad_count_is_refused(value, message):
    with pytest.raises(mm.InputError, match=message):
        start({"I": value})


def test_a_count_is_set_shown_and_saved(command):
    text = command("show", "network-sis", "--set", "initial.I.count=3", "--toml").out
    Path("three.toml").write_text(text, encoding="utf-8")
    scenario = mm.load("three.toml")
    assert scenario.system.initial.document() == {"S": 1, "I": {"count": 3}}
    assert "I = 3 nodes at random" in repr(scenario)
    assert scenario.set({"initial.I": 0.2}).system.initial.document() == {"S": 0.8, "I": 0.2}


def test_a_count_is_swept():
    scenario = mm.load("network-sir").set({"network.nodes": 100}, until=1, replicates=2, theories="pair")
    curves = scenario.sweep({"initial.I.count": "1:5:3"}, seed=1, jobs=1).curves("I")
    assert curves[curves["time"] == 0]["value"].tolist() == [0.01, 0.01, 0.03, 0.03, 0.05, 0.05]


def test_the_page_sets_a_count_and_keeps_it_in_its_link():
    usual = Choice.named("network-sir", {})
    assert usual.scenario.system.initial.counted == {"I": 3}
    choice = usual.with_values({"initial.I.count": "5", "network.nodes": 100})
    again = usual.with_linked(choice.changes)
    assert Live(again.scenario).model.observe()["I"] == 0.05
