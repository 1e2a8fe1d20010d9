"""Read a table with a link on each row, or with a node and its neighbours."""

import re
from itertools import islice

import numpy as np

from ...core.errors import InputError, listing, plural, quote
from ..networks.network import Network, require_room
from .assembly import NO_DIRECTION, require_keys_fit
from .columns import ValueCells
from .headings import is_time, is_total, is_weight
from .labels import Links
from .layout import Layout, find_layout, konect_kind, usual_width
from .options import COUNT, ReadOptions, option
from .table import SPREADSHEET_ERROR, Row, Table, cell_at, filled, is_count, is_number


def read_edge_list(table: Table, options: ReadOptions, notes: list[str]) -> Network:
    notes.insert(0, "Format: edge list.")
    links = Links()
    table = _without_counts(table, options, links, notes)
    layout = find_layout(table, options, notes)
    notes.extend(_describe(layout, options))
    two_mode = konect_kind(table) == "bip"
    left, right = ("left ", "right ") if two_mode else ("", "")
    if two_mode:
        notes.append(
            "The file is two-mode, so its columns name different nodes: 'left 1', 'right 1' and so on."
        )
    a, b = layout.columns
    header, width = layout.header, layout.width
    heading = cell_at(header, a) or None
    not_links = _lines_without_links(table, layout)
    values = ValueCells(layout.values, filled(header), width, table.spaced) if layout.values else None
    kinds = [column for column, name in enumerate(header) if options.directed and name.casefold() == "type"]
    skipped, undirected = [], []
    for row in islice(table.rows(), layout.start, None):
        cells = row.cells
        if len(cells) > max(a, b):  # the usual case, which is quicker without calls
            first, second = cells[a], cells[b]
        else:
            first, second = cell_at(cells, a), cell_at(cells, b)
        if len(cells) != width and not options.columns:
            _check_width(row, layout, table)
        if row.line in not_links or (first == heading and cells == header) or not (first or second):
            skipped.append(row.line)
        elif first and second:
            if "#" in (first[0], second[0]):
                _refuse_spreadsheet_errors(row, first, second)
            links.add(left + first, right + second)
            if values:
                values.add(row)
            if kinds:  # Gephi's tables say of each link whether it has a direction
                undirected.append(cell_at(cells, kinds[0]).casefold() == "undirected")
        elif options.incomplete == "node":
            links.add_node(left + first if first else right + second)
        elif options.incomplete == "skip":
            skipped.append(row.line)
        else:
            raise InputError(
                f"Line {row.line} has only one endpoint, {quote(first or second)}. Complete it, or say "
                f"what such rows are: {option('incomplete', 'skip')}, or --incomplete node for a lone node."
            )
    if skipped:
        notes.append(f"Skipped {plural(len(skipped), 'row')} without a link, at line {listing(skipped, 5)}.")
    if not options.directed:
        notes.append(NO_DIRECTION)
    symmetric = konect_kind(table) in ("sym", "bip")
    mutual = np.ones(len(links.ends) // 2, bool) if symmetric else np.array(undirected, bool)
    return links.network(notes, options, values.values() if values else None, mutual)


def read_adjacency_list(table: Table, options: ReadOptions, notes: list[str]) -> Network:
    notes.insert(0, "Format: adjacency list.")
    require_keys_fit(options, "An adjacency list", [COUNT])
    links = Links()
    start = 1 if options.header else 0
    for row in islice(table.rows(), start, None):
        first, *neighbors = filter(None, row.cells)
        node, *more = re.split(r":(?:\s+|$)", first, maxsplit=1)
        links.add_node(node)
        for neighbor in filter(None, more + neighbors):
            links.add(node, neighbor.rstrip(","))
    return links.network(notes, options)


def is_adjacency_list(table: Table) -> bool:
    """True for lines like 'a: b c'."""
    return len(table.head) > 1 and all(re.match(r"[^:]+:(?:\s|$)", row.cells[0]) for row in table.head)


def _describe(layout: Layout, options: ReadOptions) -> list[str]:
    def name(column: int) -> str:
        heading = cell_at(layout.header, column)
        return quote(heading) if heading else str(column + 1)

    description = f"Took the endpoints from columns {' and '.join(map(name, layout.columns))}."
    for key, column in layout.values.items():
        description += f" Took the {key} from column {name(column)}."
    used = {*layout.columns, *layout.values.values()}
    others = {x: cell_at(layout.header, x) for x in range(layout.width) if x not in used}
    if not others:
        return [description]
    description += f" Ignored {listing(map(name, others), 8)}"
    if options.weight:
        notes = [f"{description}."]
    elif weight := next(filter(is_weight, others.values()), None):
        notes = [f'{description}, so the weights too. The key weight = "{weight}" keeps them.']
    else:
        notes = [f"{description}, so any weights too. The key weight names their column."]
    if not options.time and (time := next(filter(is_time, others.values()), None)):
        notes.append(f'Every link exists at all times. The keys time = "{time}" and duration make contacts.')
    return notes


def _refuse_spreadsheet_errors(row: Row, *labels: str) -> None:
    errors = [label for label in labels if SPREADSHEET_ERROR.fullmatch(label)]
    if errors:
        raise InputError(
            f"Line {row.line} has the spreadsheet error {errors[0]} for a label. Correct that cell."
        )


def _check_width(row: Row, layout: Layout, table: Table) -> None:
    """A row of another width may hold a label with the separator in it, or list several neighbours."""
    size, ends = filled(row.cells), max(layout.columns) + 1
    if size == layout.width or size < ends or (layout.header and size < layout.width):
        return
    if not layout.named and layout.columns == (0, 1):
        numbered = is_number(row.cells[0])
        longer = row
        if size < layout.width:
            longer = next(other for other in table.head if filled(other.cells) >= layout.width)
        extras = longer.cells[min(size, layout.width) : filled(longer.cells)]
        if all(is_number(cell) and not (numbered and cell.isdecimal()) for cell in extras):
            return  # only some rows have a weight
        if size < layout.width and not table.spaced and not all(cell.isdecimal() for cell in extras):
            return  # only some rows have a remark
    raise InputError(
        f"Line {row.line} has {size} cells where most have {layout.width}: {quote(row.cells)}. "
        "If labels contain the separator, put them in quotes. If the other cells are no part of them, use "
        f"{option('columns', ','.join(str(column + 1) for column in layout.columns))}. "
        "If each line lists a node's neighbours, use --format adjacency-list."
    )


def _lines_without_links(table: Table, layout: Layout) -> set[int]:
    """A row of units under the header, and a row of totals at the bottom, hold no link."""
    body = table.head[layout.start :]
    lines = set()

    def labels(rows: list[Row]) -> list[str]:
        return [cell_at(row.cells, column) for row in rows for column in layout.columns]

    numbered = len(body) > 2 and all(map(is_number, labels(body[1:-1])))
    if layout.header and numbered and not any(map(is_number, labels(body[:1]))):
        lines.add(body[0].line)
    last = table.last
    first_word = next(cell for cell in last.cells if cell).casefold().rstrip(":")
    if is_total(first_word) and first_word not in {label.casefold() for label in labels(body[:-1])}:
        ends = labels([last])
        if not all(ends) or any(map(is_number, ends)):
            lines.add(last.line)
    return lines


def _without_counts(table: Table, options: ReadOptions, links: Links, notes: list[str]) -> Table:
    """Drop a first line that gives the numbers of nodes and links, and add the unlinked nodes it implies."""
    line, cells = table.head[0]
    cells = cells[: filled(cells)]
    if options.header is False or len(table.head) < 2 or len(cells) > 3:
        return table
    if not all(map(is_count, cells)):
        return table
    nodes, count = int(cells[0]), int(cells[-1])
    if len(cells) > 1 and table.length - 1 not in (count, 2 * count):
        return table
    labels = {cell for row in islice(table.rows(), 1, None) for cell in row.cells[:2]}
    numbers = {int(label) for label in labels if is_count(label)}
    base = 0 if 0 in numbers else 1
    in_range = len(numbers) == len(labels) and max(numbers) < nodes + base
    if len(labels) != nodes and not (in_range and len(labels) < nodes):
        return table
    if len(cells) == 3 and cells[0] != cells[1]:
        return table
    could_be_link = len(cells) == usual_width(table.head) == 2 and (
        cells[1] in labels or (in_range and count <= nodes)
    )
    if could_be_link and not options.header:
        raise InputError(
            f"Line {line}, {quote(' '.join(cells))}, could be a link or the counts of nodes and links. "
            f"Settle it with {option('header', 'true')} for counts, or --header false for a link."
        )
    notes.append(f"Took line {line} as counts ({' '.join(cells)}), not as a link.")
    if len(labels) < nodes:
        require_room(nodes * 4, 0)  # a label costs more than a node
        for number in set(range(base, nodes + base)) - numbers:
            links.add_node(str(number))
    return Table(lambda: islice(table.rows(), 1, None), table.comments, spaced=table.spaced, headless=True)
