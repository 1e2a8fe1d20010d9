"""Make a course's folder, or bring it up to date with the class list."""

import re
import secrets
import unicodedata
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...core.digests import short_digest
from ...core.errors import InputError, listing, plural, quote
from ...core.folders import contents, explained, require_writable
from ...core.progress import progress_bar
from ...core.text import read_bytes
from ..classlist.changes import require_same_people, require_whole_accounts
from ..classlist.roster import Roster
from ..course import KEY_FILE, PRIVATE, STUDENTS, read_course, save_private, save_roster, save_whole
from ..questions import Number
from .editions import edition_for, is_kept, keep_source
from .notebooks import notebook
from .rehearsal import rehearse
from .source import Source
from .variants import Dealer, digest, shared_answers

_RESERVED = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)  # on Windows


def assign(source: Source, roster: Roster, folder: Path, secret_file: Path | None) -> list[str]:
    """Make the notebooks, and say what was done. Students who already have a variant keep it."""
    require_writable(folder)
    other_files = sorted(set(contents(folder)) - {STUDENTS, PRIVATE})
    if other_files and not (folder / PRIVATE).is_dir():
        raise InputError(f"{folder} holds other files ({listing(other_files, 3)}). Choose a new folder.")
    earlier = read_course(folder) if (folder / PRIVATE / KEY_FILE).exists() else None
    secret_file = secret_file or folder / PRIVATE / "secret"
    secret = _secret(secret_file, folder, needed=bool(earlier))
    remarks = []
    needs_rehearsal = not (source.is_built_in or is_kept(source, folder))  # ours are rehearsed by the tests
    if earlier:
        source, remarks = edition_for(earlier, source, folder)
    course = _course_so_far(earlier, source, secret, folder)
    entries = course["students"]
    require_same_people(entries, roster)
    require_whole_accounts(roster)
    if needs_rehearsal:
        remarks += rehearse(source)
    new = [student for student in roster.students if student not in entries]
    new.sort(key=lambda student: digest(secret, source.name, student))
    dealer = Dealer(source, secret, entries.values())
    taken = {entry["folder"].lower() for entry in entries.values()}
    with progress_bar("Working out the answers", len(new), spoken=True) as advance:
        for student in new:
            entries[student] = dealer.deal(student) | {"folder": _folder_name(student, taken)}
            advance(1)
    gone = [student for student in entries if student not in roster.students]
    course["students"] = {
        student: entries[student] | {"name": name, "enrolled": True}
        for student, name in roster.students.items()
    }
    course["students"] |= {student: entries[student] | {"enrolled": False} for student in gone}
    with explained(folder):
        (folder / PRIVATE).mkdir(mode=0o700, parents=True, exist_ok=True)
        if not secret_file.exists():
            secret_file.parent.mkdir(parents=True, exist_ok=True)
            secret_file.touch(0o600)
            secret_file.write_bytes(secret + b"\n")
        edited = _write_notebooks(source, course, folder)
        keep_source(source, folder)
        save_private(folder, KEY_FILE, course)
        save_roster(folder, roster.columns)
    return [*_summary(course, len(new), gone, edited, folder), *remarks]


def _secret(path: Path, folder: Path, needed: bool) -> bytes:
    if (folder / STUDENTS).resolve() in path.resolve().parents:
        raise InputError(f"The secret {path} would lie among the students' folders. Keep it elsewhere.")
    if not (path.exists() or needed):
        return secrets.token_hex(32).encode()
    if len(secret := read_bytes(path, 10_000).strip()) < 16:
        raise InputError(
            f"The secret in {path} has under 16 characters. Give a longer one, or a file that is new."
        )
    return secret


def _course_so_far(
    earlier: dict[str, Any] | None, source: Source, secret: bytes, folder: Path
) -> dict[str, Any]:
    """The course with the students that it had before, if it was made with the same secret."""
    about = {"assignment": source.name, "key": source.digest, "secret": digest(secret, "", "")[:8].hex()}
    if earlier and earlier["secret"] != about["secret"]:
        raise InputError(
            f"{folder} was made with another secret, so its notebooks would no longer match their answers. "
            "Choose a new folder, or give the same --secret as before."
        )
    questions = {
        name: {
            "points": question.points,
            "marked": "number" if isinstance(question, Number) else "written",
            "hint": getattr(question, "hint", ""),
        }
        for name, question in source.questions.items()
    }
    students = earlier["students"] if earlier else {}
    return {**about, "questions": questions, "students": students}


def _folder_name(student: str, taken: set[str]) -> str:
    """The id if it is safe on every system, and else its safe part with a digest."""
    plain = unicodedata.normalize("NFKD", student).encode("ascii", "ignore").decode()
    name = re.sub(r"[^A-Za-z0-9_]+", "-", plain)[:40].strip("-")
    if name != student or _RESERVED.fullmatch(name) or name.lower() in taken:
        name = f"{name or 'student'}-{short_digest(student.encode())[:8]}"
    taken.add(name.lower())
    return name


def _write_notebooks(source: Source, course: dict[str, Any], folder: Path) -> list[str]:
    """Write the notebooks. Return the students whose own were left alone, since they had been edited."""
    edited = []
    with progress_bar("Writing the notebooks", len(course["students"]), spoken=True) as advance:
        for student, entry in course["students"].items():
            path = folder / STUDENTS / entry["folder"] / f"{source.name}.ipynb"
            text = notebook(source, student, entry, solved=False)
            checksum = short_digest(text.encode())
            unedited = (entry.get("written"), checksum)
            if path.exists() and short_digest(path.read_bytes()) not in unedited:
                edited.append(student)
            elif entry["enrolled"]:
                save_whole(path, text)
                entry["written"] = checksum
            save_whole(
                folder / PRIVATE / "solutions" / f"{entry['folder']}.ipynb",
                notebook(source, student, entry, solved=True),
            )
            advance(1)
    return edited


def _summary(
    course: Mapping[str, Any], new: int, gone: list[str], edited: list[str], folder: Path
) -> list[str]:
    enrolled = [entry for entry in course["students"].values() if entry["enrolled"]]
    lines = [
        f"{course['assignment']}: {plural(len(enrolled), 'student')}, of whom {new:,} got a new variant."
    ]
    if shared := [f"{name} ({count:,})" for name, count in shared_answers(enrolled).items() if count]:
        lines.append(f"Some students have an answer within the tolerance of another's: {listing(shared)}.")
    if gone:
        lines.append(
            f"These students are no longer on the roster, and are not graded: {listing(map(quote, gone))}. "
            "Their folders stay."
        )
    if edited:
        lines.append(
            f"Someone has edited the notebooks of {listing(map(quote, edited))}, so they stay as they are."
        )
    return [*lines, f"Hand out the folders in {folder / STUDENTS}. Keep {folder / PRIVATE} to yourself."]
