"""Every engine against the master equation, for random rule sets that mix the features."""

import pytest
from random_rules import assert_exact, comparisons, name_of

pytestmark = pytest.mark.validation

SEEDS = {
    "constant": range(1, 3),
    "stepwise": range(1, 4),
    "stepwise global": range(3),
    "weighted": range(1, 4),
    "weighted global": range(2),
    "copies": range(6, 22),
    "global": range(5, 15),
}


@pytest.mark.parametrize(("family", "seed", "engine"), comparisons(SEEDS), ids=name_of)
def test_random_rules_follow_the_master_equation(family, seed, engine):
    assert_exact(family, seed, engine, copies=12_000, runs=200)
