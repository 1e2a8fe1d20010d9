"""`written.csv`: the answers in words, beside which the lecturer types marks in a spreadsheet."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ...core.digests import short_digest
from ...core.errors import InputError, listing, quote
from ...scenarios.names import FORMULA
from ...spaces.readers.table import SPREADSHEET_ERROR, Row, cell_at
from ..classlist.spelling import loose_id, loose_name, plain
from ..classlist.tables import HEADER_ROWS, decimal, opened_table
from ..course import Course, points_of

COLUMNS = ("question", "id", "name", "answer", "points", "out_of", "comment", "note")

_OTHER_HEADINGS = {"outof": "out_of", "comments": "comment", "feedback": "comment"}
_LONGEST_ANSWER = 30_000  # a spreadsheet's cell holds little more
_MOST_FAULTS = 10
# What Python makes of \alpha, \beta, \frac, \rho and \vec in a text that is not raw.
_LATEX = str.maketrans({"\a": r"\a", "\b": r"\b", "\f": r"\f", "\r": r"\r", "\v": r"\v"})


class Entry(NamedTuple):
    """What one row says about one student's answer to one question."""

    answer: str
    points: float | None = None
    comment: str = ""
    flagged: bool = False
    """The row has a note that the answer changed after it was marked."""

    @property
    def needs_mark(self) -> bool:
        """A blank answer needs none."""
        return self.points is None and bool(self.answer)

    @property
    def is_untouched(self) -> bool:
        """The lecturer has typed neither points nor a comment."""
        return self.points is None and not self.comment


Entries = dict[tuple[str, str], Entry]
"""By question and student."""


def as_cell(answer: Any) -> str:
    """The answer as text that can be saved. JSON can hold half of a surrogate pair, and UTF-8 cannot."""
    text = str(answer).encode(errors="replace").decode().replace("\r\n", "\n").translate(_LATEX)
    text = re.sub(r"[\x00-\x08\x0b-\x1f]", "", text)
    if len(text) > _LONGEST_ANSWER:
        return f"{text[:_LONGEST_ANSWER]} [The rest is in the student's file.]"
    return text


def fingerprint(answer: str) -> str:
    """It is the same for an answer whose spaces and quotes a spreadsheet has changed."""
    return short_digest(re.sub(r"""[\s"']""", "", unicodedata.normalize("NFC", answer)).encode())


def read_written(path: Path, course: Course, issued: Mapping[tuple[str, str], str]) -> tuple[Entries, str]:
    """The rows, and a note on the file's encoding if it is one that had to be guessed.

    `issued` has the fingerprint of each answer that the file held when it was made, if that is known.
    """
    with opened_table(path, _header, encoding_option="Save As, CSV UTF-8") as (rows, notes):
        if not (header := _header(rows)):
            raise InputError(
                "It has no header with question, id and points in columns of their own. Open it as "
                "comma-separated text, and keep its headings. If it holds no marks, move it away."
            )
        reader = _RowReader(course, header.cells, issued)
        entries: Entries = {}
        faults = []
        for row in rows[rows.index(header) + 1 :]:
            try:
                if found := reader.read(row.cells):
                    _add(entries, *found)
            except InputError as error:
                faults.append(f"Line {row.line}: {error}")
        if faults:
            more = f"\nThere are {len(faults) - _MOST_FAULTS} more." if len(faults) > _MOST_FAULTS else ""
            raise InputError("Nothing was graded.\n" + "\n".join(faults[:_MOST_FAULTS]) + more)
    guessed = [note for note in notes if "UTF" not in note.partition(".")[0]]  # its first sentence names it
    return entries, "".join(guessed)


def _header(rows: list[Row]) -> Row | None:
    needed = {"question", "id", "points"}
    return next((row for row in rows[:HEADER_ROWS] if needed <= set(map(plain, row.cells))), None)


def _add(entries: Entries, key: tuple[str, str], entry: Entry) -> None:
    earlier = entries.get(key)
    if earlier is None or earlier.is_untouched:
        entries[key] = entry
    elif not entry.is_untouched and (entry.points, entry.comment) != (earlier.points, earlier.comment):
        raise InputError(f"{key[0]} of {quote(key[1])} is marked differently in an earlier row. Keep one.")


