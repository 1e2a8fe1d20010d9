"""Read each node's group from a table with a row for each node."""

import math
import re
from collections.abc import Iterable
from itertools import islice
from pathlib import Path

from ...core.errors import InputError, listing, plural, quote, unknown
from ...core.text import decode, encoding_note, naming_encoding, read_bytes
from ..networks.groups import Groups
from ..networks.network import Network
from .archives import MAX_FILE_BYTES, unpack
from .columns import find_column
from .labels import DECORATION, PLAIN, WARNING, warn
from .options import GroupsFile, ReadOptions
from .saved import load_network
from .table import SPREADSHEET_ERROR, Row, Table, cell_at, filled, is_number, left_margin
from .text_table import text_table
from .workbook import workbook_table

_MAX_TITLE_ROWS = 30


def grouped(network: Network, file: GroupsFile, data: bytes | None = None) -> Network:
    """The network with the groups that the file, or `data` in its place, gives its nodes."""
    groups, notes = read_groups(file, network.labels, data)
    network = network.with_groups(groups)
    network.notes += notes
    return network


def read_groups(
    file: GroupsFile, labels: Iterable[object], data: bytes | None = None
) -> tuple[Groups, list[str]]:
    """The groups of the nodes with these labels, and notes on how they were read."""
    path = Path(file.file).expanduser() if data is None else Path(file.file)
    data = read_bytes(path, MAX_FILE_BYTES) if data is None else data
    texts = [str(label) for label in labels]
    notes = [f"Took the groups from {path.name}."]
    try:
        groups = _read(data, file, texts, notes)
    except InputError as error:
        # The readers of tables name the keys of a network file, and this file has its own.
        message = re.sub(r"--[\w-]+ \S+ \(in a scenario: network\.(\w+=\S+?)\)", r"groups.\1", str(error))
        raise InputError(f"{path}: {message}") from None
    warn(path, notes)
    return groups, notes


def group_name(value: object) -> str:
    """A cell or an attribute as the name of a group, which is empty if the value is missing."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    return re.sub(r"^(-?[0-9]+)\.0$", r"\1", " ".join(str(value).translate(PLAIN).split()))


def _read(data: bytes, file: GroupsFile, labels: list[str], notes: list[str]) -> Groups:
    container, data, _ = unpack(data, [])
    options = ReadOptions(**file.model_dump(exclude={"column", "labels"}))
    if container == "npz":
        saved = load_network(data)
        if saved.groups is None or [str(label) for label in saved.labels] != labels:
            raise InputError("This saved network has other nodes, or no groups. Give a table of groups.")
        return saved.groups
    if container == "xlsx":
        return _from_table(workbook_table(data, options, []), file, labels, notes)
    text, encoding = decode(data, file.encoding)
    if encoding != "UTF-8":
        notes.append(encoding_note(encoding, "groups.encoding"))
    with naming_encoding(encoding, "groups.encoding"):
        return _from_table(text_table(text, options, [], file.headings()), file, labels, notes)


def _from_table(table: Table, file: GroupsFile, labels: list[str], notes: list[str]) -> Groups:
    if not table.head:
        raise InputError("There are no rows. Give a row for each node, with its label and its group.")
    start, header = _header(table, file)
    rows = list(islice(table.rows(), start, None))
    label_column, group_column = _columns(header, rows, file)
    known = set(labels)
    found: dict[str, tuple[int, str]] = {}
    strangers = []
    for line, cells in rows:
        label = _known_spelling(cell_at(cells, label_column), known)
        if label not in known:
            strangers.append(line)
            continue
        group = group_name(cell_at(cells, group_column))
        if not group or SPREADSHEET_ERROR.fullmatch(group):
            raise InputError(f"Line {line} gives the node {quote(label)} no group. Give every node one.")
        if header and filled(cells) > filled(header):
            raise InputError(
                f"Line {line} has more cells than there are headings: {quote(cells)}. "
                "Put quotes around cells that contain the separator."
            )
        earlier_line, earlier = found.setdefault(label, (line, group))
        if earlier != group:
            raise InputError(
                f"Lines {earlier_line} and {line} put the node {quote(label)} in the groups {quote(earlier)} "
                f"and {quote(group)}. Keep one."
            )
    if missing := [label for label in labels if label not in found]:
        raise InputError(
            f"Column {label_column + 1} lacks {len(missing):,} of the network's {len(labels):,} nodes: "
            f"{listing(map(quote, missing), 5)}. Give each a row, or name the column that has the labels, "
            'as in groups = { file = ..., column = ..., labels = "id" }.'
        )
    if strangers:
        notes.append(f"Skipped {plural(len(strangers), 'row')} of no node, at line {listing(strangers, 5)}.")
    groups = Groups.of(found[label][1] for label in labels)
    _warn_of_lookalikes(groups, notes)
    return groups


def _header(table: Table, file: GroupsFile) -> tuple[int, list[str]]:
    """The index of the first row of data, and the headings if columns are given by name.

    Columns given by number need no header: its row names no node, and is skipped like any such row.
    """
    wanted = {name.casefold() for name in file.headings()}
    if not wanted:
        return 0, []
    top = [(index + 1, row.cells) for index, row in enumerate(table.head[:_MAX_TITLE_ROWS])]
    top.append((0, table.caption))  # the headings may also stand in a comment
    top = [(start, cells) for start, cells in top if filled(cells) > 1]
    for start, cells in top:
        if wanted <= {cell.casefold() for cell in cells}:
            return start, cells
    headings = max((cells for _, cells in top), key=filled, default=table.head[0].cells)
    lacking = next(x for x in file.headings() if x.casefold() not in {cell.casefold() for cell in headings})
    raise unknown("column", lacking, [*filter(None, headings), *map(str, range(1, filled(headings) + 1))])


def _columns(header: list[str], rows: list[Row], file: GroupsFile) -> tuple[int, int]:
    width = max((filled(row.cells) for row in rows), default=filled(header))
    first = left_margin(rows)
    labels = find_column(file.labels, header, width) if file.labels else first
    if file.column is None and width - first != 2:
        raise InputError(
            f"The table has {plural(width, 'column')}, as in {quote(rows[0].cells)}. "
            'Give one of labels and one of groups, or name the latter, as in column = "age".'
        )
    if file.column:
        groups = find_column(file.column, header, width)
    else:  # there are two columns, so it is the other one
        groups = first + 1 if labels == first else first
    if groups == labels:
        raise InputError(
            f"Column {labels + 1} cannot hold both the labels and the groups. "
            'Name the column that has the labels, as in labels = "id".'
        )
    return labels, groups


def _known_spelling(cell: str, known: set[str]) -> str:
    """A label as the network's reader may have respelled it: with plain letters, and 12 for 12.0."""
    if cell in known or (cell := cell.translate(PLAIN)) in known:
        return cell
    if is_number(cell) and re.search(r"\.0{1,2}$|[eE]\+[0-9]{2}$", cell) and "," not in cell:
        return str(int(float(cell))) if float(cell).is_integer() else cell
    return cell


def _warn_of_lookalikes(groups: Groups, notes: list[str]) -> None:
    seen: dict[str, str] = {}
    for name in groups.names:
        if (other := seen.setdefault(DECORATION.sub("", name).casefold(), name)) != name:
            notes.append(
                f"{WARNING}The groups {quote(other)} and {quote(name)} differ only in case or punctuation. "
                "They were read as two groups; if they are one, spell them alike."
            )
            return
