"""The columns that an upload offers, and the network that they give."""

import networkx
import pytest

from micromacro.viz.app.background import uploads

LINKS = "".join(f"p{n},p{(n + 1) % 30},{1.5 + n % 2},{n}\n" for n in range(30))
PEOPLE = "id,age,town\n" + "".join(f"p{n},{'old' if n < 10 else 'young'},A\n" for n in range(30))


def read(text, table="", options="", **chosen):
    given = uploads.upload("links", text.encode(), options, chosen, table and "people", table.encode())
    return uploads.read(lambda *told: None, given)


def test_a_table_offers_its_headings_or_else_its_numbers():
    assert read("from,to,minutes,when\n" + LINKS).columns["time"] == ["from", "to", "minutes", "when"]
    assert read(LINKS).columns["weight"] == ["1", "2", "3", "4", "count"]
    assert read(LINKS, weight="3").network.mean_weight == 2


@pytest.mark.parametrize("lines", [networkx.generate_graphml, networkx.generate_gml])
def test_a_graph_offers_its_attributes(lines):
    text = "\n".join(lines(networkx.karate_club_graph()))
    columns = read(text).columns
    assert columns["weight"] == ["weight", "count"] and set(columns["groups"]) - {"label"} == {"club"}
    assert read(text, groups="club").network.groups.sizes.tolist() == [17, 17]


def test_a_table_of_nodes_offers_its_columns_even_when_it_is_refused():
    found = read(LINKS, PEOPLE)
    assert found.network is None and found.columns["groups"] == ["id", "age", "town"]
    groups = read(LINKS, PEOPLE, groups="age").network.groups
    assert dict(zip(groups.names, groups.sizes.tolist(), strict=True)) == {"old": 10, "young": 20}


def test_the_name_of_a_table_is_never_taken_for_a_path(tmp_path):
    (tmp_path / "people").write_text(PEOPLE)
    given = uploads.upload("links", LINKS.encode(), "", {"groups": "age"}, "people", b"")
    assert uploads.read(lambda *told: None, given).network is None
