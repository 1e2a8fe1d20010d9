"""Properties of the whole rule language: its text, its programs and its bounds."""

import math
import pickle

import numpy as np
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

from micromacro import InputError
from micromacro.core.rules.bounds import bounds
from micromacro.core.rules.expressions import ON_ARRAYS, evaluate
from micromacro.core.rules.kinds import TIME
from micromacro.core.rules.parser import parse_rule
from micromacro.core.rules.programs import ROW, STACK_SIZE, program, run
from micromacro.core.rules.rate_parser import parse_rate
from micromacro.core.rules.switches import switch_times

PARAMETERS = {"a": 1.5, "b": 0.0, "cut": 2.0, "join": 0.5, "after": 3.0, "n": 4.0, "share": 0.25}
CONSTANTS = st.sampled_from(["0", "1", "2", "3", "0.5", "2.", "1e-1", *PARAMETERS])
KINDS = st.sampled_from(["S", "I", "Well_2", "I[old]", "S[65+]", "I [ a b ]", "S[0-4]"])
STATES = st.sampled_from(["S", "I", "R"])


def filled(form, *parts):
    return st.builds(form.format, *parts)


def expressions(*readings, leaves=8):
    def larger(inner):
        return st.one_of(
            filled("({} {} {})", inner, st.sampled_from([*"+-*/^<>", "<=", ">="]), inner),
            filled("{}{}{}", inner, st.sampled_from("+-*/^"), inner),
            filled(
                "{}({})", st.sampled_from(["-", "abs", "exp", "log", "sqrt", "tanh", "sin", "cos"]), inner
            ),
            filled("{}({}, {})", st.sampled_from(["min", "max"]), inner, inner),
        )

    return st.recursive(
        st.sampled_from(readings) | CONSTANTS if readings else CONSTANTS, larger, max_leaves=leaves
    )


SHARED = expressions("t", "t", "t", "share(I)", "(share(S|I) == 0.5)")
LOCAL = expressions("k", "n(I)", "n(S|I[old])", "(k == 2)")
RATES = SHARED | LOCAL | filled("({}) * ({}) / ({})", SHARED, LOCAL, SHARED | LOCAL)
NUMBERS = expressions(leaves=3)
CLOCKS = st.one_of(
    RATES,
    filled("after fixed({})", NUMBERS),
    filled("after {}(shape = {}, mean={})", st.sampled_from(["gamma", "weibull"]), NUMBERS, NUMBERS),
    filled("after lognormal( mean={},sd={} )", NUMBERS, NUMBERS),
    filled("once(at={}, share={})", NUMBERS, NUMBERS),
    filled("once (by=degree, count={}, at={})", NUMBERS, NUMBERS),
)
RULES = st.one_of(
    filled("{} -> R @ {}", KINDS, CLOCKS),
    filled("{}+{}→R+{}@{}", KINDS, KINDS, STATES, RATES),
    filled("S[old] + I -> S[old] + I @ {} cut", RATES),
    filled("S + {} -> S + ({}|{}) @ {}  rewire", KINDS, KINDS, KINDS, RATES),
    filled("S[65+] -> S + {} @ {} join", KINDS, RATES),
)
TIMES = st.floats(0, 8) | st.sampled_from([0, 0.5, 1, 1.5, 2, 3])


def on_arrays(tree, values):
    with np.errstate(all="ignore"):
        return evaluate(tree, PARAMETERS | values, ON_ARRAYS)


def compiled(rate):
    """The rows of its program, and each reading's slot."""
    slots = {reading: slot for slot, reading in enumerate(dict.fromkeys([TIME, *rate.readings]))}
    return np.array(program(rate.tree, PARAMETERS, slots), ROW), slots


@settings(max_examples=150)
@given(RULES)
def test_the_text_of_a_rule_parses_back_to_the_same_rule(text):
    assume(len(text) < 280)
    rule = parse_rule(text, PARAMETERS)
    for again in (parse_rule(rule.text, PARAMETERS), pickle.loads(pickle.dumps(rule))):
        assert (again.subject, again.effect, again.clock) == (rule.subject, rule.effect, rule.clock)
        assert again.text == rule.text


@settings(max_examples=150)
@given(RATES, st.lists(TIMES, min_size=6, max_size=6))
@example("n(I) / k", [0] * 6)
@example("min(1, log(t - 1))", [0] * 6)
def test_a_program_gives_the_value_of_its_tree(text, inputs):
    rate, inputs = parse_rate(text, PARAMETERS), np.array(inputs, float)
    rows, slots = compiled(rate)
    expected = on_arrays(rate.tree, {reading: inputs[slot] for reading, slot in slots.items()})
    with np.errstate(all="ignore"):
        value = run(rows, 0, rows.size, inputs, np.zeros(STACK_SIZE))
    assert value == pytest.approx(expected, rel=1e-9, nan_ok=True)