class _RowReader:
    """Rows may come in any order, since each says whose it is."""

    def __init__(self, course: Course, header: list[str], issued: Mapping[tuple[str, str], str]) -> None:
        self._header = header
        headings = [_OTHER_HEADINGS.get(heading, heading) for heading in map(plain, header)]
        if repeated := [name for name in COLUMNS if headings.count(name) > 1]:
            raise InputError(f"It has more than one column for {listing(repeated)}. Keep one.")
        self._columns = {name: headings.index(name) for name in COLUMNS if name in headings}
        self._points = points_of(course, "written")
        self._with_id: dict[str, set[str]] = defaultdict(set)
        self._with_name: dict[frozenset[str], set[str]] = defaultdict(set)
        self._with_answer: dict[tuple[str, str], set[str]] = defaultdict(set)
        for student, entry in course["students"].items():
            self._with_id[loose_id(student)].add(student)
            if name := loose_name(entry["name"]):
                self._with_name[name].add(student)
        for (question, student), answer in issued.items():
            if answer != fingerprint(""):
                self._with_answer[question, answer].add(student)

    def read(self, cells: list[str]) -> tuple[tuple[str, str], Entry] | None:
        """The row's question and student, and its entry. A row that cannot hold a mark gives None."""
        row = {name: _unguarded(cell_at(cells, column)) for name, column in self._columns.items()}
        question, comment = row["question"], row.get("comment", "")
        if cells == self._header or not (question in self._points or row["id"]):  # a title or a total
            return None
        if len(cells) > len(self._header):
            raise InputError("It has more cells than the header. Put quotes around a cell with a comma.")
        if question not in self._points:
            raise InputError(f"{quote(question)} is no written question. Use {listing(self._points)}.")
        if SPREADSHEET_ERROR.fullmatch(comment):
            raise InputError(f"The comment is {comment}. Type it again, with an apostrophe in front.")
        points = self._checked_points(row["points"], row.get("out_of", ""), question)
        entry = Entry(row.get("answer", ""), points, comment, flagged=bool(row.get("note")))
        try:
            student = self._student(row)
        except InputError:
            if entry.is_untouched:
                return None
            raise
        return (question, student), entry

    def _checked_points(self, cell: str, out_of: str, question: str) -> float | None:
        if not cell:
            return None
        most, points = self._points[question], decimal(cell)
        if points is None or not 0 <= points <= most:
            raise InputError(
                f"The points for {question} are {quote(cell)}. Give a number from 0 to {most:g}, or leave "
                "the cell empty. If a spreadsheet made a date of it, use its own decimal sign."
            )
        if decimal(out_of) not in (None, most):
            raise InputError(
                f"out_of is {out_of}, but {question} has {most:g} points. Restore it, and check that the "
                "row's cells have not shifted."
            )
        return points

    def _student(self, row: Mapping[str, str]) -> str:
        """A spreadsheet can spoil the id. The name and the answer then tell, and all three must agree."""
        clues = [
            self._with_id.get(loose_id(row["id"])),
            self._with_name.get(loose_name(row.get("name", ""))),
            self._with_answer.get((row["question"], fingerprint(row.get("answer", "")))),
        ]
        known = [students for students in clues if students]
        if not known:
            raise InputError(f"No student has the id {quote(row['id'])}. Write it as on the roster.")
        students = set.intersection(*known)
        if not students:
            raise InputError(
                f"The id {quote(row['id'])}, the name and the answer are not one student's. Was one column "
                "sorted without the others? Undo that, and sort whole rows."
            )
        if len(students) == 1:
            return students.pop()
        if row["id"] in students and row["id"].startswith("0"):  # so its zeros were not dropped
            return row["id"]
        raise InputError(
            f"The id {quote(row['id'])} could be {listing(map(quote, sorted(students)), 4)}. Write it as on "
            "the roster, and fill in the name."
        )


def _unguarded(cell: str) -> str:
    """Without the apostrophe that keeps a text from being taken for a formula."""
    return cell[1:] if cell.startswith("'") and FORMULA.match(cell[1:]) else cell
