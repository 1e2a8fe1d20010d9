"""Read Pajek files. networkx cannot read those that leave out the vertex lines, as many do."""

import re

import numpy as np

from ...core.errors import InputError, quote
from ..networks.network import Network, require_room
from .assembly import (
    ENTRIES,
    IGNORED_DIRECTION,
    LinkValues,
    assemble,
    ignored_weights,
    matrix_network,
    require_keys_fit,
)
from .graph_formats import declared_labels
from .options import COUNT, NetworkKeys
from .table import is_number

_VERTEX = re.compile(r'\S+\s+(?:"([^"]*)"|(\S+))')
_LINK_SECTIONS = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")


def read_pajek(text: str, keys: NetworkKeys, notes: list[str]) -> Network:
    notes.insert(0, "Format: Pajek.")
    require_keys_fit(keys, "A Pajek file, as it is read here,", [*ENTRIES, COUNT])
    labels: list[str] = []
    ends: list[tuple[int, int]] = []
    weights: list[str] = []
    places: list[tuple[int, str]] = []  # the line and the section of each link
    section, row = "", 0

    def vertex(word: str) -> int:
        if not (word.isascii() and word.isdecimal() and len(word) < 12 and 1 <= int(word) <= len(labels)):
            raise InputError(
                f"Line {number} has {quote(word)} for a vertex. Use 1 to {len(labels)}, as declared."
            )
        return int(word) - 1

    for number, line in enumerate(text.split("\n"), 1):
        words = line.split()
        if not words or words[0].startswith("%"):
            continue
        if words[0].startswith("*"):
            section, row = words[0].lower(), 0
            if labels and section in ("*partition", "*vector", "*permutation", "*cluster"):
                break
            if section == "*vertices" and not labels and re.fullmatch(r"[0-9]{1,12}", "".join(words[1:2])):
                require_room(4 * int(words[1]), 0)  # a label costs more than a node
                labels = [str(n + 1) for n in range(int(words[1]))]
            elif section not in (_LINK_SECTIONS if labels else ("*network",)):
                raise InputError(
                    f"Line {number}, {quote(line)}, is not expected. A file holds one network: "
                    "'*Vertices N', then '*Edges', '*Arcs', their lists, or '*Matrix'."
                )
        elif section == "*vertices":
            if named := _VERTEX.match(line.strip()):
                labels[vertex(words[0])] = named[1] or named[2] or words[0]
        elif section == "*matrix" and len(words) == len(labels) > row:
            ends += [(row, column) for column, word in enumerate(words) if word.strip("0.")]
            weights += [word for word in words if word.strip("0.")]
            row += 1
        elif section in ("*arcs", "*edges") and len(words) > 1:
            ends.append((vertex(words[0]), vertex(words[1])))
            # Options such as 'c Blue' may follow the ends at once.
            weights.append(words[2] if len(words) > 2 and not words[2].isalpha() else "1")
        elif section.endswith("list"):
            ends += [(vertex(words[0]), vertex(word)) for word in words[1:]]
            weights += ["1"] * len(words[1:])
        else:
            raise InputError(f"Line {number}, {quote(line)}, does not fit its Pajek section. Correct it.")
        places += [(number, section)] * (len(ends) - len(places))
    return _network(declared_labels(dict(enumerate(labels, 1)), notes), ends, weights, places, keys, notes)


def _network(
    labels: list[str], ends: list[tuple[int, int]], weights: list[str], places: list[tuple[int, str]],
    keys: NetworkKeys, notes: list[str],
) -> Network:  # fmt: skip
    pairs = np.array(ends, np.int64).reshape(-1, 2)
    mutual = np.array([section.startswith("*edges") for _, section in places], bool)
    if not (keys.directed or mutual.all()):
        notes.append(IGNORED_DIRECTION)
    if not keys.weight and any(is_number(x) and float(x.replace(",", ".")) != 1 for x in set(weights)):
        notes.append(ignored_weights("value"))
    if {section for _, section in places} == {"*matrix"}:
        require_keys_fit(keys, "A Pajek matrix", ENTRIES)
        return matrix_network(labels, pairs, weights, keys)
    found = {"weight": weights} if keys.weight in ENTRIES else {}
    return assemble(labels, pairs, keys, LinkValues(found, lambda row: f"Line {places[row][0]}"), mutual)
