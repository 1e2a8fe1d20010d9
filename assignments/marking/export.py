"""`import.csv`: the totals in the shape of the class list, for the learning platform."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ...core.errors import InputError, listing, plural, quote
from ..classlist.platforms import CANVAS, POINTS_ROW, RosterColumns
from ..classlist.spelling import plain
from ..course import Course
from .totals import Outcome, full_mark


class Export(NamedTuple):
    """The rows of the file, with its header, and what the lecturer should know about them."""

    rows: list[list[str]]
    notes: list[str]


def export(course: Course, outcomes: Sequence[Outcome], column: str | None, folder_name: str) -> Export:
    """A student without a sure total gets no row, since an empty cell could erase a mark in the platform."""
    roster: RosterColumns | None = course.get("roster")
    if roster is None:
        return Export([], ["For a file that your learning platform imports, add --roster with its export."])
    heading = _heading(roster, column, titles=(course["assignment"], folder_name))
    ours = full_mark(course)
    theirs = roster.maxima.get(heading) or ours
    rows = [[*roster.headings, heading]]
    if roster.platform.name == CANVAS:
        rows.append([f"    {POINTS_ROW}", *[""] * (len(roster.headings) - 1), f"{theirs:g}"])
    totals = {
        outcome.grade.student: outcome.total
        for outcome in outcomes
        if outcome.total is not None and not outcome.grade.in_doubt
    }
    scale = theirs / ours if ours else 1
    listed = [student for student in roster.rows if student in totals]
    rows += [[*roster.rows[student], f"{round(totals[student] * scale, 4):.10g}"] for student in listed]
    kind = "column" if heading in roster.maxima else "new column"
    unit = f"out of {ours:g}" if theirs == ours else f"scaled from {ours:g} points to its {theirs:g}"
    notes = [f"import.csv has {plural(len(listed), 'total')} in the {kind} {quote(heading)}, {unit}."]
    if roster.maxima and heading not in roster.maxima:
        notes.append(f"To fill a column that exists, add --column with one of: {_titles(roster)}.")
    if doubted := [outcome.grade.student for outcome in outcomes if outcome.grade.in_doubt]:
        notes.append(
            f"It leaves out {listing(map(quote, doubted), 8)}, who may not have handed in their files. "
            "Settle that with --roster and the platform's own export."
        )
    if absent := [student for student in totals if student not in roster.rows]:
        notes.append(f"It leaves out {listing(map(quote, absent), 8)}, who are not on this roster.")
    if unmarked := sum(outcome.unmarked for outcome in outcomes):
        notes.append(f"It is not final: written.csv has {plural(unmarked, 'answer')} still to mark.")
    elif roster.platform.advice:
        notes.append(roster.platform.advice.format(ids=quote(roster.id_heading)))
    return Export(rows, notes)


def _title(roster: RosterColumns, heading: str) -> str:
    match = re.fullmatch(roster.platform.marks, heading)
    return match["title"] if match else heading


def _titles(roster: RosterColumns) -> str:
    return listing((quote(_title(roster, heading)) for heading in roster.maxima), 12)


def _heading(roster: RosterColumns, column: str | None, titles: Sequence[str]) -> str:
    """The column that was asked for, or one that has the assignment's or folder's name, or else a new one."""
    if column in roster.maxima:
        return column
    wanted = {plain(title) for title in ([column] if column else titles)}
    found = [heading for heading in roster.maxima if plain(_title(roster, heading)) in wanted]
    if len(found) > 1:
        raise InputError(f"The marks could go in {listing(map(quote, found))}. Name one with --column.")
    if found:
        return found[0]
    if column and roster.maxima:
        raise InputError(
            f"The roster has no column of marks {quote(column)}. Choose from: {_titles(roster)}. Or make the "
            "column in the platform, and give its new export with --roster."
        )
    if roster.platform.only_column:
        return roster.platform.only_column
    return column or titles[0]
