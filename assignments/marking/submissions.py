"""Find and read the answer files that were handed in. They are data, and nothing in them is run."""

import json
import re
import unicodedata
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from ..core.errors import InputError, quote
from ..core.text import decode
from .sheet import FORMAT

MAX_BYTES = 1_000_000

# Hidden files, and the receipt that Blackboard adds to each attempt.
_LITTER = re.compile(
    r"(?:^|/)(?:\.(?!\.?/)|__MACOSX/|Thumbs\.db$|desktop\.ini$)|_attempt_\d{4}(?:-\d\d){5}\.txt$"
)
_MOODLE = re.compile(r"([^/]+)_\d+_assignsubmission_")  # the name, and a number that is not the id
_LONGEST_ID = 6  # in words


class Submission(NamedTuple):
    """`named` are the students whom its path names. A file with a `fault` has no `content`."""

    path: str
    named: set[str]
    content: dict[str, Any]
    fault: str = ""


def _words(text: str) -> tuple[str, ...]:
    return tuple(re.findall(r"[^\W_]+", unicodedata.normalize("NFC", text).casefold()))


def read_submissions(place: Path, course: Mapping[str, Any]) -> list[Submission]:
    """Read the files in a folder and its subfolders, those in a zip file, or a single file."""
    spellings: dict[tuple[str, ...], set[str]] = {}
    names: dict[frozenset[str], set[str]] = {}
    for student, entry in course["students"].items():
        names.setdefault(frozenset(_words(entry["name"])), set()).add(student)
        for spelling in (student, entry["folder"]):
            spellings.setdefault(_words(spelling), set()).add(student)
    found = []
    for path, read in _files(place):
        moodle = _MOODLE.search(path)
        sender = names.get(frozenset(_words(moodle[1]))) if moodle else None
        named = sender or _named(_MOODLE.sub(r"\1_", path), course["assignment"], spellings)
        try:
            found.append(Submission(path, named, _content(read(), course["assignment"])))
        except (InputError, OSError, RuntimeError, EOFError, zipfile.BadZipFile, zlib.error) as error:
            fault = str(error) if isinstance(error, InputError) else "It cannot be opened."
            found.append(Submission(path, named, {}, fault))
    return found


def _files(place: Path) -> Iterator[tuple[str, Callable[[], bytes]]]:
    """Each file's name, and a function that reads it up to just past the size limit."""

    def head(opener: Callable[[], Any]) -> bytes:
        with opener() as file:
            return file.read(MAX_BYTES + 1)

    if not place.exists():
        raise InputError(
            f"There is no folder {quote(str(place), 300)}. Give the folder or zip file of the answers."
        )
    if place.is_file() and place.suffix.lower() == ".zip":
        try:
            archive = zipfile.ZipFile(place)
        except (zipfile.BadZipFile, OSError) as error:
            raise InputError(f"{place} cannot be unpacked ({error}). Download it again.") from None
        with archive:
            for member in archive.infolist():
                if not member.is_dir() and not _LITTER.search(member.filename):
                    yield member.filename, partial(head, partial(archive.open, member))
        return
    if place.is_dir():
        root, paths = place, sorted(place.rglob("*"))
    else:
        root, paths = place.parent, [place]
    for path in paths:
        name = path.relative_to(root).as_posix()
        if path.is_file() and not _LITTER.search(name):
            yield name.encode(errors="replace").decode(), partial(head, partial(path.open, "rb"))


def _named(path: str, assignment: str, spellings: Mapping[tuple[str, ...], set[str]]) -> set[str]:
    """A folder, as a platform makes it, counts before the file's own name. A short id must stand alone."""
    *folders, file = PurePosixPath(path).parts or ("",)
    for part in (*folders, PurePosixPath(file).stem.removesuffix(f"-{assignment}")):
        words = _words(part)
        runs = (
            words[a:b] for a in range(len(words)) for b in range(a + 1, min(a + _LONGEST_ID, len(words)) + 1)
        )
        long = (run for run in runs if len("".join(run)) > 4)
        if named := spellings.get(words) or {student for run in long for student in spellings.get(run, ())}:
            return named
    return set()


def _content(data: bytes, assignment: str) -> dict[str, Any]:
    if data.startswith(b"PK\x03\x04"):
        raise InputError("It is a zip file or an Office document. Unpack any answer file, and grade again.")
    if len(data) > MAX_BYTES:
        raise InputError(f"It is over {MAX_BYTES / 1e6:g} MB, so it is no answer file.")
    try:
        content = json.loads(decode(data).text)
    except (ValueError, RecursionError):
        raise InputError("It is no answer file, or a damaged one.") from None
    if isinstance(content, dict) and "cells" in content:
        raise InputError("It is a notebook, and not the answer file that its last cell writes.")
    kinds = {"format": int, "assignment": str, "student": str, "variant": str, "answers": dict}
    if not (
        isinstance(content, dict) and all(isinstance(content.get(key), kind) for key, kind in kinds.items())
    ):
        raise InputError("It is JSON, but not an answer file.")
    if content["format"] > FORMAT:
        raise InputError("It was written by a later version of micromacro.")
    if content["assignment"] != assignment:
        raise InputError(f"It answers the assignment {quote(content['assignment'])}.")
    return content
