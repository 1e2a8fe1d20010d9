"""Find the columns that keys name, and gather the weights, times and durations in them."""

import re
from array import array

from ...core.errors import InputError, quote, unknown
from .assembly import LinkValues
from .options import COUNT, NetworkKeys
from .table import Row, cell_at, filled

_DATE, _CLOCK = re.compile(r"\d{4}-\d\d-\d\d"), re.compile(r"\d\d:\d\d\S*")


def find_column(name: str, header: list[str], width: int, kind: str = "column") -> int:
    """A column by its number from 1, or else by its heading. Case counts only where it must."""
    numbers = [str(column + 1) for column in range(max(width, filled(header)))]
    if name in numbers:
        return int(name) - 1
    alike = [column for column, heading in enumerate(header) if heading.casefold() == name.casefold()]
    matches = [column for column in alike if header[column] == name] or alike
    if not matches:
        raise unknown(kind, name, [*filter(None, header), *numbers])
    if len(matches) > 1:
        raise InputError(
            f"Several columns have the heading {quote(name)}. Give a number, such as {matches[0] + 1}."
        )
    return matches[0]


def value_columns(keys: NetworkKeys, header: list[str], width: int) -> dict[str, int]:
    """The column for each of the keys weight, time and duration that names one."""
    named = keys.named_values()
    if keys.weight == COUNT and COUNT not in map(str.casefold, header):
        del named["weight"]
    return {key: find_column(name, header, width, f"column for {key}:") for key, name in named.items()}


class ValueCells:
    """Collects the cells of those columns as the rows are read."""

    def __init__(self, columns: dict[str, int], headings: int, width: int, spaced: bool) -> None:
        self.columns, self.spaced = columns, spaced
        self.width = headings or width
        self.cells: dict[str, list[str]] = {key: [] for key in columns}
        self.lines = array("I")
        self._headed = bool(headings)

    def add(self, row: Row) -> None:
        cells = row.cells
        if self.spaced and "time" in self.columns:
            cells = self._with_whole_time(cells, self.columns["time"])
        # An unquoted decimal comma, or a cell left out between spaces, would move a value to another column.
        if filled(cells) > self.width or (self.spaced and self._headed and len(cells) < self.width):
            raise InputError(
                f"Line {row.line} has {filled(cells)} cells, not {self.width}: {quote(row.cells)}. "
                "Fill every column, and put quotes around cells that contain the separator."
            )
        self.lines.append(row.line)
        for key, column in self.columns.items():
            self.cells[key].append(cell_at(cells, column))

    def _with_whole_time(self, cells: list[str], column: int) -> list[str]:
        """Spaces split a date from its time of day, which at the end of a row needs no heading."""
        date, clock = cell_at(cells, column), cell_at(cells, column + 1)
        if not (_DATE.fullmatch(date) and _CLOCK.fullmatch(clock)):
            return cells
        following = column + 2 if column == self.width - 1 else column + 1
        return [*cells[:column], f"{date} {clock}", *cells[following:]]

    def values(self) -> LinkValues:
        return LinkValues(self.cells, lambda row: f"Line {self.lines[row]}")
