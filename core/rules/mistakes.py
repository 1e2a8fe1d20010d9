"""An error in a rule that knows its place, so that it can be shown with a caret."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from ..errors import InputError


class Mistake(InputError):
    """`rest` is the text from the mistake to the end of the part that was being read."""

    def __init__(self, message: str, rest: str = "") -> None:
        super().__init__(message)
        self.rest = rest


def from_word(text: str, word: str) -> str:
    """The `text` from where `word` first stands by itself, or all of it."""
    found = re.search(rf"(?<!\w){re.escape(word)}(?!\w)", text)
    return text[found.start() :] if found else text


@contextmanager
def pointed_out(place: str, rule: object) -> Iterator[None]:
    """Show a mistake under the text of its rule. `place` is like 'Rule 2'."""
    try:
        yield
    except Mistake as mistake:
        shown = " ".join(str(rule).split())
        if not (shown and shown.isprintable()):
            raise InputError(f"{place}: {mistake}") from None
        column = max(shown.rfind(mistake.rest), 0)
        raise InputError(f"{place} has a mistake.\n    {shown}\n    {' ' * column}^\n{mistake}") from None
