import json
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest
from markupsafe import escape
from matplotlib import pyplot

import micromacro as mm
from micromacro.viz.reports import report


@pytest.fixture(scope="module")
def result():
    rules = ["NA + I -> I + I @ beta", "I -> NA @ 1"]
    name = "<script>alert(1)</script> $x_$ é"
    scenario = mm.define(
        name=name, rules=rules, parameters={"beta": 0.2}, initial={"I": [0]}, network=nx.karate_club_graph()
    )
    return scenario.run(until=10, replicates=6, seed=1)


def snapshot(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_a_saved_result_reads_back_whole_and_its_scenario_repeats_it(result):
    result.save("out")
    Path("out").rename("moved")
    for other in (
        mm.read("moved"),
        mm.load("moved/scenario.toml").run(),
        mm.read(mm.read("moved").save("copy")),
    ):
        for table in ("series", "verdicts", "measures", "events"):
            pd.testing.assert_frame_equal(getattr(other, table), getattr(result, table), check_exact=True)


def test_the_folder_has_the_documented_form(result):
    result.save("out")
    names = {
        "scenario.toml",
        "network.npz",
        "series.csv",
        "events.csv",
        "summary.json",
        "figure.png",
        "report.html",
    }
    assert {path.name for path in Path("out").iterdir()} == names
    assert (
        Path("out/series.csv")
        .read_text()
        .startswith("arm,point,replicate,time,observable,index,value\nagents,")
    )
    summary = json.loads(Path("out/summary.json").read_text(), parse_constant=pytest.fail)
    assert (summary["format"], summary["engine"]) == (1, "compiled")
    assert {"arm", "observable", "measure", "bias", "low", "high", "verdict"} <= set(summary["verdicts"][0])


def test_the_report_stands_alone_and_keeps_text_as_text(result):
    page = (result.save("out") / "report.html").read_text(encoding="utf-8")
    for text in (page, result._repr_html_(), result.scenario._repr_html_()):
        assert "<script>" not in text
        assert "&lt;script&gt;" in text
    assert "http:" not in page and "https:" not in page
    assert all(escape(assumption[:40]) in page for assumption in result.summary["assumptions"].values())


def test_a_result_is_replaced_only_when_asked_and_other_files_stay(result):
    result.save("out")
    Path("out/notes.txt").write_text("mine")
    before, other = snapshot("out"), mm.load("network-sis").run(until=1, replicates=2, seed=2)
    with pytest.raises(mm.InputError, match="overwrite"):
        other.save("out")
    assert snapshot("out") == before
    other.save("out", overwrite=True)
    assert mm.read("out").seed == 2
    assert mm.read("out").events.empty
    assert Path("out/notes.txt").read_text() == "mine"


def test_a_folder_of_other_files_is_never_written_to(result):
    Path("scenario.toml").write_text("mine")
    with pytest.raises(mm.InputError, match="holds other files"):
        result.save(".", overwrite=True)


def test_a_failed_save_leaves_nothing_behind_and_harms_nothing(result, monkeypatch):
    def full_disk(*_, **__):
        raise OSError(28, "No space left on device")

    result.save("old")
    before = snapshot(".")
    monkeypatch.setattr(report, "render", full_disk)
    for folder in ("new", "old"):
        with pytest.raises(mm.InputError, match="No space left"):
            result.save(folder, overwrite=True)
    assert snapshot(".") == before
    assert [path.name for path in Path().iterdir()] == ["old"]


def test_a_newer_format_is_refused(result):
    path = result.save("out") / "summary.json"
    path.write_text(path.read_text().replace('"format": 1', '"format": 99'))
    with pytest.raises(mm.InputError, match="Upgrade"):
        mm.read("out")


def test_the_plot_draws_the_tables_own_numbers():
    result = mm.load("network-sis").run(until=5, replicates=3, seed=1)
    main = result.plot("SI")
    residuals = main.figure.axes[1]
    rows = result.series[result.series["observable"] == "SI"]
    means = rows.groupby(["arm", "time"])["value"].mean()
    assert main.lines[0].get_ydata() == pytest.approx(means["agents"].to_numpy())
    assert residuals.lines[-1].get_ydata() == pytest.approx((means["star"] - means["agents"]).to_numpy())
    assert (main.get_ylabel(), residuals.get_xlabel()) == ("SI (share of links)", "time")
    pyplot.close("all")
