"""A network as a networkx graph."""

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    import networkx

    from .network import Network


def as_graph(network: "Network") -> "networkx.Graph":
    import networkx

    labels, ends, contacts = network.labels, network.ends, network.contacts
    columns: dict[str, np.ndarray] = {}
    if contacts is None:
        graph = networkx.DiGraph() if network.directed else networkx.Graph()
    else:
        graph = networkx.MultiDiGraph() if network.directed else networkx.MultiGraph()
        ends = ends[contacts.links]
        columns = {"time": contacts.starts, "duration": contacts.ends - contacts.starts}
        if contacts.period:
            graph.graph["period"] = contacts.period
    if network.weights is not None:
        columns["weight"] = network.weights if contacts is None else contacts.weights

    graph.add_nodes_from(labels)
    if groups := network.groups:
        for label, code in zip(labels, groups.codes.tolist(), strict=True):
            graph.nodes[label]["group"] = groups.names[code]
    if not columns:
        graph.add_edges_from((labels[a], labels[b]) for a, b in ends.tolist())
        return graph
    rows = zip(ends.tolist(), *(column.tolist() for column in columns.values()), strict=True)
    graph.add_edges_from(
        (labels[a], labels[b], dict(zip(columns, row, strict=True))) for (a, b), *row in rows
    )
    return graph
