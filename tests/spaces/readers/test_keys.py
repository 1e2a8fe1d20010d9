"""The keys weight, directed, time and groups, in each format."""

from pathlib import Path

import networkx as nx
import pandas as pd
import pytest
from scipy import io

from micromacro import InputError, Network, read_network
from micromacro.spaces.readers import read_file
from micromacro.spaces.readers.options import ReadOptions

ARCS = {("1", "2"): 0.5, ("2", "1"): 2, ("2", "3"): 4, ("4", "1"): 1}
LINKS = {("1", "2"): 2.5, ("2", "3"): 4, ("1", "4"): 1}
AGES = {"1": "old", "2": "young", "3": "young", "4": "old"}
PLAIN = "from,to\n1,2\n2,3\n4,1\n"


def read(content, name="network.csv", **keys):
    Path(name).write_text(content, encoding="utf-8")
    return read_network(name, **keys)


def weights(network):
    pairs = [tuple(str(network.labels[end]) for end in link) for link in network.ends]
    return dict(
        zip([x if network.directed else tuple(sorted(x)) for x in pairs], network.weights, strict=True)
    )


def contacts(network):
    found = network.contacts
    names = ["".join(network.labels[end] for end in network.ends[link]) for link in found.links]
    return list(zip(names, found.starts, found.ends, found.weights, strict=True))


def groups(network):
    return {
        x: network.groups.names[code] for x, code in zip(network.labels, network.groups.codes, strict=True)
    }


def graph_of(links, kind):
    graph = kind()
    graph.add_nodes_from((node, {"age": age}) for node, age in AGES.items())
    graph.add_edges_from((a, b, {"weight": float(w), "when": 10 * float(w)}) for (a, b), w in links.items())
    return graph


def write_matrix_market(graph, path):
    with Path(path).open("wb") as file:
        io.mmwrite(file, nx.to_scipy_sparse_array(graph))


def write_workbook(graph, path):
    with Path(path).open("wb") as file:
        nx.to_pandas_edgelist(graph).to_excel(file, index=False, engine="openpyxl")


def write_matrix(graph, path):
    nx.to_pandas_adjacency(graph).to_csv(path)


def write_table(graph, path):
    nx.to_pandas_edgelist(graph).to_csv(path, sep=";", decimal=",")


DECLARING = [nx.write_graphml, nx.write_gexf, nx.write_gml]
NAMING = [*DECLARING, nx.write_edgelist, write_table, write_workbook]


@pytest.mark.parametrize("write", [*NAMING, nx.write_pajek, write_matrix, write_matrix_market])
@pytest.mark.filterwarnings("ignore:Edge attribute")
def test_every_format_gives_the_same_weights_and_direction(write):
    write(graph_of(ARCS, nx.DiGraph), "arcs")
    write(graph_of(LINKS, nx.Graph), "links")
    assert weights(read_network("arcs", weight="weight", directed=True)) == ARCS
    assert weights(read_network("links", weight="weight")) == LINKS
    if write in (write_matrix, write_matrix_market):
        with pytest.raises(InputError, match="mirror image"):
            read_network("arcs", weight="value")
    else:
        assert weights(read_network("arcs", weight="weight")) == LINKS
    plain = read_network("arcs")
    assert not plain.features
    assert "directed = true" in str(plain.notes)
    assert "key weight" in str(plain.notes)


@pytest.mark.parametrize("write", NAMING)
def test_formats_with_names_give_contacts(write):
    write(graph_of(ARCS, nx.DiGraph), "arcs")
    network = read_network("arcs", time="when", duration=20, weight="weight", repeat=True)
    assert contacts(network) == [("12", 0, 15, 0.5), ("14", 5, 25, 1), ("12", 15, 35, 2), ("23", 35, 55, 4)]
    assert network.contacts.period == 40 - 5 + 20


@pytest.mark.parametrize("write", DECLARING)
def test_formats_that_declare_nodes_give_groups(write):
    write(graph_of(LINKS, nx.Graph), "links")
    network = read_network("links", groups="age", weight="weight", directed=True)
    assert groups(network) == AGES
    assert weights(network) == LINKS | {(b, a): w for (a, b), w in LINKS.items()}


def test_a_graph_takes_the_same_keys():
    graph = graph_of(ARCS, nx.MultiDiGraph)
    graph.add_edge("2", "3")
    assert weights(Network.from_networkx(graph, weight="count")) == {
        ("1", "2"): 2,
        ("2", "3"): 2,
        ("1", "4"): 1,
    }
    with pytest.raises(InputError, match="from '2' to '3' has no weight"):
        Network.from_networkx(graph, weight="weight")
    with pytest.raises(InputError, match="Did you mean 'age'"):
        Network.from_networkx(graph, groups="ages")
    Path("people.csv").write_text("1,a\n2,a\n3,b\n4,a\n")
    assert groups(Network.from_networkx(graph, groups={"file": "people.csv"}))["3"] == "b"


def test_count_is_the_number_of_rows_unless_a_column_has_that_name():
    assert weights(read("from,to\na,b\nb,a\nb,c\n", weight="count")) == {("a", "b"): 2, ("b", "c"): 1}
    assert weights(read("from,to,Count\na,b,5\nb,a,2\n", weight="count")) == {("a", "b"): 7}
    assert weights(read("a: b c\nb: a\n", weight="count")) == {("a", "b"): 2, ("a", "c"): 1}
    timed = read("from,to,t\na,b,1\nb,a,1\na,b,7\n", weight="count", time="t", duration=1)
    assert contacts(timed) == [("ab", 0, 1, 2), ("ab", 6, 7, 1)]


