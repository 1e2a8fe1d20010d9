"""The names of arms, theories and observables, which become cells of tables."""

import re

from ..core.errors import InputError, quote

FORMULA = re.compile(r"\s*[=+@-]")
"""How a text starts if a spreadsheet would take it for a formula."""


def as_text(cell: str) -> str:
    """The cell with a spreadsheet's apostrophe in front, if it looks like a formula. A lone dash does not."""
    return f"'{cell}" if FORMULA.match(cell) and cell != "-" else cell


def require_plain(kind: str, name: object) -> None:
    """Refuse a name that a spreadsheet would take for a formula, or that a table cannot hold."""
    if not (isinstance(name, str) and name.strip() and name.isprintable()) or FORMULA.match(name):
        raise InputError(f"{quote(name)} cannot name {kind}. Use printable text that starts with a letter.")
