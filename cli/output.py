"""Printing. Users' text is shown as it is: never as markup, never as terminal control codes."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_COLORS = {"agrees": "blue", "differs": "dark_orange3", "inconclusive": "dim"}
_COLORS |= {"reproduced": _COLORS["agrees"], "not reproduced": _COLORS["differs"]}


def printable(text: str) -> str:
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)


def say(text: str) -> None:
    """Print, with the verdicts of tables in colour if this is a terminal."""
    from rich.console import Console
    from rich.text import Text

    styled = Text(printable(text))
    for word, color in _COLORS.items():
        styled.highlight_regex(rf"(?m)(?<=  ){word}(?=  |$)", color)
    Console(soft_wrap=True).print(styled)


def saved_in(folder: Path, page: str = "report.html") -> str:
    return f"\nSaved in {folder}. To see it, open {folder / page}"


@contextmanager
def resumable() -> Iterator[None]:
    """Say what Ctrl-C has cost."""
    try:
        yield
    except KeyboardInterrupt:
        print("Interrupted. Finished runs are kept: the same command resumes.", file=sys.stderr)
        sys.exit(130)
