from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import pyplot

import micromacro as mm

SIS = mm.load("network-sis").set({"network.nodes": 300}, until=4, every=1, replicates=3, seed=1)


def agents(result, observable="I"):
    rows = result.series.merge(result.points)
    return rows[(rows["arm"] == "agents") & (rows["observable"] == observable)]


@pytest.mark.parametrize(
    ("key", "given", "values"),
    [
        ("beta", "0:0.4:5", (0, 0.1, 0.2, 0.3, 0.4)),
        ("beta", "0.001:1:4:log", (0.001, 0.01, 0.1, 1)),
        ("beta", "0.3, 0.1", (0.3, 0.1)),
        ("beta", np.linspace(0.1, 0.4, 4), (0.1, 0.2, 0.3, 0.4)),
        ("network.nodes", "100:1000:3:log", (100, 316, 1000)),
        ("network.kind", "regular,erdos-renyi", ("regular", "erdos-renyi")),
    ],
)
def test_lists_and_ranges(key, given, values):
    assert SIS.set(vary={key: given}).settings.vary == {key: values}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("", "needs something to vary"),
        ("--vary beta=0.1:0.5", "not a range"),
        ("--vary beta=0.1:0.5:0", "a count from 2"),
        ("--vary beta=0.1:0.5:1e9", "a count from 2"),
        ("--vary beta=0:1:5:log", "above 0"),
        ("--vary beta=0.1,-1", "beta = '-1' is not allowed"),
        ("--vary beta=0.1,nan", "finite"),
        ("--vary beta=0.1,0.10", "twice"),
        ("--vary betta=1,2", "Did you mean 'beta'?"),
        ("--vary seed=1,2", "cannot vary"),
        ("--vary beta=1,2 --set beta=3", "both --set and --vary"),
        ("--vary beta=0:1:1000 --vary gamma=0:1:1000", "past the limit"),
        ("--vary network.nodes=100,1e9", "past the limit"),
        ("--vary initial.I=0.1,1e-9", "no node at all"),
        ("--vary network.nodes=100,200 --hysteresis", "must be a parameter"),
    ],
)
def test_bad_sweeps_are_refused_before_any_work(command, options, words):
    refused = command("sweep", "network-sis", *options.split())
    assert refused.status == 2
    assert words in refused.err and refused.err.count("\n") == 1
    assert not Path("results").exists()


@given(st.lists(st.sampled_from([0.1, 0.2, 0.3, 0.7]), min_size=1, unique=True), st.integers(1, 3))
def test_a_run_depends_on_its_values_and_replicate_alone(betas, replicates):
    swept = agents(SIS.sweep(beta=betas, replicates=replicates, theories=[], jobs=1))
    alone = agents(SIS.run(beta=betas[-1], theories=[])).query(f"replicate < {replicates}")
    assert swept[swept["beta"] == betas[-1]]["value"].tolist() == alone["value"].tolist()


def test_the_curve_follows_the_exact_mean_within_intervals_that_widen_with_the_points():
    gammas = [0.1, 0.2, 0.4, 0.8]
    large = SIS.set({"network.nodes": 30_000})  # so that the counts are regular, and get Student's interval
    result = large.sweep(gamma=gammas, beta=0, replicates=40, measure=mm.TimeMean("I", start=4), jobs=1)
    exact = 0.1 * np.exp(-4 * np.array(gammas))
    pair = result.verdicts.query("arm == 'pair'")
    assert pair["theory"].tolist() == pytest.approx(exact)
    assert ((pair["low"] < 0) & (pair["high"] > 0)).all()
    ours = result.measures.query("arm == 'agents'")
    # Student's quantiles for 39 degrees of freedom, at 0.025 / 4 and at 0.025.
    widening = (pair["high"] - pair["low"]).to_numpy() / (ours["high"] - ours["low"]).to_numpy()
    assert widening == pytest.approx(2.6189 / 2.0227, rel=1e-3)
    ax = result.plot()
    assert ax.lines[0].get_xydata() == pytest.approx(np.column_stack((gammas, ours["value"])))
    assert (ax.get_ylabel(), ax.figure.axes[1].get_xlabel()) == ("mean of I (share of nodes)", "gamma")
    pyplot.close("all")


