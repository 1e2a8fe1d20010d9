"""Refuse a later class list that would give one student's variant or marks to another."""

from collections.abc import Mapping
from typing import Any

from ...core.errors import InputError, listing, quote
from .platforms import RosterColumns
from .roster import Roster
from .spelling import ROUNDED, loose_id, loose_name


def columns_for_grading(entries: Mapping[str, Any], roster: Roster) -> tuple[RosterColumns, list[str]]:
    """The columns of a class list that comes after the notebooks were made, and notes on it."""
    if roster.columns is None:
        raise InputError("The roster has no header, so it has no platform's columns. Give the whole export.")
    require_same_people(entries, roster)
    require_whole_accounts(roster)
    new = [student for student in roster.students if student not in entries]
    if len(new) == len(roster.students):
        raise InputError(
            f"The roster has none of this course's ids, such as {listing(map(quote, entries), 3)}. Give this "
            "course's export, and name their column with --id-column HEADING."
        )
    notes = list(roster.notes)
    if new:
        notes.append(
            f"These students have no notebook, and are not graded: {listing(map(quote, new))}. To make "
            "theirs, run `assign` with this roster."
        )
    return roster.columns, notes


def require_same_people(entries: Mapping[str, Any], roster: Roster) -> None:
    """`entries` are the students that the course has."""
    gone = {loose_id(student): student for student in entries if student not in roster.students}
    owners = {loose_name(entry["name"]): student for student, entry in entries.items() if entry["name"]}
    for student, name in roster.students.items():
        if student not in entries:
            if before := gone.get(loose_id(student)):
                raise InputError(
                    f"The id {quote(student)} was {quote(before)} on an earlier roster, and would count as "
                    "another student. Write the ids as before, or choose a new folder."
                )
        elif (earlier := entries[student]["name"]) and loose_name(earlier) != loose_name(name):
            owner = owners.get(loose_name(name))
            if owner and loose_name(roster.students.get(owner, "")) != loose_name(name):
                raise InputError(
                    f"The id {quote(student)} was that of {quote(earlier)}, and now stands beside "
                    f"{quote(name)}, who was {quote(owner)}. Was one column sorted without the others? "
                    "Export the list again."
                )


def require_whole_accounts(roster: Roster) -> None:
    """The platform's own ids decide whose a file is, so they must be whole, and one student's each."""
    if not roster.columns:
        return
    seen: dict[str, str] = {}
    for student, account in roster.columns.accounts().items():
        if ROUNDED.fullmatch(account):
            raise InputError(
                f"The platform's id {account} of {quote(student)} was rounded by a spreadsheet. Use the list "
                "as the platform exported it."
            )
        if seen.setdefault(account, student) != student:
            raise InputError(
                f"{quote(seen[account])} and {quote(student)} both have the platform's id {quote(account)}. "
                "Export the list again."
            )
