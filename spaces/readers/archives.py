"""Unpack compressed files and archives, within a limit on their size."""

import bz2
import gzip
import io
import lzma
import re
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Callable
from functools import partial
from typing import Any, Literal, NamedTuple

from ...core.errors import InputError, listing, quote
from ...core.memory import require_memory
from .members import Chooser, only_file, visible

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

MAX_FILE_BYTES = 4_000_000_000
DAMAGE = (
    OSError,
    EOFError,
    RuntimeError,
    UnicodeDecodeError,
    zlib.error,
    lzma.LZMAError,
    zstd.ZstdError,
    tarfile.TarError,
    zipfile.BadZipFile,
)

_MEMORY_PER_BYTE = 8
_MAX_LAYERS = 4
_CHUNK_BYTES = 1 << 22
_TRUSTED_BYTES = 200_000_000
_COMPRESSED: dict[bytes, tuple[str, Callable[[io.BytesIO], Any]]] = {
    rb"\x1f\x8b": ("gzip", gzip.open),
    rb"BZh[1-9](?:1AY&SY|\x17rE8P)": ("bzip2", bz2.open),
    rb"\xfd7zXZ": ("xz", lzma.open),
    rb"\]\x00\x00.\x00\x00?\xff{3}": ("lzma", lzma.open),
    rb"\(\xb5/\xfd": ("Zstandard", zstd.open),
}
_NOT_UNPACKED = {
    b"7z\xbc\xaf": "7-Zip",
    b"Rar!\x1a": "RAR",
    b"\x1f\x9d": "compress (.Z)",
    b"\x04\x22\x4d\x18": "LZ4",
    b"LZIP\x01": "lzip",
}


class Unpacked(NamedTuple):
    kind: Literal["text", "xlsx", "npz"]
    data: bytes
    member: str
    """Its name in the archive, if it came from one."""


def unpack(data: bytes, notes: list[str], choose: Chooser = only_file) -> Unpacked:
    """The file within all layers of packing. `choose` picks it from the names in an archive."""
    member = ""
    try:
        for _ in range(_MAX_LAYERS + 1):
            if compression := _compression(data):
                notes.append(f"Decompressed with {compression[0]}.")
                data = _read_within_limit(partial(_opened, compression[1], data))
            elif data.startswith(b"PK\x03\x04"):
                archive = zipfile.ZipFile(io.BytesIO(data))
                if {"xl/workbook.xml", "ends.npy"} & set(archive.namelist()):
                    _require_size(sum(entry.file_size for entry in archive.infolist()))
                    return Unpacked("npz" if "ends.npy" in archive.namelist() else "xlsx", data, member)
                member, data = _from_zip(archive, choose, notes)
            elif _is_tar(data):
                member, data = _from_tar(data, choose, notes)
            else:
                _refuse_other_containers(data)
                _require_size(len(data))
                return Unpacked("text", data, member)
    except DAMAGE as error:
        raise InputError(
            f"The packed data is damaged, locked or cut short ({error}). Fetch it again, or unpack it."
        ) from None
    raise InputError(f"It is packed more than {_MAX_LAYERS} times over. Unpack it.")


def _compression(data: bytes) -> tuple[str, Callable[[io.BytesIO], Any]] | None:
    return next((found for magic, found in _COMPRESSED.items() if re.match(magic, data, re.DOTALL)), None)


def _opened(opener: Callable[[io.BytesIO], Any], data: bytes) -> Any:
    return opener(io.BytesIO(data))


def _is_tar(data: bytes) -> bool:
    """Old archives have no signature, so the checksum of the first header decides."""
    try:
        tarfile.TarInfo.frombuf(data[: tarfile.BLOCKSIZE], "utf-8", "replace")
    except tarfile.HeaderError:
        return False
    return True


def _from_zip(archive: zipfile.ZipFile, choose: Chooser, notes: list[str]) -> tuple[str, bytes]:
    name = _chosen([x.filename for x in archive.infolist() if not x.is_dir()], choose, "zip", notes)
    _require_size(archive.getinfo(name).file_size)
    return name, _read_within_limit(partial(archive.open, name))


def _from_tar(data: bytes, choose: Chooser, notes: list[str]) -> tuple[str, bytes]:
    with tarfile.open(fileobj=io.BytesIO(data), mode="r:") as archive:
        files = {entry.name.removeprefix("./"): entry for entry in archive if entry.isfile()}
        name = _chosen(list(files), choose, "tar", notes)
        _require_size(files[name].size)
        return name, _read_within_limit(partial(archive.extractfile, files[name]))


def _chosen(names: list[str], choose: Chooser, kind: str, notes: list[str]) -> str:
    if not (names := visible(names)):
        raise InputError(f"The {kind} archive holds no file. Fetch it again.")
    name = choose(names)
    others = [quote(other) for other in names if other != name]
    beside = f", and ignored {listing(others, 5)}" if others else ""
    notes.append(f"Took {quote(name)} from the {kind} archive{beside}.")
    return name


def _refuse_other_containers(data: bytes) -> None:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("This is an old or a locked Excel workbook. Save it as .xlsx or .csv.")
    for magic, name in _NOT_UNPACKED.items():
        if data.startswith(magic):
            raise InputError(f"It is packed with {name}, which is not read. Unpack it.")


def _require_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(f"It unpacks past the limit of {MAX_FILE_BYTES / 1e9:g} GB. Use a smaller file.")
    require_memory(size * _MEMORY_PER_BYTE, "Reading it", "Use a smaller file.")


def _read_within_limit(open_stream: Callable[[], Any]) -> bytes:
    """A large stream is measured before it is kept, so refusing one takes little memory."""
    chunks, size = [], 0
    with open_stream() as stream:
        while chunk := stream.read(_CHUNK_BYTES):
            size += len(chunk)
            _require_size(size)
            if size <= _TRUSTED_BYTES:
                chunks.append(chunk)
    if size <= _TRUSTED_BYTES:
        return b"".join(chunks)
    with open_stream() as stream:
        return stream.read()