def test_two_keys_give_a_map_of_the_verdicts():
    sis = SIS.set(network={"kind": "regular", "nodes": 3000}, until=30, replicates=6)
    result = sis.sweep({"network.degree": [3, 40], "beta": [0.005, 0.8]}, jobs=1)
    panel = next(ax for ax in result.plot().figure.axes if ax.get_title().startswith("mean-field = degree"))
    # It is right where nothing spreads and at high degree, and wrong at degree 3: 0 agrees, 2 differs.
    assert panel.images[0].get_array().tolist() == [[0, 0], [2, 0]]
    assert (panel.get_xlabel(), panel.get_ylabel()) == ("network.degree", "beta")
    pyplot.close("all")


def test_hysteresis_carries_each_replicates_state_up_and_down():
    result = SIS.sweep(beta=[0.4, 0.2, 0.3], hysteresis=True, jobs=1, out="out")
    assert result.points["beta"].tolist() == [0.2, 0.3, 0.4, 0.4, 0.3, 0.2]
    assert result.points["direction"].tolist() == ["up"] * 3 + ["down"] * 3
    for observable in ("I", "SI"):
        table = agents(result, observable).pivot(index="point", columns=["time", "replicate"], values="value")
        assert table[0.0][1:].to_numpy().tolist() == table[4.0][:-1].to_numpy().tolist()
    fewer = SIS.sweep(beta=[0.4, 0.2, 0.3], hysteresis=True, replicates=1, jobs=1, out="grown")
    grown = fewer.scenario.sweep(replicates=3, jobs=2, out="grown")
    pd.testing.assert_frame_equal(grown.series, result.series, check_exact=True)


def test_hysteresis_opens_a_loop_where_there_are_two_stable_states():
    # Infection takes two exposures, and one wears off.
    rules = ["S + I -> E + I @ beta", "E + I -> I + I @ beta", "E -> S @ 4", "I -> S @ 1"]
    network = {"kind": "regular", "nodes": 2000, "degree": 100}
    scenario = mm.define(rules=rules, parameters={"beta": 0}, initial={"S": 0.99, "I": 0.01}, network=network)
    result = scenario.sweep(
        beta=[0.03, 0.08, 0.5], hysteresis=True, until=30, replicates=2, seed=1, jobs=1, measure="I"
    )
    middle = result.measures.query("arm == 'agents' and beta == 0.08").set_index("direction")["value"]
    upper = max(np.roots([64, 16 - 64, 4]))  # 64 I (1 - I) = 16 I + 4
    assert middle["up"] < 0.001
    assert middle["down"] == pytest.approx(upper, abs=0.03)


def test_a_sweeps_folder_reads_back_and_its_scenario_repeats_it(command):
    result = SIS.sweep({"initial.I": [0.1, 0.2]}, beta=[0.1, 0.3], jobs=1)
    result.save("out")
    assert Path("out/points.csv").read_text().splitlines()[:3] == [
        "point,initial.I,beta",
        "0,0.1,0.1",
        "1,0.1,0.3",
    ]
    assert command("run", "out/scenario.toml", "--jobs", 1, "--out", "again").status == 0
    for table in ("series", "verdicts", "measures", "points"):
        pd.testing.assert_frame_equal(
            getattr(mm.read("again"), table), getattr(result, table), check_exact=True
        )


def test_a_parameter_named_like_a_column_keeps_apart():
    scenario = mm.define(
        rules="A -> B @ bias", parameters={"bias": 1}, initial={"A": 1}, replicates=2, until=1
    )
    verdicts = scenario.sweep(bias=[1, 2], jobs=1, out="out").verdicts
    assert set(verdicts["parameters.bias"]) == {1, 2}
    assert verdicts["bias"].abs().max() < 0.05


@pytest.mark.validation
@pytest.mark.parametrize(
    "measure", ["Oscillation(I)", "ReturnMap(I)", "Trajectory(I)", "Distribution(I)", "Lifetime(I)"]
)
@pytest.mark.parametrize("second", [{}, {"gamma": [1, 2], "hysteresis": True}])
def test_every_measure_gets_a_report_even_with_nothing_to_draw(measure, second):
    result = SIS.sweep(beta=[0.002, 0.02, 0.1], measure=measure, jobs=1, out="out", **second)
    assert result.verdicts["description"][0] in Path("out/report.html").read_text(encoding="utf-8")
