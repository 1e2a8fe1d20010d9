"""The tables `nodes` and `transitions`."""

import csv
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import micromacro as mm
from micromacro.agents.engines.asking.mesa_engine import MesaEngine
from micromacro.core import memory
from micromacro.scenarios.results import recordings

SIRS = ["S + I -> I + I @ beta", "I -> R @ 1", "R -> S @ 0.5"]
LABELS = [
    "007",
    "7",
    "NA",
    "=1+1",
    "'=1+1",
    "'",
    "-3",
    " @x",
    "",
    'a,"b"',
    "two\nlines",
    "a\rb",
    "Zoë ",
    "1e5",
]


@pytest.fixture(autouse=True)
def _without_pictures(monkeypatch):
    monkeypatch.setattr("micromacro.viz.reports.report.pictures", lambda result: {})


def sirs(**keys):
    usual = {"rules": SIRS, "parameters": {"beta": 1}, "initial": {"I": [0, 1, 2]}, "theories": ["pair"]}
    usual |= {"network": {"kind": "regular", "nodes": 30, "degree": 4}, "record": ["nodes", "transitions"]}
    return mm.define(**usual | {"until": 4, "every": 0.5, "replicates": 3, "seed": 1} | keys)


def assert_same_tables(one, other):
    pd.testing.assert_frame_equal(one.nodes, other.nodes, check_exact=True)
    pd.testing.assert_frame_equal(one.transitions, other.transitions, check_exact=True)


@pytest.mark.parametrize("engine", ["compiled", "mesa"])
@pytest.mark.parametrize("more", [[], ["S + I -> S + (S|R) @ 1 rewire"]], ids=["fixed", "rewiring"])
def test_replaying_the_transitions_gives_the_series_and_the_nodes(engine, more):
    result = sirs(rules=[*SIRS, *more], engine=engine, observe={"cases": "entered(I)"}).run()
    table, visits = result.transitions, []
    assert list(table) == ["arm", "point", "replicate", "time", "node", "old", "new", "partner"]
    for replicate, rows in table.groupby("replicate"):
        states = {str(node): "I" if node < 3 else "S" for node in range(30)}
        since, ill = dict.fromkeys(states, 0), [3]
        for row in rows.itertuples():
            assert states[row.node] == row.old
            assert states[row.partner] == "I" if row.new == "I" else pd.isna(row.partner)
            visits.append((replicate, row.node, row.old, since[row.node], row.time - since[row.node]))
            states[row.node], since[row.node] = row.new, row.time
            ill.append(list(states.values()).count("I"))
        visits += [(replicate, node, state, since[node], 4 - since[node]) for node, state in states.items()]
        done = np.searchsorted(rows["time"], np.arange(9) / 2)
        cases = np.append(0, np.cumsum(rows["new"] == "I"))
        for name, counts in (("I", np.array(ill)), ("cases", cases)):
            curve = result.curves(name)
            assert curve["value"][curve["replicate"] == replicate].tolist() == (counts[done] / 30).tolist()

    visited = pd.DataFrame(visits, columns=["replicate", "node", "state", "start", "stay"])
    each = visited.groupby(["node", "state", "replicate"]).agg({"start": "min", "stay": "sum"})
    each, nodes = each.groupby(["node", "state"]), result.nodes.set_index(["node", "state"])
    assert list(result.nodes) == ["arm", "point", "node", "state", "chance", "first_time", "time_in_state"]
    np.testing.assert_allclose(nodes["chance"], each.size().reindex(nodes.index, fill_value=0) / 3)
    np.testing.assert_allclose(nodes["first_time"], each["start"].mean().reindex(nodes.index))
    np.testing.assert_allclose(nodes["time_in_state"], each["stay"].sum().reindex(nodes.index).fillna(0) / 3)


def test_independent_nodes_have_the_exact_means():
    result = sirs(rules=["A -> B @ 1"], initial={"A": 1}, record="nodes", until=2, replicates=100).run()
    means = result.nodes.groupby("state")[["chance", "first_time", "time_in_state"]].mean()
    gone = 1 - np.exp(-2)
    assert means.loc["A"].tolist() == pytest.approx([1, 0, gone], abs=0.04)
    assert means.loc["B"].tolist() == pytest.approx([gone, 1 - 2 * np.exp(-2) / gone, 2 - gone], abs=0.04)


