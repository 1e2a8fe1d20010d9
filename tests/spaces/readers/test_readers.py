import gzip
import json
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import io

from micromacro import InputError, read_network

LINKS = [("Ann", "Zoë"), ("Zoë", "NA"), ("NA", "Ann"), ("Ann", "007"), ("007", "7"), ("7", "Zoë")]
NUMBERED = [("1", "2"), ("2", "3"), ("3", "1"), ("3", "4"), ("4", "5"), ("5", "1")]


def links_in(content, name="network.csv", **options):
    if content is not None:
        Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return set(map(frozenset, read_network(name, **options).to_networkx().edges))


def rows(pattern, links=LINKS):
    return "".join(pattern.format(a=a, b=b, n=n) + "\n" for n, (a, b) in enumerate(links))


def as_set(links):
    return set(map(frozenset, links))


@given(
    st.sampled_from([",", ";", "\t", " ", "|", ", "]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    st.sampled_from(["", "# made in May\n", "Contacts\n\n"]),
    st.sampled_from(["{a},{b}", "{n},{a},{b}", "{b},0.5,{a}", '"{a}","{b}"']),
    st.booleans(),
)
def test_any_common_dialect_gives_the_same_links(separator, line_end, encoding, top, pattern, zipped):
    header = pattern.format(a="Source", b="Target", n="time").replace("0.5", "weight")
    text = top + (header + "\n" + rows(pattern)).replace(",", separator)
    data = text.replace("\n", line_end).encode(encoding)
    assert links_in(gzip.compress(data) if zipped else data) == as_set(LINKS)


@pytest.mark.parametrize(
    "text",
    [
        rows("{a} {b}", NUMBERED),
        rows("{a} {b} {{'weight': 2}}", NUMBERED),
        rows("{a};{b};0,5", NUMBERED),
        rows("{a} -> {b}", NUMBERED),
        ",0,1\n" + rows("{n},{a},{b}", NUMBERED),
        "time,node_a,node_b\nunknown,1,2\n" + rows("{n}0,{a},{b}", NUMBERED),
        "sep=;\ni;j\n" + rows("{a};{b}", NUMBERED),
        "5 6\n" + rows("{a} {b}", NUMBERED),
        "from,to,weight\n" + rows("{a},{b},1", NUMBERED) + "Total,,6\n",
        "*Vertices 5\n*Edges\n" + rows("{a} {b}", NUMBERED),
        "*vertices 5\n*arcslist\n1 2 3 5\n3 2 4\n4 5\n",
        "1: 2 3 5\n3: 2 4\n4: 5\n",
        "1: 2, 3, 5\n3: 2, 4\n4: 5\n",
        '"","V1","V2","V3","V4","V5"\n"1",0,1,1,0,1\n"2",1,0,1,0,0\n"3",1,1,0,1,0\n"4",0,0,1,0,1\n"5",1,0,0,1,0\n',
        "0 1 1 0 1\n1 0 1 0 0\n1 1 0 1 0\n0 0 1 0 1\n1 0 0 1 0\n",
    ],
)
def test_layouts_of_numbered_nodes(text):
    assert links_in(text) == as_set(NUMBERED)


def adjacency(graph):
    return nx.to_pandas_adjacency(graph, dtype=int)


WRITERS = {
    "g.graphml": nx.write_graphml,
    "g.gml": nx.write_gml,
    "g.gexf": nx.write_gexf,
    "g.net": nx.write_pajek,
    "g.adjlist": nx.write_adjlist,
    "matrix.csv": lambda graph, name: adjacency(graph).to_csv(name),
    "matrix.xlsx": lambda graph, name: adjacency(graph).to_excel(name),
    "edges.xlsx": lambda graph, name: nx.to_pandas_edgelist(graph).to_excel(name, startrow=2, startcol=1),
}


@pytest.mark.parametrize("name", WRITERS)
def test_files_that_other_programs_write(name):
    WRITERS[name](nx.Graph(LINKS), name)
    assert links_in(None, name) == as_set(LINKS)


def test_matrix_market_keeps_nodes_without_links():
    graph = nx.path_graph(4)
    graph.add_node(4)
    io.mmwrite("g.mtx", nx.to_scipy_sparse_array(graph))
    assert links_in(None, "g.mtx") == as_set([(1, 2), (2, 3), (3, 4)])
    assert read_network("g.mtx").nodes == 5


@pytest.mark.parametrize(
    "change",
    [
        lambda table: table.assign(Total=table.sum(axis=1), Remarks="checked"),
        lambda table: pd.concat([table, table.sum().to_frame("Total").T]),
        lambda table: pd.concat([table, table.sum().to_frame("Sum").T]).assign(Sum=table.sum()),
        lambda table: table.rename(columns=str.upper).iloc[:, ::-1],
    ],
)
def test_a_matrix_with_margins(change):
    graph = nx.relabel_nodes(nx.Graph(NUMBERED), lambda n: "person " + n)
    assert links_in(change(adjacency(graph)).to_csv()) == as_set(graph.edges)


def test_matrices_that_look_like_something_else():
    graph = nx.les_miserables_graph()  # one character is called Count
    assert links_in(adjacency(graph).to_csv()) == as_set(graph.edges)
    assert links_in("0 1 0\n1 0 1\n0 1 0\n") == as_set(["12", "23"])


def test_the_reader_says_what_it_did(command):
    Path("n.csv").write_text("time,target,source,weight\n1,a,b,2\n2,b,a,2\n3,c,c,1\n4,b,c,1\n")
    summary = json.loads(command("network", "n.csv", "--json").out)
    assert (summary["nodes"], summary["links"]) == (3, 2)
    for words in ("columns 'source' and 'target'", "1 self-loop", "1 duplicate", "direction", "weights"):
        assert words in " ".join(summary["notes"])


@pytest.mark.parametrize(
    ("text", "flag", "value", "links"),
    [
        ("20 1 2\n40 2 3\n40 3 1\n60 1 4\n", "--columns", "2,3", 4),
        ("doctor,patient\nAnn,Bob\nBob,Cy\n", "--header", "true", 2),
        ("#java,#c\n#c,go\ngo,rust\n", "--comments", "none", 3),
        ("source,target\na,b\nc,\n", "--incomplete", "skip", 1),
        ("a knows b\nb knows c\nc likes a\n", "--columns", "1,3", 3),
        ('id,contact\nAnn,"Bob;Cy"\nBob,Cy\n', "--labels", "text", 2),
        ("0,1\n5,6\n6,7\n7,8\n", "--header", "true", 3),
        ("1,2\n2.0,3\n", "--labels", "numbers", 2),
        ("1 2 3 4\n2 3\n3 4\n", "--format", "adjacency-list", 5),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(command, text, flag, value, links):
    Path("n.txt").write_text(text)
    refused = command("network", "n.txt")
    assert refused.status == 2
    assert f"{flag} {value}" in refused.err
    assert json.loads(command("network", "n.txt", "--json", flag, value).out)["links"] == links


def test_labels_that_differ_only_in_case_stay_apart_with_a_warning():
    with pytest.warns(UserWarning, match="'Ann' and 'ann'"):
        assert len(links_in("source,target\nAnn,Bob\nann,Bob\n")) == 2


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "empty"),
        (b"source,target\n", "no links"),
        (gzip.compress(b"1 2\n" * 99, mtime=0)[:-9], "damaged"),
        (b"Ann Lee E1\nAnn Lee E2\nBo Ray E1\n", "put them in quotes"),
        (b",E1,E2,E3\nAnn,1,0,1\nBob,0,1,1\n", "not square"),
        (b"name,friend1,friend2,friend3\na,b,c,d\nb,a,c,e\nc,a,b,e\nd,a,e,b\n", "adjacency-list"),
        (b"1,0,1\n1,1,0\n0,1,1\n0,0,1\n", "not square"),
        (b"(1, 2)\n(2, 3)\n(3, 4)\n", "Remove the brackets"),
        (b'{"nodes": []}', "JSON"),
        (b"<graphml><graph>", "well-formed"),
        (b"*Vertices 2\n*Edges\n1 3\n", "Use 1 to 2"),
        (b"*Vertices 99999999999\n", "past the limit"),
    ],
)
def test_files_without_a_network_are_refused(content, words):
    with pytest.raises(InputError, match=words):
        links_in(content)


@pytest.mark.filterwarnings("ignore:.*differ only in case")
@given(st.lists(st.sampled_from([*'012ab,,; \t\n\n\n"#%.-', "source", "target", "*Vertices "]), max_size=40))
def test_any_text_gives_a_simple_graph_or_a_clear_error(pieces):
    try:
        links = links_in("".join(pieces))
    except InputError as error:
        assert str(error).startswith("network.csv: ")
    else:
        assert all(len(link) == 2 for link in links)
