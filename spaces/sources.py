"""Where a scenario's network comes from: a generator, a file, or an object already in memory."""

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike, fspath
from pathlib import Path
from typing import Any

from ..core.errors import InputError, quote, unknown
from ..core.rules.features import Feature
from .networks.generators import KINDS, Blocks, Generator
from .networks.groups import Groups
from .networks.network import Network, network_features
from .readers import read_file
from .readers.graphs import graph_network
from .readers.groups_file import read_groups
from .readers.options import GroupsFile, NetworkKeys, ReadOptions
from .readers.saved import saved_features

SAVED_NETWORK = "network.npz"
_ORIGINS = ("file", "kind", "graph")


class NetworkFile(ReadOptions):
    @property
    def features(self) -> frozenset[Feature]:
        asked = network_features(bool(self.weight), bool(self.directed), bool(self.time))
        return asked or saved_features(Path(self.file).expanduser())

    def build(self, seed: int) -> Network:
        network = read_file(self)
        if network.features != self.features:
            raise InputError(f"{self.file} is a saved network that was compressed again. Unpack it.")
        return network

    def document(self) -> dict[str, Any]:
        table = self.model_dump(exclude_none=True)
        return {key: table[key] for key in sorted(table, key=lambda key: key in NetworkKeys.model_fields)}


@dataclass(frozen=True)
class GivenNetwork:
    """A network in memory. `origin` names the file that it was read from, if any."""

    network: Network
    origin: str = ""

    @property
    def features(self) -> frozenset[Feature]:
        return self.network.features

    def build(self, seed: int) -> Network:
        return self.network

    def document(self) -> dict[str, Any]:
        """Where a result folder keeps it."""
        return {"file": SAVED_NETWORK}


@dataclass(frozen=True)
class GroupedGenerator:
    """A generated network, whose nodes 0, 1, ... take their groups from a file or have them in memory."""

    generator: Generator
    groups: GroupsFile | Groups

    @property
    def features(self) -> frozenset[Feature]:
        return self.generator.features

    @property
    def power_law(self) -> tuple[float, int] | None:
        return self.generator.power_law

    def read(self) -> Groups:
        if isinstance(self.groups, Groups):
            return self.groups
        return read_groups(self.groups, range(self.generator.nodes))[0]

    def without_links(self) -> Network:
        """How a result folder keeps the groups. The seed gives the links again."""
        return Network(self.generator.nodes, [], groups=self.read())

    def build(self, seed: int) -> Network:
        groups = self.read()
        return self.generator.build(seed).with_groups(groups)

    def document(self) -> dict[str, Any]:
        file = GroupsFile(file=SAVED_NETWORK) if isinstance(self.groups, Groups) else self.groups
        return self.generator.document() | {"groups": file.model_dump(exclude_none=True)}


Source = Generator | GroupedGenerator | NetworkFile | GivenNetwork


def read_network(file: str | PathLike[str], **options: Any) -> Network:
    """Read a network file. The network's `notes` say what was done; `options` settle ambiguous files."""
    return read_file(ReadOptions(file=fspath(file), **options))


def as_source(value: Any) -> Source:
    """Understand a path, a table with `kind`, `file` or `graph`, a `Network` or a networkx graph."""
    if isinstance(value, Source):
        return value
    if isinstance(value, Network):
        return GivenNetwork(value)
    if hasattr(value, "is_multigraph"):
        return GivenNetwork(Network.from_networkx(value))
    if isinstance(value, str | PathLike):
        return NetworkFile(file=fspath(value))
    origins = [key for key in _ORIGINS if key in value] if isinstance(value, Mapping) else []
    if origins == ["file"]:
        return NetworkFile(**value)
    if origins == ["kind"]:
        return _generated(dict(value))
    if origins == ["graph"]:
        return _from_graph(dict(value))
    raise InputError(
        f'network = {quote(value)} is not allowed. Give either a file, as in {{ file = "contacts.csv" }}, '
        'or a kind, as in { kind = "erdos-renyi", nodes = 10000 }.'
    )


def _generated(keys: dict[str, Any]) -> Generator | GroupedGenerator:
    kind = keys.pop("kind")
    if not isinstance(kind, str) or kind not in KINDS:
        raise unknown("network.kind", kind, KINDS)
    groups = None if KINDS[kind] is Blocks else keys.pop("groups", None)
    for key in keys:
        if key in NetworkKeys.model_fields and key != "groups":
            raise InputError(
                f"network.{key} is for a file or a graph, and a {kind} network has plain links. "
                "Remove it, or give a file."
            )
    generator = KINDS[kind](**keys)
    if isinstance(groups, Groups | GroupsFile):
        return GroupedGenerator(generator, groups)
    if isinstance(groups, Mapping) and "file" in groups:
        return GroupedGenerator(generator, GroupsFile(**groups))
    if groups not in (None, ""):
        raise InputError(
            f"network.groups = {quote(groups)} is not allowed for a {kind} network. Give a table of its "
            'nodes, as in { file = "people.csv", column = "age" }, or use kind = "blocks" for shares.'
        )
    return generator


def _from_graph(keys: dict[str, Any]) -> GivenNetwork:
    graph = keys.pop("graph")
    if not hasattr(graph, "is_multigraph"):
        raise InputError(f"network.graph = {quote(graph)} is not allowed. Give a networkx graph, or a file.")
    return GivenNetwork(graph_network(graph, NetworkKeys(**keys)))


def changed_source(source: Source, changes: Mapping[str, Any]) -> Source:
    """`source` with some keys changed. A new kind or file drops the keys that belonged to the old one."""
    old = {} if isinstance(source, GivenNetwork) else source.document()
    if "graph" in changes:
        old = {}
    elif "file" in changes:
        old = old if changes["file"] == old.get("file") else {}
    elif "kind" in changes and changes["kind"] != old.get("kind"):
        same_nodes = isinstance(source, GroupedGenerator) and changes["kind"] != Blocks.kind
        old = {key: x for key, x in old.items() if key == "nodes" or (key == "groups" and same_nodes)}
    elif isinstance(source, GivenNetwork):
        raise InputError(
            f"network.{next(iter(changes))} cannot change a network that was given as an object. Give "
            'another, as in network = {"graph": graph, "weight": "w"}, or set network.kind too.'
        )
    table = old | {key: x for key, x in changes.items() if not key.startswith("groups.")}
    if inner := {key.removeprefix("groups."): x for key, x in changes.items() if key not in table}:
        groups = table.get("groups")
        kept = isinstance(groups, Mapping) and inner.get("file", groups.get("file")) == groups.get("file")
        table["groups"] = {**table["groups"], **inner} if kept else inner
    elif isinstance(source, GroupedGenerator) and "groups" in old and "groups" not in changes:
        table["groups"] = source.groups
    return as_source(table)


def require_plain_links(network: Source | Network, model: str) -> None:
    """Refuse weights, direction and contacts for a model that would ignore them."""
    keys = {Feature.WEIGHTS: "weight", Feature.DIRECTION: "directed", Feature.CONTACTS: "time"}
    for feature, key in keys.items():
        if feature in network.features:
            raise InputError(
                f"{model} is written by hand for plain links, and cannot follow {feature.value}. "
                f"Give it a network without the key {key}, or write the model as rules."
            )
