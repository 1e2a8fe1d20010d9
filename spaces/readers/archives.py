"""Compressed files, and the array file in which a result folder keeps its network."""

import bz2
import gzip
import io
import json
import lzma
import zipfile
import zlib
from collections.abc import Callable
from typing import IO

import numpy as np

from ...core.errors import InputError, listing
from ...core.memory import require_memory
from ..networks.network import Network, require_room

MAX_FILE_BYTES = 4_000_000_000

_MEMORY_PER_BYTE = 8
_COMPRESSED: dict[bytes, tuple[str, Callable[[IO[bytes]], io.BufferedIOBase]]] = {
    b"\x1f\x8b": ("gzip", gzip.open),
    b"BZh91AY": ("bzip2", bz2.open),
    b"\xfd7zXZ": ("xz", lzma.open),
}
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
    about = json.dumps({"nodes": network.nodes, "labels": labels, "notes": network.notes})
    file = io.BytesIO()
    np.savez(file, ends=network.ends, about=np.frombuffer(about.encode(), np.uint8))
    return file.getvalue()


def load_network(data: bytes) -> Network:
    try:
        arrays = np.load(io.BytesIO(data), allow_pickle=False)
        about = json.loads(arrays["about"].tobytes())
        require_room(about["nodes"], 0)
        return Network(about["nodes"], arrays["ends"], about["labels"], about["notes"])
    except (KeyError, TypeError, ValueError, *_DAMAGE) as error:
        raise InputError(f"It is not a network that micromacro saved ({error}). Give the original.") from None
