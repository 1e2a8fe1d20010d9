"""Walkers under rules, against reference simulations and in the limit of fast hopping."""

import numpy as np
import pytest

import micromacro as mm

pytestmark = pytest.mark.validation

SIS, SIRS = ["I -> S @ 1"], ["I -> R @ 1", "R -> S @ 0.5"]


def level(rules, hop, beta, side=100, until=60, replicates=40):
    """The late mean of I, and its standard error."""
    hops = [f"{state} -> {state} @ {hop} hop" for state in "SIR"[: len(rules) + 1]]
    scenario = mm.define(
        rules=[f"S + I -> I + I @ {beta}", *rules, *hops], initial={"S": 0.8, "I": 0.2}, walkers=2 * side**2,
        network={"kind": "lattice", "nodes": side**2}, theories=["mean-field"],
    )  # fmt: skip
    late = (
        scenario.run(until, every=1, replicates=replicates, seed=1, jobs=1)
        .curves("I")
        .query("3 * time >= 2 * @until")
    )
    means = late.groupby("replicate")["value"].mean()
    return means.mean(), means.sem()


@pytest.mark.parametrize(
    ("rules", "hop", "beta", "expected", "error"),
    [
        (SIS, 4, 1, 0.4119, 5e-4),
        (SIS, 1, 1.5, 0.4657, 6e-4),
        (SIRS, 4, 2, 0.2096, 2e-4),
        (SIRS, 1, 3, 0.117, 1e-3),
    ],
)
def test_the_reference_simulations(rules, hop, beta, expected, error):
    mean, own = level(rules, hop, beta)
    assert mean == pytest.approx(expected, abs=3 * np.hypot(error, own))


def test_with_fast_hopping_the_agents_approach_the_mean_field():
    gaps = [0.5 - level(SIS, hop, 1, side=50, until=21, replicates=8)[0] for hop in (4, 20, 100)]
    assert gaps[0] > 3 * gaps[1] > 0 and abs(gaps[2]) < 0.01
