import gc
import math
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from time import sleep

import numpy as np
import pytest

import micromacro as mm
from micromacro.meanfield.solvers import Stalled, solve, states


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


class Given(mm.Flow):
    """Its parameter is the derivative itself."""

    def derivative(self, time, state):
        return self.params(time, state)

    def observe(self, state):
        return {"x": state[0]}


class Recorded:
    """A derivative that notes the times at which it is evaluated."""

    def __init__(self, derivative):
        self.derivative, self.times = derivative, []

    def __call__(self, time, state):
        self.times.append(time)
        return self.derivative(time, state)


def test_states_are_solved_little_ahead_of_those_asked_for():
    waves = Recorded(lambda time, state: np.cos(time))
    path = states(Given(waves), np.zeros(1), np.arange(1000.0))
    for time in range(300):
        assert next(path) == pytest.approx([np.sin(time)], abs=1e-6)
        assert max(waves.times, default=0) <= min(2 * time, time + 128)


@pytest.mark.parametrize("start", [0, 0.1, 1e6 / 3])
def test_a_flow_is_not_evaluated_outside_the_times(start):
    decay, times = Recorded(lambda time, state: -state), start + 0.1 * np.arange(8)
    assert solve(Given(decay), np.ones(1), times).series["x"] == pytest.approx(np.exp(start - times))
    assert times[0] <= min(decay.times) and max(decay.times) <= times[-1]


def test_a_stiff_flow_at_rest_needs_little_patience():
    flow = Given(lambda time, state: np.array([1e7 * (state[1] - state[0]), 0.3 - state[1]]))
    *_, last = states(flow, np.array([0.0, 1.0]), np.arange(1000.0), patience=5000)
    assert last == pytest.approx([0.3, 0.3])


def test_a_large_flow_is_solved_in_bounded_memory():
    """All its states together would take 160 MB."""
    rates = np.linspace(1, 1000, 10_000)

    class Large(Given):
        def sparse_jacobian(self, time, state):
            return -rates

    times = np.linspace(0, 5, 2001)
    tracemalloc.start()
    solution = solve(Large(lambda time, state: rates * (1 - state)), np.zeros(rates.size), times)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert solution.series["x"] == pytest.approx(1 - np.exp(-times), rel=1e-6)
    assert peak < 50e6


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_derivative_that_is_not_finite_ends_the_solution_at_once(bad):
    decay = Recorded(lambda time, state: -state if time < 3.5 else np.full(1, bad))
    solution = solve(Given(decay), np.ones(1), np.arange(1000.0))
    assert solution.series["x"][:4] == pytest.approx(np.exp(-np.arange(4.0)))
    assert np.isnan(solution.series["x"][4:]).all() and "by t = 4." in solution.failure
    assert len(decay.times) < 10_000


@pytest.mark.parametrize("lazy", [True, False])
def test_a_flow_that_exhausts_the_patience_gives_only_the_states_before(lazy, recwarn):
    flow = Given(lambda time, state: -state if time < 5.5 else np.cos(1e5 * time))
    path = states(flow, np.ones(1), np.arange(20.0), patience=500, lazy=lazy)
    assert [next(path)[0] for _ in range(6)] == pytest.approx(np.exp(-np.arange(6.0)))
    with pytest.raises(Stalled, match="stalls"):
        next(path)
    assert not recwarn


@pytest.mark.parametrize("error", [ZeroDivisionError, KeyboardInterrupt])
def test_an_exception_in_a_derivative_comes_through_and_prints_nothing(error, capfd):
    def derivative(time, state):
        if time > 2.5:
            raise error("mine")
        return -state

    with pytest.raises(error, match="mine"):
        solve(Given(derivative), np.ones(3), np.arange(10.0))
    assert capfd.readouterr() == ("", "")


def test_a_flow_that_leaves_its_range_is_flagged_although_it_would_raise_later():
    class Draining(Given):
        bounds = (0, 1)

    flow = Draining(lambda time, state: -1 + 0 * math.sqrt(5 - time))
    solution = solve(flow, np.array([0.75]), np.arange(0, 10, 0.5))
    assert solution.series["x"][:3] == pytest.approx([0.75, 0.25, np.nan], nan_ok=True)
    assert solution.failure == "The solution leaves its valid range, 0 to 1, by t = 1."


def test_threads_solve_side_by_side():
    times = np.linspace(0, 2, 21)

    def decay(rate):
        def derivative(time, state):
            sleep(0)  # lets another thread run
            return -rate * state

        return solve(Given(derivative), np.ones(rate), times).series["x"]

    with ThreadPoolExecutor(4) as pool:
        for rate, series in enumerate(pool.map(decay, range(1, 9)), start=1):
            assert series == pytest.approx(np.exp(-rate * times), rel=1e-6)
