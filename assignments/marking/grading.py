"""Match answer files to the roster, and mark their numbers."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ..core.errors import listing, quote
from ..core.progress import progress_bar
from .submissions import Submission

GRADED, CHECK, MISSING, BROKEN = "graded", "check", "missing", "broken"


class Grade(NamedTuple):
    """One student's result. Without a readable file `marks` is None, which differs from earning nothing."""

    student: str
    status: str
    notes: list[str]
    file: str = ""
    answers: Mapping[str, Any] = {}
    marks: Mapping[str, float] | None = None


def as_number(answer: Any) -> float:
    """The answer as a number, or NaN if it is not one."""
    try:
        return math.nan if isinstance(answer, bool) else float(answer)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def grade(course: Mapping[str, Any], files: Sequence[Submission]) -> tuple[list[Grade], list[str]]:
    """A grade for each student on the roster, and a line for each file that is nobody's."""
    students = {student: entry for student, entry in course["students"].items() if entry["enrolled"]}
    handed_in, made_for, strays = defaultdict(list), defaultdict(list), []
    for file in files:
        # The name says who handed it in, so that a copy of another's file is not taken for that other's.
        claimed = file.content.get("student")
        owner = next(iter(file.named)) if len(file.named) == 1 else claimed
        if owner in students:
            handed_in[owner].append(file)
        else:
            fault = file.fault or f"The student {quote(owner)} is not on the roster."
            strays.append(f"{quote(file.path, 200)}: {fault}")
        if claimed != owner:
            made_for[claimed].append(file.path)
    grades = []
    with progress_bar("Grading", len(students), spoken=True) as advance:
        for student in students:
            grades.append(_graded(course, student, handed_in[student], made_for[student]))
            advance(1)
    return grades, strays


def _graded(course: Mapping[str, Any], student: str, files: list[Submission], elsewhere: list[str]) -> Grade:
    entry = course["students"][student]
    readable = [file for file in files if not file.fault]
    notes = [
        f"A file made for this student came under another's name: {quote(path, 200)}." for path in elsewhere
    ]
    for file in files:
        # A notebook beside a good answer file is no fault.
        if file.fault and not (readable and file.path.endswith(".ipynb")):
            notes.append(f"{quote(file.path, 200)}: {file.fault}")
    if not readable:
        return Grade(student, BROKEN if files else MISSING, notes or ["No file was handed in."])

    def is_own(file: Submission) -> bool:
        return (file.content["student"], file.content["variant"]) == (student, entry["variant"])

    file = max(readable, key=lambda file: (is_own(file), str(file.content.get("saved"))))
    if len(readable) > 1:
        notes.append(
            f"There are {len(readable)} files: {listing((quote(f.path, 200) for f in readable), 5)}. Of "
            f"those made for this student, if any, the one saved last is marked."
        )
    if not is_own(file):
        other = file.content["student"]
        origin = "another variant" if other == student else f"the student {quote(other)}"
        notes.append(f"The file was made for {origin}. It is marked against this student's own answers.")
    elif not file.named and entry["folder"].casefold() not in file.path.casefold():
        notes.append(
            f"The name {quote(file.path, 200)} does not say whose file it is, so its content decided."
        )
    answers, marks = file.content["answers"], {}
    for name, (value, tolerance) in entry["keys"].items():
        points = course["questions"][name]["points"]
        right = abs(as_number(answers.get(name)) - value) <= tolerance
        marks[name] = points * (1 if right else 0)
    if garbled := [name for name in marks if name in answers and not math.isfinite(as_number(answers[name]))]:
        notes.append(f"These answers are not numbers: {listing(garbled)}.")
    if not answers or (marks and not marks.keys() & answers.keys()):
        notes.append(f"The file holds no {'numbers' if answers else 'answers'}.")
    return Grade(student, CHECK if notes else GRADED, notes, file.path, answers, marks)
