"""Read GraphML and GEXF."""

import re
from collections.abc import Iterator
from xml.etree import ElementTree

from ....core.errors import InputError
from ...networks.network import Network
from ..graphs import Edge, attributed_network, declared_labels
from ..options import NetworkKeys


def read_xml(text: str, keys: NetworkKeys, notes: list[str]) -> Network:
    """GraphML and GEXF agree on what matters here, so attributes that trip strict readers are skipped."""
    if "<!ENTITY" in text:
        raise InputError("It declares XML entities, which are not read. Export it again without them.")
    try:
        root = ElementTree.fromstring(re.sub(r"^<\?xml[^>]*>", "", text.strip()))
    except ElementTree.ParseError as error:
        raise InputError(f"It is not well-formed XML: {error}. Correct it, or export it again.") from None
    notes.insert(0, f"Format: {'GEXF' if root.tag.endswith('gexf') else 'GraphML'}.")
    graphs, edges = root.findall("{*}graph"), root.findall(".//{*}edge")
    if len(graphs) != 1 or root.find(".//{*}hyperedge") is not None:
        raise InputError("It must hold exactly one graph, without hyperedges. Export one graph.")
    ids = {key.get("attr.name", "").lower(): key.get("id") for key in root.findall("{*}key[@for='node']")}
    nodes, attributes, of_node = {}, {}, _XmlAttributes(root, "node")
    for node in root.findall(".//{*}node"):
        data = {item.get("key"): item.text for item in node.findall("{*}data")}
        # igraph numbers its nodes n0, n1, ... and keeps their names as data.
        name = data.get(ids.get("name") or ids.get("label")) if node.get("id") == f"n{len(nodes)}" else None
        nodes[node.get("id")] = node.get("label") or name or node.get("id")
        attributes[node.get("id")] = of_node.read(node) if keys.groups else {}
    default = graphs[0].get("edgedefault") or graphs[0].get("defaultedgetype")
    links = _xml_edges(root, edges, default == "directed", bool(keys.named_values()))
    if keys.time and root.find(".//{*}edge/{*}spells") is not None:
        raise InputError("Its links have spells, which are not read. Export a row for each contact.")
    return attributed_network(declared_labels(nodes, notes), attributes, links, keys, notes)


def _xml_edges(
    root: ElementTree.Element, edges: list[ElementTree.Element], directed: bool, with_values: bool
) -> Iterator[Edge]:
    """Without values, each edge has only the names of the attributes, which is enough for the notes."""
    of_edge = _XmlAttributes(root, "edge")
    if root.tag.endswith("gexf") and any("weight" in edge.attrib for edge in edges):
        of_edge.defaults.setdefault("weight", "1")  # Gephi leaves out a weight of 1
    names = dict.fromkeys([*of_edge.names.values(), *of_edge.defaults])
    for edge in edges:
        own = edge.get("type") or edge.get("directed")
        has_direction = own in ("directed", "true", "1") if own else directed
        yield (
            edge.get("source"),
            edge.get("target"),
            of_edge.read(edge) if with_values else names,
            has_direction,
        )


class _XmlAttributes:
    """The attributes that a GraphML or GEXF file declares for its nodes, or for its edges."""

    def __init__(self, root: ElementTree.Element, owner: str) -> None:
        declared = [key for key in root.findall("{*}key") if key.get("for", "all") in (owner, "all")]
        declared += root.findall(f".//{{*}}attributes[@class='{owner}']/{{*}}attribute")
        self.names = {x.get("id"): x.get("attr.name") or x.get("title") or x.get("id") for x in declared}
        defaults = {self.names[x.get("id")]: x.findtext("{*}default") for x in declared}
        self.defaults = {name: value for name, value in defaults.items() if value is not None}

    def read(self, element: ElementTree.Element) -> dict[str | None, str]:
        found = self.defaults | {k: x for k, x in element.items() if k not in ("id", "source", "target")}
        if len(element):
            values: dict[str | None, dict[str, None]] = {}
            for item in (*element.findall("{*}data"), *element.findall("{*}attvalues/{*}attvalue")):
                key = item.get("key") or item.get("for") or item.get("id")
                value = (item.get("value") or item.text or "").strip()
                values.setdefault(self.names.get(key, key), {})[value] = None
            # A weight that changes in time is no number, and so is refused.
            found |= {name: " then ".join(own) for name, own in values.items()}
        return found
