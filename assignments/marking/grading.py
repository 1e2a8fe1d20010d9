"""Choose each student's file, and mark its numbers."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ...core.errors import listing, quote
from ...core.progress import progress_bar
from ..course import Course
from ..questions import is_right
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
    late: bool = False
    in_doubt: bool = False
    """A platform says who handed the file in, and that may not be this student."""
    right: frozenset[str] = frozenset()


def as_number(answer: Any) -> float:
    """The answer as a number, or NaN if it is not one."""
    try:
        return math.nan if isinstance(answer, bool) else float(answer)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def grade(course: Course, files: Sequence[Submission]) -> tuple[list[Grade], list[str]]:
    """A grade for each student on the roster, and a line for each file that is nobody's."""
    students = {student: entry for student, entry in course["students"].items() if entry["enrolled"]}
    handed_in, made_for, strays = defaultdict(list), defaultdict(list), []
    for file in files:
        if file.owner in students:
            handed_in[file.owner].append(file)
        else:
            unknown = f"The student {quote(file.owner)} is not on the roster." if file.owner else ""
            reasons = " ".join(filter(None, (file.doubt, file.fault or unknown)))
            strays.append(f"{quote(file.path, 200)}: {reasons}")
        if (claimed := file.content.get("student")) != file.owner:
            made_for[claimed].append(file.path)
    grades = []
    with progress_bar("Grading", len(students), spoken=True) as advance:
        for student in students:
            grades.append(_graded(course, student, handed_in[student], made_for[student]))
            advance(1)
    return grades, strays


def _graded(course: Course, student: str, files: list[Submission], elsewhere: list[str]) -> Grade:
    entry = course["students"][student]
    notes = [
        f"A file made for this student came under another's name: {quote(path, 200)}." for path in elsewhere
    ]
    readable = [file for file in files if not file.fault]
    if not readable:
        notes += [f"{quote(file.path, 200)}: {file.fault}" for file in files]
        return Grade(student, BROKEN if files else MISSING, notes or ["No file was handed in."])

    def is_own(file: Submission) -> bool:
        return (file.content["student"], file.content["variant"]) == (student, entry["variant"])

    def preference(file: Submission) -> tuple[bool, bool, str, bool, str]:
        saved = str(file.content.get("saved"))
        return not file.doubt, is_own(file), file.sender.attempt, not file.is_notebook, saved

    file = max(readable, key=preference)
    notes += _about_other_files(file, files)
    if not is_own(file):
        other = file.content["student"]
        origin = "another variant" if other == student else f"the student {quote(other)}"
        notes.append(f"The file was made for {origin}. It is marked against this student's own answers.")
    if file.doubt:
        notes.append(f"{file.doubt} So only its content says whose it is.")
    elif not file.sender.students and entry["folder"].casefold() not in file.path.casefold():
        notes.append(
            f"The name {quote(file.path, 200)} does not say whose file it is, so its content decided."
        )
    answers = file.content["answers"]
    right = frozenset(
        name
        for name, key in entry["keys"].items()
        if is_right(as_number(answers.get(name)), *key, rounded=file.is_notebook)
    )
    marks = {name: course["questions"][name]["points"] if name in right else 0.0 for name in entry["keys"]}
    notes += _about_answers(file, list(marks))
    status = CHECK if notes else GRADED
    late, in_doubt = file.sender.late, bool(file.doubt)
    return Grade(student, status, notes, file.path, answers, marks, late, in_doubt, right)


def _about_other_files(chosen: Submission, files: Sequence[Submission]) -> list[str]:
    """A figure, a report or a notebook that agrees is no fault beside the file that is marked."""
    notes, rivals = [], [chosen]
    for file in files:
        if not file.fault:
            if file is not chosen and not _accompanies(file, chosen):
                rivals.append(file)
        elif file.path.lower().endswith((".json", ".zip")) or file.sender.attempt > chosen.sender.attempt:
            notes.append(f"{quote(file.path, 200)}: {file.fault}")
    if len(rivals) > 1:
        notes.append(
            f"There are {len(rivals)} files: {listing((quote(f.path, 200) for f in rivals), 5)}. The first "
            "is marked. The student's own counts first, then the latest attempt, then an answer file before "
            "a notebook, and then the one saved last."
        )
    return notes


def _accompanies(notebook: Submission, answer_file: Submission) -> bool:
    """Whether it is the same student's notebook, and shows nothing that the answer file lacks."""
    if answer_file.is_notebook or not notebook.is_notebook:
        return False
    saved = answer_file.content["answers"]

    def agrees(name: str, shown: Any) -> bool:
        if isinstance(shown, str):
            return shown.split() == str(saved.get(name)).split()
        return is_right(shown, as_number(saved.get(name)), 0, rounded=True)

    same_student = notebook.content["student"] == answer_file.content["student"]
    return same_student and all(agrees(*answer) for answer in notebook.content["answers"].items())


def _about_answers(file: Submission, numbers: Sequence[str]) -> list[str]:
    answers, notes = file.content["answers"], []
    answered = [name for name in numbers if name in answers]
    if garbled := [name for name in answered if not math.isfinite(as_number(answers[name]))]:
        notes.append(f"These answers are not numbers: {listing(garbled)}.")
    if unread := file.content.get("unread"):
        notes.append(f"These answers are not plain text, so read them in the notebook: {listing(unread)}.")
    if not answers:
        notes.append("The file holds no answers.")
    elif numbers and not answered:
        notes.append("The file holds no numbers.")
    return notes
