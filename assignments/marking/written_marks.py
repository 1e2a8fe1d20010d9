"""The lecturer's marks for written answers, gathered from every `written.csv` and never lost.

Each grading makes a new folder, and marks may be typed into the file of any of them. So the course records
what each file held when it was last read, and takes what has changed since.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...core.errors import InputError, listing, plural, quote
from ..course import MARKS_FILE, Course, points_of, read_private, save_private
from .grading import Grade
from .written_table import Entries, Entry, as_cell, fingerprint, read_written

_READABLE = (".csv", ".tsv", ".txt", ".xlsx")
_UNREADABLE = (".xls", ".xlsm", ".ods", ".numbers")


@dataclass
class WrittenMarks:
    """`marks` has each mark with the answer that it was given for.

    `issued` has, for each folder of grades, the rows that it was made with, and `seen` has those of each file
    when it was last read. Both keep only the fingerprints of the answers.
    """

    home: Path
    marks: Entries = field(default_factory=dict)
    issued: dict[str, Entries] = field(default_factory=dict)
    seen: dict[str, Entries] = field(default_factory=dict)

    @classmethod
    def load(cls, home: Path) -> "WrittenMarks":
        def take(content: Mapping[str, Any]) -> "WrittenMarks":
            issued, seen = ({x: _entries(rows) for x, rows in content[k].items()} for k in ("issued", "seen"))
            return cls(home, _entries(content["marks"]), issued, seen)

        return read_private(home, MARKS_FILE, take) or cls(home)

    def save(self, folder: Path, rows: Entries) -> None:
        """Record the marks, and that `folder` has just been made with these rows."""
        name = self._name(folder)
        self.issued[name] = _fingerprinted(rows)
        self.seen = {file: own for file, own in self.seen.items() if Path(file).parent != Path(name)}
        content = {
            "marks": _rows(self.marks),
            "issued": {place: _rows(own) for place, own in self.issued.items()},
            "seen": {place: _rows(own) for place, own in self.seen.items()},
        }
        save_private(self.home, MARKS_FILE, content)

    def gather(self, course: Course) -> list[str]:
        """Take in what has been typed since the last grading, and say what that was."""
        before, typed_in, notes = dict(self.marks), {}, []
        for path in self._files():
            # What a folder of unknown age holds may be older than the marks that are kept.
            is_known = self._name(path.parent) in self.issued or self._name(path) in self.seen
            edits = self._edits(path, course)
            for key, entry in edits.items():
                rival = typed_in.get(key) or (None if is_known else "an earlier grading")
                if rival and key in self.marks and _conflict(self.marks[key], entry):
                    raise InputError(
                        f"{key[0]} of {quote(key[1])} has {_described(entry)} in {path}, but "
                        f"{_described(self.marks[key])} from {rival}. Make them the same, or empty the cells "
                        "that are wrong."
                    )
                self.marks[key], typed_in[key] = entry, str(path)
            if edits:
                notes.append(f"Took your marks or comments for {plural(len(edits), 'answer')} from {path}.")
        changed = [
            f"{question} of {quote(student)} from {old.points:g} to {new:g}"
            for (question, student), old in before.items()
            if old.points is not None and (new := self.marks[question, student].points) != old.points
        ]
        if changed:
            notes.append(f"You changed {listing(changed, 10)}.")
        return notes

    def rows(self, course: Course, grades: Sequence[Grade]) -> Entries:
        """Each answer with its mark. A mark stays when the answer changes, or when its file is absent."""
        rows = {}
        for question in points_of(course, "written"):
            for grade in grades:
                key, answer = (question, grade.student), as_cell(grade.answers.get(question, ""))
                mark = self.marks.get(key)
                if mark and grade.marks is not None:
                    has_changed = mark.answer != fingerprint(answer)
                    mark = mark._replace(answer=fingerprint(answer), flagged=mark.flagged or has_changed)
                    self.marks[key] = mark
                if mark or grade.marks is not None:
                    rows[key] = mark._replace(answer=answer) if mark else Entry(answer)
        return rows

    def _files(self) -> Iterator[Path]:
        folders = [*sorted(self.home.glob("grades*")), *(self.home / name for name in self.issued)]
        for folder in {self._name(folder): folder for folder in folders}.values():
            for path in sorted(folder.glob("written*")):
                if path.suffix.lower() in _UNREADABLE:
                    raise InputError(
                        f"{path} may hold marks, and cannot be read. Save it as .csv or .xlsx in that "
                        "folder, and move this one away."
                    )
                if path.suffix.lower() in _READABLE:
                    yield path

    def _edits(self, path: Path, course: Course) -> Entries:
        """The rows that have changed since the file was made or last read. An emptied row changes nothing."""
        issued = self.issued.get(self._name(path.parent), {})
        earlier = self.seen.get(self._name(path), issued)
        now = _fingerprinted(read_written(path, course, {key: row.answer for key, row in issued.items()}))
        edits = {}
        for key, row in now.items():
            old = earlier.get(key, Entry(""))
            if (row.points is None and not row.comment) or _typed(row) == _typed(old):
                continue
            kept = self.marks.get(key, old)
            is_remarked = row.points != old.points and row.points is not None
            edits[key] = Entry(
                answer=issued.get(key, row).answer if is_remarked or key not in self.marks else kept.answer,
                points=row.points if is_remarked else kept.points,
                comment=row.comment if row.comment.split() != old.comment.split() else kept.comment,
                flagged=kept.flagged and not is_remarked and not (old.flagged and not row.flagged),
            )
        if edits or self._name(path) in self.seen:
            self.seen[self._name(path)] = earlier | now
        return edits

    def _name(self, path: Path) -> str:
        """A path within the course is kept as such, so that the course can be moved."""
        home, path = self.home.resolve(), path.resolve()
        return (path.relative_to(home) if path.is_relative_to(home) else path).as_posix()


def _typed(entry: Entry) -> tuple[float | None, list[str], bool]:
    return entry.points, entry.comment.split(), entry.flagged


def _conflict(kept: Entry, new: Entry) -> bool:
    points_differ = None not in (kept.points, new.points) and kept.points != new.points
    return points_differ or bool(kept.comment and new.comment and kept.comment.split() != new.comment.split())


def _described(entry: Entry) -> str:
    points = "no points" if entry.points is None else f"{entry.points:g} points"
    return f"{points} and the comment {quote(entry.comment)}" if entry.comment else points


def _fingerprinted(entries: Entries) -> Entries:
    return {key: entry._replace(answer=fingerprint(entry.answer)) for key, entry in entries.items()}


def _rows(entries: Entries) -> list[list[Any]]:
    return [[*key, *entry] for key, entry in entries.items()]


def _entries(rows: list[list[Any]]) -> Entries:
    return {(question, student): Entry(*entry) for question, student, *entry in rows}
