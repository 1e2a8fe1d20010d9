import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.optimize import brentq

import micromacro as mm
from micromacro.meanfield.derived.scale_free import PowerLaw, kappa, kappa_series
from micromacro.meanfield.solvers import solve

REGULAR = {"kind": "regular", "nodes": 100, "degree": 6}


def fire(G, eta, network=REGULAR, **changes):
    return mm.load("network-fire").set(g=G / eta, p=1 / (eta - 1), network=network, **changes)


def settled(theory, until=2000):
    series = solve(theory, theory.start(theory.census), np.array([0, until])).series
    return {name: values[-1] for name, values in series.items()}


@pytest.mark.parametrize(
    ("G", "closed", "pair"),
    [
        (0.01, (0.586274, 0.405867, 0.513730), (0.541006, 0.486912, 0.385409)),
        (0.1, (0.609975, 0.451667, 0.540138), (0.576963, 0.537758, 0.464529)),
        (1, (0.734187, 0.663031, 0.693067), (0.727893, 0.717618, 0.691926)),
    ],
)
def test_reference_values(G, closed, pair):
    others = [fire(G, 2, {"kind": kind, "nodes": 100}) for kind in ("barabasi-albert", "power-law")]
    forms = [fire(G, 2).theories["homogeneous"], *(other.theories["scale-free"] for other in others)]
    assert [2 * form.values()["F"] for form in forms] == pytest.approx(closed, abs=1e-6)
    found = [eta * settled(fire(G, eta).theories["pair"])["F"] for eta in (1.1, 2, 11)]
    assert found == pytest.approx(pair, abs=1e-6)


def test_the_steady_state_by_degree_is_where_the_flow_ends_and_the_empty_state_drops_out():
    network = {"kind": "power-law", "nodes": 2000}
    rules = ["T -> F @ 0.05", "T + F -> F + F @ 0.4", "F -> T @ 1"]
    y = settled(mm.define(rules=rules, initial={"T": 1}, network=network).theories["degree"])["F"]
    for eta in (1.1, 11):
        theories = fire(0.05, eta, network).theories
        steady = theories["correlated"].uncorrelated().values()
        assert steady == pytest.approx(
            {state: settled(theories["degree"])[state] for state in "ETF"}, rel=1e-7
        )
        assert eta * steady["F"] == pytest.approx(y, rel=1e-7)


def test_degree_correlations_on_a_complete_bipartite_graph():
    def theory(h):
        return fire(0, 2, nx.complete_bipartite_graph(2, 8), h=h, initial={"T": 1}).theories["correlated"]

    assert theory(1).threshold() == pytest.approx(1 / 4)
    assert theory(1).uncorrelated().threshold() == pytest.approx(1 / 5)
    assert theory(0.24).level() == 0
    assert theory(1).by_degree()[1] == pytest.approx([15 / 24, 15 / 18])


def test_any_names_and_any_unit_of_time():
    rules = ["ash -> wood @ 0.3", "wood -> hot @ 0.03", "wood + hot -> hot + hot @ 1.2", "hot -> ash @ 3"]
    theories = mm.define(rules=rules, initial={"wood": 1}, network=REGULAR).theories
    assert theories["homogeneous"].values()["hot"] == pytest.approx(settled(theories["mean-field"])["hot"])
    assert "homogeneous" not in mm.load("network-sirs").theories


def test_the_sirs_sir_and_sis_limits():
    sirs = mm.load("network-sirs").set({"initial": {"S": 0.56, "I": 0.04, "R": 0.4}}, p=0.4, network=REGULAR)
    for p in (0.1, 0):
        ours = settled(fire(0, 2).set(p=p).theories["pair"], 30)
        assert ours["T"] == pytest.approx(settled(sirs.set(q=p).theories["pair"], 30)["S"], rel=1e-6)
    sis = mm.load("network-sis").set(beta=0.4, network=REGULAR).theories["pair"]
    assert settled(fire(0, 2).set(p=1e5).theories["pair"])["F"] == pytest.approx(settled(sis)["I"], rel=1e-4)


def test_a_steady_state_has_no_course_and_no_stability():
    result = fire(0.1, 2).run(until=4, replicates=2, seed=1)
    assert set(result.verdicts.query("arm == 'homogeneous'")["measure"]) == {"TimeMean"}
    with pytest.raises(mm.InputError, match="no dynamics"):
        result.scenario.theories["homogeneous"].bifurcate(h=(0, 1))


@given(st.sampled_from([0.3, 0.5, 1, 1.5, 2, 3]), st.floats(1e-4, 5), st.floats(1e-3, 2))
def test_the_power_laws_solution_matches_quadrature(c, G, h):
    def mean(t, power):  # of y_k, with k = 2/u
        return (
            power
            * quad(
                lambda u: u ** (power - 1) * (1 - u / (2 * h * t + u * (1 + G))), 0, 1, points=[1e-4, 1e-2]
            )[0]
        )

    t = brentq(lambda t: mean(t, c) - t, 1e-9, 1, xtol=1e-15)
    assert PowerLaw(c, 2).hypergeometric(G, h) == pytest.approx(t, rel=1e-5)
    assert PowerLaw(c, 2).level(G, h) == pytest.approx(mean(t, c + 1), rel=1e-5)


def test_lambert_and_its_expansion():
    law, spreading = PowerLaw(1, 2), (0.2, 0.4, 1)
    assert [law.level(0, h) for h in spreading] == pytest.approx([0.138866, 0.399994, 0.706784], abs=1e-6)
    slopes = [law.weak_lightning(1, h) - law.weak_lightning(0, h) for h in spreading]
    assert slopes == pytest.approx([1.626021, 0.596934, 0.114209], abs=1e-6)
    assert law.level(0.1, 1e-5) == pytest.approx(law.weak_spreading(0.1, 1e-5), rel=1e-7)


def test_expansions_in_their_own_limits():
    broad, narrow = PowerLaw(0.5, 2), PowerLaw(3, 2)
    assert broad.few_fires(1e-4, 1e-4) == pytest.approx(broad.hypergeometric(1e-4, 1e-4), rel=1e-3)
    assert broad.weak_lightning(1e-7, 1e-4) == pytest.approx(broad.level(1e-7, 1e-4), rel=1e-3)
    assert narrow.weak_lightning(1e-6, 0.1) == pytest.approx(narrow.level(1e-6, 0.1), rel=1e-4)
    with pytest.raises(mm.InputError, match="h below 0.333"):
        narrow.weak_lightning(1e-3, 0.4)


@pytest.mark.parametrize(("c", "threshold", "power"), [(0.5, 0, 2), (1.5, 1 / 6, 2), (3, 1 / 3, 1)])
def test_the_onset(c, threshold, power):
    law = PowerLaw(c, 2)
    assert (law.threshold, law.critical_exponent) == pytest.approx((threshold, power))
    assert np.log2(law.level(0, threshold + 2e-4) / law.level(0, threshold + 1e-4)) == pytest.approx(
        power, abs=0.01
    )


@pytest.mark.parametrize(("A", "D", "value"), [(1, 0.5, 1.640388), (0.1, 1, 1.191608)])
def test_kappa(A, D, value):
    assert [kappa(A, D, 0.5), kappa_series(A, D, 0.5)] == pytest.approx([value] * 2, abs=1e-6)
