"""Read Pajek files. networkx cannot read those without vertex lines, with two modes or with relations."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ....core.errors import InputError, plural, quote
from ...networks.network import Network, require_room
from ..assembly import (
    ENTRIES,
    IGNORED_DIRECTION,
    LinkValues,
    assemble,
    ignored_weights,
    matrix_network,
    require_keys_fit,
)
from ..graphs import declared_labels
from ..options import COUNT, NetworkKeys
from ..table import as_number, is_count, is_number

_SIZES = re.compile(r"\*vertices\s+([0-9]{1,12})(?:\s+([0-9]{1,12}))?(?!\S)", re.IGNORECASE)
_VERTEX = re.compile(r'\S+\s+(?:"([^"]*)"|(\S+))')
_RELATION_OF_SECTION = re.compile(r"\*\w+\s*:\s*([0-9]+)")
_RELATION_OF_LINK = re.compile(r"([0-9]+)\s*:\s*(.*)")
_LINK_SECTIONS = ("*arcs", "*edges", "*arcslist", "*edgeslist")
_AFTER_THE_NETWORK = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


class _Line(NamedTuple):
    number: int
    text: str


class _Section(NamedTuple):
    kind: str
    heading: _Line
    lines: list[_Line]


@dataclass
class _Links:
    """Those found so far, with a weight, a line and whether it goes both ways for each."""

    vertices: int
    ends: list[tuple[int, int]] = field(default_factory=list)
    weights: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    mutual: list[bool] = field(default_factory=list)
    relations: set[str] = field(default_factory=set)

    def add(self, ends: tuple[int, int], weight: str, line: _Line, mutual: bool) -> None:
        self.ends.append(ends)
        self.weights.append(weight)
        self.lines.append(line.number)
        self.mutual.append(mutual)


def read_pajek(text: str, keys: NetworkKeys, notes: list[str]) -> Network:
    notes.insert(0, "Format: Pajek.")
    require_keys_fit(keys, "A Pajek file, as it is read here,", [*ENTRIES, COUNT])
    sections = (section for section in _sections(text, notes) if section.kind != "*network")
    if (vertices := next(sections, None)) is None:
        raise InputError("A Pajek file needs a line '*Vertices N'. Add it, or name another format.")
    labels, first_mode = _vertices(vertices, notes)
    links, kinds = _Links(len(labels)), set()
    for section in sections:
        if section.kind in _AFTER_THE_NETWORK:
            break
        if section.kind == "*matrix":
            _add_matrix(links, section, first_mode)
        elif section.kind in _LINK_SECTIONS:
            _add_links(links, section)
        else:
            raise _unexpected(section.heading)
        kinds.add(section.kind)
        links.relations.update(_RELATION_OF_SECTION.findall(section.heading.text))
    if len(links.relations) > 1:
        notes.append(f"Merged the file's {len(links.relations)} relations into one network.")
    return _network(labels, links, kinds == {"*matrix"}, keys, notes)


def _sections(text: str, notes: list[str]) -> Iterator[_Section]:
    section, titles = None, 0
    for number, raw in enumerate(text.split("\n"), 1):
        line = _Line(number, raw.strip())
        if not line.text or line.text.startswith("%"):
            continue
        if heading := re.match(r"\*[a-z]+", line.text, re.IGNORECASE):
            if section:
                yield section
            elif titles:
                notes.append(f"Skipped {plural(titles, 'title line')}.")
            section = _Section(heading[0].lower(), line, [])
        elif section:
            section.lines.append(line)
        else:
            titles += 1
    if section:
        yield section


def _vertices(section: _Section, notes: list[str]) -> tuple[list[str], int]:
    """The labels, and how many vertices belong to the first of two modes, or 0."""
    if not (sizes := _SIZES.match(section.heading.text)):
        raise _unexpected(section.heading)
    count, first_mode = int(sizes[1]), int(sizes[2] or 0)
    require_room(4 * count, 0)  # a label costs more than a node
    labels = {number: str(number) for number in range(1, count + 1)}
    for line in section.lines:
        if named := _VERTEX.match(line.text):
            number = line.text.split()[0]
            labels[_vertex(number, count, line) + 1] = named[1] or named[2] or number
    if two_mode := 0 < first_mode < count:
        notes.append(f"The file is two-mode, with {first_mode:,} and {count - first_mode:,} nodes.")
    return declared_labels(labels, notes), first_mode if two_mode else 0


def _vertex(word: str, count: int, line: _Line) -> int:
    if not (is_count(word) and 1 <= int(word) <= count):
        raise InputError(f"Line {line.number} has {quote(word)} for a vertex. Use 1 to {count}, as declared.")
    return int(word) - 1


def _add_links(links: _Links, section: _Section) -> None:
    mutual = section.kind.startswith("*edges")
    for line in section.lines:
        words = line.text.split()
        if related := _RELATION_OF_LINK.fullmatch(line.text):
            links.relations.add(related[1])
            words = related[2].split()
        if section.kind.endswith("list") and words:
            first, *others = (_vertex(word.removeprefix("-"), links.vertices, line) for word in words)
            for other in others:
                links.add((first, other), "1", line, mutual)
        elif len(words) > 1:
            first, second = (_vertex(word, links.vertices, line) for word in words[:2])
            # Options such as 'c Blue', or times such as '[2-5]', may follow the ends at once.
            weight = words[2] if len(words) > 2 and not re.fullmatch(r"[a-zA-Z]+|\[.*", words[2]) else "1"
            links.add((first, second), weight, line, mutual)
        else:
            raise InputError(f"Line {line.number}, {quote(line.text)}, is not a link. Give two vertices.")


def _add_matrix(links: _Links, section: _Section, first_mode: int) -> None:
    """A long row may go on over several lines. With two modes, rows are the first and columns the second."""
    entries = sum(len(line.text.split()) for line in section.lines)
    first_column = 0 if entries == links.vertices**2 else first_mode
    rows, columns = first_column or links.vertices, links.vertices - first_column
    if entries != rows * columns:
        raise InputError(
            f"The matrix under line {section.heading.number} has {entries:,} entries, and needs "
            f"{rows:,} rows of {columns:,}. Complete it, or correct the line '*Vertices'."
        )
    words = ((word, line) for line in section.lines for word in line.text.split())
    for position, (word, line) in enumerate(words):
        if word == "0":  # most entries are, and this test is quick
            continue
        if not is_number(word):
            raise InputError(
                f"Line {line.number} has the entry {quote(word)}. Write a number, or 0 for none."
            )
        if as_number(word) != 0:
            row, column = divmod(position, columns)
            links.add((row, first_column + column), word, line, mutual=first_column > 0)


def _unexpected(line: _Line) -> InputError:
    return InputError(
        f"Line {line.number}, {quote(line.text)}, is not expected. A file holds one network: "
        "'*Vertices N', then '*Edges', '*Arcs', their lists, or '*Matrix'."
    )


def _network(
    labels: list[str], links: _Links, is_matrix: bool, keys: NetworkKeys, notes: list[str]
) -> Network:
    ends, mutual = np.array(links.ends, np.int64).reshape(-1, 2), np.array(links.mutual, bool)
    if not (keys.directed or mutual.all()):
        notes.append(IGNORED_DIRECTION)
    if not keys.weight and any(is_number(x) and as_number(x) != 1 for x in set(links.weights)):
        notes.append(ignored_weights("value"))
    if is_matrix and not mutual.all():
        require_keys_fit(keys, "A Pajek matrix", ENTRIES)
        return matrix_network(labels, ends, links.weights, keys)
    found = {"weight": links.weights} if keys.weight in ENTRIES else {}
    return assemble(labels, ends, keys, LinkValues(found, lambda row: f"Line {links.lines[row]}"), mutual)
