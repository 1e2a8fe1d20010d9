"""A course goes on with the source that it was made from, so that late students get the same assignment."""

from pathlib import Path

from ...core.errors import InputError, quote
from ..course import PRIVATE, Course, save_whole
from .source import SOURCES, Source, read_source

# Release 1 kept no copy in the course, so the built-ins that have changed since are kept here as they were.
_RELEASE_1 = SOURCES / "release-1"


def _copy(source: Source, folder: Path) -> Path:
    return folder / PRIVATE / "source" / f"{source.name}{source.path.suffix}"


def keep_source(source: Source, folder: Path) -> None:
    save_whole(_copy(source, folder), source.text)


def is_kept(source: Source, folder: Path) -> bool:
    """Whether the course's copy is this very text."""
    copy = _copy(source, folder)
    return copy.exists() and copy.read_bytes() == source.text.encode()


def edition_for(course: Course, source: Source, folder: Path) -> tuple[Source, list[str]]:
    """The source with which the course goes on, and a remark if that is not the one that was asked for.

    A lecturer's own file is taken as it stands, so that its wording can be mended. Its key must be the same.
    """
    if course["assignment"] != source.name:
        raise InputError(
            f"{folder} was made with another assignment, {quote(course['assignment'])}. Choose a new folder."
        )
    copy = _copy(source, folder)
    earlier = copy if copy.exists() else _RELEASE_1 / copy.name
    if source.is_built_in and earlier.exists() and not is_kept(source, folder):
        edition = read_source(str(earlier))
        if edition.digest == course["key"]:
            return edition, [
                f"The assignment {source.name} has changed since this course was made. Everyone here gets it "
                "as it was then, with the same key. A new folder gets today's."
            ]
    if source.digest != course["key"]:
        original = copy if copy.exists() else "the file as it was then"
        raise InputError(
            f"{folder} was made with another key, so its notebooks would no longer match their answers. To "
            f"add students under that key, assign {original}. To use the new key, choose a new folder."
        )
    return source, []
