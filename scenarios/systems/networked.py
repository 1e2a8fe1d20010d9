"""What all systems on a network share: its keys, its description, its files and its size."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from ...core.errors import listing
from ...core.seeds import derive_seed
from ...spaces.networks.generators import KINDS, Generator
from ...spaces.networks.network import Network, require_room, room_for
from ...spaces.readers.archives import pack_network
from ...spaces.sources import SAVED_NETWORK, GivenNetwork, NetworkFile, Source, as_source, changed_source
from ..settings import Settings
from .facts import Facts
from .setup import Setup
from .system import System

_KEYS = {"kind", *NetworkFile.model_fields, *(key for kind in KINDS.values() for key in kind.model_fields)}


def take_under(prefix: str, changes: dict[str, Any]) -> dict[str, Any]:
    """Take the dotted keys under `prefix` out of `changes`."""
    return {key.removeprefix(prefix): changes.pop(key) for key in list(changes) if key.startswith(prefix)}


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
            network = as_source(rest.pop("network", network))
            if keys := take_under("network.", rest):
                network = changed_source(network, keys)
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
            "Network": [listing(f"{k} = {x}" for k, x in own.items() if k not in hidden) for own in tables]
        }

    def loaded(self) -> Self:
        if not isinstance(self.network, NetworkFile):
            return self
        return replace(self, network=GivenNetwork(self.network.build(0), Path(self.network.file).name))

    def attachments(self) -> dict[str, bytes]:
        given = self.network
        return {SAVED_NETWORK: pack_network(given.network)} if isinstance(given, GivenNetwork) else {}

    def fingerprint(self) -> dict[str, Any]:
        if not isinstance(self.network, GivenNetwork):
            return super().fingerprint()
        return super().fingerprint() | {"network.file": self.network.network.digest()}

    @property
    def recipe(self) -> dict[str, Any] | None:
        """The keys of a generated network."""
        return self.network.document() if isinstance(self.network, Generator) else None

    @property
    def link_cost(self) -> float:
        """The memory that a link takes, over that of a plain one."""
        return 1

    def extent(self) -> tuple[int, float]:
        """The nodes and about how many links, without generating them."""
        if isinstance(self.network, Generator):
            return self.network.nodes, self.network.expected_links()
        return ((built := self.network.build(0)).nodes, built.links) if self.network else (0, 0)

    def labels(self) -> Sequence[Hashable]:
        """The nodes' labels, without generating the links."""
        if isinstance(self.network, Generator):
            return range(self.network.nodes)
        return self.network.build(0).labels if self.network else ()

    def footprint(self) -> float:
        nodes, links = self.extent()
        return room_for(nodes, links * self.link_cost)

    def check(self, settings: Settings) -> None:
        super().check(settings)
        if isinstance(self.network, Generator):
            require_room(self.network.nodes, self.network.expected_links() * self.link_cost)

    def built(self, seed: int, earlier: Setup | None) -> Network | None:
        """The network that all replicates share, and whose degrees the theories get."""
        if isinstance(earlier, NetworkedSetup) and earlier.source == self.network:
            return earlier.network
        return self.network and self.network.build(derive_seed(seed, "network"))


class NetworkedSetup(Setup):
    def __init__(self, system: NetworkedSystem, network: Network | None) -> None:
        super().__init__(system.params, system.added)
        self.source, self.network = system.network, network
