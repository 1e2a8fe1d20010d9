"""One student's numbers and written marks together."""

from collections.abc import Sequence
from typing import NamedTuple

from ..course import Course, points_of
from .grading import CHECK, Grade
from .written_table import Entries, Entry

CHANGED = "The answer changed after it was marked. Mark it again, or delete this note to keep the mark."


class Outcome(NamedTuple):
    """`written` has the student's rows of `written.csv`, by question."""

    grade: Grade
    written: dict[str, Entry]

    @property
    def score(self) -> float | None:
        """The points for the numbers."""
        return None if self.grade.marks is None else sum(self.grade.marks.values())

    @property
    def total(self) -> float | None:
        """The score and the written marks that have been given so far."""
        if self.score is None:
            return None
        return round(self.score + sum(entry.points or 0 for entry in self.written.values()), 9)

    @property
    def unmarked(self) -> int:
        """How many written answers wait for a mark."""
        return sum(entry.needs_mark for entry in self.written.values())


def full_mark(course: Course) -> float:
    return sum(question["points"] for question in course["questions"].values())


def outcomes(course: Course, grades: Sequence[Grade], rows: Entries) -> list[Outcome]:
    questions, found = points_of(course, "written"), []
    for grade in grades:
        written = {name: rows[name, grade.student] for name in questions if (name, grade.student) in rows}
        if grade.marks is None and written:
            grade = grade._replace(notes=[*grade.notes, "Your marks for the written answers are kept."])
        elif changed := [name for name, entry in written.items() if entry.flagged]:
            note = f"These answers changed after you marked them, and keep their marks: {', '.join(changed)}."
            grade = grade._replace(status=CHECK, notes=[*grade.notes, note])
        found.append(Outcome(grade, written))
    return found
