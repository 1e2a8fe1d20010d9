"""Search the text that students get for the solution's lines and for the answers."""

import ast
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ...core.errors import InputError, quote
from ..questions import Number, is_right
from .blanks import assigned, blanked, is_handed_out, solutions
from .source import Keys, Source

_NUMBER = re.compile(r"(?<![\w.])-?\d*\.?\d+(?:[eE][-+]?\d+)?")
# Shorter lines, without their spaces, can be the same by chance.
_SHORTEST_ANSWER_LINE, _SHORTEST_OTHER_LINE = 12, 30


def handed_out_text(source: Source) -> str:
    hints = [question.hint for question in source.questions.values() if isinstance(question, Number)]
    return "\n".join([*(blanked(cell.source) for cell in source.cells if is_handed_out(cell)), *hints])


def leaked_lines(source: Source) -> list[str]:
    """Refuse a line that gives an answer. Return a warning for each other line of the solution."""
    handed_out = _squeezed(handed_out_text(source))
    warnings = []
    for solution in (part for cell in source.cells for part in solutions(cell)):
        for name, line in _answer_lines(solution, source):
            short = _squeezed(line)
            only_opens = short.endswith(("=", "=r"))  # such as why = r""", which the blank has too
            if len(short) >= _SHORTEST_ANSWER_LINE and not only_opens and short in handed_out:
                raise InputError(
                    f"The students would get the line {quote(line.strip())}, which is your solution to "
                    f"{name}. Remove it from the text, the hints and the cells that they get."
                )
        for line in solution.splitlines():
            short = _squeezed(line)
            is_routine = re.match(r"\s*(?:import|from|def|sheet\.)\b", line)
            if len(short) >= _SHORTEST_OTHER_LINE and not is_routine and short in handed_out:
                warnings.append(f"The students also get this line of your solution: {quote(line.strip())}.")
    return list(dict.fromkeys(warnings))


def _squeezed(text: str) -> str:
    return re.sub(r"""[\s"']""", "", text)


def _answer_lines(solution: str, source: Source) -> Iterator[tuple[str, str]]:
    """Each line of a statement that sets a question's variable, with the name of that question."""
    try:
        statements = ast.parse(solution).body
    except SyntaxError:
        return
    for statement in statements:
        code = ast.get_source_segment(solution, statement) or ""
        for name in assigned(code):
            if name in source.questions:
                yield from ((name, line) for line in code.splitlines())


def refuse_stated_answers(source: Source, variants: Sequence[Mapping[str, Any]]) -> None:
    """Refuse an answer that the text, the parameters or the plausible range gives away in every variant."""
    text = handed_out_text(source)
    stated = [answers_in(f"{text} {list(own['parameters'].values())}", own["keys"]) for own in variants]
    for name, question in source.questions.items():
        if not isinstance(question, Number):
            continue
        if all(is_right(end, *own["keys"][name]) for own in variants for end in question.between):
            raise InputError(
                f"The students see the range {question.between} of {name}, and any number in it is right. "
                "Widen it."
            )
        if all(name in found for found in stated):
            raise InputError(
                f"The students would get the number {stated[0][name]}, which is the answer to {name}. Remove "
                "it from the text, or let the answer depend on the variant."
            )


def answers_in(text: str, keys: Keys) -> dict[str, str]:
    """The questions that a number in the text would get right. Numbers of one or two digits do not count."""
    numbers = [number for number in _NUMBER.findall(text) if _significant_digits(number) >= 3]
    return {name: number for name, key in keys.items() for number in numbers if is_right(float(number), *key)}


def _significant_digits(number: str) -> int:
    return len(re.sub(r"[eE].*|\D", "", number).lstrip("0"))
