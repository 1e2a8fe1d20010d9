"""Hubs, many groups, and networks that fill up or empty, where the outcome is certain."""

import numpy as np
import pytest

import micromacro as mm

pytestmark = pytest.mark.parametrize("engine", ["compiled", "mesa"])


def finished(*arguments, **options):
    model = mm.RuleModel(*arguments, rng=1, **options)
    for _ in range(200):
        model.step()
        if not model.running:
            return model
    pytest.fail("It never stopped.")


def test_a_hub_counts_hundreds_of_neighbours(engine):
    star = mm.Network(301, [(0, leaf) for leaf in range(1, 301)])
    rules = ["H -> D @ 1e9 * (n(I) == 280) * (k == 300)", "S + H -> I + H @ 1"]
    found = finished(rules, star, {"H": [0], "S": 1}, engine=engine).observe()
    assert (found["D"], found["I"]) == (1 / 301, 280 / 301)


def test_the_last_of_many_groups_and_states(engine):
    ring = mm.Network(64, [(n, (n + 1) % 64) for n in range(64)], groups=range(64))
    rules = [f"X{n}[63] -> X{n + 1} @ after fixed(1)" for n in range(30)]
    rules += ["X0[62] + X30[63] -> X31 + X30 @ 64 * share(X30[63]) * n(X0[61])"]
    model = finished(rules, ring, {"X0": 1}, engine=engine, every=10)
    assert [model.state_of(node) for node in (0, 61, 62, 63)] == ["X0", "X0", "X31", "X30"]
    assert model.observe()["X31[62]"] == model.census()["by group"][31, 62] * 64 == 1


@pytest.mark.parametrize("directed", [False, True])
def test_joining_fills_a_network_and_cutting_empties_it(directed, engine):
    empty = mm.Network(24, np.zeros((0, 2), int), directed=directed)
    rules = ["A -> A + A @ 20 * (k < 23) join", "A -> B @ once(at=5, share=1)", "B + B -> B + B @ 9 cut"]
    degrees = finished(rules, empty, {"A": 1}, engine=engine, every=5).datacollector.model_vars["mean_degree"]
    assert degrees[:3] == [0, 23, 0]


def test_weights_of_very_different_sizes_leave_no_rate_behind(engine):
    star = mm.Network(4, [(0, 1), (0, 2), (0, 3)], weights=[1e9, 0.1, 1e-9])
    rules = ["S + I -> I + I @ 1e6 * (t > 2)", "I -> R @ after fixed(1)"]
    assert finished(rules, star, {"I": [1, 2, 3]}, engine=engine).state_of(0) == "S"


@pytest.mark.parametrize(("repeat", "reached"), [(False, "IIS"), (True, "III")])
def test_contacts_pass_things_on_only_in_their_order(repeat, reached, engine):
    log = mm.Network(3, [(1, 2), (0, 1)], times=[7.1, 7.4], duration=0.1, repeat=repeat)
    model = finished(["S + I -> I + I @ 1e6"], log, {"I": [0]}, engine=engine, until=3)
    assert "".join(map(model.state_of, range(3))) == reached


def test_a_run_ends_when_its_last_case_does(engine):
    rules = ["S -> I @ 1e-9 * share(I)", "S -> I @ 1e-9 * n(I)", "I -> R @ after fixed(2.5)"]
    model = finished(rules, mm.Network(2, [(0, 1)]), {"I": [0]}, engine=engine)
    assert [event[:3] for event in model.events] == [(2.5, "extinction", "I")]
