"""Read a table that is an adjacency matrix, with labels on its rows, its columns, both or neither."""

from itertools import islice
from typing import NamedTuple

from ...core.errors import InputError, plural, quote
from ..networks.network import Network
from .assembly import ENTRIES, IGNORED_DIRECTION, matrix_network, require_keys_fit
from .headings import endpoint_columns, is_attribute, twin_columns
from .labels import Links
from .options import ReadOptions, option
from .table import Row, Table, as_number, cell_at, filled, is_number

_MAX_TITLE_ROWS = 10
# The words that may stand for an entry, and whether each means a link.
_WORDS = {"": False, "true": True, "false": False, "-": False, "x": True}


class _Shape(NamedTuple):
    titles: int
    size: int
    header: list[str] | None
    row_labels: bool

    @property
    def first_row(self) -> int:
        return self.titles + 1 if self.header else self.titles

    @property
    def first_column(self) -> int:
        return 1 if self.row_labels else 0


def _shape(table: Table, options: ReadOptions) -> _Shape | None:
    """The titles and labels around the table's square part, or None if it has no such part."""
    head = table.head
    for titles in range(min(_MAX_TITLE_ROWS, len(head) - 1)):
        first, second = head[titles].cells, head[titles + 1].cells
        if titles and is_number(head[titles - 1].cells[0]):
            break
        if max(len(first), len(second)) < len(head) - titles - 1:
            continue
        rows, width = table.length - titles, filled(first)
        names = [row.cells[0] for row in head[titles + 1 :]]
        for header in (first[1:width], first[:width]):  # with a corner cell, and without
            same_names = header[: len(names)] == names or sorted(header) == sorted(names)
            holds_entries = is_number(first[0]) and (first[0] in first[1:] or len(second) <= len(header))
            if (
                len(header) == rows - 1 > 1
                and same_names
                and not holds_entries
                and len(set(header) - {""}) == len(header)
                and _are_labels(head[titles:], options)
            ):
                return _Shape(titles, rows - 1, header, True)
        numeric = [bool(cells) and all(map(_is_entry, cells)) for cells in (first, second)]
        counting = first[:width] in ([str(n + base) for n in range(width)] for base in (0, 1))
        if width == rows and all(numeric):
            return _Shape(titles, rows, None, False)
        if width == rows - 1 and numeric[1] and (counting or not numeric[0]) and filled(second) <= width:
            return _Shape(titles, width, first[:width], False)
        if width == rows + 1 and not is_number(first[0]) and all(map(is_number, first[1:width])):
            return _Shape(titles, rows, None, True)
        if sum(map(bool, first)) > 1 and width == filled(second):
            break
    return None


def _is_entry(cell: str) -> bool:
    return is_number(cell) or cell.casefold() in _WORDS


def _are_labels(rows: list[Row], options: ReadOptions) -> bool:
    """Whether a first row that equals the first column holds labels. It may be a symmetric matrix's own."""
    corner, *first = rows[0].cells[: filled(rows[0].cells)]
    like_the_diagonal = is_number(corner) or corner == cell_at(rows[1].cells, 1)
    if not (like_the_diagonal and all(map(is_number, first))) or len(first) + 1 < filled(rows[1].cells):
        return True
    if options.header is not None:
        return options.header
    numbers = [as_number(cell) for cell in first]
    if all(number.is_integer() for number in numbers):
        in_order = numbers == (list(range(1, len(first) + 1)) if is_number(corner) else sorted(numbers))
        if in_order or {cell for row in rows[1:] for cell in row.cells[1:]} <= {"0", "1", ""}:
            return True
    elif is_number(corner):
        return False
    raise InputError(
        f"Line {rows[0].line} equals the first column, so it could hold a matrix's labels or its first "
        f"weights. Settle it with {option('header', 'true')} for labels, "
        "or --format adjacency-matrix with --header false."
    )


def is_matrix(table: Table, options: ReadOptions) -> bool:
    shape = _shape(table, options)
    if shape is None:
        _refuse_rectangle(table)
        return False
    if shape.header and shape.row_labels:
        return all(_is_link(cell) is not None for cell in table.last.cells[1:2])
    header = shape.header or []
    if shape.size < 3 or endpoint_columns(header) or (any(map(is_attribute, header)) and shape.size < 6):
        return False
    if not any(_is_entry(cell) for cell in table.last.cells if cell):
        return False
    if shape.size > 6:
        return True
    rows = table.head[shape.first_row :]
    cells = [[cell_at(row.cells, shape.first_column + j) for j in range(shape.size)] for row in rows]
    binary = all(
        cell in ("0", "1", "0.0", "1.0") or cell.casefold() in _WORDS for row in cells for cell in row
    )
    hollow = not any(_is_link(cells[i][i]) for i in range(shape.size))
    symmetric = cells == [list(column) for column in zip(*cells, strict=True)]
    if binary or (hollow and (symmetric or shape.size > 3)):
        return True
    if (hollow or symmetric or shape.size > 4) and not twin_columns(header):
        raise InputError(
            f"These {shape.size} rows of {shape.size} numbers could be links or a matrix. "
            f"Settle it with {option('format', 'edge-list')} or --format adjacency-matrix."
        )
    return False


