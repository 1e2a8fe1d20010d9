"""Outbreaks from few cases, against the exact values for a large regular graph."""

from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot
from scipy.optimize import brentq

import micromacro as mm
from micromacro.core.rules.rule_set import RuleSet
from micromacro.core.rules.spread import spread_of
from micromacro.scenarios.run import Run

SIR = mm.load("network-sir").set({"network.nodes": 2000}, seed=1, every=0.5)


def verdicts(result, arm="pair"):
    return result.verdicts.query("arm == @arm").drop_duplicates("measure", keep="last").set_index("measure")


@pytest.fixture(scope="module")
def near_threshold():
    small = ["mean-field", "degree", "pair", "degree-pair"]
    return SIR.run(beta=0.3, until=50, replicates=200, theories=small)


def test_near_the_threshold_pair_is_set_against_the_major_outbreaks(near_threshold):
    rows = verdicts(near_threshold)
    assert "differs" not in set(near_threshold.verdicts.query("arm == 'pair'")["verdict"])
    assert rows["conditional"].to_dict() == dict.fromkeys(rows.index, True) | {"OutbreakChance": False}
    final = rows.loc["Final"]
    assert final["theory"] == pytest.approx(0.35972, abs=0.005)
    assert final["low"] < 0 < final["high"]
    assert rows["theory"]["OutbreakChance"] == pytest.approx(0.22609, abs=1e-4)
    assert verdicts(near_threshold, "mean-field")["verdict"]["Final"] == "differs"
    measured = near_threshold.measures.query("arm == 'agents' and measure == 'Final'").iloc[0]
    assert (measured["value"], measured["note"][:31]) == (final["agents"], "Conditional on a major outbreak")


def test_the_new_rows_follow_the_old_but_lead_the_report(near_threshold):
    kinds = near_threshold.verdicts["measure"].unique().tolist()
    assert kinds == ["TimeMean", "Trajectory", "Final", "Peak", "OutbreakChance"]
    text = repr(near_threshold)
    assert text.index("final R, t =") < text.index("mean of I, t =")
    assert "takes off at a random time" in verdicts(near_threshold)["note"]["Trajectory"]


def test_theories_that_coincide_share_a_line_and_a_curve(near_threshold):
    _, _, heading, first, second, _, best, *_ = repr(near_threshold).splitlines()
    assert heading.split() == ["theory", "verdict", "error", "R0", "variables"]
    assert first.startswith("mean-field = degree  does not hold") and first.split()[-2:] == ["1.8", "3"]
    assert second.startswith("pair = degree-pair") and second.split()[-2:] == ["1.15", "9"]
    assert "is pair = degree-pair, with an error of" in best
    labels = [line.get_label() for line in near_threshold.plot("I").lines[1:]]
    assert labels == ["mean-field = degree", "pair = degree-pair"]
    pyplot.close("all")


def test_the_figure_has_the_final_sizes_and_the_aligned_curves(near_threshold):
    again = mm.read(near_threshold.save("out"))
    assert repr(again) == repr(near_threshold)
    sizes, curves = again.plot("outbreaks").figure.axes
    assert sum(bar.get_height() for bar in sizes.patches) == pytest.approx(1)
    level = float(curves.get_xlabel().split()[-1])
    for line in curves.lines[1:]:
        assert np.interp(0, *line.get_data()) == pytest.approx(level, rel=0.1)
    pyplot.close("all")


def test_where_the_sizes_overlap_it_says_so():
    rows = verdicts(SIR.run(beta=0.25, until=100, replicates=300))
    assert set(rows["verdict"]) == {"inconclusive"}
    assert "cannot be told apart" in rows["note"]["Final"]


def test_bad_luck_is_not_held_against_a_theory_but_a_wrong_threshold_is():
    few = (SIR.run(beta=0.3, replicates=3, seed=seed, theories="pair") for seed in range(8))
    unlucky = [result for result in few if result.summary["survival"][0]["survived"] == 0]
    assert unlucky and all(
        set(result.verdicts["verdict"]) <= {"inconclusive", "agrees"} for result in unlucky
    )
    below = SIR.run(until=60, beta=0.2, replicates=200, **{"network.nodes": 20_000})
    assert verdicts(below, "mean-field")["verdict"]["Final"] == "differs"
    assert verdicts(below)["verdict"]["Final"] == "agrees"


