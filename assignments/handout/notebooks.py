"""From a source and a variant to the student's notebook, or the worked solution."""

from collections.abc import Mapping
from typing import Any

import nbformat
from nbformat import v4

from ..questions import Number
from .blanks import blanked, tags, unmarked
from .source import Source

_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
_HAND_IN = (
    "## Hand in\n\nRun the whole notebook once more from the top. The last cell writes the file to hand in."
)


def notebook(source: Source, student: str, entry: Mapping[str, Any], solved: bool) -> str:
    """The key's cell gives way to the student's own parameters, seed and answer sheet."""
    cells = []
    for cell in source.cells:
        if "key" in tags(cell):
            cells.append(v4.new_code_cell(_own_cell(source, student, entry)))
        elif solved or "solution" not in tags(cell):
            make = v4.new_code_cell if cell.cell_type == "code" else v4.new_markdown_cell
            cells.append(make(unmarked(cell.source) if solved else blanked(cell.source)))
    cells += [v4.new_markdown_cell(_HAND_IN), v4.new_code_cell("sheet.save()")]
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"
    return nbformat.writes(v4.new_notebook(cells=cells, metadata={"kernelspec": _KERNEL})) + "\n"


def _own_cell(source: Source, student: str, entry: Mapping[str, Any]) -> str:
    values = "".join(f"{name} = {value!r}\n" for name, value in entry["parameters"].items())
    questions = ""
    for name, question in source.questions.items():
        check = (*question.between, question.hint) if isinstance(question, Number) else None
        questions += f"        {name!r}: {check!r},\n"
    return (
        "# These values are yours alone. Run this cell, and do not change it.\n"
        f"from micromacro.assignments import AnswerSheet\n\n{values}seed = {entry['seed']}\n"
        f"sheet = AnswerSheet(\n    assignment={source.name!r},\n    student={student!r},\n"
        f"    variant={entry['variant']!r},\n    file='{entry['folder']}-{source.name}.json',\n"
        f"    questions={{\n{questions}    }},\n)"
    )
