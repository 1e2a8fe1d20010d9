"""Refuse a solution that is marked in nearly the right way, since it would reach the students."""

import re
from collections.abc import Sequence
from difflib import get_close_matches
from typing import Any

from ...core.errors import InputError, quote
from .blanks import blanked, is_handed_out, solutions, tags

_SOLUTION_WORDS = ("solution", "answer", "soln", "sol", "lösung")
_EDGE = re.compile(r"(?:begin|start|end|stop)s?")
_FILLERS = {"of", "model", "hidden", "hide", "no", "prompt", "below", "cell", "block", "details", "summary"}
_OURS = re.compile(r"(?:BEGIN|END)[ _]*SOLUTION|(?i:(?:^|#)\W*(?:begin|end)[ _]*solution\b)")
_OTHER_TOOLS = re.compile(r"\W*(?:BEGIN|END)[ _]+[A-Z]{3}")  # such as BEGIN HIDDEN TESTS
_LABELLED = re.compile(r"\W*(?:model )?(?:solution|answer)(?: \(?\w\)?)?[*_]*[:.]\W*\w", re.IGNORECASE)
_ROOM_TO_ANSWER = re.compile(
    r"\W*answer\W*:(?:\W*|.*(?<![a-z])(?:your|here|give|write|type|a number)(?![a-z]).*)", re.IGNORECASE
)


def refuse_near_misses(cells: Sequence[Any]) -> None:
    for number, cell in enumerate(cells, 1):
        if not is_handed_out(cell):
            continue
        for line in blanked(cell.source).splitlines():
            if _OURS.search(line) or _is_mark(_remark(line, cell.cell_type)):
                raise InputError(
                    f"Cell {number} has a stray mark in the line {quote(line.strip())}, so its solution "
                    "would reach the students. Enclose a solution in the lines ### BEGIN SOLUTION and "
                    "### END SOLUTION, written just so. If this is no solution, reword the line."
                )
        # Beside a marked solution, other tools' options say no more than that it is there.
        options = tags(cell) if solutions(cell) else cell.metadata
        for word in _words(str(options)):
            if word == "key" or _means_solution(word):
                raise InputError(
                    f"Cell {number} has the options {quote(dict(cell.metadata))}, and would reach the "
                    'students. To keep it from them, write tags=["solution"], just so.'
                )


def _remark(line: str, cell_type: str) -> str:
    """The part of a line that could be meant as a mark: a comment in code, or a heading or label in text."""
    if cell_type == "code":
        return line.partition("#")[2]
    if "<!--" in line:
        return line.partition("<!--")[2]
    is_end_of_sentence = line[:1].islower()
    return "" if is_end_of_sentence else line


def _is_mark(remark: str) -> bool:
    if _ROOM_TO_ANSWER.fullmatch(remark):
        return False
    words = _words(remark)
    rest = [word for word in words if len(word) > 1 and word not in _FILLERS and not _EDGE.fullmatch(word)]
    if any(map(_EDGE.fullmatch, words)):
        rest = [word for word in rest if word not in ("here", "the")]
    if len(rest) == 1 and _means_solution(rest[0]):
        return True
    return bool(_OTHER_TOOLS.match(remark) or _LABELLED.match(remark))


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", text.casefold())


def _means_solution(word: str) -> bool:
    """Misspellings count. The first letter must be right, since 'resolution' and 'evolution' are close."""
    spelt_out = [known for known in _SOLUTION_WORDS if known[0] == word[0] and len(known) > 4]
    return word in _SOLUTION_WORDS or bool(get_close_matches(word, spelt_out, cutoff=0.8))
