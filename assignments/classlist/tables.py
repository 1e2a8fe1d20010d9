"""Rows from a table that has been through a spreadsheet: a class list, or the lecturer's marks."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ...core.errors import InputError, listing, quote
from ...core.text import decode, encoding_note, naming_encoding, read_bytes
from ...spaces.readers.archives import unpack
from ...spaces.readers.separators import COMMON_SEPARATORS, guess_separator
from ...spaces.readers.table import Row
from ...spaces.readers.workbook import read_sheets

HEADER_ROWS = 40
"""A header is sought among this many rows."""

HeaderFinder = Callable[[list[Row]], Row | None]


@contextmanager
def opened_table(
    path: Path,
    find_header: HeaderFinder | None,
    sheet: str | None = None,
    encoding: str | None = None,
    encoding_option: str = "--encoding NAME",
) -> Iterator[tuple[list[Row], list[str]]]:
    """The rows of a CSV or xlsx file, and notes on how it was read. Errors about them get the file's name.

    `find_header` tells the right sheet and separator from the wrong ones. It is None if there is no header.
    """
    data = read_bytes(path, 200_000_000)
    try:
        container, data, _ = unpack(data, [])
        if container == "xlsx":
            yield _sheet_rows(data, sheet, find_header), []
        else:
            text, encoding = decode(data, encoding)
            with naming_encoding(encoding, encoding_option):
                yield _text_rows(text, find_header), [encoding_note(encoding, encoding_option)]
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _sheet_rows(data: bytes, sheet: str | None, find_header: HeaderFinder | None) -> list[Row]:
    """The rows of the sheet that is named, or else of the one that has the header."""
    sheets = {name: _padded(rows) for name, rows in read_sheets(data, 0).items() if rows}
    if sheet is not None and sheet not in sheets:
        raise InputError(f"There is no sheet {quote(sheet)}. Choose from: {listing(sheets)}.")
    sheets = {name: rows for name, rows in sheets.items() if sheet in (None, name)}
    if find_header:
        sheets = {name: _split_if_pasted(rows, find_header) for name, rows in sheets.items()}
        with_ids = [name for name, rows in sheets.items() if find_header(rows)]
        if len(with_ids) > 1:
            raise InputError(
                f"Several sheets hold ids: {listing(map(quote, with_ids))}. Keep one, or for a class list "
                "choose one with --sheet."
            )
        if with_ids:
            return sheets[with_ids[0]]
    return max(sheets.values(), key=_cell_count, default=[])


def _padded(rows: list[Row]) -> list[Row]:
    """Rows of equal length, as the spreadsheet would save them in a CSV file."""
    width = max(len(row.cells) for row in rows)
    return [Row(line, cells + [""] * (width - len(cells))) for line, cells in rows]


def _split_if_pasted(rows: list[Row], find_header: HeaderFinder) -> list[Row]:
    """A CSV file may have been pasted into one column."""
    if any(any(row.cells[1:]) for row in rows) or find_header(rows):
        return rows
    split = _text_rows("\n".join(row.cells[0] for row in rows), find_header)
    return split if find_header(split) else rows


def _text_rows(text: str, find_header: HeaderFinder | None) -> list[Row]:
    if "\0" in text:
        raise InputError("This is neither text nor an .xlsx workbook. Save it as CSV.")
    text = text.rstrip("\x1a \n")

    def score(rows: list[Row]) -> int:
        """The width of the header. For a table that is said to have none, the number of cells."""
        if find_header is None:
            return _cell_count(rows)
        header = find_header(rows)
        return len(header.cells) if header else 0

    tables = {separator: _split(text, separator) for separator in COMMON_SEPARATORS}
    return tables[guess_separator(tables, score)]


def _split(text: str, separator: str) -> list[Row]:
    """The rows, without empty ones and without the ruled lines of a Markdown table."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        rows = [Row(reader.line_num, [_cell(cell) for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise InputError(f"It cannot be read as CSV ({error}). Save it again.") from None
    return [row for row in rows if any(row.cells) and not re.fullmatch(r"[-:|\s]+", "".join(row.cells))]


def _cell(text: str) -> str:
    """Spreadsheets keep leading zeros by writing ="007" or '007."""
    text = re.sub(r"[\u200b\ufeff]", "", text).strip()
    if protected := re.fullmatch(r"""="([^"]+)"|'(\d+)""", text):
        return protected[1] or protected[2]
    return text


def _cell_count(rows: list[Row]) -> int:
    return sum(len(row.cells) for row in rows)


def decimal(cell: str) -> float | None:
    """The number in a cell, written with a point or a comma, or None if it holds anything else."""
    if re.fullmatch(r"[+-]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][+-]?[0-9]{1,2})?", cell):
        return float(cell.replace(",", "."))
    return None
