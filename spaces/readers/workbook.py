"""Rows from an Excel workbook."""

import io
import unicodedata
import warnings
from itertools import islice
from typing import Any

from ...core.errors import InputError, listing, quote, unknown
from .headings import endpoint_columns
from .options import ReadOptions, option
from .table import Row, Table, left_margin
from .text_table import text_table


def workbook_table(data: bytes, options: ReadOptions, notes: list[str]) -> Table:
    sheets = read_sheets(data, options.skip_rows or 0)
    name = options.sheet or _choose_sheet(sheets)
    if name not in sheets:
        raise unknown("sheet", name, sheets)
    notes.append(f"Took the sheet {quote(name)}.")
    rows = sheets[name]
    margin = left_margin(rows)
    rows = [Row(row.line, row.cells[margin:]) for row in rows]
    if rows and not any(any(row.cells[1:]) for row in rows):  # a CSV file pasted into one column
        text = "\n".join(row.cells[0] for row in rows)
        return text_table(text, options.replace(sheet=None, skip_rows=None), notes)
    return Table(lambda: iter(rows))


def read_sheets(data: bytes, skipped: int) -> dict[str, list[Row]]:
    import openpyxl

    sheets = {}
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
                # Some programs record a wrong size. Only read-only sheets have this method.
                sheet.reset_dimensions()  # pyright: ignore[reportAttributeAccessIssue]
                rows = (
                    Row(line, [_text(cell) for cell in cells])
                    for line, cells in enumerate(sheet.iter_rows(), 1)
                )
                sheets[sheet.title] = [row for row in islice(rows, skipped, None) if any(row.cells)]
    except Exception as error:  # openpyxl has no error class of its own for damaged files
        raise InputError(f"The workbook is damaged ({error}). Save it again, or export it as CSV.") from None
    return sheets


def _text(cell: Any) -> str:
    """A cell as the spreadsheet shows it: 7 in the format 000 is the label 007."""
    value = cell.value
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if type(value) is int and set(cell.number_format or "") == {"0"}:
        return str(value).zfill(len(cell.number_format))
    return "" if value is None else unicodedata.normalize("NFC", str(value)).strip()


def _choose_sheet(sheets: dict[str, list[Row]]) -> str:
    used = [name for name, rows in sheets.items() if rows]
    wide = [name for name in used if any(sum(map(bool, row.cells)) > 1 for row in sheets[name])]
    named = [name for name in wide if any(endpoint_columns(row.cells) for row in sheets[name][:30])]
    choices = named or wide or used
    if not choices:
        raise InputError("The workbook is empty. Give one with a link on each row.")
    if len(choices) > 1:
        raise InputError(
            f"Several sheets could hold the links: {listing(map(quote, choices))}. "
            f"Choose one with {option('sheet', quote(choices[0]))}."
        )
    return choices[0]
