"""Verdicts where rules know the time: cases that are brought in later, and lockdowns."""

import pytest

import micromacro as mm

INFECTION = "S + I -> I + I @ 0.5"


def run(rules, initial, replicates):
    network = {"kind": "regular", "nodes": 1000, "degree": 6}
    scenario = mm.define(rules=rules, initial=initial, network=network, until=30, theories=["pair"], seed=1)
    return scenario.run(replicates=replicates, jobs=1)


def test_bad_luck_with_an_imported_case_is_not_held_against_a_theory():
    result = run([INFECTION, "I -> S @ 1", "S -> I @ 0.001 * (t > 2) * (t < 3)"], {"S": 1}, 20)
    verdicts = result.verdicts.query("observable == 'I'").set_index("measure")
    assert verdicts.loc["TimeMean", "agents"] == pytest.approx(9 / 14, abs=0.02)  # the steady state of pair
    assert "differs" not in verdicts["verdict"].tolist()


def test_many_cases_brought_in_at_once_take_off_on_time():
    result = run([INFECTION, "I -> R @ 1", "S -> I @ once(at=2, share=0.1)"], {"S": 1}, 5)
    assert not result.verdicts["note"].str.contains("so few cases").any()
    assert "OutbreakChance" not in result.verdicts["measure"].tolist()
