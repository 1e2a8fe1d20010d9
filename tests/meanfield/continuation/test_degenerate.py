"""Ends of ranges, crossings and continua at which no special point may be made up."""

import json

import numpy as np
import pytest

import micromacro as mm

REGULAR = {"kind": "regular", "nodes": 200, "degree": 4}


def theory(scenario, arm, degree=4, **changes):
    return mm.load(scenario).set(network=REGULAR | {"degree": degree}, seed=1, **changes).theories[arm]


def points(diagram):
    assert diagram.failures == []
    return [
        (point.kind, pytest.approx(*point.parameters.values(), rel=1e-5)) for point in diagram.special_points
    ]


@pytest.mark.parametrize(("arm", "contacts"), [("mean-field", 4), ("pair", 3), ("degree-pair", 3)])
def test_sis_has_its_threshold_and_nothing_else(arm, contacts):
    sis = theory("network-sis", arm, beta=0.2, gamma=1)
    for ranges, threshold in ({"gamma": (0, 3)}, 0.2 * contacts), ({"beta": (0, 1)}, 1 / contacts):
        diagram = sis.bifurcate(ranges)
        assert points(diagram) == [("transcritical", threshold)]
        healthy, endemic = sorted(diagram.branches, key=lambda branch: branch.observables["I"].max())
        assert np.abs(healthy.observables["I"]).max() < 1e-9
        assert endemic.observables["I"].min() < 1e-6
    assert diagram.notes == []


@pytest.mark.parametrize("arm", ["mean-field", "degree", "pair", "degree-pair"])
def test_sirs_without_waning_gets_a_note(arm):
    diagram = theory("network-sirs", arm, degree=10, p=0.3).bifurcate(q=(0, 3))
    assert (points(diagram), len(diagram.branches)) == ([], 2)
    (note,) = diagram.notes
    assert "degenerate at the end q = 0" in note and f"Note: {note}" in repr(diagram)
    for branch in diagram.branches:
        assert branch.parameters["q"].min() < 1e-4
        assert set(branch.stable) == {branch.observables["I"].max() > 0.01}


def test_the_command_prints_a_note_and_succeeds(command):
    done = command("bifurcate", "network-sis", "--vary", "gamma=0:3", "--json")
    document = json.loads(done.out)
    assert (done.status, document["failures"], len(document["notes"])) == (0, [], 1)
    assert [point["kind"] for point in document["special_points"]] == ["transcritical"]


def test_a_branch_that_is_met_at_a_crossing_and_then_whole_is_listed_once():
    assert len(mm.load("network-sis").set(seed=1).theories["pair"].bifurcate(beta=(0, 1)).branches) == 2


def test_a_point_close_to_a_regular_end_is_kept():
    diagram = theory("network-sis", "mean-field", gamma=1).bifurcate(beta=(0, 1000))
    assert (points(diagram), diagram.notes) == ([("transcritical", 0.25)], [])


def test_the_adaptive_voter_model_fragments_where_its_branch_crosses_the_frozen_states():
    """With closure 1, the active links die out at a rewiring rate of k - 1 times that of copying."""
    copying = ["A + B -> A + A @ 1", "A + B -> B + B @ 1"]
    rewiring = ["A + B -> A + A @ w rewire", "B + A -> B + B @ w rewire"]
    voter = mm.define(
        rules=copying + rewiring, parameters={"w": 1}, initial={"A": 0.4, "B": 0.6}, network=REGULAR, seed=1
    )
    diagram = voter.theories["pair"].bifurcate(w=(0, 6))
    assert (points(diagram), len(diagram.branches)) == ([("transcritical", 3)], 1)
    assert "continuum" in diagram.notes[0]
