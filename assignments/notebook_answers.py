"""Read the answers from a saved notebook, without running it.

Numbers come from the lines that `AnswerSheet.answer` printed, and words from the text of the cells.
"""

import ast
import re
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

from ..core.errors import InputError
from .sheet import FORMAT

_PRINTED = re.compile(
    r"\b(\w+): (?:recorded (-?\d+(?:\.\d+)?(?:e[-+]\d+)?)(?:\. It is plausible|, but that is too)"
    r"|(recorded)\. Your lecturer|not answered yet|not recorded, because)",
)
_MAGIC = re.compile(r"^[ \t]*[%!]\w.*", re.MULTILINE)
_MOST_CODE = 200_000  # characters of one cell that are parsed


def notebook_content(notebook: Mapping[str, Any]) -> dict[str, Any]:
    """What the notebook's answer file would hold.

    Its numbers are `rounded` as they were printed, and `unread` names the words that were not plain text.
    """
    try:
        sources = [_joined(cell["source"]) for cell in notebook["cells"] if cell["cell_type"] == "code"]
        output = printed(notebook)
    except (KeyError, TypeError, AttributeError):
        raise InputError("It is a damaged notebook.") from None
    statements = [statement for source in sources for statement in _parsed(source)]
    about, written = _sheet(statements)
    if not _PRINTED.search(output):
        raise InputError("It is a notebook that shows no recorded answers. It must be run, and then saved.")
    words = {name: text for name, text in _typed_words(statements).items() if name in written and text}
    answers = recorded_numbers(output) | words
    unread = sorted({name for name, _, in_words in _PRINTED.findall(output) if in_words} - words.keys())
    return {"format": FORMAT, **about, "answers": answers, "rounded": True, "unread": unread}


def recorded_numbers(output: str) -> dict[str, float]:
    """The last line about each question counts, as it would in a run from the top."""
    last = {name: number for name, number, _ in _PRINTED.findall(output)}
    return {name: float(number) for name, number in last.items() if number}


def printed(notebook: Mapping[str, Any]) -> str:
    """The text that the notebook's cells printed or displayed, without warnings and progress bars."""
    texts = []
    for cell in notebook["cells"]:
        for output in cell.get("outputs", []):
            if output.get("name") == "stdout":  # one line can be split over several outputs
                texts.append(_joined(output["text"]))
            elif "data" in output:
                texts.append(f"\n{_joined(output['data'].get('text/plain', ''))}\n")
        texts.append("\n")
    return "".join(texts)


def _joined(lines: str | list[str]) -> str:
    return "".join(lines)


def _parsed(source: str) -> list[ast.stmt]:
    """The cell's statements, or none if it is not Python."""
    for code in (source, _MAGIC.sub("", source)):
        try:
            with warnings.catch_warnings(action="ignore"):  # about a student's backslashes
                return ast.parse(code[:_MOST_CODE]).body
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            continue
    return []


def _calls(statement: ast.stmt, name: str) -> Iterator[ast.Call]:
    """The statement's calls of a function or a method with this name."""
    for node in ast.walk(statement):
        match node:
            case ast.Call(func=ast.Name(id=called) | ast.Attribute(attr=called)) if called == name:
                yield node


def _sheet(statements: list[ast.stmt]) -> tuple[dict[str, str], set[str]]:
    """Whose notebook it is, and the names of its written questions."""
    for statement in reversed(statements):
        for call in _calls(statement, "AnswerSheet"):
            try:
                given = {keyword.arg: ast.literal_eval(keyword.value) for keyword in call.keywords}
                about = {key: given[key] for key in ("assignment", "student", "variant")}
                return about, {name for name, check in given["questions"].items() if check is None}
            except (ValueError, KeyError, TypeError, AttributeError):
                continue
    raise InputError("It is a notebook, but the cell with the student's own values is missing or changed.")


def _typed_words(statements: list[ast.stmt]) -> dict[str, str]:
    """The text that each call of `answer` is given, directly or through a variable."""
    variables: dict[str, str] = {}
    words = {}

    def text(node: ast.expr) -> str:
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            return node.value.strip()
        return variables.get(node.id, "") if isinstance(node, ast.Name) else ""

    for statement in statements:
        if isinstance(statement, ast.Assign):
            names = [target.id for target in statement.targets if isinstance(target, ast.Name)]
            variables |= dict.fromkeys(names, text(statement.value))
        elif isinstance(statement, ast.AugAssign) and isinstance(statement.target, ast.Name):
            variables.pop(statement.target.id, None)
        for call in _calls(statement, "answer"):
            if len(call.args) == 2:
                words[text(call.args[0])] = text(call.args[1])
    return words
