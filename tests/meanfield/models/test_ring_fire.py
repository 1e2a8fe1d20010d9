import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import micromacro as mm
from micromacro.meanfield.models.ring_fire import distance
from micromacro.meanfield.solvers import solve


def solved(order, times, **changes):
    theory = mm.load("ring-fire").set(sites=2000, **changes).theories[f"order-{order}"]
    return solve(theory, theory.start(theory.census), np.array(times, float))


@pytest.mark.parametrize(
    ("order", "gamma", "truncation", "until", "expected"),
    [
        (1, 0.005, 500, 60, [0.164517, 0.021568, 0.011003, 1.56678e-3, 1.29360e-4]),
        (2, 0.005, 500, 30, [0.18786, 0.031587, 0.014076, 1.41305e-3, 1.06652e-4]),
        (1, 0.05, 250, 60, [0.334372, 0.049298, 0.025812, 2.93843e-3, 3.3332e-6]),
        (2, 0.05, 125, 20, [0.348199, 0.060601, 0.027366, 2.52121e-3, 7.5740e-6]),
        (3, 0.05, 60, 14, [0.35144, 0.06090, 0.02950, 2.406e-3, 9.34e-6]),
    ],
)
def test_reference_steady_states(order, gamma, truncation, until, expected):
    solution = solved(order, range(until + 1), gamma=gamma, truncation=truncation)
    found = [solution.series["empty"][-1], *solution.series["clusters"][-1, [1, 2, 10, 50]]]
    assert found == pytest.approx(expected, rel=1e-3 if order == 3 else 1e-4)
    assert not solution.caution


@pytest.mark.parametrize("order", [1, 2, 3])
def test_without_lightning_sites_are_independent(order):
    clusters = solved(order, [0, 0.7], gamma=0, truncation=40).series["clusters"][-1]
    assert clusters[:12] == pytest.approx((1 - np.exp(-0.7)) ** np.arange(12) * np.exp(-1.4), rel=1e-4)


@settings(max_examples=25)
@given(
    st.integers(1, 3), st.floats(0.01, 2), st.integers(2, 14), st.floats(0, 1), st.sampled_from([1, 5, 99])
)
def test_sites_are_conserved_at_any_truncation(order, gamma, truncation, amplitude, cutoff):
    solution = solved(order, range(9), gamma=gamma, truncation=truncation, amplitude=amplitude, cutoff=cutoff)
    assert solution.series["clusters"] @ np.arange(1, truncation + 2) == pytest.approx(1, abs=1e-9)


def test_the_rarest_clusters_settle_too():
    """Too long a step makes them swing below 0 well before the solver notices."""
    tail = solved(2, range(41), gamma=0.05, truncation=120).series["clusters"][30:, -1]
    assert tail.min() > 0
    assert tail == pytest.approx(tail[-1], rel=1e-3, abs=0)


def test_a_truncation_that_matters_warns_and_one_that_cannot_fit_is_refused():
    ring = mm.load("ring-fire").set(sites=1000, gamma=0.005, until=8, replicates=2)
    with pytest.warns(UserWarning, match="order-1 and order-2: The truncation matters"):
        assert "Raise 'truncation'" in repr(ring.run(truncation=40, theories=["order-1", "order-2"]))
    with pytest.raises(mm.InputError, match="Set 'truncation' to 150 or less"):
        ring.run(theories=["order-3"])


def test_the_distance_runs_from_0_to_1():
    empty, alternating, full = [1, 0, 0], [0, 0.5, 0], [0, 0, 0]
    assert distance(np.array([empty, alternating, full]), np.array(empty)) == pytest.approx([0, 0.5, 1])


def test_the_steady_state_can_be_followed_in_gamma():
    (branch,) = mm.load("ring-fire").theories["order-1"].bifurcate(gamma=(0.05, 0.08)).branches
    assert branch.observables["empty"].min() == pytest.approx(0.334372, abs=1e-4)
