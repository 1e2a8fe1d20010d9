import gc
import tracemalloc

import numpy as np
import pytest

import micromacro as mm
from micromacro.meanfield.solvers import solve


class Logistic(mm.Flow):
    """Everyone meets everyone."""

    variables = ("x",)

    def derivative(self, time, state):
        return self.params * state * (1 - state)


class Explosive(mm.Flow):
    variables = ("x",)

    def derivative(self, time, state):
        return state**2


class Doubling(mm.Map):
    variables = ("x",)
    bounds = (0, 1)

    def advance(self, state):
        return 2 * state


def test_a_flow_matches_its_exact_solution():
    times = np.linspace(0, 10, 21)
    solution = solve(Logistic(1.5), np.array([0.01]), times)
    assert solution.series["x"] == pytest.approx(1 / (1 + 99 * np.exp(-1.5 * times)), rel=1e-7)
    assert Logistic(1).assumption == "Everyone meets everyone."


def test_a_blow_up_is_reported_with_the_part_before_it():
    solution = solve(Explosive(None), np.array([1.0]), np.array([0, 0.5, 1.5, 2]))
    assert solution.series["x"] == pytest.approx([1, 2, np.nan, np.nan], nan_ok=True)
    assert "t = 1.5" in solution.failure


def test_a_map_that_leaves_its_range_is_flagged_and_not_clipped():
    solution = solve(Doubling(None), np.array([0.1]), np.array([0.0, 2, 3, 4]))
    assert solution.series["x"] == pytest.approx([0.1, 0.4, 0.8, np.nan], nan_ok=True)
    assert "leaves its valid range" in solution.failure


def test_solving_keeps_no_memory():
    """A work array for 200 variables has over 300 kB, so ten of them would be 3 MB."""

    class Decay(mm.Flow):
        def derivative(self, time, state):
            return -state

        def observe(self, state):
            return {"x": state[0]}

    tracemalloc.start()
    for _ in range(10):
        solution = solve(Decay(None), np.ones(200), np.arange(3.0))
    gc.collect()
    kept = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert solution.series["x"] == pytest.approx(np.exp(-np.arange(3.0)))
    assert kept < 300_000
