"""The keys under `network`, on their way through scenarios, files and the command."""

import json
import pickle
from pathlib import Path

import networkx as nx
import pytest

import micromacro as mm
from micromacro.cli.network import network as show_network
from micromacro.cli.options import scenario_from
from micromacro.core.rules.features import Feature
from micromacro.spaces.sources import NetworkFile

SCENARIO = """
rules = ["S + I -> I + I @ 1", "I -> S @ 1"]
initial = { S = 0.5, I = 0.5 }
until = 1
replicates = 2
seed = 1
[network]
"""
GROUPS = 'groups = { file = "people.csv", column = "age" }\n'
EVERY_KEY = f'file = "log.csv"\nweight = "w"\ndirected = true\ntime = "t"\nduration = 2\n{GROUPS}'


def written(network):
    folder = Path("study")
    folder.mkdir(exist_ok=True)
    (folder / "log.csv").write_text("from,to,w,t\n0,1,2,5\n1,2,3,6\n2,3,1,9\n1,0,4,9\n")
    (folder / "people.csv").write_text("id,age\n0,old\n1,young\n2,young\n3,old\n")
    (folder / "mine.toml").write_text(SCENARIO + network)
    return str(folder / "mine.toml")


def built(scenario):
    return scenario.system.network.build(1)


@pytest.mark.parametrize(
    "network",
    [
        EVERY_KEY,
        f'kind = "regular"\nnodes = 4\ndegree = 2\n{GROUPS}',
        'kind = "blocks"\nnodes = 50\ngroups = { z = 0.6, a = 0.4 }\ncontacts = [[8, 2], [3, 4]]',
    ],
)
def test_a_saved_result_needs_none_of_the_files_that_stood_beside_its_scenario(network):
    scenario = mm.load(written(network))
    original = built(scenario)
    assert original.groups.names in (("old", "young"), ("z", "a"))
    pickle.loads(pickle.dumps(scenario)).run().save("result")
    for file in Path("study").iterdir():
        file.unlink()
    for again in (mm.load("result"), mm.read("result").scenario):
        assert built(again).digest() == original.digest()
        assert again.system.network.features == original.features


def test_the_features_of_a_file_are_known_without_reading_it():
    source = NetworkFile(file="missing.csv", weight="w", time="t", duration=1)
    assert source.features == {Feature.WEIGHTS, Feature.CONTACTS}


def test_keys_are_set_from_the_command_line():
    file = written('file = "log.csv"\nweight = "w"')
    changes = ["network.weight=count", "network.groups.file=study/people.csv", "network.groups.column=age"]
    network = built(scenario_from(file, changes, None))
    assert (network.weights.tolist(), network.groups.codes.tolist()) == ([2, 1, 1], [0, 1, 1, 0])
    assert built(scenario_from(file, ["network.weight=", "network.directed=true"], None)).features == {
        Feature.DIRECTION
    }
    blocks = ["network.kind=blocks", "network.groups={a=0.5,b=0.5}", "network.contacts=[[2,1],[1,4]]"]
    assert built(scenario_from(file, blocks, None)).mean_degree == 4


def test_a_generated_network_keeps_its_groups_when_a_key_changes():
    scenario = mm.load(written(f'kind = "regular"\nnodes = 4\ndegree = 2\n{GROUPS}')).loaded()
    network = built(scenario.set({"network.degree": 3}))
    assert (network.links, network.groups.codes.tolist()) == (6, [0, 1, 1, 0])
    with pytest.raises(mm.InputError, match="is for a file or a graph"):
        scenario.set({"network.weight": "w"})


def test_a_graph_stands_in_a_table_with_its_keys():
    graph, scenario = nx.karate_club_graph(), mm.load("network-sis")
    network = built(scenario.set(network={"graph": graph, "weight": "weight", "groups": "club"}))
    assert (network.weights.sum(), str(network.groups)) == (231, "Mr. Hi (17), Officer (17)")
    assert built(scenario.set({"network": graph, "network.weight": "weight"})).weights.sum() == 231


@pytest.mark.parametrize("keys", [{"weight": "w"}, {"directed": True}, {"time": "t", "duration": 1}])
@pytest.mark.parametrize("use", ["run", "model"])
def test_a_hand_written_model_refuses_what_it_would_ignore(keys, use):
    written("")
    scenario = mm.load("delayed-sirs").set(network={"file": "study/log.csv", **keys})
    with pytest.raises(mm.InputError, match=f"cannot follow .* without the key {next(iter(keys))}"):
        getattr(scenario, use)()


def test_a_pickle_without_the_keys_reads_plain_links():
    state = NetworkFile(file="log.csv").__getstate__()
    state["__dict__"] = {key: x for key, x in state["__dict__"].items() if key not in ("weight", "groups")}
    source = NetworkFile.__new__(NetworkFile)
    source.__setstate__(state)
    assert source == NetworkFile(file="log.csv")


def test_the_command_shows_what_the_keys_gave(capsys):
    written("")
    keys = {"time": "t", "duration": "2", "repeat": True, "groups": "age", "groups_file": "study/people.csv"}
    show_network("study/log.csv", as_json=True, directed=True, **keys)
    shown = json.loads(capsys.readouterr().out)
    assert [shown[key] for key in ("links", "contacts", "period")] == [4, 4, 6]
    assert shown["groups"] == {"old": 2, "young": 2}
