"""A class list, as learning platforms and spreadsheets export it."""

import csv
import io
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ..core.errors import InputError, listing, plural, quote
from ..core.text import decode, encoding_note, read_bytes
from ..spaces.readers.archives import unpack
from ..spaces.readers.table import Row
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
_TOP = 40  # the rows among which the header is sought


class Roster(NamedTuple):
    """Each student's name by id, and what was done to the file."""

    students: dict[str, str]
    notes: list[str]


def read_roster(
    path: Path, id_column: str | None = None, sheet: str | None = None, encoding: str | None = None
) -> Roster:
    data = read_bytes(path, 20_000_000)
    try:
        container, data = unpack(data, [])
        if container == "xlsx":
            return _roster(_sheets(data, sheet), id_column, sheets=True)
        text, encoding = decode(data, encoding)
        students, notes = _roster(_tables(text), id_column, sheets=False)
        return Roster(students, [encoding_note(encoding, "--encoding NAME"), *notes])
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _sheets(data: bytes, sheet: str | None) -> dict[str, list[Row]]:
    sheets = {name: rows for name, rows in read_sheets(data, 0).items() if rows}
    if sheet is not None and sheet not in sheets:
        raise InputError(f"There is no sheet {quote(sheet)}. Choose from: {listing(sheets)}.")
    return {name: _unpasted(rows) for name, rows in sheets.items() if sheet in (None, name)}


def _unpasted(rows: list[Row]) -> list[Row]:
    """A CSV file may have been pasted into one column."""
    if any(any(row.cells[1:]) for row in rows) or _header(rows, None):
        return rows
    return next(
        (own for own in _tables("\n".join(row.cells[0] for row in rows)).values() if _header(own, None)), rows
    )


def _tables(text: str) -> dict[str, list[Row]]:
    """The text as each separator would split it."""
    if re.search(r"[\x00-\x08]", text):
        raise InputError("This is neither text nor an .xlsx workbook. Export the class list as CSV.")
    tables, text = {}, text.rstrip("\x1a \n")
    for separator in ",;\t|":
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        try:
            rows = [Row(reader.line_num, [_cell(cell) for cell in cells]) for cells in reader]
        except csv.Error as error:
            raise InputError(f"It cannot be read as CSV ({error}). Export it again.") from None
        tables[separator] = [
            row for row in rows if any(row.cells) and not re.fullmatch(r"[-:|\s]+", "".join(row.cells))
        ]
    return tables


def _cell(text: str) -> str:
    """Spreadsheets keep leading zeros by writing ="007" or '007."""
    text = re.sub(r"[\u200b\ufeff]", "", text).strip()
    return kept[1] or kept[2] if (kept := re.fullmatch(r"""="([^"]+)"|'(\d+)""", text)) else text


def _plain(heading: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", heading).casefold().replace(" #", "number"))


def _header(rows: Sequence[Row], wanted: str | None) -> tuple[int, int] | None:
    """The header's place among the rows, and the id's among its cells. Titles above it have fewer cells."""
    found = []
    for place, row in enumerate(rows[:_TOP]):
        headings = list(map(_plain, row.cells))
        columns = [
            headings.index(name) for name in ([_plain(wanted)] if wanted else _IDS) if name in headings
        ]
        # Some platforms export a column of ids that few have filled in, or nobody.
        counts = {n: sum(any(below.cells[n : n + 1]) for below in rows[place + 1 :]) for n in columns}
        filled = [n for n in columns if 2 * counts[n] >= max(counts.values())]
        found += [(-sum(map(bool, row.cells)), place, column) for column in filled[:1]]
    return min(found)[1:] if found else None


def _roster(tables: dict[str, list[Row]], id_column: str | None, sheets: bool) -> Roster:
    if not any(tables.values()):
        raise InputError("It is empty. Give a class list with a column of ids.")
    widest = max(tables.values(), key=lambda rows: sum(len(row.cells) for row in rows))
    if id_column and id_column.isdecimal() and 0 < len(id_column) < 5 and int(id_column) > 0:
        return _students(
            [], widest, int(id_column) - 1, f"Took the ids from column {id_column}, with no header."
        )
    headed = {name: (rows, at) for name, rows in tables.items() if (at := _header(rows, id_column))}
    if sheets and len(headed) > 1:
        raise InputError(f"Several sheets hold ids: {listing(map(quote, headed))}. Choose one with --sheet.")
    if headed:
        rows, (place, column) = max(headed.values(), key=lambda own: len(own[0][own[1][0]].cells))
        header = rows[place].cells
        return _students(
            header, rows[place + 1 :], column, f"Took the ids from the column {quote(header[column])}."
        )
    if not id_column and all(
        len(row.cells) == 1 and re.fullmatch(r"\S*[\d@]\S*", row.cells[0]) for row in widest
    ):
        return _students([], widest, 0, "Took each line as an id.")
    first = max(widest[:_TOP], key=lambda row: sum(map(bool, row.cells))).cells
    raise InputError(
        f"No column is headed {quote(id_column) if id_column else 'like an id'}; the headings seem to be "
        f"{listing(map(quote, first), 12)}. Name it with --id-column HEADING, or if there is no header, "
        f"--id-column 1."
    )


def _name_columns(header: Sequence[str], id_column: int) -> list[int]:
    places = {_plain(heading): n for n, heading in enumerate(header) if n != id_column}
    first, last, whole = (
        [places[name] for name in names if name in places][:1]
        for names in (_FIRST_NAMES, _LAST_NAMES, _WHOLE_NAMES)
    )
    return first + (last or whole) if first else whole or last


def _students(header: list[str], rows: Sequence[Row], column: int, note: str) -> Roster:
    students, notes, nameless, name_columns = {}, [note], [], _name_columns(header, column)
    for line, cells in rows:
        if cells == header:
            continue
        if header and any(cells[len(header) :]):
            raise InputError(
                f"Line {line} has more cells than the header. Put quotes around a name with a separator."
            )
        student = "".join(cells[column : column + 1])
        name = " ".join(cells[n] for n in name_columns if n < len(cells)).strip()
        if not student or _is_footer(cells, student):
            nameless.append(f"{line} ({quote(next(filter(None, cells)), 40)})")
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
            notes += [f"Line {line} repeats the student {quote(student)}."] * (student in students)
            students[student] = name
    if not 0 < len(students) <= MAX_STUDENTS:
        raise InputError(
            f"It lists {plural(len(students), 'student')}, and must list 1 to {MAX_STUDENTS:,}. Check the "
            f"column of ids."
        )
    if all(re.fullmatch(r"\d+\.0", student) for student in students):  # exported as decimal numbers
        students = {student.removesuffix(".0"): name for student, name in students.items()}
        notes.append("Dropped the .0 with which every id ends.")
    return Roster(
        students, notes + [f"Left out, having no id: line {listing(nameless, 20)}."] * bool(nameless)
    )


def _is_footer(cells: Sequence[str], student: str) -> bool:
    """A remark or a total under the list. But Sum is also a surname, and Brightspace starts ids with #."""
    first, *others = filter(None, cells)
    if re.fullmatch(r"(totals?|sum|summe|gesamt|anzahl):?", first, re.IGNORECASE):
        return first == student or len(others) < 2
    if first.startswith("#"):
        return not (others and re.fullmatch(r"#\S+", first))
    return not others and " " in first and cells[0] == first
