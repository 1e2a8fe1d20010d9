"""The description of a scenario: lines of text under headings."""

import re
from collections.abc import Collection

from ...core.parameters import Parameters, allowed

Facts = dict[str, list[str]]


def parameter_lines(params: Parameters, varied: Collection[str], unused: Collection[str] = ()) -> list[str]:
    """Each one's value, with its meaning and range if they are declared."""
    lines = []
    for name, value in params.model_dump().items():
        field, written = type(params).model_fields[name], f"{value:.12g}" if type(value) is float else value
        state = "varies" if name in varied else "is not set" if value is None else f"= {written}"
        limits = re.sub(r"^a (finite|whole) number(, |$)", "", allowed(field))
        about = "; ".join(filter(None, [field.description, limits, "in no rule" * (name in unused)]))
        lines.append(f"{name} {state}  ({about})" if about else f"{name} {state}")
    return lines


def outline(facts: Facts) -> list[str]:
    """Headings in a column at the left, and their lines beside them."""
    width = max(map(len, facts)) + 2
    return [
        f"{'' if row else heading:{width}}{line}"
        for heading, lines in facts.items()
        for row, line in enumerate(lines)
    ]