def test_an_outbreak_that_is_not_over_is_inconclusive():
    rows = verdicts(SIR.run(until=4, replicates=40, theories="pair"))
    assert set(rows["verdict"]) == {"inconclusive"}
    assert "Raise 'until'" in rows["note"]["Final"]


def test_from_many_cases_nothing_is_conditional():
    result = SIR.set(initial={"S": 0.95, "I": 0.05}).run(replicates=20, theories="pair")
    unexposed = brentq(lambda u: 2 / 3 + 0.95 * u**5 / 3 - u, 0, 1)
    assert not result.verdicts["conditional"].any()
    assert verdicts(result).loc["Final", ["theory", "verdict"]].tolist() == [
        pytest.approx(1 - 0.95 * unexposed**6, abs=0.002),
        "agrees",
    ]


def test_a_sweep_keeps_its_old_rows_first_and_shows_the_final_size():
    result = SIR.sweep(beta=[0.5, 1], replicates=10, theories="pair", jobs=1)
    assert result.verdicts["measure"].tolist()[:6] == ["TimeMean"] * 6
    assert result.plot().get_ylabel() == "final R (share of nodes)"
    pyplot.close("all")


def test_the_measures_on_a_known_curve():
    run = Run(np.arange(7.0), {"x": np.array([0, 1, 3, 9, 4, 2, 2.0])})
    measures = [mm.Final("x"), mm.Final("x", end=4), mm.Peak("x"), mm.Peak("x", quantity="time")]
    measures += [mm.Peak("x", quantity="time", since=2), *(mm.OutbreakChance("x", level=x) for x in (9, 10))]
    assert [measure.value(run) for measure in measures] == [2, 4, 9, 3, 1.5, 1, 0]
    with pytest.raises(mm.InputError, match="Set quantity to 'time'"):
        mm.Peak("x", since=2)


@pytest.mark.parametrize(
    ("rules", "carriers", "final", "must_end"),
    [
        (["S + I -> E + I", "E -> I", "I -> R", "I -> D"], "IE", "RD", True),
        (["S + I -> I + I", "I -> R", "S -> V", "V -> S"], "I", "R", True),
        (["S + I -> I + I"], "I", "I", True),
        (["S + I -> I + I", "I -> R", "R -> S"], "I", "", False),
        (["A + B -> A + A", "A + B -> B + B"], "AB", "", False),
    ],
)
def test_whether_a_spread_must_end(rules, carriers, final, must_end):
    spread = spread_of(RuleSet.parse([f"{rule} @ 1" for rule in rules]))
    assert (spread.carriers, spread.final, spread.must_end) == (tuple(carriers), tuple(final), must_end)


def test_a_theory_that_passes_through_less_than_one_node_gets_a_caution():
    sirs = mm.load("network-sirs").set({"network.nodes": 500}, q=0.01, until=400, theories="mean-field")
    with pytest.warns(UserWarning, match="passes through less than one individual"):
        sirs.run(replicates=2, seed=1)


def test_figures_as_pdf_and_svg_are_replaced_with_their_result_and_a_users_own_stay(command):
    run = [
        "run",
        "network-sir",
        "--set",
        "network.nodes=300",
        "--replicates",
        3,
        "--out",
        "out",
        "--overwrite",
    ]
    assert command(*run, "--figure-format", "pdf,svg").status == 0
    assert Path("out/figure.pdf").read_bytes().startswith(b"%PDF")
    Path("out/figure.svg").write_text("mine")
    assert command(*run).status == 0
    assert (Path("out/figure.pdf").exists(), Path("out/figure.svg").read_text()) == (False, "mine")
    assert "Unknown figure format 'eps'" in command(*run, "--figure-format", "eps").err
