"""Valid files in the less common corners of each format."""

from pathlib import Path

import networkx as nx
import pytest

from micromacro import InputError, read_network


def read(content, **options):
    if content is not None:
        Path("network").write_text(content, encoding="utf-8")
    return read_network("network", **options)


def links(network):
    """As one text, like 'a-b b-c', with a weight after each link if there are weights."""
    ends = [[str(network.labels[end]) for end in link] for link in network.ends]
    names = [">".join(link) if network.directed else "-".join(sorted(link)) for link in ends]
    if network.weights is not None:
        names = [f"{name}:{weight:g}" for name, weight in zip(names, network.weights, strict=True)]
    return " ".join(sorted(names))


GDF = (
    "nodedef>name VARCHAR,label VARCHAR,age VARCHAR default 'old'\nx,'Li, A',young\ny,Bo\nz,Cy\nu,Di\n"
    "edgedef>node1 VARCHAR,node2 VARCHAR,weight DOUBLE,directed BOOLEAN\nx,y,2.5,true\ny,z,1,false\n"
)
RECTANGLE = "%%MatrixMarket matrix coordinate real general\n3 2 3\n1 1 2\n2 1 3\n2 2 4\n"
RELATIONS = '*Vertices 4\n*Arcs :1 "helps"\n1 2\n*Arcs :2 "pays"\n3 2\n*Edges\n1: 3 4 1\n'
NODES = 'node [ id 1 label "a" size Inf ] node [ id 2 label "b" size -Inf ] node [ id 3 label "Inf" x NaN ]'


@pytest.mark.parametrize(
    ("content", "options", "nodes", "expected"),
    [
        ('A chess club, 1999\n*Vertices 3\n1 "a"\n2 "b"\n3 "c"\n*Edges\n1 2\n', {}, 3, "a-b"),
        ("*Network club\n*Vertices 3\n*Edges\n1 2\n*Partition age\n*Vertices 3\n1\n2\n2\n", {}, 3, "1-2"),
        ("*Vertices 3\n*Matrix\n0.0e+00 0.0e+00 2.0e+00\n0.0 -0 0\n2.0e+00 00 0.\n", {}, 3, "1-3"),
        ("*Vertices 3\n*Matrix\n0 2\n0\n0 0 0.5 0 0 0\n", {"weight": "value"}, 3, "1-2:2 2-3:0.5"),
        ("*Vertices 4\n*Arcslist\n1 -2 3\n-3 -4\n", {"directed": True}, 4, "1>2 1>3 3>4"),
        ("*Vertices 5 3\n*Matrix\n1 0\n1 1\n0 1\n", {}, 5, "1-4 2-4 2-5 3-5"),
        ("*Vertices 4 1\n*Edges\n1 2 c Blue\n1 4 3\n", {"weight": "value"}, 4, "1-2:1 1-4:3"),
        (RELATIONS, {"directed": True}, 4, "1>2 3>2 3>4 4>3"),
        (f"graph [ {NODES} edge [ source 1 target 3 ] ]", {}, 3, "Inf-a"),
        (f"graph [ {NODES} edge [ source 1 target 2 w 2e-05 ] ]", {"weight": "w"}, 3, "a-b:2e-05"),
        (RECTANGLE, {"weight": "value"}, 5, "column 1-row 1:2 column 1-row 2:3 column 2-row 2:4"),
        ("% bip unweighted\n1 1\n2 1\n1 2\n", {}, 4, "left 1-right 1 left 1-right 2 left 2-right 1"),
        (
            "% bip weighted\n% 2 2 1\n7 1 1 1000\n1 1 4 1001\n",
            {"weight": 3},
            3,
            "left 1-right 1:4 left 7-right 1:1",
        ),
        ("% sym unweighted\n1 2\n2 3\n", {}, 3, "1-2 2-3"),
        (GDF, {}, 4, "Bo-Cy Bo-Li, A"),
        (GDF, {"weight": "weight", "directed": True}, 4, "Bo>Cy:1 Cy>Bo:1 Li, A>Bo:2.5"),
        ("1 Ann Lee\n2 Bo\n3 Cy\n4 Di\n#\n1 2 knows\n3 2\n", {}, 4, "Ann Lee-Bo Bo-Cy"),
        ("1\n2\n3\n#\n1 2 0.5\n3 2 2\n", {"weight": "value", "directed": True}, 3, "1>2:0.5 3>2:2"),
        ('"Li, A" "Bo, B"\n"Bo, B" "Cy"\n', {}, 3, "Bo, B-Cy Bo, B-Li, A"),
        ("0 1.5 2.5\n1.5 0 4.5\n2.5 4.5 0\n", {"weight": "value"}, 3, "1-2:1.5 1-3:2.5 2-3:4.5"),
        ("0 7 9\n7 0 1\n9 1 0\n", {}, 2, "7-9"),
        (
            "nodedef>id,label,color\n1,\"O'Neil\",'1,2,3'\n2,\"b, c\",'4,5,6'\nedgedef> node1,node2\n1,2\n",
            {},
            2,
            "O'Neil-b, c",
        ),
        ("*Vertices 3\n*Edges\n1 2 4 [1-3]\n2 3 [2]\n", {"weight": "value"}, 3, "1-2:4 2-3:1"),
        ("% sym positive\n1 2 2\n", {"directed": True}, 2, "1>2 2>1"),
        ("Source,Target,Type\na,b,Undirected\nb,c,Directed\n", {"directed": True}, 3, "a>b b>a b>c"),
        (",a,b,c\na,NA,1,0\nb,1,NA,1\nc,0,1,NA\n", {}, 3, "a-b b-c"),
        ("1 2\n2 3\n#\n3 4\n", {}, 4, "1-2 2-3 3-4"),
    ],
)
def test_each_gives_its_links(content, options, nodes, expected):
    network = read(content, **options)
    assert (network.nodes, links(network)) == (nodes, expected)


