"""Populations that fall below the solver's absolute error, against solutions for their logarithms."""

import numpy as np
import pytest
from scipy import sparse
from scipy.integrate import solve_ivp

import micromacro as mm
from micromacro.meanfield.solvers import solve, states

DAYS = np.arange(0, 20_001.0, 10)
REGULAR = {"kind": "regular", "nodes": 200, "degree": 10}
START = {"S": 0.99, "I": 0.01, "R": 0}


def sirs(arm, p=0.03, q=1 / 25_000):
    rules = [f"S + I -> I + I @ {p}", "I -> R @ 0.1", f"R -> S @ {q}"]
    return mm.define(rules=rules, initial=START, network=REGULAR).theories[arm]


def in_logarithms(derivative, start, times):
    return solve_ivp(derivative, times[[0, -1]], start, "LSODA", times, rtol=1e-11, atol=1e-12).y


def mean_field_infected(times, q=1 / 25_000):
    def derivative(time, state):
        s, i = state[0], np.exp(state[1])
        return [q * (1 - s - i) - 0.3 * s * i, 0.3 * s - 0.1]

    return np.exp(in_logarithms(derivative, [0.99, np.log(0.01)], times)[1])


def pair_infected(times, p=0.03, r=0.1, q=1 / 25_000):
    """The pairwise equations at degree 10, for log I and for the link directions from I over I."""

    def derivative(time, state):
        s, ss, sr, log_i, si, ri = state
        i = np.exp(log_i)
        growth, force = 10 * p * si - r, 9 * p * si * i / s
        ii, rr = 1 - si - ri, 1 - s - i - sr - ri * i
        return [
            q * (1 - s - i) - 10 * p * si * i,
            2 * q * sr - 2 * force * ss,
            r * si * i - force * sr + q * (rr - sr),
            growth,
            9 * p * si * ss / s - (force + p + r + growth) * si + q * ri,
            9 * p * si * sr / s + r * ii - (r + q + growth) * ri,
        ]

    return np.exp(in_logarithms(derivative, [0.99, 0.99**2, 0, np.log(0.01), 0.99, 0], times)[3])


@pytest.mark.parametrize("arm", ["mean-field", "degree"])
def test_the_second_wave_comes_on_the_right_day(arm):
    theory = sirs(arm)
    solution = solve(theory, theory.start(START), DAYS)
    infected = solution.series["I"]
    assert (solution.failure, solution.caution) == (None, "")
    assert DAYS[100 + infected[100:].argmax()] == 18_430
    assert infected[100:].max() == pytest.approx(0.049, abs=5e-4)
    assert infected == pytest.approx(mean_field_infected(DAYS), rel=1e-3, abs=1e-9)


@pytest.mark.parametrize("arm", ["pair", "degree-pair"])
def test_so_it_does_with_pairs(arm):
    theory, times = sirs(arm), np.arange(0, 30_001.0, 20)
    expected = pair_infected(times)
    assert expected[100:].max() > 0.02
    assert solve(theory, theory.start(START), times).series["I"] == pytest.approx(
        expected, rel=5e-3, abs=1e-9
    )


@pytest.mark.parametrize("every", [10, 3686])
def test_so_it_does_lazily_and_with_few_samples(every):
    theory, times = sirs("mean-field"), np.arange(0, 18_431.0, every)
    *_, last = states(theory, theory.start(START), times)
    assert last[1] == pytest.approx(mean_field_infected(times)[-1], rel=1e-3)


class Dip(mm.Flow):
    """x = exp(t^2 - 2 sqrt(depth) t) falls to exp(-depth), and returns to 1."""

    def derivative(self, time, state):
        return 2 * (time - np.sqrt(self.params)) * state

    def observe(self, state):
        return {"x": state[0]}


class ExplicitDip(Dip):
    stiff = False


class SparseDip(Dip):
    def sparse_jacobian(self, time, state):
        return 2 * (time - np.sqrt(self.params)) * sparse.identity(state.size, format="csc")


@pytest.mark.parametrize(("kind", "size"), [(Dip, 1), (ExplicitDip, 1), (SparseDip, 301)])
def test_a_users_flow_comes_back_by_every_method(kind, size):
    solution = solve(kind(64), np.ones(size), np.arange(17.0))
    assert solution.series["x"][-1] == pytest.approx(1, rel=1e-4)


def test_a_start_below_the_absolute_error_grows_at_the_right_time():
    class Latent(mm.Flow):
        variables = ("E", "I")
        depends_on_time = False

        def derivative(self, time, state):
            return [4 * state[1] - state[0], state[0] - state[1]]

    solution = solve(Latent(None), np.array([0, 1e-30]), np.arange(71.0))
    assert solution.series["I"][-1] == pytest.approx(1e-30 * np.exp(70) / 2, rel=1e-5)


@pytest.mark.parametrize("arm", ["pair", "degree-pair"])
def test_the_ratios_of_a_rare_state_have_no_floor(arm):
    """A all but vanishes among B, and spreads once B has gone. While it is rare, its equations are linear."""
    rules = ["A + B -> B + B @ 1", "B -> C @ 0.1", "A + C -> A + A @ 0.1"]
    theory = mm.define(rules=rules, initial={"A": 0.1, "B": 0.9, "C": 0}, network=REGULAR).theories[arm]
    times = np.arange(0, 140.0)

    def takeoff(share):
        shares = solve(theory, theory.start({"A": share, "B": 1 - share, "C": 0}), times).series["A"]
        day = 60 + int(np.argmax(shares[60:] > 1e-3))
        return np.interp(np.log(1e-3), np.log(shares[day - 1 : day + 1]), times[day - 1 : day + 1])

    # Among C it grows at 0.1 (k - 2), as SI does on a tree.
    assert takeoff(1e-14) - takeoff(1e-4) == pytest.approx(np.log(1e10) / 0.8, rel=0.01)


def test_a_trough_beyond_floating_point_ends_the_solution_before_it_is_wrong():
    theory, times = sirs("mean-field", q=1e-5), np.arange(0, 80_001.0, 100)
    solution = solve(theory, theory.start(START), times)
    infected, expected = solution.series["I"], mean_field_infected(times, q=1e-5)
    known = np.isfinite(infected)
    assert f"may have grown back by t = {times[~known][0]:g}." in solution.failure
    assert infected[known] == pytest.approx(expected[known], rel=1e-3, abs=1e-9)
    assert times[known][-1] > 50_000


@pytest.mark.parametrize("arm", ["mean-field", "degree", "pair", "degree-pair"])
@pytest.mark.parametrize(("p", "q", "infected"), [(0.03, 0, 0.01), (0.005, 1e-4, 0.01), (0.03, 1e-3, 0)])
def test_an_infection_that_ends_or_never_was_gets_no_warning(arm, p, q, infected):
    theory = sirs(arm, p, q)
    solution = solve(theory, theory.start({"S": 0.8 - infected, "I": infected, "R": 0.2}), DAYS[::10])
    assert (solution.failure, solution.caution) == (None, "")
    assert np.abs(solution.series["I"][20:]).max() < 1e-13