def _refuse_rectangle(table: Table) -> None:
    """Entries that are not square are a two-mode or a damaged matrix, never an edge list."""
    headed = any(endpoint_columns(row.cells) or twin_columns(row.cells) for row in table.head[:1])
    if len(table.head) > 2 and not headed and (_is_mostly_binary(table) or _is_cross_table(table)):
        raise InputError(
            "It looks like a matrix, but is not square with the same labels on rows and columns. "
            "If its rows and columns are different nodes, save it as Matrix Market or as links. "
            f"If each row is a link, use {option('format', 'edge-list')}."
        )


def _is_mostly_binary(table: Table) -> bool:
    rows = [row.cells[1 : filled(row.cells)] for row in table.head[1:]]
    binary = all(len(cells) > 1 and set(cells) <= {"0", "1"} for cells in rows)
    mostly = sum(len(cells) > 3 and cells.count("0") + cells.count("1") > 0.7 * len(cells) for cells in rows)
    firsts = {row.cells[0] for row in table.head[1:]}
    return (binary or mostly > 0.6 * len(rows)) and (
        len(rows[0]) > 2 or firsts <= {"0", "1"} or not any(map(is_number, firsts))
    )


def _is_cross_table(table: Table) -> bool:
    """Numbers with names above and beside them, and an empty corner."""
    (corner, *above), *body = (row.cells for row in table.head)
    named = not corner and filled(above) > 1 and not any(is_number(cells[0]) for cells in body)
    return named and all(is_number(cell) for cells in body for cell in cells[1:] if cell)


def _is_link(cell: str) -> bool | None:
    """None for a cell that is neither a number nor a word for yes or no."""
    return as_number(cell) != 0 if is_number(cell) else _WORDS.get(cell.casefold())


def read_matrix(table: Table, options: ReadOptions, notes: list[str]) -> Network:
    require_keys_fit(options, "An adjacency matrix", ENTRIES)
    shape = _shape(table, options)
    if shape is None:
        raise InputError(
            f"An adjacency matrix must be square, but there are {table.length} rows of "
            f"{filled(table.last.cells)} cells. Remove what does not belong, or skip lines at the top "
            f"with {option('skip_rows', 'N')}."
        )
    notes.insert(0, f"Format: adjacency matrix, {shape.size} by {shape.size}.")
    if shape.titles:
        notes.append(f"Skipped {plural(shape.titles, 'title row')}.")
    start = shape.first_row
    names = [row.cells[0] for row in islice(table.rows(), start, None)] if shape.row_labels else None
    columns = shape.header or names or [str(number) for number in range(1, shape.size + 1)]
    if len(set(columns)) < shape.size or set(names or columns) != set(columns):
        raise InputError(
            "The matrix must have each label once on its rows and once on its columns. Correct them."
        )
    arcs: dict[tuple[str, str], str] = {}
    weighted, places = False, {label: place for place, label in enumerate(columns)}
    for name, row in zip(names or columns, islice(table.rows(), start, None), strict=True):
        for column, cell in _entries(row, shape, table, places[name]):
            arcs[name, columns[column]] = cell if is_number(cell) else "1"
            weighted |= is_number(cell) and as_number(cell) != 1
    links = Links()
    for label in columns:
        links.add_node(label)
    for first, second in arcs:
        if options.weight or options.directed or first <= second or (second, first) not in arcs:
            links.add(first, second)
    if not options.directed and any((second, first) not in arcs for first, second in arcs):
        notes.append(f"The matrix is not symmetric. {IGNORED_DIRECTION}")
    if weighted and not options.weight:
        notes.append(
            'Ignored the weights: every entry other than 0 is a link. The key weight = "value" keeps them.'
        )
    return matrix_network(*links.numbered(notes, "text"), list(arcs.values()), options)


def _entries(row: Row, shape: _Shape, table: Table, diagonal: int) -> list[tuple[int, str]]:
    cells = row.cells[shape.first_column :]
    if filled(cells) > shape.size or (table.spaced and len(cells) != shape.size):
        raise InputError(f"Line {row.line} has {filled(cells)} entries, not {shape.size}. Correct that row.")
    entries = []
    for column, cell in enumerate(cells):
        if cell == "0":  # most entries are, and this test is quick
            continue
        is_link = _is_link(cell)
        if is_link is None and column != diagonal:
            raise InputError(
                f"Line {row.line} has the entry {quote(cell)}. Write a number, with 0 for no link."
            )
        if is_link:
            entries.append((column, cell))
    return entries
