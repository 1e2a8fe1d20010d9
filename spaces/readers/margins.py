"""Trim a labelled matrix as a spreadsheet leaves it: totals, remarks, and labels in any column or case."""

from collections.abc import Iterator
from itertools import islice

from ...core.errors import listing, quote
from .headings import is_total
from .table import Row, Table, cell_at, is_number

_MAX_TITLE_ROWS = 10
_MIN_LABELS = 3


def trimmed(table: Table, notes: list[str]) -> Table:
    """The table with only its square part, if one column repeats the names in a header. Else unchanged."""
    for titles, (_, header) in enumerate(table.head[:_MAX_TITLE_ROWS]):
        names = {
            cell.casefold(): column for column, cell in enumerate(header) if cell and not is_number(cell)
        }
        if len(names) < max(_MIN_LABELS, len(table.head) - titles - 3):
            continue
        body = [row for row in islice(table.rows(), titles + 1, None) if _holds_entries(row)]
        for key in range(len(header) + 1):
            labels = [cell_at(row.cells, key) for row in body]
            columns = [names.get(label.casefold(), -1) for label in labels]
            if len(columns) < _MIN_LABELS or -1 in columns or len(set(columns) | {key}) <= len(columns):
                continue
            spare = [column for column in names.values() if column not in {key, *columns}]
            # A spare column of numbers may be a node whose row is missing.
            if any(is_number(cell_at(body[0].cells, c)) and not is_total(header[c]) for c in spare):
                return table
            if spare:
                notes.append(f"Ignored the columns {listing(quote(header[c]) for c in spare)}.")
            if skipped := table.length - 1 - len(body):
                notes.append(f"Skipped title, unit or total rows: {skipped}.")
            return _square(table.head[titles].line, body, labels, columns)
    return table


def _holds_entries(row: Row) -> bool:
    words = [cell for cell in row.cells if cell.strip("-")]
    return bool(words) and not is_total(words[0])


def _square(line: int, body: list[Row], labels: list[str], columns: list[int]) -> Table:
    def rows() -> Iterator[Row]:
        yield Row(line, ["", *labels])
        for label, row in zip(labels, body, strict=True):
            yield Row(row.line, [label, *(cell_at(row.cells, column) for column in columns)])

    return Table(rows)
