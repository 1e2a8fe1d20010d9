"""The noise of agents on networks, beside reference values and beside the theories."""

import numpy as np
import pytest

import micromacro as mm

pytestmark = pytest.mark.validation

NODES = 4000
REGULAR = {"kind": "regular", "nodes": NODES, "degree": 6}
RANDOM = {"kind": "erdos-renyi", "nodes": NODES, "mean_degree": 6}


def sis(beta):
    return [f"S + I -> I + I @ {beta}", "I -> S @ 1"]


def verdicts(rules, network, measures, **keys):
    scenario = mm.define(rules=rules, initial={"S": 0.6, "I": 0.4}, network=network, seed=1, **keys)
    result = scenario.run(
        1000, every=0.5, replicates=12, theories=["mean-field", "pair"], measure=measures, jobs=1
    )
    return {(row.arm, row.description.partition(" over")[0]): row for row in result.outcome.verdicts}


def matches(row, reference, error, scale=1):
    """Within three standard errors of the difference. Ours is about a quarter of the interval."""
    return abs(scale * row.agents - reference) < 3 * np.hypot(error, scale * (row.high - row.low) / 4)


def test_sis_has_the_reference_variance_and_no_peak():
    rows = verdicts(sis(0.3), REGULAR, [mm.Variance("I", start=50), mm.Spectrum("I", start=50)])
    assert matches(rows["pair", "variance of I"], 0.70, 0.02, NODES)
    assert rows["pair", "variance of I"].verdict != "differs"
    assert rows["mean-field", "variance of I"].verdict == "differs"
    assert "no interior peak" in rows["pair", "peak of the spectrum of I"].note


def test_sirs_rings_at_the_reference_frequency():
    rules = ["S + I -> I + I @ 0.5", "I -> R @ 1", "R -> S @ 0.25"]
    rows = verdicts(rules, REGULAR, [mm.Variance("I", start=50), mm.Spectrum("I", start=50)])
    assert matches(rows["pair", "variance of I"], 0.434, 0.009, NODES)
    assert matches(rows["pair", "peak of the spectrum of I"], 0.47, 0.03)
    assert {arm for (arm, _), row in rows.items() if row.verdict == "differs"} == {"mean-field"}


@pytest.mark.parametrize(
    ("rules", "keys"),
    [(sis(0.3), {"pair_closure": 1}), ([*sis(0.5), "S + I -> S + (S) @ 0.2 rewire"], {})],
    ids=["poisson", "rewiring"],
)
def test_pair_is_within_a_tenth_where_degrees_are_as_it_assumes(rules, keys):
    rows = verdicts(rules, RANDOM, [mm.Variance("I", start=50, tolerance=0.1)], **keys)
    assert rows["pair", "variance of I"].verdict == "agrees"


@pytest.mark.parametrize(
    ("rules", "initial", "degree"),
    [
        (["A -> B @ 0.3", "B -> A @ 0.2", "A -> C @ once(at=2, share=0.5)"], {"A": 0.6, "B": 0.4}, 4),
        (["A -> B @ after gamma(mean=2, shape=3)", "B -> A @ 1"], {"A": 0.6, "B": 0.4}, 4),
        (["A + A -> B + B @ 0.3", "B -> A @ 1"], {"A": 1}, 4),
        (
            ["A -> B @ 0.3 + 0.5 * (n(B) > k / 2)", "B -> A @ 0.3 + 0.5 * (n(A) > k / 2)"],
            {"A": 0.7, "B": 0.3},
            3,
        ),
        (["A -> B @ 0.3", "A + B -> A + B @ 1 cut"], {"A": 0.5, "B": 0.5}, 4),
    ],
    ids=["once", "after", "both ends", "majority", "cut"],
)
def test_the_band_is_as_wide_as_the_runs(rules, initial, degree):
    """With 600 runs, a standard deviation is known to 3%."""
    network = {"kind": "regular", "nodes": 1000, "degree": degree}
    scenario = mm.define(rules=rules, initial=initial, network=network, observe={"fresh": "new(B)"}, seed=1)
    result = scenario.run(4, every=1, replicates=600, theories=["pair"], measure="A", jobs=1)
    for name in ("A", "AB", "fresh"):
        spread = result.curves(name).groupby("time")["value"].std().to_numpy()
        assert mm.noise(result, name).deviation == pytest.approx(spread, rel=0.12, abs=1e-9)
