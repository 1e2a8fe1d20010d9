"""Read formats that declare their nodes: Matrix Market, GraphML, GEXF and GML."""

import io
import re
from collections.abc import Iterator, Mapping
from typing import Any
from xml.etree import ElementTree

import numpy as np

from ...core.errors import InputError, quote
from ..networks.network import Network, require_room
from .assembly import ENTRIES, IGNORED_DIRECTION, ignored_weights, matrix_network, require_keys_fit
from .graphs import Edge, attributed_network, edges_of
from .options import NetworkKeys


def declared_labels(nodes: Mapping[Any, object], notes: list[str]) -> list[str]:
    """From node ids with their labels. The labels are used if all differ."""
    labels = [str(label) for label in nodes.values()]
    if len(set(labels)) == len(labels):
        return labels
    notes.append("Some nodes share a label, so nodes go by their ids.")
    return [str(node) for node in nodes]


def read_matrix_market(text: str, keys: NetworkKeys, notes: list[str]) -> Network:
    from scipy import io as matrix_io
    from scipy import sparse

    notes.insert(0, "Format: Matrix Market.")
    require_keys_fit(keys, "A Matrix Market file", ENTRIES)
    # Some collections write the banner with one percent sign.
    text = text.replace("\0", "").replace("\xa0", " ")
    data = (re.sub(r"(?m)^[ \t]*\n", "", "%%" + text.strip().lstrip("%")) + "\n").encode()
    try:
        rows, columns, entries, _, _, symmetry = matrix_io.mminfo(io.BytesIO(data))
        if rows != columns:
            raise InputError(
                f"The matrix is {rows} by {columns}, but a network's is square. Give a square one."
            )
        require_room(rows, entries)
        matrix = sparse.coo_array(matrix_io.mmread(io.BytesIO(data), spmatrix=False))
    except InputError:
        raise
    except (ValueError, OverflowError, RuntimeError) as error:
        raise InputError(f"It is not valid Matrix Market: {error} Correct the file.") from None
    general = symmetry == "general"
    kept = (matrix.data != 0) & (general or bool(keys.directed) or matrix.row >= matrix.col)
    if general and not keys.directed:
        notes.append(IGNORED_DIRECTION)
    if not keys.weight and (matrix.data[kept] != 1).any():
        notes.append(ignored_weights("value"))
    ends = np.column_stack((matrix.row[kept], matrix.col[kept]))
    return matrix_network(range(1, rows + 1), ends, matrix.data[kept].tolist() if keys.weight else [], keys)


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
            for item in (*element.findall("{*}data"), *element.findall("{*}attvalues/{*}attvalue")):
                key = item.get("key") or item.get("for") or item.get("id")
                found[self.names.get(key, key)] = (item.get("value") or item.text or "").strip()
        return found


def read_gml(text: str, keys: NetworkKeys, notes: list[str]) -> Network:
    import networkx

    notes.insert(0, "Format: GML.")
    # networkx wants ASCII, and refuses repeated links unless the file announces them.
    plain = re.sub(r"[^\S\n]", " ", text).encode("ascii", "xmlcharrefreplace").decode()
    plain = re.sub(r"\bgraph\s*\[", "graph [ multigraph 1 ", plain, count=1)
    try:
        graph = networkx.parse_gml(plain, label=None)  # pyright: ignore[reportArgumentType]
    except (
        networkx.NetworkXError,
        AttributeError,
        TypeError,
        ValueError,
        IndexError,
        RecursionError,
    ) as error:
        raise InputError(
            f"It is not valid GML: {quote(str(error), 200)}. Correct it, or export it again."
        ) from None
    nodes = {node: data.get("label", data.get("name", node)) for node, data in graph.nodes(data=True)}
    labels = declared_labels(nodes, notes)
    return attributed_network(labels, dict(graph.nodes(data=True)), edges_of(graph), keys, notes)
