"""The array file in which a result folder keeps its network."""

import io
import json
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ...core.errors import InputError
from ...core.rules.features import Feature
from ..networks.contacts import Contacts
from ..networks.groups import Groups
from ..networks.network import Network, network_features, require_room
from .archives import DAMAGE

_CONTACT_ARRAYS = ("links", "starts", "ends", "weights")


def pack_network(network: Network) -> bytes:
    """The arrays as a file, from which `load_network` gives the same nodes in the same order."""
    labels = None if network.labels == range(network.nodes) else [str(label) for label in network.labels]
    about: dict[str, Any] = {"nodes": network.nodes, "labels": labels, "notes": network.notes}
    arrays: dict[str, Any] = {"ends": network.ends}
    if network.directed:
        about["directed"] = True
    if network.weights is not None:
        arrays["weights"] = network.weights
    if network.contacts is not None:
        arrays |= {f"contact_{name}": getattr(network.contacts, name) for name in _CONTACT_ARRAYS}
        about["period"] = network.contacts.period
    if network.groups is not None:
        arrays["groups"], about["groups"] = network.groups.codes, network.groups.names
    file = io.BytesIO()
    np.savez(file, **arrays, about=np.frombuffer(json.dumps(about).encode(), np.uint8))
    return file.getvalue()


def load_network(data: bytes) -> Network:
    try:
        arrays = np.load(io.BytesIO(data), allow_pickle=False)
        about = json.loads(arrays["about"].tobytes())
        require_room(about["nodes"], 0)
        network = Network(
            about["nodes"], arrays["ends"], about["labels"], about["notes"], weights=arrays.get("weights"),
            directed=about.get("directed", False),
            groups=Groups(about["groups"], arrays["groups"]) if "groups" in about else None,
        )  # fmt: skip
        if "period" in about:
            links, starts, ends, weights = (arrays[f"contact_{name}"] for name in _CONTACT_ARRAYS)
            network.contacts = Contacts(links, starts, ends, weights, about["period"])
            if not (np.array_equal(network.ends, arrays["ends"]) and network.contacts.fit(network.links)):
                raise ValueError("its contacts do not fit its links")
        return network
    except (KeyError, TypeError, ValueError, *DAMAGE) as error:
        raise InputError(f"It is not a network that micromacro saved ({error}). Give the original.") from None


def saved_features(path: Path) -> frozenset[Feature]:
    """Those of the network that was saved at `path`, without loading it. Any other file has none."""
    with suppress(KeyError, TypeError, ValueError, AttributeError, *DAMAGE):  # reading it will say why
        if path.is_file() and zipfile.is_zipfile(path):
            with np.load(path, allow_pickle=False) as arrays:
                about = json.loads(arrays["about"].tobytes())
                return network_features("weights" in arrays, about.get("directed", False), "period" in about)
    return frozenset()
