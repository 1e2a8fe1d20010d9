"""Write the grades: a gradebook, feedback for each student, and the written answers for the lecturer."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import count
from pathlib import Path
from typing import Any

import pandas as pd

from ..core.errors import InputError, plural, quote
from ..core.folders import contents, require_writable, staged
from ..scenarios.results.series import write_table
from .grading import Grade, as_number

Course = Mapping[str, Any]


def free_folder(course_folder: Path, wanted: Path | None) -> Path:
    """Earlier grades are never replaced, since the lecturer may have added marks to them."""
    numbered = (course_folder / ("grades" + f"-{n}" * (n > 1)) for n in count(1))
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
        write_table(_written(course, grades), stage / "written.csv", "utf-8-sig")


def _points(course: Course, kind: str) -> dict[str, float]:
    return {name: own["points"] for name, own in course["questions"].items() if own["marked"] == kind}


def _text(answer: Any) -> str:
    """JSON can hold half of a character, which no file can."""
    return str(answer).encode(errors="replace").decode().replace("\0", "")


def _gradebook(course: Course, grades: Sequence[Grade]) -> pd.DataFrame:
    points = _points(course, "number")
    return pd.DataFrame(
        {"id": grade.student, "name": course["students"][grade.student]["name"], "status": grade.status}
        | {
            "score": math.nan if grade.marks is None else sum(grade.marks.values()),
            "out_of": sum(points.values()),
        }
        | {f"points.{name}": (grade.marks or {}).get(name, math.nan) for name in points}
        | {"file": grade.file, "note": " ".join(grade.notes)}
        for grade in grades
    )


def _written(course: Course, grades: Sequence[Grade]) -> pd.DataFrame:
    rows = [
        (
            name,
            grade.student,
            course["students"][grade.student]["name"],
            _text(grade.answers.get(name, "")),
            "",
            points,
        )
        for name, points in _points(course, "written").items()
        for grade in grades
        if grade.marks is not None
    ]
    return pd.DataFrame(rows, columns=["question", "id", "name", "answer", "points", "out_of"])


def _feedback(course: Course, grade: Grade) -> str:
    """It leaves out the lecturer's notes, which can name other students."""
    entry, points = course["students"][grade.student], _points(course, "number")
    lines = [f"{course['assignment']}: {' '.join(filter(None, [entry['name'], f'({grade.student})']))}", ""]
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
    return "\n".join(
        [
            *lines,
            "",
            total + " Your lecturer marks the written answers." * bool(_points(course, "written")),
            "",
        ]
    )
