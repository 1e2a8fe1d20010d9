"""Take the solutions out of a cell, or only their marks."""

import ast
import re
from typing import Any

_SOLUTION = re.compile(r"^( *)### BEGIN SOLUTION\n(.*?)^ *### END SOLUTION$\n?", re.MULTILINE | re.DOTALL)
_QUOTES = '"""'
# The text is raw, so that a student's \beta or \frac stays as it was typed.
_BLANK_WORDS = f"r{_QUOTES}\n\n{_QUOTES}  # Your words go between the quotes."
_BLANK_CODE = "None  # Your code here."


def tags(cell: Any) -> list[str]:
    return cell.metadata.get("tags", [])


def is_handed_out(cell: Any) -> bool:
    return not ("key" in tags(cell) or "solution" in tags(cell))


def solutions(cell: Any) -> list[str]:
    """The parts of the cell that students must not get."""
    if "solution" in tags(cell):
        return [unmarked(cell.source)]
    return [solution for _, solution in _SOLUTION.findall(cell.source)]


def unmarked(text: str) -> str:
    """The cell with its solutions, but without the lines that mark them."""
    return _SOLUTION.sub(r"\2", text).rstrip()


def blanked(text: str) -> str:
    """The cell without its solutions. It still runs, since names that it goes on to use are set to None."""

    def blank(match: re.Match[str]) -> str:
        indent, solution = match.groups()
        if indent:
            return f"{indent}...  # Your code here.\n"
        lines = []
        for name in assigned(solution):
            if re.search(rf"\b{name}\b", text[match.end() :]):
                in_words = re.search(rf"\b{name} = r?{_QUOTES}", solution)
                lines.append(f"{name} = {_BLANK_WORDS if in_words else _BLANK_CODE}\n")
        return "".join(lines)

    return _SOLUTION.sub(blank, text).rstrip() or "# Your code here."


def assigned(code: str) -> list[str]:
    """The names in the targets of the code's top-level assignments, each once."""
    try:
        statements = ast.parse(code).body
    except SyntaxError:
        return []
    names = []
    for statement in statements:
        if isinstance(statement, ast.Assign | ast.Delete):
            for target in statement.targets:
                names += [node.id for node in ast.walk(target) if isinstance(node, ast.Name)]
    return list(dict.fromkeys(names))
