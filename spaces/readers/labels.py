"""Gather links between labelled nodes into a network."""

import re
import warnings
from array import array
from collections import defaultdict
from decimal import Decimal
from itertools import count
from pathlib import Path

import numpy as np

from ...core.errors import InputError, listing, quote
from ..networks.network import Network
from .assembly import LinkValues, assemble
from .options import ReadOptions, option
from .table import is_number

_SCIENTIFIC = re.compile(r"-?[0-9](?:\.[0-9]+)?[eE]\+[0-9]{2}")
_POINT_ZERO = re.compile(r"-?[0-9]+\.0{1,2}|-?[0-9]+\.0{4,}")  # 1.000 may be a thousand
# What may set two spellings of one label apart: colour codes, HTML tags, spaces and stars, a last
# punctuation mark, and separators of thousands.
DECORATION = re.compile(r"\x1b\[[0-9;]*m|</?\w+>|[\s*]|[.,;]$|(?<=[0-9])[.,'](?=[0-9]{3}\b)")
# For `str.translate`: full-width characters and special spaces become those of ASCII.
PLAIN = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | dict.fromkeys(
    (0xA0, *range(0x2000, 0x200B), 0x202F, 0x3000), ord(" ")
)
WARNING = "Warning: "


def warn(path: Path, notes: list[str]) -> None:
    """Raise the warnings among the notes on a file."""
    for note in notes:
        if note.startswith(WARNING):
            warnings.warn(f"{path}: {note.removeprefix(WARNING)}", stacklevel=4)


class Links:
    """Collects labels and links as a file is read."""

    def __init__(self) -> None:
        self.numbers: dict[str, int] = defaultdict(count().__next__)
        self.ends = array("I")

    def add_node(self, label: str) -> int:
        return self.numbers[label]

    def add(self, first: str, second: str) -> None:
        self.ends.extend((self.numbers[first], self.numbers[second]))

    def network(
        self,
        notes: list[str],
        options: ReadOptions,
        values: LinkValues | None = None,
        mutual: np.ndarray | None = None,
    ) -> Network:
        return assemble(*self.numbered(notes, options.labels), options, values, mutual)

    def numbered(self, notes: list[str], spelling: str | None) -> tuple[list[str], np.ndarray]:
        """The labels and the links. Nodes are sorted by label, so the order of rows cannot change a run."""
        if not self.ends:
            raise InputError("There are no links. Give a file with one link on each line.")
        labels = list(self.numbers)
        if spelling != "text":
            labels = _respell(_plain(labels, notes), notes, merge=spelling == "numbers")
            _refuse_fragments_and_lists(labels)
            _warn_of_lookalikes(labels, notes)
        # Numbers come first, in order of size.
        ordered = sorted(set(labels), key=lambda label: (len(label) if label.isdecimal() else 1 << 30, label))
        words = [label for label in ordered if not label.isdecimal()]
        if 0 < len(words) <= min(len(ordered) / 3, 10):
            notes.append(f"Labels are numbers, except {listing(map(quote, words))}. Those are nodes too.")
        positions = {label: position for position, label in enumerate(ordered)}
        renumbered = np.array([positions[label] for label in labels], np.uint32)
        return ordered, renumbered[np.frombuffer(self.ends, np.uint32)].reshape(-1, 2)


def _plain(labels: list[str], notes: list[str]) -> list[str]:
    """No-break spaces and full-width letters come from keyboards and web pages, and mean the plain ones."""
    plain = [label if label.isascii() else label.translate(PLAIN) for label in labels]
    if plain != labels:
        notes.append("Read special spaces and full-width letters in labels as plain ones.")
    return plain


def _refuse_fragments_and_lists(labels: list[str]) -> None:
    known = set(labels)
    otherwise = f"If they are whole labels, use {option('labels', 'text')}."
    cut = [
        label
        for label in labels
        if label.count("(") + label.count("[") != label.count(")") + label.count("]")
    ]
    if len(cut) > len(labels) / 3:
        raise InputError(
            f"Labels like {quote(cut[0])} have half a pair of brackets. Remove the brackets around rows, "
            "or put quotes around labels."
        )
    for label in labels:
        if label.startswith("{'"):
            raise InputError(
                f"{quote(label)} is a part of a dictionary, as in networkx's multiline adjacency list, which "
                "is not read. Write the file again with write_edgelist."
            )
        if not (";" in label or "|" in label or "," in label):
            continue
        found = [part.strip() in known for part in re.split(r"[;|,]", label) if part.strip()]
        if len(found) > 1 and not is_number(label) and (all(found) or (any(found) and "," not in label)):
            raise InputError(
                f"Cells like {quote(label)} seem to list several nodes. Give each link a row. {otherwise}"
            )


def _warn_of_lookalikes(labels: list[str], notes: list[str]) -> None:
    """'Ann' and 'ann.' are two nodes, since labels are text, but that is often a slip."""
    seen: dict[str, str] = {}
    for label in labels:
        key = label if label.isdecimal() else DECORATION.sub("", label).casefold() or label
        if seen.setdefault(key, label) != label:
            notes.append(
                f"{WARNING}The labels {quote(seen[key])} and {quote(label)} differ only in case or "
                "punctuation. They were read as two nodes; if they are one, spell them alike."
            )
            return


def _respell(labels: list[str], notes: list[str], merge: bool) -> list[str]:
    """Labels are text, but programs that write ids as floats turn 12 into 1.2E+01 or 12.0."""
    if not merge and not all(map(is_number, labels)):
        return labels
    known, spelled = set(labels), {}
    for label in labels:
        scientific = _SCIENTIFIC.fullmatch(label)
        if (scientific or _POINT_ZERO.fullmatch(label)) and (value := Decimal(label)) == int(value):
            if scientific or merge:
                spelled[label] = str(int(value))
            elif str(int(value)) in known:
                raise InputError(
                    f"The labels {quote(label)} and {quote(str(int(value)))} could be one node or two. "
                    f"Settle it with {option('labels', 'numbers')} for one, or --labels text for two."
                )
    if spelled:
        label, plain = next(iter(spelled.items()))
        notes.append(f"Read labels like {quote(label)} as whole numbers ({plain}).")
    return [spelled.get(label, label) for label in labels]
