"""Read files as people save them: any common encoding, any line end."""

import codecs
import re
import unicodedata
from pathlib import Path

from .errors import InputError, quote, suggestion

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_FENCED = re.compile(r"\A\s*```[\w-]*[ \t]*\n(.*)\n```\s*\Z", re.DOTALL)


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


def guess_encoding(data: bytes) -> str:
    """The encoding by its byte-order mark, else UTF-16 by its zeros, else UTF-8, else a Western one."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:2000:2], data[1:2000:2]
    if odd.count(0) > len(odd) / 4 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 4 > odd.count(0):
        return "utf-16-be"
    for encoding in ("utf-8", "windows-1252"):
        try:
            data.decode(encoding)
        except UnicodeDecodeError:
            continue
        return encoding
    return "latin-1"


def decode(data: bytes, encoding: str) -> str:
    """Text with plain line ends and composed accents, out of its Markdown fence if it has one."""
    try:
        text = data.decode(encoding)
    except (LookupError, ValueError) as error:
        raise InputError(
            f"It cannot be read as {quote(encoding)} ({error}). Name another encoding, or save it as UTF-8."
        ) from None
    text = text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", _FENCED.sub(r"\n\1\n", text))
