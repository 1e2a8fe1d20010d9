"""Printing. Users' text is shown as it is: never as markup, never as terminal control codes."""

import re

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_COLORS = {"agrees": "blue", "differs": "dark_orange3", "inconclusive": "dim"}


def printable(text: str) -> str:
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)


def say(text: str) -> None:
    """Print, with the verdicts at the ends of lines in colour if this is a terminal."""
    from rich.console import Console
    from rich.text import Text

    styled = Text(printable(text))
    for word, color in _COLORS.items():
        styled.highlight_regex(rf"(?m)(?<=  ){word}$", color)
    Console(soft_wrap=True).print(styled)
