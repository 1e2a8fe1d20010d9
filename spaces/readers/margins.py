"""Trim a labelled matrix as a spreadsheet leaves it: totals, remarks, and labels in any column or case."""

import re
from collections.abc import Iterator
from itertools import islice
from math import isclose

from ...core.errors import listing, plural, quote
from .headings import is_total
from .table import Row, Table, as_number, cell_at, is_number

_MAX_TITLE_ROWS = 10
_MIN_LABELS = 3


def trimmed(table: Table, notes: list[str]) -> Table:
    """The table with only its square part, if one column repeats the names in a header. Else unchanged."""
    for titles, (line, header) in enumerate(table.head[:_MAX_TITLE_ROWS]):
        headings = [column for column, cell in enumerate(header) if cell and not is_number(cell)]
        names = {_plain(header[column]): column for column in headings}
        if len(names) < max(_MIN_LABELS, len(headings), len(table.head) - titles - 3):
            continue
        body = [row for row in islice(table.rows(), titles + 1, None) if any(c.strip("-") for c in row.cells)]
        if body and _holds_totals(body, names):
            body.pop()
        for key in range(len(header) + 1):  # the column that may hold the rows' labels
            labels = [cell_at(row.cells, key) for row in body]
            columns = [names.get(_plain(label), -1) for label in labels]
            if len(columns) < _MIN_LABELS or -1 in columns or len(set(columns) | {key}) <= len(columns):
                continue
            if not any(is_number(cell_at(row.cells, column)) for row in body for column in columns):
                continue
            spare = [column for column in headings if column not in {key, *columns}]
            # A spare column of numbers may be a node whose row is missing.
            if any(is_number(cell_at(body[0].cells, c)) and not is_total(header[c]) for c in spare):
                return table
            if spare:
                notes.append(f"Ignored the columns {listing(quote(header[c]) for c in spare)}.")
            if skipped := table.length - 1 - len(body):
                notes.append(f"Skipped {plural(skipped, 'row')} of titles, units or totals.")
            return _square(line, body, labels, columns)
    return table


def _plain(name: str) -> str:
    """R heads the column of node 7 'V7' or 'X7', and that of 'Mr Hi' 'Mr.Hi'."""
    return re.sub(r"^[vx](?=[0-9])|\W", "", name.casefold())


def _holds_totals(body: list[Row], names: dict[str, int]) -> bool:
    """Whether the last row is one of totals. If a column has its name, it may be a node called Count."""
    *others, last = body
    word = next(cell for cell in last.cells if cell)
    if not is_total(word) or _plain(word) not in names:
        return is_total(word)

    def entry(row: Row, column: int) -> float:
        cell = cell_at(row.cells, column)
        return as_number(cell) if is_number(cell) else 0

    columns = [column for name, column in names.items() if name != _plain(word)]
    return all(isclose(entry(last, c), sum(entry(row, c) for row in others)) for c in columns)


def _square(line: int, body: list[Row], labels: list[str], columns: list[int]) -> Table:
    def rows() -> Iterator[Row]:
        yield Row(line, ["", *labels])
        for label, row in zip(labels, body, strict=True):
            yield Row(row.line, [label, *(cell_at(row.cells, column) for column in columns)])

    return Table(rows)
