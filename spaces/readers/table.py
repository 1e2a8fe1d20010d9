"""Rows of text cells, from a text file or a workbook, and what such cells can look like."""

import re
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import NamedTuple

NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:[.,][0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
SPREADSHEET_ERROR = re.compile(r"#(?:DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!|SPILL!|CALC!)")

_HEAD_ROWS = 50_000
_HEAD_CELLS = 1_000_000


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass
class Table:
    """`rows()` yields the rows that hold anything, stripped, as often as it is called.

    `comments` has the comment lines above the first row, and `caption` the cells of the last of them.
    A `spaced` table is split at white space. A `headless` one is known to start with data.
    """

    rows: Callable[[], Iterator[Row]]
    comments: list[str] = field(default_factory=list)
    caption: list[str] = field(default_factory=list)
    spaced: bool = False
    headless: bool = False

    @cached_property
    def head(self) -> list[Row]:
        """The first rows: enough to work out the layout of a large file without holding it all."""
        rows, cells = [], 0
        for row in islice(self.rows(), _HEAD_ROWS):
            rows.append(row)
            cells += len(row.cells)
            if cells > _HEAD_CELLS and len(rows) > 50:
                break
        return rows

    @cached_property
    def _end(self) -> tuple[int, Row]:
        return deque(enumerate(self.rows(), 1), maxlen=1)[0]

    @property
    def length(self) -> int:
        return self._end[0]

    @property
    def last(self) -> Row:
        return self._end[1]


def is_number(cell: str) -> bool:
    return NUMBER.fullmatch(cell) is not None


def as_number(cell: str) -> float:
    """The value of a cell that `is_number`. A comma is a decimal point."""
    return float(cell.replace(",", "."))


def is_count(cell: str) -> bool:
    """True for plain digits, few enough to be a number of nodes or links."""
    return cell.isascii() and cell.isdecimal() and len(cell) < 12


def left_margin(rows: list[Row]) -> int:
    """How many columns at the left are empty in every row."""
    return min((next(i for i, cell in enumerate(row.cells) if cell) for row in rows), default=0)


def cell_at(cells: list[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""


def filled(cells: list[str]) -> int:
    """The row's width, without empty cells at its end."""
    width = len(cells)
    while width and not cells[width - 1]:
        width -= 1
    return width
