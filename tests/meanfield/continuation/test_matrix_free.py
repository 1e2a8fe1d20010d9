"""Matrix-free continuation, against the dense form and against flows whose steady states are known."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import micromacro as mm
from micromacro.core import memory


def large(change, start, bounds=(-np.inf, np.inf), **params):
    class Mine(mm.Flow):
        def start(self, census):
            return np.array(start, float)

        def observe(self, state):
            return {"x": state.mean()}

        def derivative(self, time, state):
            return np.array(change(state, **self.params))

    return Mine(params).with_members(large=True, bounds=bounds)


def matrix_free(closure):
    def tangent(change):
        sums = closure.sums(change)
        return change - (np.bincount(sums, change) / np.bincount(sums))[sums]

    return closure.with_members(large=True, tangent=tangent)


def points(diagram):
    assert diagram.failures == []
    return [
        (point.kind, pytest.approx(*point.parameters.values(), rel=2e-5, abs=1e-6))
        for point in diagram.special_points
    ]


@pytest.mark.parametrize("ranges", [{"p": (0.0005, 0.007)}, {"w": (0, 0.8)}])
def test_it_finds_the_fold_hopf_point_and_threshold_of_the_dense_form(ranges):
    pair = mm.load("adaptive-sirs").theories["pair"]
    dense, free = pair.bifurcate(ranges), matrix_free(pair).bifurcate(ranges)
    assert points(free) == [(point.kind, *point.parameters.values()) for point in dense.special_points]
    for ours, known in zip(free.special_points, dense.special_points, strict=True):
        assert ours.observables == pytest.approx(known.observables, abs=2e-5)
        assert (ours.frequency or 0) == pytest.approx(known.frequency or 0, rel=1e-3)
    (name,) = ranges
    for part in ("stable and I > 0.01", "not stable and I > 0.01", "stable and I < 1e-5"):
        ours, known = (diagram.table().query(part)[name] for diagram in (free, dense))
        assert (ours.min(), ours.max()) == pytest.approx(
            (known.min(), known.max()), abs=0.04 * ranges[name][1]
        )


def test_a_chain_of_brusselators_oscillates_from_one_plus_a_squared():
    def change(state, a, b):
        x, y = both = state.reshape(2, -1)
        spread = np.roll(both, 1, axis=1) + np.roll(both, -1, axis=1) - 2 * both
        return (np.array([a - (b + 1) * x + x * x * y, b * x - x * x * y]) + 3 * spread).ravel()

    diagram = large(change, np.ones(40), a=1.5, b=1).bifurcate(b=(1, 4))
    assert points(diagram) == [("hopf", 3.25)]
    assert diagram.special_points[0].frequency == pytest.approx(1.5, rel=1e-4)


@pytest.mark.parametrize("cubic", [-1, 1])
def test_a_pitchforks_tip_is_no_fold(cubic):
    theory = large(lambda x, a: [a * x[0] + cubic * x[0] ** 3, *(x[0] - x[1:])], np.full(30, 0.5), a=0)
    assert points(theory.bifurcate(a=(-1, 1.5))) == [("pitchfork", 0)]


@settings(max_examples=3, phases=[Phase.generate])
@given(st.lists(st.integers(2, 9), min_size=4, max_size=30))
def test_separate_parts_give_one_stable_branch_and_one_threshold(others):
    """Each part is a well-mixed SIS model, whose level is 1 - 1 / (beta k) above its own threshold."""
    degrees = np.array([12, 12, 2, *others])
    theory = large(lambda x, b: b * degrees * x * (1 - x) - x, np.full(degrees.size, 0.2), (0, 1), b=1)
    diagram = theory.bifurcate(b=(0.01, 0.7))
    assert (points(diagram), len(diagram.branches)) == ([("transcritical", 1 / 12)], 2)
    assert "thresholds of their own" in diagram.notes[0]
    stable = diagram.table().query("stable")
    levels = np.maximum(1 - 1 / np.outer(stable["b"], degrees), 0).mean(axis=1)
    assert stable["x"].to_numpy() == pytest.approx(levels, abs=2e-5)
    assert stable["b"].max() == pytest.approx(0.7)


def test_memory_is_linear_in_the_variables():
    size = 5000
    theory = large(lambda x, a: a - x * x, np.ones(size), a=1)
    tracemalloc.start()
    diagram = theory.bifurcate(a=(0.5, 2))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 8 * 700 * size
    table = diagram.table()
    assert table["x"].to_numpy() ** 2 == pytest.approx(table["a"].to_numpy())


def test_what_does_not_fit_is_refused_with_its_size(monkeypatch):
    monkeypatch.setattr(memory, "available_memory", lambda: 10**9)
    with pytest.raises(mm.InputError, match=r"1,000,000 variables needs about 5\.6 GB"):
        large(lambda x, a: a - x, np.ones(10**6), a=1).bifurcate(a=(0, 1))


def test_two_parameters_are_refused():
    with pytest.raises(mm.InputError, match="one parameter at a time"):
        large(lambda x, a, b: a - b * x, np.ones(50), a=1, b=1).bifurcate(a=(0, 1), b=(1, 2))


def test_failure_is_reported_and_not_drawn():
    theory = large(lambda x, a: a - x if a < 0.7 else x * np.nan, np.ones(50), a=0)
    with pytest.warns(UserWarning, match="did not converge beyond a = 0.(69|7)"):
        assert theory.bifurcate(a=(0, 1)).table()["a"].max() < 0.7
    with pytest.raises(mm.InputError, match="gives no numbers"):
        theory.bifurcate(a=(0.8, 1))
