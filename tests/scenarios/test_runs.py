import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import micromacro as mm


@pytest.fixture
def sis():
    return mm.load("network-sis").set({"network.nodes": 500}, until=10, replicates=4)


def curves(result, observable="I", arm="agents"):
    rows = result.series[(result.series["arm"] == arm) & (result.series["observable"] == observable)]
    return rows.fillna({"replicate": 0}).pivot(index="time", columns="replicate", values="value")


def test_one_seed_fixes_everything_and_replicates_differ(sis):
    first = sis.run(seed=1)
    pd.testing.assert_frame_equal(first.series, sis.run(seed=1).series, check_exact=True)
    assert not curves(first).T.duplicated().any()
    assert not curves(first).equals(curves(sis.run(seed=2)))


def test_workers_give_the_same_tables(sis):
    pd.testing.assert_frame_equal(sis.run(seed=1).series, sis.run(seed=1, jobs=2).series, check_exact=True)


@pytest.mark.validation
@pytest.mark.parametrize("engine", ["compiled", "mesa"])
def test_the_hash_seed_changes_nothing(engine):
    Path("n.csv").write_text(
        "source,target\n" + "".join(f"n{n},n{n * 7 % 31}\nn{n},n{n + 1}\n" for n in range(30))
    )
    for hash_seed in "12":
        options = f"--network n.csv --until 3 --replicates 2 --seed 5 --engine {engine} --out {hash_seed}"
        command = [sys.executable, "-m", "micromacro", "run", "network-sirs", *options.split()]
        subprocess.run(
            command, env=os.environ | {"PYTHONHASHSEED": hash_seed}, check=True, capture_output=True
        )
    for name in ("series.csv", "summary.json", "scenario.toml"):
        assert Path("1", name).read_bytes() == Path("2", name).read_bytes()


def test_an_unseeded_run_records_its_seed(sis):
    result = sis.run()
    assert result.seed != sis.run().seed
    pd.testing.assert_frame_equal(result.series, sis.run(seed=result.seed).series)


def test_a_seeded_model_is_the_first_replicate(sis):
    model = sis.model(seed=1)
    model.run_model()
    assert model.datacollector.model_vars["I"] == curves(sis.run(seed=1))[0].tolist()


def test_theories_start_from_the_realised_state(sis):
    result = sis.set({"initial.I": 0.0131}).run(seed=1)
    for arm in ("mean-field", "degree", "pair"):
        assert curves(result, arm=arm).iloc[0, 0] == pytest.approx(7 / 500)
    assert curves(result, "SI", "pair").iloc[0, 0] == pytest.approx(curves(result, "SI").iloc[0].mean())


@pytest.mark.parametrize("engine", ["compiled", "mesa"])
def test_after_extinction_the_series_covers_the_grid_and_the_time_is_recorded(sis, engine):
    result = sis.run(until=50, every=0.5, seed=1, beta=0.01, engine=engine)
    infected = curves(result)
    assert infected.index.tolist() == (np.arange(101) / 2).tolist()
    assert result.summary["stop_reasons"] == {"absorbed": 4}
    assert result.events["time"].tolist() == [run["extinction_time"] for run in result.summary["runs"]]
    for replicate, time in enumerate(result.events["time"]):
        assert ((infected[replicate] > 0) == (infected.index < time)).all()


def test_an_incubating_infection_is_not_extinct():
    rules = ["S + I -> E + I @ 0", "E -> I @ 0.2", "I -> R @ 50"]
    scenario = mm.define(rules=rules, initial={"S": 0.9, "E": 0.1}, network={"kind": "regular", "nodes": 100})
    result = scenario.run(until=100, replicates=1, seed=1)
    carriers = (curves(result, "E") + curves(result, "I"))[0]
    assert ((carriers > 0) == (carriers.index < result.events["time"].item())).all()


def test_chance_extinction_makes_the_bias_conditional_on_survival(sis):
    result = sis.set(initial={"I": [0]}, network={"kind": "complete", "nodes": 400}, beta=2 / 399)
    result = result.run(until=40, replicates=200, seed=1)
    (survival,) = result.summary["survival"]
    assert survival["low"] < 0.5 < survival["high"]  # a branching process with R0 = 2
    row = result.verdicts.iloc[0]
    assert (row["arm"], row["verdict"], row["conditional"]) == ("mean-field", "agrees", True)
    assert "conditional on survival" in " ".join(repr(result).split())


def test_a_window_that_still_drifts_is_inconclusive(sis):
    row = sis.run(until=2, replicates=30, seed=1).verdicts.iloc[0]
    assert row["verdict"] == "inconclusive"
    assert "Raise 'until'" in row["note"]


def test_tolerance_and_confidence_are_settable(sis):
    sis = sis.set(network={"kind": "regular", "degree": 4}, beta=0.6, until=40, seed=1)
    usual, lax = (sis.run(**keys).verdicts.iloc[0] for keys in ({}, {"tolerance": 0.3, "confidence": 0.8}))
    assert (usual["verdict"], lax["verdict"]) == ("differs", "agrees")
    assert usual["low"] < lax["low"] < lax["high"] < usual["high"]


def test_a_new_kind_of_network_drops_the_old_kinds_keys(sis):
    network = sis.set({"network.kind": "regular", "network.degree": 3}).model().network
    assert network.degrees.tolist() == [3] * 500


def test_a_scenario_file_finds_its_network_and_survives_a_word_processor():
    Path("study").mkdir()
    Path("study/n.csv").write_text("source,target\na,b\nb,c\n")
    text = "rules = [“S + I -> I + I @ 9”]\r\ninitial\xa0= { I = ['a'] }\r\nnetwork = { file = 'n.csv' }\r\n"
    Path("study/flu.toml").write_bytes(text.encode("utf-16"))
    result = mm.load("study/flu.toml").run(seed=1)
    assert curves(result).iloc[[0, -1], 0].tolist() == [1 / 3, 1]


def test_a_final_size_is_conditional_on_a_major_outbreak():
    network = {"kind": "regular", "nodes": 2000, "degree": 3}
    sir = mm.define(rules=["S + I -> I + I @ 3", "I -> R @ 1"], initial={"I": [0]}, network=network)
    result = sir.run(replicates=300, seed=1, measures="R")
    # A link transmits with chance 3/4, and then reaches the giant outbreak unless u = 1/4 + 3/4 u^2.
    assert result.measures["value"][0] == pytest.approx(1 - (1 / 3) ** 3, abs=0.005)
    assert result.verdicts.set_index("arm")["verdict"]["pair"] == "agrees"
    assert "conditional on a major outbreak" in " ".join(repr(result).split())


@pytest.mark.parametrize(("names", "meant"), [(["i"], "I"), (["I", "Pair"], "pair")])
def test_curves_of_an_unknown_name_are_refused(names, meant):
    result = mm.load("network-sis").set({"network.nodes": 100}).run(1, replicates=2, seed=1, measure="I")
    with pytest.raises(mm.InputError, match=f"Did you mean '{meant}'"):
        result.curves(*names)
