"""A class list, as learning platforms and spreadsheets export it."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

from ...core.errors import InputError, listing, plural, quote
from ...spaces.readers.table import Row, cell_at
from .platforms import POINTS_ROW, RosterColumns, roster_columns
from .spelling import FIRST_NAMES, IDS, LAST_NAMES, ROUNDED, WHOLE_NAMES, loose_id, plain
from .tables import HEADER_ROWS, opened_table

MAX_STUDENTS = 20_000


class Roster(NamedTuple):
    """Each student's name by id, and what was done to the file. A list without a header has no `columns`."""

    students: dict[str, str]
    notes: list[str]
    columns: RosterColumns | None = None


class _Header(NamedTuple):
    """Where the header stands among the rows, and which of its cells is over the ids."""

    row: int
    id_column: int


def read_roster(
    path: Path,
    id_column: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    known: Collection[str] = (),
) -> Roster:
    """`known` are the ids that the course already has. They tell which of several columns is meant."""

    def header_row(rows: list[Row]) -> Row | None:
        header = _find_header(rows, id_column)
        return rows[header.row] if header else None

    find_header = None if _column_number(id_column) else header_row
    with opened_table(path, find_header, sheet, encoding) as (rows, notes):
        roster = _roster(rows, id_column, known)
    return roster._replace(notes=notes + roster.notes)


def _column_number(id_column: str | None) -> int | None:
    """The column's number from 1, if it was given by number and not by heading."""
    if id_column and id_column.isdecimal() and len(id_column) < 5 and int(id_column) > 0:
        return int(id_column)
    return None


def _find_header(rows: Sequence[Row], id_heading: str | None) -> _Header | None:
    """The fullest row that has a heading for ids. Titles above it have fewer cells."""
    wanted = [plain(id_heading)] if id_heading else IDS
    found = []
    for place, row in enumerate(rows[:HEADER_ROWS]):
        headings = list(map(plain, row.cells))
        columns = [headings.index(name) for name in wanted if name in headings]
        # Some platforms export a column of ids that few have filled in, or nobody.
        counts = {
            column: sum(bool(cell_at(below.cells, column)) for below in rows[place + 1 :])
            for column in columns
        }
        used = [column for column in columns if 2 * counts[column] >= max(counts.values())]
        if used:
            found.append(_Header(place, used[0]))
    return max(found, key=lambda header: _filled_cells(rows[header.row]), default=None)


def _filled_cells(row: Row) -> int:
    return sum(map(bool, row.cells))


def _roster(rows: list[Row], id_column: str | None, known: Collection[str]) -> Roster:
    if not rows:
        raise InputError("It is empty. Give a class list with a column of ids.")
    if number := _column_number(id_column):
        return _students([], rows, number - 1, f"Took the ids from column {id_column}, with no header.")
    if header := _find_header(rows, id_column):
        headings, below, column = rows[header.row].cells, rows[header.row + 1 :], header.id_column
        if known and not id_column:
            column = _column_with(known, below, [column, *range(len(headings))])
        return _students(headings, below, column, f"Took the ids from the column {quote(headings[column])}.")
    only_ids = all(_filled_cells(row) == 1 and re.fullmatch(r"\S*[\d@]\S*", row.cells[0]) for row in rows)
    if only_ids and not id_column:
        return _students([], rows, 0, "Took each line as an id.")
    headings = max(rows[:HEADER_ROWS], key=_filled_cells).cells
    raise InputError(
        f"No column is headed {quote(id_column) if id_column else 'like an id'}; the headings seem to be "
        f"{listing(map(quote, headings), 12)}. Name it with --id-column HEADING, or if there is no header, "
        f"--id-column 1."
    )


def _column_with(known: Collection[str], rows: Sequence[Row], columns: Sequence[int]) -> int:
    """The first column that holds most of the known ids, or else the very first."""
    wanted = set(map(loose_id, known))
    for column in columns:
        held = {loose_id(cell) for row in rows if (cell := cell_at(row.cells, column))}
        if 2 * len(wanted & held) > len(wanted):
            return column
    return columns[0]


