"""The folder of one assignment for one class. `students` is to hand out, and `private` is the lecturer's."""

import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from ..core.errors import InputError
from ..core.text import read_bytes
from .classlist.platforms import PLATFORMS, RosterColumns

FORMAT = 1
STUDENTS, PRIVATE = "students", "private"
KEY_FILE, ROSTER_FILE, MARKS_FILE = "assignment.json", "roster.json", "marks.json"

Course = Mapping[str, Any]
T = TypeVar("T")


def read_course(folder: Path) -> dict[str, Any]:
    """The questions, each student's variant with its answers, and the `roster`'s columns if they are kept."""
    keys = ("format", "assignment", "key", "secret", "questions", "students")
    course = read_private(folder, KEY_FILE, lambda content: {key: content[key] for key in keys})
    if course is None:
        raise InputError(f"{folder} has no {PRIVATE}/{KEY_FILE}. Give the folder that `assign` made.")
    return with_roster(course, read_private(folder, ROSTER_FILE, _columns))


def _columns(content: Mapping[str, Any]) -> RosterColumns | None:
    if content["columns"] is None:
        return None
    columns = RosterColumns(**content["columns"])
    if columns.kind not in PLATFORMS:
        raise ValueError(f"unknown kind of roster {columns.kind!r}")
    return columns


def with_roster(course: Course, columns: RosterColumns | None) -> dict[str, Any]:
    """The course with these columns, and with the names that they give."""
    names = columns.names if columns else {}
    students = {
        student: entry | {"name": names.get(student) or entry["name"]}
        for student, entry in course["students"].items()
    }
    return {**course, "students": students, "roster": columns}


def save_roster(folder: Path, columns: RosterColumns | None) -> None:
    save_private(folder, ROSTER_FILE, {"columns": columns._asdict() if columns else None})


def known_ids(folder: Path) -> list[str]:
    """The students that the course has, or none if it is new."""
    return read_private(folder, KEY_FILE, lambda content: list(content["students"])) or []


def points_of(course: Course, kind: str) -> dict[str, float]:
    """The points of each question of one kind, which is 'number' or 'written'."""
    return {
        name: question["points"]
        for name, question in course["questions"].items()
        if question["marked"] == kind
    }


def read_private(folder: Path, name: str, take: Callable[[Any], T]) -> T | None:
    """What `take` makes of one of the lecturer's files, or None if there is no such file."""
    if not (path := folder / PRIVATE / name).exists():
        return None
    try:
        content = json.loads(read_bytes(path, 500_000_000))
        if content["format"] > FORMAT:
            raise InputError(f"{path} was written by a later version. Upgrade micromacro.")
        return take(content)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{path} is damaged ({error}). Restore it from a copy.") from None


def save_private(folder: Path, name: str, content: Mapping[str, Any]) -> None:
    save_whole(folder / PRIVATE / name, json.dumps({"format": FORMAT, **content}, indent=1))


def save_whole(path: Path, text: str) -> None:
    """Write the file whole or not at all."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(".partial")
    partial.write_bytes(text.encode())
    partial.replace(path)
