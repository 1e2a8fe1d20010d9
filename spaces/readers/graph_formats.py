"""Read formats that declare their nodes: Matrix Market, GraphML, GEXF and GML."""

import io
import re
from collections.abc import Hashable, Iterable, Mapping
from typing import Any
from xml.etree import ElementTree

import numpy as np

from ...core.errors import InputError, quote
from ..networks.network import Network, require_room


def declared_network(
    nodes: Mapping[Any, object], links: Iterable[tuple[Hashable, Hashable]], directed: bool, weighted: bool,
    notes: list[str],
) -> Network:  # fmt: skip
    """A network from node ids with their labels, and links between ids. Labels are used if all differ."""
    labels = [str(label) for label in nodes.values()]
    if len(set(labels)) < len(labels):
        labels = [str(node) for node in nodes]
        notes.append("Some nodes share a label, so nodes go by their ids.")
    numbers = {node: number for number, node in enumerate(nodes)}
    try:
        ends = np.fromiter((numbers[end] for link in links for end in link), np.int64)
    except KeyError as error:
        raise InputError(
            f"A link ends at {quote(error.args[0])}, which is not a declared node. Add it."
        ) from None
    _note_ignored(directed, weighted, notes)
    return Network(len(labels), ends.reshape(-1, 2), labels)


def _note_ignored(directed: bool, weighted: bool, notes: list[str]) -> None:
    if directed:
        notes.append("Ignored the direction of links.")
    if weighted:
        notes.append("Ignored the weights of links.")


def read_matrix_market(text: str, notes: list[str]) -> Network:
    from scipy import io as matrix_io
    from scipy import sparse

    notes.insert(0, "Format: Matrix Market.")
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
    kept = (matrix.data != 0) & ((symmetry == "general") | (matrix.row >= matrix.col))
    _note_ignored(symmetry == "general", bool((matrix.data[kept] != 1).any()), notes)
    return Network(rows, np.column_stack((matrix.row[kept], matrix.col[kept])), range(1, rows + 1))


def read_xml(text: str, notes: list[str]) -> Network:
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
    keys = {key.get("attr.name", "").lower(): key.get("id") for key in root.findall("{*}key[@for='node']")}
    nodes = {}
    for node in root.findall(".//{*}node"):
        data = {item.get("key"): item.text for item in node.findall("{*}data")}
        # igraph numbers its nodes n0, n1, ... and keeps their names as data.
        name = data.get(keys.get("name") or keys.get("label")) if node.get("id") == f"n{len(nodes)}" else None
        nodes[node.get("id")] = node.get("label") or name or node.get("id")
    default = graphs[0].get("edgedefault") or graphs[0].get("defaultedgetype")
    directed = default == "directed" or any(edge.get("type") == "directed" for edge in edges)
    declares_weights = root.find("{*}key[@attr.name='weight']") is not None
    weighted = declares_weights or any("weight" in edge.attrib for edge in edges)
    links = ((edge.get("source"), edge.get("target")) for edge in edges)
    return declared_network(nodes, links, directed, weighted, notes)


def read_gml(text: str, notes: list[str]) -> Network:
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
    weighted = any("weight" in data or "value" in data for *_, data in graph.edges(data=True))
    return declared_network(nodes, graph.edges(), graph.is_directed(), weighted, notes)
