"""The description of a scenario: lines of text under headings."""

import re
from collections.abc import Collection

from ...core.parameters import Parameters, allowed

Facts = dict[str, list[str]]


def parameter_lines(params: Parameters, varied: Collection[str], unused: Collection[str] = ()) -> list[str]:
    """Each one's value, with its meaning and range if they are declared."""
    lines = []
    for name, value in params.model_dump().items():
        field = type(params).model_fields[name]
        limits = re.sub(r"^a (finite|whole) number(, |$)", "", allowed(field))
        remarks = [remark for remark in (field.description, limits) if remark]
        if name in unused:
            remarks.append("in no rule")
        line = f"{name} varies" if name in varied else _with_value(name, value)
        lines.append(f"{line}  ({'; '.join(remarks)})" if remarks else line)
    return lines


def plain_parameter_lines(params: Parameters, varied: Collection[str]) -> list[str]:
    """For a model that declares nothing about its parameters."""
    return [f"{name} varies" if name in varied else f"{name} = {value}" for name, value in params]


def _with_value(name: str, value: object) -> str:
    if value is None:
        return f"{name} is not set"
    return f"{name} = {value:.12g}" if isinstance(value, float) else f"{name} = {value}"


def outline(facts: Facts) -> list[str]:
    """Headings in a column at the left, and their lines beside them."""
    width = max(map(len, facts)) + 2
    return [
        f"{'' if row else heading:{width}}{line}"
        for heading, lines in facts.items()
        for row, line in enumerate(lines)
    ]
