"""A short picture of the class: how each question went, and which mistakes several students made."""

import math
from collections import Counter
from collections.abc import Sequence
from statistics import mean, median

from ...core.errors import plural
from ..course import Course, points_of
from ..questions import is_right
from .grading import Grade, as_number
from .totals import Outcome, full_mark

_MOST_MISTAKES = 3


def overview(course: Course, outcomes: Sequence[Outcome]) -> list[str]:
    marked = [outcome for outcome in outcomes if outcome.total is not None]
    if not marked:
        return []
    totals = [outcome.total or 0 for outcome in marked]
    lines = [
        f"Totals of {plural(len(marked), 'student')}, out of {full_mark(course):g}: lowest {min(totals):g}, "
        f"median {median(totals):g}, highest {max(totals):g}."
    ]
    width = max(map(len, course["questions"]))
    grades, numbers = [outcome.grade for outcome in marked], points_of(course, "number")
    for name, question in course["questions"].items():
        if name in numbers:
            text = _number(name, question["points"], grades)
        else:
            text = _written(name, question["points"], marked)
        lines.append(f"  {name:<{width}}  {text}")
    mistakes = []
    for name in numbers:
        mistakes += [f"  {name:<{width}}  {text}" for text in _common_mistakes(course, name, grades)]
    return [*lines, "Common wrong answers:", *mistakes] if mistakes else lines


def _number(name: str, points: float, grades: Sequence[Grade]) -> str:
    right = sum(name in grade.right for grade in grades)
    blank = sum(name not in grade.answers for grade in grades)
    counts = f"{right} right, {len(grades) - right - blank} wrong, {blank} blank"
    return f"mean {points * right / len(grades):.1f} of {points:g}: {counts}"


def _written(name: str, points: float, outcomes: Sequence[Outcome]) -> str:
    entries = [outcome.written[name] for outcome in outcomes]
    given = [entry.points for entry in entries if entry.points is not None]
    waiting = sum(entry.needs_mark for entry in entries)
    counts = f"{len(given)} marked, {waiting} to mark, {len(entries) - len(given) - waiting} blank"
    return f"mean {mean(given):.1f} of {points:g}: {counts}" if given else counts


def _common_mistakes(course: Course, name: str, grades: Sequence[Grade]) -> list[str]:
    """Each student has other values, so a mistake is mostly told by how it relates to their right answer."""
    given = {grade.student: as_number(grade.answers.get(name)) for grade in grades if name not in grade.right}
    wrong = {student: number for student, number in given.items() if math.isfinite(number)}
    repeats = Counter(f"{number:.4g}" for number in wrong.values())
    mistakes = Counter(
        _mistake(number, name, course["students"][student]["keys"], repeats[f"{number:.4g}"] > 1)
        for student, number in wrong.items()
    )
    return [f"{count} gave {what}" for what, count in mistakes.most_common(_MOST_MISTAKES) if count > 1]


def _mistake(given: float, name: str, keys: dict[str, tuple[float, float]], is_repeated: bool) -> str:
    value, tolerance = keys[name]
    for other, key in keys.items():
        if other != name and is_right(given, *key):
            return f"their answer to {other}"
    undone = {
        "the right value with the wrong sign": -given,
        "one minus the right value": 1 - given,
        "one over the right value": 1 / given if given else math.nan,
        "the right value in percent": given / 100,
    }
    for description, number in undone.items():
        if is_right(number, value, tolerance):
            return description
    if is_repeated or not value:
        return f"the same number, {given:.4g}"
    if abs(given / value - 1) < 0.05:
        return f"a value that is too {'high' if given > value else 'low'} by less than 5%"
    ratio = float(f"{given / value:.2g}")  # to two digits, so that like mistakes are counted together
    return f"about {ratio:g} times the right value"
