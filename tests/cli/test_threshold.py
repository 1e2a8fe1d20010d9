"""The `threshold` command, and the rows that it shares with results."""

import json
import math

import pytest

import micromacro as mm
from micromacro.scenarios.comparison.thresholds import threshold_rows, threshold_table

SMALL = ("--set", "network.nodes=200")


def test_it_prints_a_line_for_each_theory(command):
    lines = command("threshold", "network-sir", "beta", "gamma", *SMALL).out.splitlines()
    assert lines[0] == "network-sir, at beta = 0.5, gamma = 1"
    assert lines[3].split() == ["mean-field", "3", "0.16667", "3"]
    assert lines[5].split() == ["pair", "1.6667", "0.25", "2"]


def test_json_has_no_nan_and_no_infinity(command):
    outcome = command("threshold", "network-sir", "--json", "--set", "gamma=0", "--seed", 1, *SMALL)
    row = json.loads(outcome.out, parse_constant=pytest.fail)["thresholds"][0]
    assert (row["arm"], row["reproduction_number"], row["threshold"]) == ("mean-field", "infinite", None)


def test_theories_without_a_value_share_their_reason(command):
    assert command("threshold", "network-fire", *SMALL).out.count("Nodes go from T to F") == 1
    assert "degree, degree-pair: Left out." in command("threshold", "adaptive-sirs", *SMALL).out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["budworm"], "not made of rules that spread"),
        (["network-sir", "betta"], "Did you mean 'beta'?"),
        (["adaptive-sirs", "--theory", "degree", *SMALL], "The theory degree is left out."),
    ],
)
def test_refusals(command, arguments, words):
    outcome = command("threshold", *arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert words in outcome.err


def test_rows_are_by_strain_and_empty_if_nothing_spreads():
    def rows(*rules):
        network = {"kind": "regular", "nodes": 50, "degree": 4}
        scenario = mm.define(rules=rules, parameters={"a": 0.5}, initial={"S": 1}, network=network)
        return threshold_rows({"mean-field": scenario.theories["mean-field"]})

    first, second = found = rows("S + A -> A + A @ a", "S + B -> B + B @ 2", "A -> S @ 1", "B -> S @ 1")
    assert first == ("mean-field", "A", pytest.approx(2), "a", pytest.approx(0.25), "")
    assert second[:4] == ("mean-field", "B", pytest.approx(8), "")
    assert math.isnan(second.threshold)
    assert list(threshold_table(found)) == ["theory", "state", "R0", "threshold of a", "note"]
    assert rows("S -> A @ a") == []
    assert threshold_table([]).empty
