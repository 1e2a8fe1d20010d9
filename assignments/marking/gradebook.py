"""Write a folder of grades: the gradebook, the written answers, the platform's file and the feedback."""

import csv
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from ...core.errors import InputError, listing, plural, quote
from ...core.folders import contents, numbered_paths, require_writable, staged
from ...scenarios.names import as_text
from ...scenarios.results.series import write_table
from ..course import Course, points_of
from .export import export
from .feedback import feedback
from .grading import Grade
from .overview import overview
from .totals import CHANGED, Outcome, full_mark, outcomes
from .written_marks import WrittenMarks
from .written_table import COLUMNS, Entries

_ENCODING = "utf-8-sig"  # the mark at the start lets Excel read accents


def free_folder(course_folder: Path, wanted: Path | None) -> Path:
    """Earlier grades are never replaced, since the lecturer may have added to them."""
    numbered = numbered_paths(course_folder / "grades")
    folder = wanted or next(path for path in numbered if not path.exists())
    if contents(folder):
        raise InputError(
            f"{folder} is not empty. Choose a new folder, or leave --out out. Marks that you typed into an "
            "earlier written.csv are carried over."
        )
    require_writable(folder)
    return folder


def report(grades: Sequence[Grade], strays: Sequence[str]) -> str:
    statuses = Counter(grade.status for grade in grades)
    counts = ", ".join(f"{number:,} {status}" for status, number in statuses.items())
    lines = [f"{plural(len(grades), 'student')}: {counts}."]
    lines += [
        f"{quote(grade.student)}, {grade.status}: {' '.join(grade.notes)}" for grade in grades if grade.notes
    ]
    lines += [f"Nobody's file, {line}" for line in strays]
    if late := [quote(grade.student) for grade in grades if grade.late]:
        lines.append(f"Late, with no points taken off: {listing(late)}.")
    return "\n".join(lines)


def save_grades(
    course: Course,
    grades: Sequence[Grade],
    strays: Sequence[str],
    folder: Path,
    written: WrittenMarks | None = None,
    column: str | None = None,
) -> str:
    """Write the folder, and return its report. `column` is where the platform's file has the totals."""
    written = written or WrittenMarks.load(folder.parent)
    notes = written.gather(course)
    rows = written.rows(course, grades)
    results = outcomes(course, grades, rows)
    exported = export(course, results, column, written.home.resolve().name)
    without_file = {grade.student for grade in grades if grade.marks is None}
    if absent := sorted(written.graded_before() & without_file):
        notes.append(
            f"These had a score before, and have no readable file now: {listing(map(quote, absent))}. "
            "Each grading needs all the files, so put earlier downloads and late ones in one folder."
        )
    summary = report([outcome.grade for outcome in results], strays)
    paragraphs = [[summary], overview(course, results), notes + exported.notes]
    text = "\n\n".join("\n".join(lines) for lines in paragraphs if lines)
    with staged(folder, ("feedback", "written.csv", "import.csv", "report.txt", "gradebook.csv")) as stage:
        (stage / "feedback").mkdir()
        for outcome in results:
            path = stage / "feedback" / f"{course['students'][outcome.grade.student]['folder']}.txt"
            path.write_text(feedback(course, outcome), encoding="utf-8")
        (stage / "report.txt").write_text(text + "\n", encoding="utf-8")
        write_table(_gradebook(course, results), stage / "gradebook.csv", _ENCODING)
        _write_rows(_written_rows(course, rows), stage / "written.csv")
        if exported.rows:
            _write_rows(exported.rows, stage / "import.csv", course["roster"].platform.quotes_all)
    try:
        written.save(folder, rows)
    except OSError as error:
        text += (
            f"\n{written.home} cannot be written ({error.strerror}), so a later grading will not find the "
            f"marks that you type in {folder}. Grade a copy of the course that can be written."
        )
    return text


def _write_rows(rows: Sequence[Sequence[str]], path: Path, quote_all: bool = False) -> None:
    with path.open("w", encoding=_ENCODING, newline="") as file:
        writer = csv.writer(file, quoting=csv.QUOTE_ALL if quote_all else csv.QUOTE_MINIMAL)
        writer.writerows([map(as_text, row) for row in rows])


def _gradebook(course: Course, results: Sequence[Outcome]) -> pd.DataFrame:
    numbers, written = points_of(course, "number"), points_of(course, "written")
    rows = []
    for outcome in results:
        grade = outcome.grade
        written_points = {name: entry.points for name, entry in outcome.written.items()}
        rows.append(
            {
                "id": grade.student,
                "name": course["students"][grade.student]["name"],
                "status": grade.status,
                "score": outcome.score,
                "out_of": sum(numbers.values()),
                **{f"points.{name}": (grade.marks or {}).get(name) for name in numbers},
                "file": grade.file,
                "note": " ".join(grade.notes),
                "total": outcome.total,
                "total_out_of": full_mark(course),
                "unmarked": outcome.unmarked,
                "late": "yes" if grade.late else "",
                **{f"written.{name}": written_points.get(name) for name in written},
            }
        )
    return pd.DataFrame(rows)


def _written_rows(course: Course, entries: Entries) -> list[Sequence[str]]:
    rows: list[Sequence[str]] = [COLUMNS]
    for (question, student), entry in entries.items():
        name, most = course["students"][student]["name"], course["questions"][question]["points"]
        points = "" if entry.points is None else f"{entry.points:.15g}"
        note = CHANGED if entry.flagged else ""
        rows.append((question, student, name, entry.answer, points, f"{most:.15g}", entry.comment, note))
    return rows
