"""Where a scenario's network comes from: a generator, a file, or an object already in memory."""

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike, fspath
from typing import Any

from ..core.errors import InputError, quote, unknown
from ..core.rules.features import Feature
from .networks.generators import KINDS, Generator
from .networks.network import Network
from .readers import read_file
from .readers.options import ReadOptions

SAVED_NETWORK = "network.npz"


class NetworkFile(ReadOptions):
    @property
    def features(self) -> frozenset[Feature]:
        return frozenset()

    def build(self, seed: int) -> Network:
        return read_file(self)

    def document(self) -> dict[str, Any]:
        return self.model_dump(exclude_none=True)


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


Source = Generator | NetworkFile | GivenNetwork


def read_network(file: str | PathLike[str], **options: Any) -> Network:
    """Read a network file. The network's `notes` say what was done; `options` settle ambiguous files."""
    return read_file(ReadOptions(file=fspath(file), **options))


def as_source(value: Any) -> Source:
    """Understand a path, a table with `kind` or `file`, a `Network` or a networkx graph."""
    if isinstance(value, Source):
        return value
    if isinstance(value, Network):
        return GivenNetwork(value)
    if hasattr(value, "is_multigraph"):
        return GivenNetwork(Network.from_networkx(value))
    if isinstance(value, str | PathLike):
        return NetworkFile(file=fspath(value))
    if isinstance(value, Mapping) and "file" in value and "kind" not in value:
        return NetworkFile(**value)
    if isinstance(value, Mapping) and "kind" in value and "file" not in value:
        keys = dict(value)
        kind = keys.pop("kind")
        if not isinstance(kind, str) or kind not in KINDS:
            raise unknown("network.kind", kind, KINDS)
        return KINDS[kind](**keys)
    raise InputError(
        f'network = {quote(value)} is not allowed. Give either a file, as in {{ file = "contacts.csv" }}, '
        'or a kind, as in { kind = "erdos-renyi", nodes = 10000 }.'
    )


def changed_source(source: Source, changes: Mapping[str, Any]) -> Source:
    """`source` with some keys changed. A new kind or file drops the keys that belonged to the old one."""
    old = {} if isinstance(source, GivenNetwork) else source.document()
    if "file" in changes:
        old = old if changes["file"] == old.get("file") else {}
    elif "kind" in changes and changes["kind"] != old.get("kind"):
        old = {"nodes": old["nodes"]} if "nodes" in old else {}
    elif isinstance(source, GivenNetwork):
        raise InputError(
            f"network.{next(iter(changes))} cannot change a network that was given as an object. "
            "Give another network, or set network.kind too."
        )
    return as_source(old | dict(changes))
