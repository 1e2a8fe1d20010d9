"""Every engine against the master equation, for a few random rule sets. The validation has many more."""

import master_equation
import pytest
from random_rules import (
    GLOBAL,
    IN_COPIES,
    LEVEL,
    assert_exact,
    comparisons,
    drawn,
    name_of,
    sampled,
)
from whole_language import Case, Rule, agreement, exact_law

SEEDS = {
    "constant": [0],
    "stepwise": [0],
    "weighted": [0],
    "copies": range(6),
    "global": range(5),
}
SIS = Case(
    rules=[
        Rule("A + B -> B + B @ 1.3", ("A", "B"), "BB", local=lambda k, n: 1.3),
        Rule("B -> A @ 0.7", ("B",), "A", local=lambda k, n: 0.7),
    ],
    start="AAAB",
    links=[(a, b, 1.0) for a, b in master_equation.PAW],
    until=1.2,
)


@pytest.mark.parametrize(("family", "seed", "engine"), comparisons(SEEDS), ids=name_of)
def test_random_rules_follow_the_master_equation(family, seed, engine):
    assert_exact(family, seed, engine, copies=3600, runs=100)


def test_the_selection_has_every_feature():
    cases = [drawn(family, seed) for family, seeds in SEEDS.items() for seed in seeds]
    assert set().union(*(features for features, _, _ in cases)) == {*GLOBAL, *IN_COPIES}
    assert {case.repeat for _, case, _ in cases if case.spans} == {False, True}


def test_the_two_master_equations_agree():
    plain = master_equation.law([("AB", "BB", 1.3), ("B", "A", 0.7)], "AB", "AAAB", 1.2)
    assert {states: x for (states, _), x in exact_law(SIS).items()} == pytest.approx(plain, abs=1e-6)


def test_the_comparison_notices_a_rate_that_is_ten_percent_off():
    wrong = SIS._replace(rules=[SIS.rules[0], SIS.rules[1]._replace(text="B -> A @ 0.77")])
    assert agreement(sampled(wrong, 20_000, 1, 1.2), exact_law(SIS)) < LEVEL