def test_a_run_that_is_absorbed_stays_to_the_end():
    result = sirs(initial={"I": {"count": 0}}).run()
    assert result.transitions.empty
    assert set(result.nodes.groupby("node")["time_in_state"].sum()) == {4}
    assert_same_tables(mm.read(result.save("out")), result)


@pytest.mark.parametrize("at_once", [0, 10**6])
def test_labels_stay_text_and_are_never_formulas(monkeypatch, at_once):
    monkeypatch.setattr(recordings, "_READ_AT_ONCE", at_once)
    size = len(LABELS)
    network = mm.Network(size, [(a, b) for a in range(size) for b in range(a)], LABELS)
    result = sirs(network=network, initial={"I": {"count": 3}}, replicates=10).run()
    assert result.nodes["node"][::3].tolist() == LABELS
    assert set(result.transitions["partner"].dropna()) == set(LABELS)
    again = mm.read(result.save("out"))
    again.save("out", overwrite=True)
    assert_same_tables(again, result)
    for name in ("nodes", "transitions"):
        with Path(f"out/{name}.csv").open(encoding="utf-8", newline="") as file:
            assert not [x for row in csv.reader(file) for x in row if x.lstrip().startswith(tuple("=+-@"))]


def test_they_survive_workers_arms_hysteresis_and_resuming():
    scenario = sirs(record=None, hysteresis="up", arms={"usual": {}, "small": {"network.nodes": 10}})
    how = {"beta": [1, 2], "record": ["nodes", "transitions"]}
    scenario.sweep(**how, replicates=1, out="out", jobs=1)
    resumed, whole = scenario.sweep(**how, out="out", jobs=2), scenario.sweep(**how, jobs=1)
    assert resumed.summary["runs_reused"] == 4
    assert_same_tables(resumed, whole)
    assert_same_tables(mm.read("out"), whole)
    assert whole.nodes.groupby(["point", "arm"]).size().tolist() == [30, 90, 30, 90]

    # The second point counts from the state that it took over.
    rows = whole.transitions.query("arm == 'usual' and point == 1 and replicate == 0")
    ill = whole.curves("I").query("point == 1 and replicate == 0")["value"].to_numpy() * 30
    assert (rows["new"] == "I").sum() - (rows["old"] == "I").sum() == round(ill[-1] - ill[0])
    with pytest.raises(mm.InputError, match="list of recorded tables"):
        scenario.sweep(beta=[1, 2], out="out", jobs=1)


def test_a_table_that_was_not_recorded_gives_the_remedy():
    with pytest.raises(mm.InputError, match=r'record=\["nodes", "transitions"\]'):
        _ = sirs(record=["nodes"]).run().transitions
    with pytest.raises(mm.InputError, match="Did you mean 'nodes'"):
        sirs(record=["node"])


def test_saving_replaces_only_the_results_own_files():
    result, plain = sirs().run(), sirs(record=None).run()
    result.save("out")
    Path("out/nodes.csv").write_text("id,age\n")
    with pytest.raises(mm.InputError, match=r"nodes\.csv is a file of your own"):
        result.save("out", overwrite=True)
    with pytest.raises(mm.InputError, match=r"nodes\.csv is damaged"):
        _ = mm.read("out").nodes
    plain.save("out", overwrite=True)
    assert Path("out/nodes.csv").read_text() == "id,age\n"
    assert not Path("out/transitions.csv").exists()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"record": "nodes", "network.nodes": 10_000, "replicates": 100}, "Recording the nodes of 100"),
        ({"record": "transitions", "network.nodes": 10_000, "until": 50}, "transitions of one run up to t"),
        ({"record": "transitions", "network.nodes": 2000, "until": 20, "replicates": 20}, "recorded so far"),
    ],
)
def test_a_recording_that_does_not_fit_is_stopped(monkeypatch, keys, message):
    monkeypatch.setattr(memory, "available_memory", lambda: 20_000_000)
    with pytest.raises(mm.InputError, match=message):
        sirs().set(keys).run()


def test_an_engine_that_keeps_no_journal_is_refused(monkeypatch):
    monkeypatch.setattr(MesaEngine, "keeps_journal", False)
    with pytest.raises(mm.InputError, match="cannot record transitions"):
        sirs(engine="mesa").run()
