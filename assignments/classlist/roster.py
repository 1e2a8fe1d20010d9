"""A class list, as learning platforms and spreadsheets export it."""

import csv
import io
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ..core.errors import InputError, listing, plural, quote
from ..core.text import decode, encoding_note, naming_encoding, read_bytes
from ..spaces.readers.archives import unpack
from ..spaces.readers.separators import COMMON_SEPARATORS, guess_separator
from ..spaces.readers.table import Row, cell_at
from ..spaces.readers.workbook import read_sheets

MAX_STUDENTS = 20_000

# Headings without case, accents, spaces or punctuation. The first that is found wins.
_IDS = (
    "studentid", "studentnumber", "studentno", "idnumber", "sisuserid", "matrikelnummer", "matrikelnr",
    "matrnr", "mtknr", "idnummer", "matriculationnumber", "numeroetudiant", "numerodidentification",
    "orgdefinedid", "id", "sid", "userid", "username", "anmeldename", "benutzername", "login", "netid",
    "email", "emailaddress", "emailadresse", "adressedecourriel",
)  # fmt: skip
_WHOLE_NAMES = ("fullname", "studentname", "name", "student", "nom", "nombre")
_FIRST_NAMES = ("firstname", "givenname", "forename", "vorname", "prenom")
_LAST_NAMES = ("lastname", "surname", "familyname", "nachname", "nomdefamille")
_ROUNDED = re.compile(r"\d([.,]\d+)?[eE]\+\d+")
_ENCODING_OPTION = "--encoding NAME"
_HEADER_ROWS = 40  # the header is sought among this many rows


class Roster(NamedTuple):
    """Each student's name by id, and what was done to the file."""

    students: dict[str, str]
    notes: list[str]


class _Header(NamedTuple):
    """Where the header stands among the rows, and which of its cells is over the ids."""

    row: int
    id_column: int


def read_roster(
    path: Path, id_column: str | None = None, sheet: str | None = None, encoding: str | None = None
) -> Roster:
    data = read_bytes(path, 20_000_000)
    try:
        container, data, _ = unpack(data, [])
        if container == "xlsx":
            return _roster(_sheet_rows(data, sheet, id_column), id_column)
        text, encoding = decode(data, encoding)
        with naming_encoding(encoding, _ENCODING_OPTION):
            students, notes = _roster(_text_rows(text, id_column), id_column)
        return Roster(students, [encoding_note(encoding, _ENCODING_OPTION), *notes])
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _sheet_rows(data: bytes, sheet: str | None, id_column: str | None) -> list[Row]:
    """The rows of the sheet that is named, or else of the one that holds the class list."""
    sheets = {name: rows for name, rows in read_sheets(data, 0).items() if rows}
    if sheet is not None and sheet not in sheets:
        raise InputError(f"There is no sheet {quote(sheet)}. Choose from: {listing(sheets)}.")
    sheets = {name: _split_if_pasted(rows) for name, rows in sheets.items() if sheet in (None, name)}
    if _column_number(id_column) is None:
        with_ids = [name for name, rows in sheets.items() if _find_header(rows, id_column)]
        if len(with_ids) > 1:
            raise InputError(
                f"Several sheets hold ids: {listing(map(quote, with_ids))}. Choose one with --sheet."
            )
        if with_ids:
            return sheets[with_ids[0]]
    return max(sheets.values(), key=_cell_count, default=[])


def _split_if_pasted(rows: list[Row]) -> list[Row]:
    """A CSV file may have been pasted into one column."""
    if any(any(row.cells[1:]) for row in rows) or _find_header(rows, None):
        return rows
    split = _text_rows("\n".join(row.cells[0] for row in rows), None)
    return split if _find_header(split, None) else rows


def _text_rows(text: str, id_column: str | None) -> list[Row]:
    if re.search(r"[\x00-\x08]", text):
        raise InputError("This is neither text nor an .xlsx workbook. Export the class list as CSV.")
    text = text.rstrip("\x1a \n")

    def rate(rows: list[Row]) -> int:
        """The width of the header. For a list that is said to have none, the number of cells."""
        if _column_number(id_column):
            return _cell_count(rows)
        header = _find_header(rows, id_column)
        return len(rows[header.row].cells) if header else 0

    tables = {separator: _split(text, separator) for separator in COMMON_SEPARATORS}
    return tables[guess_separator(tables, rate)]


def _split(text: str, separator: str) -> list[Row]:
    """The rows, without empty ones and without the ruled lines of a Markdown table."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        rows = [Row(reader.line_num, [_cell(cell) for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise InputError(f"It cannot be read as CSV ({error}). Export it again.") from None
    return [row for row in rows if any(row.cells) and not re.fullmatch(r"[-:|\s]+", "".join(row.cells))]


def _cell(text: str) -> str:
    """Spreadsheets keep leading zeros by writing ="007" or '007."""
    text = re.sub(r"[\u200b\ufeff]", "", text).strip()
    if protected := re.fullmatch(r"""="([^"]+)"|'(\d+)""", text):
        return protected[1] or protected[2]
    return text


