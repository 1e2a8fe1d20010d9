"""Graphs whose nodes and links have named attributes: those of networkx, and those in files."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ...core.errors import InputError, quote, unknown
from ..networks.network import Network
from .assembly import IGNORED_DIRECTION, LinkValues, assemble, attribute_values, ignored_weights
from .groups_file import group_name, grouped
from .options import GroupsFile, NetworkKeys

if TYPE_CHECKING:
    import networkx

Attributes = Mapping[Any, object]
Edge = tuple[Hashable, Hashable, Attributes, bool]
"""The ids of its source and its target, its attributes, and whether it has a direction."""


def graph_network(graph: "networkx.Graph", keys: NetworkKeys) -> Network:
    """The network of any networkx graph, with its nodes as labels."""
    notes: list[str] = []
    network = attributed_network(list(graph), dict(graph.nodes(data=True)), edges_of(graph), keys, notes)
    network.notes[:0] = notes
    return grouped(network, keys.groups) if isinstance(keys.groups, GroupsFile) else network


def edges_of(graph: "networkx.Graph") -> Iterable[Edge]:
    directed = graph.is_directed()
    return ((source, target, data, directed) for source, target, data in graph.edges(data=True))


def declared_labels(nodes: Mapping[Any, object], notes: list[str]) -> list[str]:
    """From node ids with their labels. The labels are used if all differ."""
    labels = [str(label) for label in nodes.values()]
    if len(set(labels)) == len(labels):
        return labels
    notes.append("Some nodes share a label, so nodes go by their ids.")
    return [str(node) for node in nodes]


def attributed_network(
    labels: Sequence[Hashable],
    nodes: Mapping[Any, Attributes],
    edges: Iterable[Edge],
    keys: NetworkKeys,
    notes: list[str],
) -> Network:
    """`nodes` has the attributes of each node under its id, in the order of `labels`."""
    numbers = {node: number for number, node in enumerate(nodes)}
    flat, links, directed = [], [], []
    try:
        for source, target, attributes, has_direction in edges:
            flat += numbers[source], numbers[target]
            links.append(attributes)
            directed.append(has_direction)
    except KeyError as error:
        raise InputError(
            f"A link ends at {quote(error.args[0])}, which is not a declared node. Add it."
        ) from None
    ends = np.array(flat, np.int64).reshape(-1, 2)
    found, names = attribute_values(keys, links), set().union(*filter(None, links))
    if any(directed) and not keys.directed:
        notes.append(IGNORED_DIRECTION)
    if not keys.weight and (name := next((x for x in ("weight", "Weight", "value") if x in names), None)):
        notes.append(ignored_weights(name))

    def place(row: int) -> str:
        return f"The link from {quote(labels[ends[row, 0]])} to {quote(labels[ends[row, 1]])}"

    network = assemble(labels, ends, keys, LinkValues(found, place), ~np.array(directed, bool))
    if isinstance(keys.groups, str):
        return network.with_groups(_groups(labels, list(nodes.values()), keys.groups))
    return network


def _groups(labels: Sequence[Hashable], nodes: list[Attributes], attribute: str) -> list[str]:
    if not any(attribute in node for node in nodes):
        raise unknown("node attribute for groups:", attribute, sorted({str(x) for n in nodes for x in n}))
    groups = [group_name(node.get(attribute)) for node in nodes]
    if "" in groups:
        raise InputError(
            f"The node {quote(labels[groups.index('')])} has no {quote(attribute)}. Give every node a group."
        )
    return groups
