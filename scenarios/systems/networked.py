"""What all systems on a network share: its keys, its description, its files and its size."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from ...core.errors import listing
from ...core.seeds import derive_seed
from ...spaces.networks.generators import KINDS, Blocks, Generator
from ...spaces.networks.groups import Groups
from ...spaces.networks.network import Network, require_room, room_for
from ...spaces.readers.options import NetworkKeys
from ...spaces.readers.saved import pack_network
from ...spaces.sources import (
    SAVED_NETWORK,
    GivenNetwork,
    GroupedGenerator,
    NetworkFile,
    Source,
    as_source,
    changed_source,
)
from ..settings import Settings
from .facts import Facts
from .setup import Setup
from .system import System

_KEYS = {"kind", *NetworkFile.model_fields, *(key for kind in KINDS.values() for key in kind.model_fields)}
_TABLES = ("groups", "contacts")
# In the network, and again in an engine's own arrays.
_BYTES_PER_WEIGHT, _BYTES_PER_CONTACT = 24, 64


def take_under(prefix: str, changes: dict[str, Any]) -> dict[str, Any]:
    """Take the dotted keys under `prefix` out of `changes`."""
    return {key.removeprefix(prefix): changes.pop(key) for key in list(changes) if key.startswith(prefix)}


def _shown(value: object) -> str:
    """A key's value as a scenario file has it, but without quotes or folders."""
    if isinstance(value, Mapping):
        items = (
            f"{k} = {Path(x).name if k == 'file' and isinstance(x, str) else _shown(x)}"
            for k, x in value.items()
        )
        return f"{{ {', '.join(items)} }}"
    if isinstance(value, tuple):
        return f"[{', '.join(map(_shown, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.10g}" if isinstance(value, float) else str(value)


@dataclass(frozen=True, kw_only=True)
class NetworkedSystem(System):
    """`network` is None if the model needs none. Its setup has the built one, as `network`."""

    network: Source | None = None

    fixed_keys = ("network", *(f"network.{key}" for key in NetworkFile.model_fields))

    def keys(self) -> list[str]:
        ours = ["network", *(f"network.{key}" for key in sorted(_KEYS))] if self.network else []
        return [*type(self.params).model_fields, *ours]

    def changed(self, changes: Mapping[str, Any]) -> Self:
        rest, network = dict(changes), self.network
        if network:
            given, keys = rest.pop("network", network), take_under("network.", rest)
            if hasattr(given, "is_multigraph") and not keys.keys() & {"kind", "file"}:
                network = as_source({"graph": given} | keys)  # the keys say how to read it
            else:
                network = changed_source(as_source(given), keys) if keys else as_source(given)
        return replace(self, params=self.params.replace(**rest), network=network)

    def facts(self, varied: Mapping[str, Any]) -> Facts:
        if isinstance(self.network, GivenNetwork) and "network.kind" not in varied:
            return {"Network": [self.network.origin or "given in Python"]}
        if not (network := self.network):
            return {}
        sources = [changed_source(network, {"kind": kind}) for kind in varied.get("network.kind", ())]
        hidden = {key.removeprefix("network.") for key in varied if key.startswith("network.")} - {"kind"}
        tables = (source.document() for source in sources or [network])  # each kind has its own keys
        return {
            "Network": [
                listing(
                    f"{k} = {_shown(x) if k in _TABLES else x}" for k, x in own.items() if k not in hidden
                )
                for own in tables
            ]
        }

    def loaded(self) -> Self:
        source = self.network
        if isinstance(source, GroupedGenerator):
            return replace(self, network=replace(source, groups=source.read()))
        if not isinstance(source, NetworkFile):
            return self
        keys = [f"{k} = {_shown(x)}" for k, x in source.document().items() if k in NetworkKeys.model_fields]
        return replace(
            self, network=GivenNetwork(source.build(0), ", ".join([Path(source.file).name, *keys]))
        )

    def _kept(self) -> Network | None:
        """What a scenario file cannot hold."""
        source = self.network
        if isinstance(source, GroupedGenerator) and isinstance(source.groups, Groups):
            return source.without_links()
        return source.network if isinstance(source, GivenNetwork) else None

    def attachments(self) -> dict[str, bytes]:
        return {SAVED_NETWORK: pack_network(kept)} if (kept := self._kept()) else {}

    def fingerprint(self) -> dict[str, Any]:
        if isinstance(self.network, Blocks):  # the order of the groups is that of the contacts
            return super().fingerprint() | {"order of network.groups": list(self.network.groups)}
        kept = self._kept()
        return super().fingerprint() | ({"network.file": kept.digest()} if kept else {})

    @property
    def generator(self) -> Generator | None:
        """What draws the links, if they are generated."""
        source = self.network
        if isinstance(source, GroupedGenerator):
            return source.generator
        return source if isinstance(source, Generator) else None

    @property
    def recipe(self) -> dict[str, Any] | None:
        """The keys of a generated network."""
        return self.generator and self.generator.document()

    @property
    def link_cost(self) -> float:
        """The memory that a link takes, over that of a plain one."""
        return 1

    def extent(self) -> tuple[int, float]:
        """The nodes and about how many links, without generating them."""
        if generator := self.generator:
            return generator.nodes, generator.expected_links()
        return ((built := self.network.build(0)).nodes, built.links) if self.network else (0, 0)

    def labels(self) -> Sequence[Hashable]:
        """The nodes' labels, without generating the links."""
        if generator := self.generator:
            return range(generator.nodes)
        return self.network.build(0).labels if self.network else ()

    def footprint(self) -> float:
        nodes, links = self.extent()
        extras = 0
        if isinstance(self.network, GivenNetwork) and (given := self.network.network).features:
            extras = _BYTES_PER_WEIGHT * links + _BYTES_PER_CONTACT * len(given.contacts or ())
        return room_for(nodes, links * self.link_cost) + extras

    def check(self, settings: Settings) -> None:
        super().check(settings)
        if generator := self.generator:
            require_room(generator.nodes, generator.expected_links() * self.link_cost)

    def built(self, seed: int, earlier: Setup | None) -> Network | None:
        """The network that all replicates share, and whose degrees the theories get."""
        if isinstance(earlier, NetworkedSetup) and earlier.source == self.network:
            return earlier.network
        return self.network and self.network.build(derive_seed(seed, "network"))


class NetworkedSetup(Setup):
    def __init__(self, system: NetworkedSystem, network: Network | None) -> None:
        super().__init__(system.params, system.added)
        self.source, self.network = system.network, network