@given(RATES, st.lists(st.floats(0.1, 3), min_size=6, max_size=6))
def test_the_two_factors_of_a_rate_multiply_to_it(text, inputs):
    rate = parse_rate(text, PARAMETERS)
    values = dict(zip(rate.readings, np.array(inputs), strict=False))
    whole, own, common = (float(on_arrays(tree, values)) for tree in (rate.tree, *rate.split(PARAMETERS)))
    if all(map(math.isfinite, (whole, own, common))):
        assert own * common == pytest.approx(whole, rel=1e-9)


@settings(max_examples=300)
@given(SHARED, TIMES, st.sampled_from([1e-6, 0.1, 0.5, 1, 7]))
@example("(t - 1)^2", 0, 7)
@example("(t - 1)^-2", 0, 7)
@example("0.5^(t - 1) + t^(t - 1)", 0, 7)
@example("1 / (t > 1)", 0, 7)
@example("sin(t) * cos(3 * t)", 1, 1)
def test_the_bounds_enclose_the_values(text, start, width):
    rate = parse_rate(text, PARAMETERS)
    rows, slots = compiled(rate)
    times = start + width * np.arange(1, 280) / 280
    values = np.atleast_1d(on_arrays(rate.tree, dict.fromkeys(slots, np.float64(0.5)) | {TIME: times}))
    with np.errstate(all="ignore"):
        low, high = bounds(rows, 0, rows.size, np.full(4, 0.5), np.zeros(STACK_SIZE), (start, start + width))
    values = values[np.isfinite(values)]
    slack = 1e-12 * np.abs(values)
    assert (low <= values + slack).all() and (values - slack <= high).all()


@pytest.mark.parametrize("text", ["1 + sin(3 * t)", "t^2 / (1 + t)", "abs(t - 1) * exp(-t)", "(t - 2)^2"])
def test_the_bounds_close_in_on_the_value(text):
    rows, _ = compiled(parse_rate(text, ()))
    low, high = bounds(rows, 0, rows.size, np.zeros(1), np.zeros(STACK_SIZE), (1 - 1e-7, 1 + 1e-7))
    assert 0 <= high - low < 1e-5


@pytest.mark.parametrize(
    ("text", "times"),
    [
        ("1 - 0.8 * (t >= 2) * (t < 2 * a)", [2, 3]),
        ("sin(t) > 0", [math.pi, 2 * math.pi, 3 * math.pi]),
        ("(t - 4)^2 < 1", [3, 5]),
        ("(t > 0) + (t < 10) + (t > 11)", []),
    ],
)
def test_switch_times_are_where_a_comparison_flips(text, times):
    assert switch_times(parse_rate(text, PARAMETERS), PARAMETERS, 0, 10) == pytest.approx(times, abs=1e-9)


@pytest.mark.parametrize(
    ("text", "effect", "names"),
    [
        ("S + I -> I + I @ 2 * cut", "ChangeState", ("cut",)),
        ("S + I -> S + I @ cut cut", "Cut", ("cut",)),
        ("S -> I @ join", "ChangeState", ("join",)),
        ("S -> S + I @ cut / join join", "Join", ("cut", "join")),
        ("S -> I @ after * 2", "ChangeState", ("after",)),
        ("S -> I @ after gamma(mean=1/gamma, shape=after)", "ChangeState", ("gamma", "after")),
        ("S -> I @ share * share(I) * n * n(I)", "ChangeState", ("share", "n")),
        ("S -> I @ once(at=at, share=share)", "ChangeState", ("at", "share")),
    ],
)
def test_a_keyword_is_a_parameter_where_that_makes_a_rate(text, effect, names):
    rule = parse_rule(text, PARAMETERS)
    assert (type(rule.effect).__name__, rule.names) == (effect, names)


@settings(max_examples=150)
@given(RULES, st.integers(0, 60), st.integers(0, 3), st.sampled_from(["", *"()[]|,=@+<", " cut", "after "]))
def test_a_damaged_rule_is_a_rule_or_a_clear_error(text, place, length, piece):
    try:
        parse_rule(text[:place] + piece + text[place + length :], PARAMETERS).check(PARAMETERS)
    except InputError as error:
        assert str(error).endswith(".")
