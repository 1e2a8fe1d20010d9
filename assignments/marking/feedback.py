"""The text that one student gets back. It leaves out the lecturer's notes, which can name other students."""

import math
from collections.abc import Iterator

from ..course import Course, points_of
from .grading import Grade, as_number
from .totals import Outcome, full_mark


def feedback(course: Course, outcome: Outcome) -> str:
    grade = outcome.grade
    name = course["students"][grade.student]["name"]
    who = f"{name} ({grade.student})" if name else f"({grade.student})"
    lines = [f"{course['assignment']}: {who}", ""]
    if outcome.total is None:
        lines.append("No answer file of yours could be read, so there is no mark yet. Ask your lecturer.")
    else:
        lines += [*_numbers(course, grade), "", _score(course, outcome), *_words(course, outcome)]
    return "\n".join([*lines, ""])


def _numbers(course: Course, grade: Grade) -> Iterator[str]:
    for name, (value, tolerance) in course["students"][grade.student]["keys"].items():
        question, given = course["questions"][name], as_number(grade.answers.get(name))
        said = f"You gave {given:.6g}" if math.isfinite(given) else "You gave no number"
        earned = question["points"] if name in grade.right else 0
        hint = "" if name in grade.right else f" {question['hint']}"
        yield (
            f"{name}: {earned:g} of {question['points']:g}. {said}; {value:.6g} \u00b1 {tolerance:.2g} is "
            f"right.{hint}"
        )


def _score(course: Course, outcome: Outcome) -> str:
    text = f"The numbers earn {outcome.score:g} of {sum(points_of(course, 'number').values()):g} points."
    return f"{text} Your lecturer marks the written answers." if outcome.unmarked else text


def _words(course: Course, outcome: Outcome) -> Iterator[str]:
    if not outcome.written:
        return
    yield ""
    for name, entry in outcome.written.items():
        most = course["questions"][name]["points"]
        if entry.points is not None:
            mark = f"{entry.points:g} of {most:g}."
        else:
            mark = "not marked yet." if entry.answer else f"0 of {most:g}. You gave no answer."
        yield f"{name}: {mark} {entry.comment}".rstrip()
    yield ""
    total = "Your total so far" if outcome.unmarked else "Your total"
    yield f"{total} is {outcome.total:g} of {full_mark(course):g}."
