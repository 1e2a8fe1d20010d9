"""Walkers under rules, against reference simulations and in the limit of fast hopping."""

import numba
import numpy as np
import pytest
from scipy import stats

import micromacro as mm

pytestmark = pytest.mark.validation

RUNS = 20
SIS, SIRS = ["I -> S @ 1"], ["I -> R @ 1", "R -> S @ 0.5"]


def level(rules, hop, beta, side=100, until=60, replicates=RUNS):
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


@numba.njit
def plain_run(hop, beta, waning, rng):
    """The same late mean, by a simulator that shares nothing with ours. No site gets 14 cases."""
    side, walkers, top, total = 100, 20_000, hop + 14 * beta, 0.0
    x, y = rng.integers(0, side, walkers), rng.integers(0, side, walkers)
    states, ill = np.zeros(walkers, np.int64), np.zeros((side, side), np.int64)
    for one in range(walkers // 5):
        states[one] = 1
        ill[x[one], y[one]] += 1
    for time in range(1, 61):
        for _ in range(rng.poisson(top * walkers)):
            one, height = int(rng.random() * walkers), rng.random() * top - hop
            ill[x[one], y[one]] -= states[one] == 1
            if height < 0:
                way = int(rng.random() * 4)
                x[one] = (x[one] + (way == 0) - (way == 1)) % side
                y[one] = (y[one] + (way == 2) - (way == 3)) % side
            elif height < (beta * ill[x[one], y[one]], 1.0, waning)[states[one]]:
                states[one] = (states[one] + 1) % (3 if waning else 2)
            ill[x[one], y[one]] += states[one] == 1
        total += (time >= 40) * (states == 1).mean() / 21
    return total


@pytest.mark.parametrize(
    ("rules", "hop", "beta", "reference"),
    [(SIS, 4, 1, 0.4119), (SIS, 1, 1.5, 0.4657), (SIRS, 4, 2, 0.2096), (SIRS, 1, 3, 0.117)],
)
def test_a_plain_simulator_and_the_reference_values(rules, hop, beta, reference):
    """The references' own errors cover neither simulator, so they are held to the spread of one run."""
    mean, error = level(rules, hop, beta)
    rng = np.random.default_rng(1)
    plain = [plain_run(float(hop), float(beta), 0.5 * (rules is SIRS), rng) for _ in range(RUNS)]
    assert mean == pytest.approx(np.mean(plain), abs=3 * np.hypot(error, stats.sem(plain)))
    assert mean == pytest.approx(reference, abs=2 * error * RUNS**0.5)


def test_with_fast_hopping_the_agents_approach_the_mean_field():
    gaps = [0.5 - level(SIS, hop, 1, side=50, until=21, replicates=8)[0] for hop in (4, 20, 100)]
    assert gaps[0] > 3 * gaps[1] > 0 and abs(gaps[2]) < 0.01
