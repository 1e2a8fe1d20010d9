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

_OURS = ("gradebook.csv", "import.csv", "report.txt")
_TABLES = (".csv", ".tsv", ".txt", ".xlsx")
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
            issued = {place: _entries(rows) for place, rows in content["issued"].items()}
            seen = {place: _entries(rows) for place, rows in content["seen"].items()}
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
        before, notes = dict(self.marks), []
        for path in self._files():
            if "written" in path.name.casefold():
                notes += self._take(path, course)
            else:
                notes.append(f"{path} was not read. If it holds marks, put 'written' in its name.")
        changed = []
        for (question, student), old in before.items():
            new = self.marks[question, student]
            if old.points is not None and new.points != old.points:
                changed.append(f"{question} of {quote(student)} from {old.points:g} to {new.points:g}")
        if changed:
            notes.append(f"You changed {listing(changed, 10)}.")
        return notes

    def rows(self, course: Course, grades: Sequence[Grade]) -> Entries:
        """Each answer with its mark. A mark stays when the answer changes, or when its file is absent."""
        rows = {}
        for question in points_of(course, "written"):
            for grade in grades:
                key = (question, grade.student)
                answer = as_cell(grade.answers.get(question, ""))
                mark, has_file = self.marks.get(key), grade.marks is not None
                if mark and has_file:
                    has_changed = mark.answer != fingerprint(answer)
                    mark = mark._replace(answer=fingerprint(answer), flagged=mark.flagged or has_changed)
                    self.marks[key] = mark
                if mark:
                    rows[key] = mark._replace(answer=answer)
                elif has_file:
                    rows[key] = Entry(answer)
        return rows

    def graded_before(self) -> set[str]:
        return {student for rows in self.issued.values() for _, student in rows}

    def _files(self) -> Iterator[Path]:
        """The tables in every folder of grades, but for those that are only there to be read."""
        folders = [*sorted(self.home.glob("grades*")), *(self.home / name for name in self.issued)]
        for folder in {self._name(folder): folder for folder in folders}.values():
            for path in sorted(folder.glob("[!.~]*")):  # spreadsheets' lock files start so
                if path.suffix.lower() in _TABLES + _UNREADABLE and path.name not in _OURS:
                    yield path

    def _take(self, path: Path, course: Course) -> list[str]:
        """Apply the cells that have changed since the file was made or last read, and say so."""
        if path.suffix.lower() in _UNREADABLE:
            raise InputError(
                f"{path} may hold marks, and cannot be read. Save it as .csv or .xlsx in that folder, and "
                "move this one away."
            )
        issued = self.issued.get(self._name(path.parent), {})
        earlier = self.seen.get(self._name(path), issued)
        rows, encoding = read_written(path, course, {key: row.answer for key, row in issued.items()})
        rows, edits = _fingerprinted(rows), 0
        for key, row in rows.items():
            old = earlier.get(key, Entry(""))
            answer = issued.get(key, row).answer
            kept = self.marks.get(key, Entry(answer))
            if _overrules_unseen(row, old, kept):
                question, student = key
                raise InputError(
                    f"{question} of {quote(student)} has {_described(row)} in {path}, but another file gave "
                    f"it {_described(kept)}. Make them the same, or empty the cells that are wrong. To "
                    "change a mark that was taken, use the newest written.csv."
                )
            mark = _edited(kept, old, row, answer)
            if mark != kept:
                self.marks[key] = mark
                edits += 1
        if edits or self._name(path) in self.seen:
            self.seen[self._name(path)] = earlier | rows
        said = f"Took your marks or comments for {plural(edits, 'answer')} from {path}. {encoding}"
        return [said.rstrip()] if edits else []

    def _name(self, path: Path) -> str:
        """A path within the course is kept as such, so that the course can be moved."""
        home, path = self.home.resolve(), path.resolve()
        return (path.relative_to(home) if path.is_relative_to(home) else path).as_posix()


def _new_points(row: Entry, old: Entry) -> bool:
    """Whether points have been typed. An emptied cell changes nothing."""
    return row.points not in (None, old.points)


def _new_comment(row: Entry, old: Entry) -> bool:
    return row.comment.split() not in ([], old.comment.split())


def _overrules_unseen(row: Entry, old: Entry, kept: Entry) -> bool:
    """Whether the row would replace something that its file never showed, as a second marker's might."""
    for is_new in (_new_points, _new_comment):
        both_changed = is_new(row, old) and is_new(kept, old)
        if both_changed and is_new(row, kept):
            return True
    return False


def _edited(kept: Entry, old: Entry, row: Entry, answer: str) -> Entry:
    """The mark with what has changed in its row. `answer` is the one that the row's file showed."""
    if _new_points(row, old) and _new_points(row, kept):
        kept = kept._replace(answer=answer, points=row.points, flagged=False)
    if _new_comment(row, old):
        kept = kept._replace(comment="" if row.comment == "-" else row.comment)
    if old.flagged and not row.flagged and kept.answer == answer:
        kept = kept._replace(flagged=False)
    return kept


def _described(entry: Entry) -> str:
    points = "no points" if entry.points is None else f"{entry.points:g} points"
    return f"{points} and the comment {quote(entry.comment)}" if entry.comment else points


def _fingerprinted(entries: Entries) -> Entries:
    return {key: entry._replace(answer=fingerprint(entry.answer)) for key, entry in entries.items()}


def _rows(entries: Entries) -> list[list[Any]]:
    return [[*key, *entry] for key, entry in entries.items()]


def _entries(rows: list[list[Any]]) -> Entries:
    return {(question, student): Entry(*entry) for question, student, *entry in rows}
