import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from micromacro import InputError
from micromacro.core.rules.expressions import Rate
from micromacro.core.rules.rule_set import RuleSet


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("a + b * 2", 8),
        ("(a + b) / 10", 0.5),
        ("b - a - 1", 0),
        ("12 / a / b", 2),
        ("a ^ b ^ 2", 512),
        ("-a ** 2", -4),
        ("1e-3 * lambda", 0.007),
        ("exp(-a) + sqrt(b) * log(a)", math.exp(-2) + math.sqrt(3) * math.log(2)),
    ],
)
def test_rates_follow_the_usual_precedence(text, value):
    assert Rate.parse(text).evaluate({"a": 2, "b": 3, "lambda": 7}) == pytest.approx(value)


@pytest.mark.parametrize(
    "text", ["__import__('os')", "a.real", "a[0]", "a if b else c", "open(a)", "a; b", "0,5", "2 a", "(a", ""]
)
def test_code_is_not_a_rate(text):
    with pytest.raises(InputError, match="arithmetic, not code"):
        Rate.parse(text)


@pytest.mark.parametrize("rate", ["-1", "1/0", "log(0)", "9^9^9", "1e999", "(-1)^0.5", "1e999-1e999"])
def test_a_rate_must_be_finite_and_not_negative(rate):
    with pytest.raises(InputError, match="must be from 0"):
        RuleSet.parse([f"A -> B @ {rate}"]).rates({})


@given(
    st.text("AB +->@()|*/^1.e_x", max_size=25) | st.text("ab+-*/^()19.e ", max_size=20).map("A->B@".__add__)
)
def test_any_text_gives_finite_rates_or_a_clear_error(text):
    try:
        rates = RuleSet.parse([text]).rates({"a": 2, "b": 0})
    except InputError as error:
        assert str(error).endswith(".")
    else:
        assert 0 <= rates[0] < math.inf


@pytest.mark.parametrize(
    ("rules", "spreading"),
    [
        (["S + I -> I + I @ 1", "I -> R @ 1"], ("I",)),
        (["S + I -> E + I @ 1", "E -> I @ 1", "I -> R @ 1"], ("I",)),
        (["A + B -> A + A @ 1", "A + B -> B + B @ 1"], ("A", "B")),
        (["A -> B @ 1"], ()),
    ],
)
def test_states_that_spread_are_found(rules, spreading):
    assert RuleSet.parse(rules).spreading == spreading