def _plain(heading: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", heading).casefold().replace(" #", "number"))


def _column_number(id_column: str | None) -> int | None:
    """The column's number from 1, if it was given by number and not by heading."""
    if id_column and id_column.isdecimal() and len(id_column) < 5 and int(id_column) > 0:
        return int(id_column)
    return None


def _find_header(rows: Sequence[Row], id_heading: str | None) -> _Header | None:
    """The fullest row that has a heading for ids. Titles above it have fewer cells."""
    wanted = [_plain(id_heading)] if id_heading else _IDS
    found = []
    for place, row in enumerate(rows[:_HEADER_ROWS]):
        headings = list(map(_plain, row.cells))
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


def _cell_count(rows: list[Row]) -> int:
    return sum(len(row.cells) for row in rows)


def _filled_cells(row: Row) -> int:
    return sum(map(bool, row.cells))


def _roster(rows: list[Row], id_column: str | None) -> Roster:
    if not rows:
        raise InputError("It is empty. Give a class list with a column of ids.")
    if number := _column_number(id_column):
        return _students([], rows, number - 1, f"Took the ids from column {id_column}, with no header.")
    if header := _find_header(rows, id_column):
        headings = rows[header.row].cells
        note = f"Took the ids from the column {quote(headings[header.id_column])}."
        return _students(headings, rows[header.row + 1 :], header.id_column, note)
    only_ids = all(len(row.cells) == 1 and re.fullmatch(r"\S*[\d@]\S*", row.cells[0]) for row in rows)
    if only_ids and not id_column:
        return _students([], rows, 0, "Took each line as an id.")
    headings = max(rows[:_HEADER_ROWS], key=_filled_cells).cells
    raise InputError(
        f"No column is headed {quote(id_column) if id_column else 'like an id'}; the headings seem to be "
        f"{listing(map(quote, headings), 12)}. Name it with --id-column HEADING, or if there is no header, "
        f"--id-column 1."
    )


def _name_columns(header: Sequence[str], id_column: int) -> list[int]:
    places = {_plain(heading): n for n, heading in enumerate(header) if n != id_column}
    first, last, whole = (
        [places[name] for name in names if name in places][:1]
        for names in (_FIRST_NAMES, _LAST_NAMES, _WHOLE_NAMES)
    )
    if first:
        return first + (last or whole)
    return whole or last


def _students(header: list[str], rows: Sequence[Row], column: int, note: str) -> Roster:
    students: dict[str, str] = {}
    notes = [note]
    without_id = []
    name_columns = _name_columns(header, column)
    for line, cells in rows:
        if cells == header:
            continue
        if header and any(cells[len(header) :]):
            raise InputError(
                f"Line {line} has more cells than the header. Put quotes around a name with a separator."
            )
        student = cell_at(cells, column)
        name = " ".join(cells[n] for n in name_columns if n < len(cells)).strip()
        if not student or _is_footer(cells, student):
            without_id.append(f"{line} ({quote(next(filter(None, cells)), 40)})")
        elif _ROUNDED.fullmatch(student):
            raise InputError(
                f"The id {student} on line {line} was rounded by a spreadsheet. Export the ids as text."
            )
        elif "\n" in student + name and re.search(r"\n.*[,;\t]", student + name):
            raise InputError(f"A quotation mark before line {line} is never closed. Close or remove it.")
        elif len(student) > 200 or not student.isprintable():
            raise InputError(
                f"The id {quote(student)} on line {line} is too long or not printable. Correct it."
            )
        elif student in students and students[student] != name:
            raise InputError(
                f"The id {quote(student)} on line {line} is also that of {quote(students[student])}. "
                f"Correct one."
            )
        else:
            if student in students:
                notes.append(f"Line {line} repeats the student {quote(student)}.")
            students[student] = name
    if not 0 < len(students) <= MAX_STUDENTS:
        raise InputError(
            f"It lists {plural(len(students), 'student')}, and must list 1 to {MAX_STUDENTS:,}. Check the "
            f"column of ids."
        )
    if all(re.fullmatch(r"\d+\.0", student) for student in students):  # exported as decimal numbers
        students = {student.removesuffix(".0"): name for student, name in students.items()}
        notes.append("Dropped the .0 with which every id ends.")
    if without_id:
        notes.append(f"Left out the rows that have no id, at line {listing(without_id, 20)}.")
    return Roster(students, notes)


def _is_footer(cells: Sequence[str], student: str) -> bool:
    """A remark or a total under the list. But Sum is also a surname, and Brightspace starts ids with #."""
    first, *others = filter(None, cells)
    if re.fullmatch(r"(totals?|sum|summe|gesamt|anzahl):?", first, re.IGNORECASE):
        return first == student or len(others) < 2
    if first.startswith("#"):
        return not (others and re.fullmatch(r"#\S+", first))
    return not others and " " in first and cells[0] == first