def _name_columns(header: Sequence[str], id_column: int) -> list[int]:
    places = {plain(heading): n for n, heading in enumerate(header) if n != id_column}

    def column_of(headings: Sequence[str]) -> list[int]:
        """A list of one, or an empty one if the header has none of these."""
        return [places[heading] for heading in headings if heading in places][:1]

    first, last, whole = column_of(FIRST_NAMES), column_of(LAST_NAMES), column_of(WHOLE_NAMES)
    if first:
        return first + (last or whole)
    return whole or last


def _students(header: list[str], rows: Sequence[Row], column: int, note: str) -> Roster:
    names: dict[str, str] = {}
    cells_of: dict[str, list[str]] = {}
    notes, without_id = [note], []
    name_columns = _name_columns(header, column)
    with_space = sum(" " in cell_at(row.cells, column) for row in rows)
    spaced_ids = with_space > 1 and with_space > len(rows) / 2
    for line, cells in rows:
        if cells == header or cells[0] == POINTS_ROW:
            continue
        if header and any(cells[len(header) :]):
            raise InputError(
                f"Line {line} has more cells than the header. Put quotes around a name with a separator."
            )
        student = cell_at(cells, column)
        name = " ".join(cells[n] for n in name_columns if n < len(cells)).strip()
        if not student or _is_footer(cells, student, spaced_ids):
            without_id.append(f"{line} ({quote(next(filter(None, cells)), 40)})")
            continue
        _require_sound(student, name, line)
        if names.get(student, name) != name:
            raise InputError(
                f"The id {quote(student)} on line {line} is also that of {quote(names[student])}. "
                f"Correct one."
            )
        if student in names:
            notes.append(f"Line {line} repeats the student {quote(student)}.")
        names[student], cells_of[student] = name, cells
    if not 0 < len(names) <= MAX_STUDENTS:
        raise InputError(
            f"It lists {plural(len(names), 'student')}, and must list 1 to {MAX_STUDENTS:,}. Check the "
            f"column of ids."
        )
    if all(re.fullmatch(r"\d+[.,]00?", student) for student in names):  # exported as decimal numbers
        whole = {student: re.split("[.,]", student)[0] for student in names}
        names = {whole[student]: name for student, name in names.items()}
        cells_of = {whole[student]: cells for student, cells in cells_of.items()}
        notes.append("Dropped the .0 with which every id ends.")
    if short := _short_ids(names):
        notes.append(
            f"These ids are shorter than most: {listing(short, 8)}. If a spreadsheet dropped their leading "
            "zeros, use the list as the platform exported it."
        )
    if without_id:
        notes.append(f"Left out the rows that have no id, at line {listing(without_id, 20)}.")
    return Roster(names, notes, roster_columns(header, column, rows, cells_of, names) if header else None)


def _require_sound(student: str, name: str, line: int) -> None:
    if ROUNDED.fullmatch(student):
        raise InputError(
            f"The id {student} on line {line} was rounded by a spreadsheet. Export the ids as text."
        )
    if re.search(r"\n.*[,;\t]", student + name):
        raise InputError(f"A quotation mark before line {line} is never closed. Close or remove it.")
    if len(student) > 200 or not student.isprintable():
        raise InputError(f"The id {quote(student)} on line {line} is too long or not printable. Correct it.")


def _short_ids(students: Collection[str]) -> list[str]:
    """The numbers that may have lost their leading zeros: none has any, and most are of one length."""
    if not all(re.fullmatch(r"[1-9]\d*", student) for student in students):
        return []
    lengths = Counter(map(len, students))
    longest = max(lengths)
    if longest < 4 or 2 * lengths[longest] < len(students):
        return []
    return [student for student in students if len(student) < longest]


def _is_footer(cells: Sequence[str], student: str, spaced_ids: bool) -> bool:
    """A remark or a total under the list.

    But Sum is also a surname, Brightspace starts ids with #, and GitHub Classroom's ids can be whole names.
    """
    first, *others = filter(None, cells)
    if re.fullmatch(r"(totals?|sum|summe|gesamt|anzahl):?", first, re.IGNORECASE):
        return first == student or len(others) < 2
    if first.startswith("#"):
        return not (others and re.fullmatch(r"#\S+", first))
    return not (others or spaced_ids) and " " in first and cells[0] == first
