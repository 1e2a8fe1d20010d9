"""Find the files that were handed in, also within zip files. Nothing is unpacked to the disk."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import IO, NamedTuple

from ...core.errors import InputError, quote
from ...spaces.readers.archives import DAMAGE

MAX_BYTES = 100_000_000
"""The limit on one file, such as a notebook with its figures, and on all that is read from one zip file."""

_MAX_DEPTH = 3
# Hidden files, and the receipt that Blackboard adds to each attempt.
_LITTER = re.compile(
    r"(?:^|/)(?:\.(?!\.?/)|__MACOSX/|Thumbs\.db$|desktop\.ini$)|_attempt_\d{4}(?:-\d\d){5}\.txt$"
)
_WORTH_UNPACKING = (".json", ".ipynb", ".txt", ".zip")

Opener = Callable[[], IO[bytes]]


class File(NamedTuple):
    """The `path` of a file in a zip file starts with the zip file's own. With a `fault` there is no data."""

    path: str
    data: bytes = b""
    fault: str = ""


def files_in(place: Path) -> Iterator[File]:
    """The files in a folder and its subfolders, those in a zip file, or a single file."""
    if not place.exists():
        raise InputError(
            f"There is no folder {quote(str(place), 300)}. Give the folder or zip file of the answers."
        )
    if place.is_file() and place.suffix.lower() == ".zip":
        try:
            archive = zipfile.ZipFile(place)
        except DAMAGE as error:
            raise InputError(f"{place} cannot be unpacked ({error}). Download it again.") from None
        with archive:
            for member in _members(archive):
                yield from _opened(member.filename, partial(archive.open, member))
        return
    root, paths = (place, sorted(place.rglob("*"))) if place.is_dir() else (place.parent, [place])
    for path in paths:
        name = path.relative_to(root).as_posix()
        if path.is_file() and not _LITTER.search(name):
            yield from _opened(name.encode(errors="replace").decode(), partial(path.open, "rb"))


def _members(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    files = [member for member in archive.infolist() if not member.is_dir()]
    return [member for member in files if not _LITTER.search(member.filename)]


def _opened(path: str, opener: Opener) -> list[File]:
    """The file itself, or if it is a zip file, those in it that could hold answers."""
    left = MAX_BYTES

    def unpacked(path: str, opener: Opener, depth: int) -> Iterator[File]:
        nonlocal left
        with opener() as file:
            data = file.read(left + 1)
        if len(data) > left:
            raise InputError(f"It holds over {MAX_BYTES / 1e6:g} MB. Ask for the answer file alone.")
        left -= len(data)
        if not data.startswith(b"PK\x03\x04"):
            yield File(path, data)
        elif depth < _MAX_DEPTH:
            archive = zipfile.ZipFile(io.BytesIO(data))
            for member in _members(archive):
                if member.filename.lower().endswith(_WORTH_UNPACKING):
                    yield from unpacked(f"{path}/{member.filename}", partial(archive.open, member), depth + 1)

    try:
        found = list(unpacked(path, opener, 0))
    except InputError as error:
        return [File(path, fault=str(error))]
    except (*DAMAGE, ValueError):
        return [File(path, fault="It cannot be opened. Unpack it if you can, or ask for it again.")]
    return found or [File(path, fault="This zip file or document holds no answer file or notebook.")]
