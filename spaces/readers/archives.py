"""Compressed files, and the array file in which a result folder keeps its network."""

import bz2
import gzip
import io
import json
import lzma
import zipfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import numpy as np

from ...core.errors import InputError, listing
from ...core.memory import require_memory
from ...core.rules.features import Feature
from ..networks.contacts import Contacts
from ..networks.groups import Groups
from ..networks.network import Network, network_features, require_room

MAX_FILE_BYTES = 4_000_000_000

_MEMORY_PER_BYTE = 8
_COMPRESSED: dict[bytes, tuple[str, Callable[[IO[bytes]], io.BufferedIOBase]]] = {
    b"\x1f\x8b": ("gzip", gzip.open),
    b"BZh91AY": ("bzip2", bz2.open),
    b"\xfd7zXZ": ("xz", lzma.open),
}
_CONTACT_ARRAYS = ("links", "starts", "ends", "weights")
_DAMAGE = (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)


def unpack(data: bytes, notes: list[str]) -> tuple[str, bytes]:
    """What the file is ('xlsx', 'npz' or 'text') and its bytes, decompressed."""
    try:
        for magic, (name, opener) in _COMPRESSED.items():
            if data.startswith(magic):
                notes.append(f"Decompressed with {name}.")
                data = _read_within_limit(opener(io.BytesIO(data)))
        if data.startswith(b"PK\x03\x04"):
            archive = zipfile.ZipFile(io.BytesIO(data))
            _require_size(sum(member.file_size for member in archive.infolist()))
            names = [name for name in archive.namelist() if not name.endswith("/") and "__MACOSX" not in name]
            if "xl/workbook.xml" in names or "ends.npy" in names:
                return ("npz" if "ends.npy" in names else "xlsx"), data
            if len(names) != 1:
                raise InputError(f"The archive holds {listing(names, 5)}. Unpack it, or export an edge list.")
            notes.append(f"Took {names[0]!r} from the zip archive.")
            data = archive.read(names[0])
    except _DAMAGE as error:
        raise InputError(f"The compressed data is damaged or cut short ({error}). Fetch it again.") from None
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("This is an old or a locked Excel workbook. Save it as .xlsx or .csv.")
    _require_size(len(data))
    return "text", data


def _require_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(f"It unpacks past the limit of {MAX_FILE_BYTES / 1e9:g} GB. Use a smaller file.")
    require_memory(size * _MEMORY_PER_BYTE, "Reading it", "Use a smaller file.")


def _read_within_limit(stream: io.BufferedIOBase) -> bytes:
    chunks = []
    while chunk := stream.read(1 << 24):
        chunks.append(chunk)
        _require_size(sum(map(len, chunks)))
    return b"".join(chunks)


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
    except (KeyError, TypeError, ValueError, *_DAMAGE) as error:
        raise InputError(f"It is not a network that micromacro saved ({error}). Give the original.") from None


def saved_features(path: Path) -> frozenset[Feature]:
    """Those of the network that was saved at `path`, without loading it. Any other file has none."""
    with suppress(KeyError, TypeError, ValueError, AttributeError, *_DAMAGE):  # reading it will say why
        if path.is_file() and zipfile.is_zipfile(path):
            with np.load(path, allow_pickle=False) as arrays:
                about = json.loads(arrays["about"].tobytes())
                return network_features("weights" in arrays, about.get("directed", False), "period" in about)
    return frozenset()