def test_the_extension_settles_what_the_content_cannot():
    Path("n.tgf").write_text("1 0\n2 1\n3 2\n#\n1 3\n")
    assert links(read_network("n.tgf")) == "0-2"
    Path("n.lgl").write_text("# a\nb 2\nc 3\n# b\nc 1\n")
    with pytest.raises(InputError, match="LGL"):
        read_network("n.lgl")
    nx.write_multiline_adjlist(nx.karate_club_graph(), "n.adjlist")
    with pytest.raises(InputError, match="multiline"):
        read_network("n.adjlist")


def test_a_weight_that_changes_in_time_is_refused():
    graph = nx.Graph(mode="dynamic")
    graph.add_edge("a", "b", strength=[(5, 0, 1), (9, 1, 2)])
    nx.write_gexf(graph, "network")
    with pytest.raises(InputError, match="5 then 9"):
        read(None, weight="strength")


def test_gdf_gives_groups():
    groups = read(GDF, groups="age").groups
    assert [groups.names[code] for code in groups.codes] == ["young", "old", "old", "old"]


@pytest.mark.parametrize("delimiter", [" ", ",", "\t"])
@pytest.mark.parametrize("data", [True, False, ["weight"]])
def test_a_grid_as_networkx_writes_it(delimiter, data):
    grid = nx.grid_2d_graph(3, 4)
    nx.set_edge_attributes(grid, 0.5, "weight")
    nx.write_edgelist(grid, "network", delimiter=delimiter, data=data)
    assert nx.utils.edges_equal(read(None).to_networkx().edges, nx.relabel_nodes(grid, str).edges)


def test_names_with_spaces_are_refused_with_advice_that_works():
    graph = nx.path_graph(["Ann Lee", "Bo", "Cy de Wit"])
    nx.write_edgelist(graph, "network")
    with pytest.raises(InputError, match=r'delimiter="\\t"'):
        read(None)
    nx.write_edgelist(graph, "network", delimiter="\t")
    assert links(read(None)) == "Ann Lee-Bo Bo-Cy de Wit"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("*Vertices 3\n*Matrix\n0 1 0\n1 0 0\n", "has 6 entries, and needs 3 rows of 3"),
        ("*Vertices 2\n*Edges\n1 2\n*Vertices 2\n*Edges\n2 1\n", "holds one network"),
        ("nodedef>name\na\n", "edgedef>"),
        ("c roads\np sp 4 2\na 1 2 5\na 2 3 6\n", "DIMACS"),
        (",chess,choir,go\nAnn,2,0,1\nBob,0,3,1\nCy,1,1,0\nDi,4,0,2\n", "not square"),
        (",tea,golf\nAnn,1,0\nBob,0,1\nCy,1,1\nDi,1,0\n", "not square"),
        ("digraph G {\na -> b;\n}\n", "DOT"),
        ("dl n=3 format=edgelist1\ndata:\n1 2\n", "UCINET"),
    ],
)
def test_what_is_not_read_is_named(content, words):
    with pytest.raises(InputError, match=words):
        read(content)
