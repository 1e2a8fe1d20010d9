"""Read files as people save them: any common encoding, any line end."""

import math
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from .errors import InputError, quote, suggestion

# The codecs that are tried, with the names that people know. Of two that fit equally well, as they do for a
# few short words, the earlier is taken. Windows-1250 is left out: short Western files would be taken for it.
_ENCODINGS = {
    "ascii": "UTF-8",
    "utf_8": "UTF-8",
    "cp1252": "Windows-1252",
    "cp1251": "Windows-1251",
    "utf_16": "UTF-16",
    "utf_16_le": "UTF-16-LE",
    "utf_16_be": "UTF-16-BE",
    "utf_32": "UTF-32",
    "utf_32_le": "UTF-32-LE",
    "utf_32_be": "UTF-32-BE",
}
_FENCED = re.compile(r"\A\s*```[\w-]*[ \t]*\n(.*)\n```\s*\Z", re.DOTALL)


class Decoded(NamedTuple):
    """A file's text, and the name of the encoding in which it was read."""

    text: str
    encoding: str


def read_bytes(path: Path, limit: int) -> bytes:
    """A file's content, or an error that says why it cannot be had."""
    try:
        if path.stat().st_size > limit:
            raise InputError(f"{path} is over the limit of {limit / 1e6:,.0f} MB. Use a smaller file.")
        if not (path.is_file() or path.is_fifo()):
            raise InputError(f"{path} is not a file. Give the path of a file.")
        return path.read_bytes()
    except FileNotFoundError:
        near = suggestion(path.name, (sibling.name for sibling in path.parent.glob("*")))
        raise InputError(f"There is no file {quote(str(path), 300)}.{near} Check the path.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path and its rights.") from None


def decode(data: bytes, encoding: str | None = None) -> Decoded:
    """Read `data` in `encoding`, or else in the common encoding that fits it best.

    The text has plain line ends and composed accents, and is out of its Markdown fence if it had one.
    """
    encoding = encoding or _best_encoding(data)
    try:
        text = data.decode(encoding)
    except (LookupError, ValueError) as error:
        raise InputError(
            f"It cannot be read as {quote(encoding)} ({error}). Name another encoding, or save it as UTF-8."
        ) from None
    text = text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    return Decoded(unicodedata.normalize("NFC", _FENCED.sub(r"\n\1\n", text)), encoding)


def _best_encoding(data: bytes) -> str:
    from charset_normalizer import from_bytes  # imported late, since most commands read no file

    codecs = list(_ENCODINGS)
    matches = from_bytes(
        data,
        cp_isolation=codecs,
        threshold=math.inf,  # a table of names looks messy beside prose, and must not be refused for it
        steps=16,
        chunk_size=4096,  # so a file of up to 64 kB is judged whole, and a larger one by samples
        preemptive_behaviour=False,  # a cell that happens to say "encoding: ..." declares nothing
    )
    messiness = {codec: match.chaos for match in matches for codec in match.could_be_from_charset}
    if not messiness:
        raise InputError(
            "It is not text in UTF-8, UTF-16, UTF-32, Windows-1252 or Windows-1251. Save it as UTF-8."
        )
    # Labels full of symbols look messy, but text without zero bytes is hardly ever valid UTF-8 by accident.
    if messiness.keys() & {"ascii", "utf_8"} and b"\0" not in data.rstrip(b"\0"):
        return "UTF-8"
    return _ENCODINGS[min(messiness, key=lambda codec: (messiness[codec], codecs.index(codec)))]


def encoding_note(encoding: str, option: str) -> str:
    """The sentence that reports an encoding. `option` says how to name another, where it could be wrong."""
    if encoding == "UTF-8":
        return "Encoding: UTF-8."
    return f"Encoding: {encoding}. If the text looks wrong, choose another with {option}."


@contextmanager
def naming_encoding(encoding: str, option: str) -> Iterator[None]:
    """Add the encoding to an error about the text, unless it is UTF-8, since a wrong one may be the cause."""
    try:
        yield
    except InputError as error:
        if encoding == "UTF-8":
            raise
        raise InputError(f"{error} {encoding_note(encoding, option)}") from None
