"""Work out an edge list's layout: title rows, the header, and the two columns that hold the endpoints."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

from ...core.errors import InputError, listing, plural, quote, unknown
from .columns import value_columns
from .endpoints import MEASUREMENT, ambiguous, is_counter, is_interval, likely_columns
from .headings import endpoint_columns, is_attribute, is_node_word, twin_columns
from .options import COUNT, ReadOptions, option
from .table import Row, Table, cell_at, filled, is_number

_MAX_TITLE_ROWS = 30
_WORD = re.compile(r"[^\W\d][^\d]{2,}")
_MISSING = {"", "na", "n/a", "nan", "null", "none", "inf", "infinity", "-"}


@dataclass(frozen=True)
class Layout:
    start: int
    """The index of the first row of data."""
    header: list[str]
    columns: tuple[int, int]
    width: int
    named: bool
    """Whether the user or the headings chose the columns, and not their position."""
    values: dict[str, int]
    """The columns of the keys weight, time and duration."""


def find_layout(table: Table, options: ReadOptions, notes: list[str]) -> Layout:
    rows = table.head
    width = usual_width(rows)
    titles = _named_header(rows, options)
    if titles is None:
        titles = 0 if options.skip_rows is not None else count_titles(rows, width)
        has_header = _has_header(rows[titles:], table, options)
    else:
        has_header = True
    if titles:
        notes.append(
            f"Skipped {plural(titles, 'title row')}, starting {quote(' '.join(rows[0].cells).strip())}."
        )
    header = rows[titles].cells if has_header else table.caption
    if has_header:
        notes.append(f"Took line {rows[titles].line} as the header.")
    elif filled(header) != width or not (
        endpoint_columns(header) or twin_columns(header) or _names_values(header, options)
    ):
        header = []
    start = titles + 1 if has_header else titles
    body = [row.cells for row in rows[start:]]
    if not body:
        raise InputError("There is a header but no links below it. Give a file with one link on each line.")
    width = usual_width(rows[start:])
    if header and filled(header) == width - 1 and is_counter([cells[0] for cells in body]):
        header = ["", *header] if header[0] else header  # R writes row names without a heading
    if options.columns:
        columns = _given_columns(options.columns, header, width)
    else:
        columns = _named_columns(header, body)
    named = columns is not None
    if konect_kind(table) and not named:
        columns = (0, 1)
    values = value_columns(options, header, width)
    columns = columns or likely_columns(header, body, width, set(values.values()))
    for key, column in values.items():
        if column in columns:
            raise InputError(
                f"Column {column + 1} cannot hold both endpoints and the {key}. Name another for the {key}, "
                f"or choose the endpoints with {option('columns', 'A,B')}."
            )
    return Layout(start, header, columns, max(width, filled(header)), named, values)


def konect_kind(table: Table) -> str | None:
    """'sym', 'asym' or 'bip' in a file of KONECT, whose first two columns are always the endpoints."""
    declared = (re.match(r"%\s*(sym|asym|bip)(?:\s+[a-z]+)?$", comment) for comment in table.comments)
    return next((found[1] for found in declared if found), None)


def _names_values(cells: list[str], options: ReadOptions) -> bool:
    """Whether the row has the headings that the keys weight, time and duration name."""
    names = {name.casefold() for name in options.named_values().values() if not name.isdecimal()} - {COUNT}
    return bool(names) and len(cells) > 2 and names <= {cell.casefold() for cell in cells}


def usual_width(rows: list[Row]) -> int:
    """The commonest width. A tie goes to the lower rows, since titles stand at the top."""
    return Counter(filled(row.cells) for row in reversed(rows)).most_common(1)[0][0]


def _named_header(rows: list[Row], options: ReadOptions) -> int | None:
    """The index of a row whose cells plainly name the endpoints."""
    if options.header is False:
        return None
    wanted = {name.casefold() for name in options.columns or () if not name.isdecimal()}
    for index, (_, cells) in enumerate(rows[:_MAX_TITLE_ROWS]):
        if _names_values(cells, options) and filled(cells) >= usual_width(rows) - 1:
            return index
        names_nodes = any(is_node_word(cells[a][:-1]) for a, _ in twin_columns(cells))
        if names_nodes and _twins_are_headings(cells, _cells_in(rows[index + 1 :])):
            return index if index == 0 or filled(rows[index - 1].cells) != filled(cells) else None
        if (wanted and wanted <= {cell.casefold() for cell in cells}) or endpoint_columns(cells):
            # 'parent,child' after rows of the same shape is a link, not a header under a long title.
            alike = sum(sum(map(bool, row.cells)) == sum(map(bool, cells)) for row in rows[:index])
            recurs = any(row.cells != cells and set(cells[:2]) & set(row.cells[:2]) - {""} for row in rows)
            return None if index and alike == index and recurs else index
    return None


def _cells_in(rows: list[Row]) -> set[str]:
    return {cell for row in rows for cell in row.cells}


def _twins_are_headings(cells: list[str], below: set[str]) -> bool:
    """'user1,user2' is a header, unless 'user3' turns up below it."""
    shape = re.compile(re.escape(cells[twin_columns(cells)[0][0]][:-1]) + r"(?:\d+|\w)", re.IGNORECASE)
    return not any(map(shape.fullmatch, below))


def count_titles(rows: list[Row], width: int) -> int:
    """How many rows at the top are prose: they differ from the table in shape and share no cell with it."""
    for index, (line, cells) in enumerate(rows[: min(_MAX_TITLE_ROWS, len(rows) - 1)]):
        words = [cell for cell in cells if cell]
        rest = rows[index + 1 :]
        below = _cells_in(rest)
        if is_number(words[0]) or words[0] in below or (len(words) > 1 and words[1] in below):
            return index
        gap_follows = rest[0].line > line + 1 and len(rest) > 1 and not _is_double_spaced(rest)
        numbered = all(is_number(cell) for row in rest[-20:] for cell in row.cells[:2])
        # Where labels are numbers, only the last row of words can be the header.
        is_prose = numbered and not all(map(is_number, rest[0].cells[:1]))
        fits = len(words) > 1 and filled(cells) in (width, width - 1)  # a header may lack its first cell
        if fits and not (is_prose or words[0].endswith(":")):
            if gap_follows and not numbered and not twin_columns(cells):
                raise InputError(
                    f"Line {line}, {quote(' '.join(words))}, could be a title or a link. Settle it with "
                    f"{option('skip_rows', str(line))} for a title, or --skip-rows 0 with --header false."
                )
            return index
    return min(_MAX_TITLE_ROWS, len(rows) - 1)


def _is_double_spaced(rows: list[Row]) -> bool:
    return all(b.line > a.line + 1 for a, b in pairwise(rows[:10]))


def _has_header(rows: list[Row], table: Table, options: ReadOptions) -> bool:
    if table.headless:
        return False
    if options.header is not None:
        return options.header
    line, first = rows[0]
    body = [row.cells for row in rows[1:]]
    if first[: filled(first)] == ["", *map(str, range(filled(first) - 1))] and filled(first) > 2:
        return True  # pandas numbers its columns, and leaves the index's heading empty
    below = _cells_in(rows[1:])
    words = [cell for cell in first if cell]
    if len(body) > 2 and words == ["0", "1"] and not table.spaced and not below & {"0", "1"}:
        raise _header_or_link(line, words)  # pandas writes this heading over unnamed columns
    if not body or any(is_number(word) for word in words) or any(word in below for word in words[:2]):
        return False
    for column, cell in enumerate(first):
        values = [value for cells in body if (value := cell_at(cells, column)).casefold() not in _MISSING]
        numbers = sum(is_number(value) or bool(MEASUREMENT.fullmatch(value)) for value in values)
        if cell.casefold() not in _MISSING and numbers > 0.9 * len(values):
            return True
    if twin_columns(first):
        return _twins_are_headings(first, below)
    known = [is_node_word(word) or is_attribute(word) for word in words]
    if all(known) or (known[0] and all(is_node_word(word.rstrip("0123456789")) for word in words[1:])):
        return True
    labels = [cell for cells in body for cell in cells[:2]]
    if all(_WORD.fullmatch(word) for word in words) and len(set(labels)) < len(labels) and not table.caption:
        raise _header_or_link(line, words)
    return False


def _header_or_link(line: int, words: list[str]) -> InputError:
    return InputError(
        f"Line {line} ({listing(map(quote, words), 4)}) could be a header or a link: its cells "
        f"never occur again. Settle it with {option('header', 'true')} or --header false."
    )


def _given_columns(wanted: tuple[str, str], header: list[str], width: int) -> tuple[int, int]:
    choices = {str(column + 1): column for column in range(max(width, len(header)))}
    names = {name: column for column, name in enumerate(header) if name and name not in choices}
    choices |= {name.casefold(): column for name, column in names.items()}
    for name in wanted:
        if name.casefold() not in choices:
            raise unknown("column", name, [*names, *map(str, range(1, width + 1))])
    first, second = (choices[name.casefold()] for name in wanted)
    if first == second:
        raise InputError(f"columns = {listing(wanted)} names one column twice. Give two different columns.")
    return first, second


def _named_columns(header: list[str], body: list[list[str]]) -> tuple[int, int] | None:
    twins = twin_columns(header)
    pairs = endpoint_columns(header) or twins
    if len(pairs) == 1 and twins and max(twins[0]) < min(pairs[0]):
        # In node1,node2,from,to the last two are times.
        starts, ends = ([cell_at(cells, column) for cells in body] for column in pairs[0])
        pairs = [twins[0], *pairs] if is_interval(starts, ends) else pairs
    if len(pairs) > 1:
        raise ambiguous("Several pairs of columns are named like endpoints", pairs[0], header)
    return pairs[0] if pairs else None
