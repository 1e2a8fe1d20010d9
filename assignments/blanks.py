"""Take the solutions out of a cell, or only their marks."""

import ast
import re

from ..core.errors import InputError

_SOLUTION = re.compile(r"^( *)### BEGIN SOLUTION\n(.*?)^ *### END SOLUTION$\n?", re.MULTILINE | re.DOTALL)
_MARK = re.compile(r"(?:begin|end)[ _]*solution", re.IGNORECASE)
_QUOTES = '"""'
_WORDS, _CODE = f"{_QUOTES}\n\n{_QUOTES}  # Your words go between the quotes.", "None  # Your code here."


def unmarked(text: str) -> str:
    return _SOLUTION.sub(r"\2", text).rstrip()


def blanked(text: str) -> str:
    """Without its solutions. It still runs: what they would set and the cell goes on to use is None."""

    def blank(match: re.Match[str]) -> str:
        if match[1]:
            return f"{match[1]}...  # Your code here.\n"
        names = [name for name in _assigned(match[2]) if re.search(rf"\b{name}\b", text[match.end() :])]
        return "".join(
            f"{name} = {_WORDS if f'{name} = {_QUOTES}' in match[2] else _CODE}\n" for name in names
        )

    rest = _SOLUTION.sub(blank, text).rstrip()
    if found := _MARK.search(rest):
        raise InputError(
            f"A cell has a stray '{found[0]}', so its solution would reach the students. Enclose it in the "
            "lines ### BEGIN SOLUTION and ### END SOLUTION."
        )
    return rest or "# Your code here."


def _assigned(code: str) -> list[str]:
    try:
        nodes = [
            node
            for statement in ast.parse(code).body
            for target in getattr(statement, "targets", ())
            for node in ast.walk(target)
        ]
    except SyntaxError:
        return []
    return list(dict.fromkeys(node.id for node in nodes if isinstance(node, ast.Name)))
