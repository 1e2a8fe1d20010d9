"""Read Pajek files. networkx cannot read those that leave out the vertex lines, as many do."""

import re

from ...core.errors import InputError, quote
from ..networks.network import Network, require_room
from .graph_formats import declared_network

_VERTEX = re.compile(r'\S+\s+(?:"([^"]*)"|(\S+))')
_LINK_SECTIONS = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")


def read_pajek(text: str, notes: list[str]) -> Network:
    notes.insert(0, "Format: Pajek.")
    labels: list[str] = []
    ends: list[tuple[int, int]] = []
    section, row, directed, weighted = "", 0, False, False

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
            row += 1
            directed = True
            weighted |= not set(words) <= {"0", "1"}
        elif section in ("*arcs", "*edges") and len(words) > 1:
            ends.append((vertex(words[0]), vertex(words[1])))
            directed |= section == "*arcs"
            weighted |= len(words) > 2
        elif section.endswith("list"):
            ends += [(vertex(words[0]), vertex(word)) for word in words[1:]]
            directed |= section == "*arcslist"
        else:
            raise InputError(f"Line {number}, {quote(line)}, does not fit its Pajek section. Correct it.")
    return declared_network(
        dict(enumerate(labels, 1)), [(a + 1, b + 1) for a, b in ends], directed, weighted, notes
    )
