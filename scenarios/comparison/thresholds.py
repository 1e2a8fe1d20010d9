"""Each theory's reproduction numbers and invasion thresholds, as rows and as a table."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from ...core.errors import InputError
from ...core.rules.rule_set import RuleSet
from ...core.rules.spread import Strain, strains_of
from ...meanfield.derived.derivation import Derived
from ...meanfield.theory import Theory


class ThresholdRow(NamedTuple):
    """`state` names the strain. Where there is no value it is NaN, and `note` says why."""

    arm: str
    state: str
    reproduction_number: float
    parameter: str
    threshold: float
    note: str


def threshold_rows(
    theories: Mapping[str, Theory], parameters: Sequence[str] | None = None
) -> list[ThresholdRow]:
    """A row for each derived theory, strain and parameter; by default, those in the rates of infection.

    A strain without any such parameter gets one row, whose `parameter` is empty.
    """
    rows = []
    for arm, theory in theories.items():
        rules = getattr(theory, "rules", None)
        if isinstance(theory, Derived) and isinstance(rules, RuleSet):
            for strain in strains_of(rules):
                names = _infection_parameters(rules, strain) if parameters is None else parameters
                rows += [_row(arm, theory, strain.name, name) for name in names or [""]]
    return rows


def _infection_parameters(rules: RuleSet, strain: Strain) -> list[str]:
    infecting = [
        rule
        for rule in rules.rules
        if any(change.partner in strain.carriers and strain.starts_case(change) for change in rule.changes)
    ]
    return list(dict.fromkeys(name for rule in infecting for name in rule.names))


def _row(arm: str, theory: Derived, state: str, parameter: str) -> ThresholdRow:
    number, threshold, note = math.nan, math.nan, ""
    try:
        number = theory.reproduction_number(state)
        if parameter:
            threshold = theory.invasion_threshold(parameter, state)
        else:
            note = "The rate of infection has no parameter, so there is no threshold."
    except InputError as error:
        note = str(error)
    except (ArithmeticError, ValueError) as error:  # a user's closure may fail where no run takes it
        note = f"The theory fails near the infection-free state: {error}."
    return ThresholdRow(arm, state, number, parameter, threshold, note)


def threshold_table(rows: Sequence[ThresholdRow]) -> pd.DataFrame:
    """Text cells: a line for each theory and strain, and a column for each parameter's threshold.

    The column `state` is there if there are several strains, and `note` if some value is missing.
    """
    lines: dict[tuple[str, str], dict[str, str]] = {}
    notes: dict[tuple[str, str], list[str]] = {}
    for row in rows:
        key = row.arm, row.state
        line = lines.setdefault(key, {"theory": row.arm, "state": row.state})
        line["R0"] = _cell(row.reproduction_number)
        if row.parameter:
            line[f"threshold of {row.parameter}"] = _cell(row.threshold)
        if row.note and row.note not in notes.setdefault(key, []):
            notes[key].append(row.note)
    table = pd.DataFrame(list(lines.values())).fillna("")
    if notes:
        table["note"] = [" ".join(notes.get(key, [])) for key in lines]
    return table.drop(columns="state") if len({row.state for row in rows}) == 1 else table


def _cell(value: float) -> str:
    if math.isnan(value):
        return "none"
    return "infinite" if math.isinf(value) else f"{value:.5g}"
