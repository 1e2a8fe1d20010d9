"""Write the grades: a gradebook, feedback for each student, and the written answers for the lecturer."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from ..core.errors import InputError, plural, quote
from ..core.folders import contents, numbered_paths, require_writable, staged
from ..scenarios.results.series import write_table
from .grading import Grade, as_number

Course = Mapping[str, Any]


def free_folder(course_folder: Path, wanted: Path | None) -> Path:
    """Earlier grades are never replaced, since the lecturer may have added marks to them."""
    numbered = numbered_paths(course_folder / "grades")
    folder = wanted or next(path for path in numbered if not path.exists())
    if contents(folder):
        raise InputError(f"{folder} is not empty. Choose a new folder, or leave --out out.")
    require_writable(folder)
    return folder


def report(grades: Sequence[Grade], strays: Sequence[str]) -> str:
    counts = ", ".join(f"{number:,} {status}" for status, number in Counter(g.status for g in grades).items())
    lines = [f"{plural(len(grades), 'student')}: {counts}."]
    lines += [
        f"{quote(grade.student)}, {grade.status}: {' '.join(grade.notes)}" for grade in grades if grade.notes
    ]
    return "\n".join([*lines, *(f"Nobody's file, {line}" for line in strays)])


def save_grades(course: Course, grades: Sequence[Grade], strays: Sequence[str], folder: Path) -> None:
    files = ("feedback", "written.csv", "report.txt", "gradebook.csv")
    with staged(folder, files) as stage:
        (stage / "feedback").mkdir()
        for grade in grades:
            path = stage / "feedback" / f"{course['students'][grade.student]['folder']}.txt"
            path.write_text(_feedback(course, grade), encoding="utf-8")
        (stage / "report.txt").write_text(report(grades, strays) + "\n", encoding="utf-8")
        # The mark at the start lets Excel read accents.
        write_table(_gradebook(course, grades), stage / "gradebook.csv", "utf-8-sig")
        write_table(_written_answers(course, grades), stage / "written.csv", "utf-8-sig")


def _points(course: Course, kind: str) -> dict[str, float]:
    return {
        name: question["points"]
        for name, question in course["questions"].items()
        if question["marked"] == kind
    }


def _text(answer: Any) -> str:
    """The answer as text that can be saved. JSON can hold half of a surrogate pair, and UTF-8 cannot."""
    return str(answer).encode(errors="replace").decode().replace("\0", "")


def _gradebook(course: Course, grades: Sequence[Grade]) -> pd.DataFrame:
    points = _points(course, "number")
    rows = []
    for grade in grades:
        marks = grade.marks or {}
        rows.append(
            {
                "id": grade.student,
                "name": course["students"][grade.student]["name"],
                "status": grade.status,
                "score": math.nan if grade.marks is None else sum(marks.values()),
                "out_of": sum(points.values()),
                **{f"points.{question}": marks.get(question, math.nan) for question in points},
                "file": grade.file,
                "note": " ".join(grade.notes),
            }
        )
    return pd.DataFrame(rows)


def _written_answers(course: Course, grades: Sequence[Grade]) -> pd.DataFrame:
    rows = []
    for question, points in _points(course, "written").items():
        for grade in grades:
            if grade.marks is not None:
                name = course["students"][grade.student]["name"]
                answer = _text(grade.answers.get(question, ""))
                rows.append((question, grade.student, name, answer, "", points))
    return pd.DataFrame(rows, columns=["question", "id", "name", "answer", "points", "out_of"])


def _feedback(course: Course, grade: Grade) -> str:
    """The text for one student. It leaves out the lecturer's notes, which can name other students."""
    entry, points = course["students"][grade.student], _points(course, "number")
    who = f"{entry['name']} ({grade.student})" if entry["name"] else f"({grade.student})"
    lines = [f"{course['assignment']}: {who}", ""]
    if grade.marks is None:
        return "\n".join(
            [*lines, "No answer file of yours could be read, so there is no mark yet. Ask your lecturer.\n"]
        )
    for name, (value, tolerance) in entry["keys"].items():
        given = as_number(grade.answers.get(name))
        said = f"You gave {given:.6g}" if math.isfinite(given) else "You gave no number"
        hint = "" if abs(given - value) <= tolerance else f" {course['questions'][name]['hint']}"
        lines.append(
            f"{name}: {grade.marks[name]:g} of {points[name]:g}. {said}; {value:.6g} \u00b1 {tolerance:.2g} "
            f"is right.{hint}"
        )
    total = f"The numbers earn {sum(grade.marks.values()):g} of {sum(points.values()):g} points."
    if _points(course, "written"):
        total += " Your lecturer marks the written answers."
    return "\n".join([*lines, "", total, ""])