@pytest.mark.parametrize(
    ("content", "time"),
    [
        ("100 1 2\n120 2 1\n160 2 3\n", 1),
        ("i,j,at\n2,3,2024-03-01T00:00:40\n1,2,2024-02-29 23:59:40\n1,2,2024-03-01\n", "at"),
        ("i,j,at\n1,2,2024-01-01T01:00+01:00\n1,2,2024-01-01T00:00:20Z\n2,3,2024-01-01T00:01Z\n", "AT"),
        ("1 2 2024-01-01 08:00:00\n1 2 2024-01-01 08:00:20\n2 3 2024-01-01 08:01:00\n", 3),
        ("i j at\n1 2 2024-01-01 08:00:00\n1 2 2024-01-01 08:00:20\n2 3 2024-01-01 08:01:00\n", "at"),
    ],
)
def test_times_count_from_the_first(content, time):
    assert contacts(read(content, time=time, duration=20)) == [("12", 0, 40, 1), ("23", 60, 80, 1)]


@pytest.mark.parametrize(
    ("content", "keys", "message"),
    [
        ("from,to,w\na,b,1\nb,c,\n", {"weight": "w"}, "Line 3 has no weight"),
        ("from,to,w\na,b,-1\n", {"weight": "w"}, "Line 2 has the weight '-1'"),
        ("from,to,w\na,b,0,5\nb,c,1,5\n", {"weight": "w"}, "Line 2 has 4 cells"),
        ("from;to;w\na;b;1,200\nb;c;15\n", {"weight": "w"}, "decimals or thousands"),
        ("from,to,strength\na,b,1\n", {"weight": "strenght"}, "Did you mean 'strength'"),
        (PLAIN, {"weight": "to"}, "both endpoints and the weight"),
        ("from,to,t\na,b,01/02/2024\n", {"time": "t", "duration": 1}, "Line 2 .* ISO dates"),
        ("from,to,t\na,b,2024-01-01\nb,c,2024-01-01T00Z\n", {"time": "t", "duration": 1}, "time zone"),
        ("t from to\n2024-01-01 08:00 a b\n", {"time": "t", "duration": 1}, "Line 2 has 4 cells"),
        (PLAIN, {"time": "t"}, "needs network.duration"),
        (PLAIN, {"repeat": True}, "network.time"),
        (PLAIN, {"time": "t", "duration": 0}, "above 0"),
        (PLAIN, {"groups": "age"}, "names a node attribute"),
        (",a,b\na,0,1\nb,1,0\n", {"time": "t", "duration": 1}, "matrix has no times"),
        (",a,b\na,0,1\nb,1,0\n", {"weight": "count"}, "'weight' or 'value'"),
        ("a: b c\nb: a\n", {"weight": "w"}, "only 'count'"),
    ],
)
def test_what_cannot_be_read_is_refused(content, keys, message):
    with pytest.raises(InputError, match=message):
        read(content, **keys)


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        ("id,sex,age\n4,f,old\n3,m,young\n2,f,young\n1,m,old\n9,f,\n", {"column": "age"}),
        ("Our staff\n\nAge;ID\nold;1.0\nyoung;2.0\nyoung;3.0\nold;4.0\n", {"column": "age", "labels": "id"}),
        ("1\told\n2\tyoung\n3\tyoung\n4\told\n", {}),
        ("# id x age\n1 a old\n2 a young\n3 a young\n4 a old\n", {"column": "age"}),
        ("id x age\n1 a old\n2 a young\n3 a young\n4 a old\n", {"column": 3}),
    ],
)
def test_groups_come_from_a_table_of_nodes(content, keys):
    Path("people.csv").write_text(content)
    assert groups(read(PLAIN, groups={"file": "people.csv", **keys})) == AGES


def test_groups_come_from_a_workbook():
    pd.Series(AGES, name="age").rename_axis("id").to_excel("people.xlsx")
    assert groups(read(PLAIN, groups={"file": "people.xlsx", "column": "age"})) == AGES


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("id,age\n1,a\n2,a\n3,a\n", "lacks 1 of the network's 4 nodes: '4'"),
        ("id,age\n1,a\n2,\n3,a\n4,a\n", "Line 3 gives the node '2' no group"),
        ("id,age\n1,a\n2,a\n3,a\n4,a\n1,b\n", "Lines 2 and 6"),
        ("id,ages\n1,a\n", "Did you mean 'ages'"),
        ("age,id\na,1\n", 'labels = "id"'),
        ("", "no rows"),
    ],
)
def test_a_faulty_table_of_groups_is_refused(content, message):
    Path("people.csv").write_text(content)
    with pytest.raises(InputError, match=f"^people.csv: .*{message}"):
        read(PLAIN, groups={"file": "people.csv", "column": "age"})


def test_a_duration_in_another_unit_gets_a_warning():
    with pytest.warns(UserWarning, match="unit of the times"):
        read("from,to,t\na,b,41449.33\nb,c,41450.58\n", time="t", duration=20)


def test_an_upload_reads_no_other_file():
    with pytest.raises(InputError, match="uploaded"):
        read_file(ReadOptions(file="sent.csv", groups={"file": "people.csv"}), PLAIN.encode())
