"""A result at a glance: a line for each theory, and which one is best."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..comparison.rows import VerdictRow
from ..comparison.verdicts import AGREES, DIFFERS
from .conclusions import conclusions, leading_rows, shown_measures, subject
from .ladder import simplest_theory
from .tables import Tables


def glance_table(result: Tables) -> pd.DataFrame | None:
    """None if nothing was compared."""
    outcome, cells = result.outcome, []
    for conclusion in conclusions(result):
        arm = conclusion.arms[0]
        if conclusion.judgement.startswith("is left out at"):
            continue  # it has a line for the other points
        if rows := leading_rows(result, arm):
            numbers = [f"{row.reproduction_number:.3g}" for row in outcome.thresholds if row.arm == arm]
            r0 = " and ".join(number for number in dict.fromkeys(numbers) if number != "nan")
            sizes = [outcome.variables[twin] for twin in conclusion.arms if twin in outcome.variables]
            size = f"{min(sizes):,}" if sizes else "-"
            cells.append((conclusion.arm, conclusion.judgement.rstrip("."), _error(rows), r0 or "-", size))
        else:
            cells.append((conclusion.arm, "is left out", "-", "-", "-"))
    if not cells:
        return None
    first = "arm" if len(outcome.arms) > 1 else "theory"
    optional = ["R0", "variables"]
    table = pd.DataFrame(cells, columns=[first, "verdict", "error", *optional])
    return table.drop(columns=[column for column in optional if set(table[column]) == {"-"}])


def advice(result: Tables) -> str:
    """Which theory comes closest by the leading measure, and which is the simplest that will do."""
    if not (rows := _closest(result)):
        return ""
    arm, verdicts = rows[0].arm, {row.verdict for row in rows}
    named = f"{result.outcome.labels[arm]}, with an error of {_error(rows)}"
    if AGREES in verdicts:
        closest = f"The best theory is {named}."
    elif DIFFERS in verdicts:
        closest = f"No theory holds. The closest is {named}."
    else:
        closest = f"The closest theory is {named}, but that is inconclusive."
    return f"{closest} {simplest_theory(result, arm)}".rstrip()


def _closest(result: Tables) -> list[VerdictRow]:
    """The best theory's verdicts by the leading measure. Empty unless there are theories to choose from."""
    outcome, lead = result.outcome, shown_measures(result)[:1]
    leading = {arm: leading_rows(result, arm) for arm in outcome.labels if arm not in outcome.arms}
    rivals = {
        arm: rows
        for arm, rows in leading.items()
        if rows and [rows[0].description] == lead and any(math.isfinite(row.bias) for row in rows)
    }
    if len(leading) < 2 or not rivals:
        return []

    def rank(arm: str) -> tuple[int, bool, float]:
        fails_anywhere = any(row.verdict == DIFFERS for row in outcome.verdicts if row.arm == arm)
        failures = sum(row.verdict == DIFFERS for row in rivals[arm])
        error = np.nanmean([abs(row.bias) for row in rivals[arm]])
        return failures, fails_anywhere, float(f"{error:.4g}")  # in a tie, the simplest theory comes first

    return rivals[min(rivals, key=rank)]


def _error(rows: Sequence[VerdictRow]) -> str:
    """Like '+0.012 (3.1%) in the mean of I'. In a sweep, a smaller bias may be a larger share."""
    known = [row for row in rows if math.isfinite(row.bias)]
    if not known:
        return "-"
    worst = max(known, key=lambda row: abs(row.bias))
    text = f"{worst.bias:+.2g}" if abs(worst.bias) > 1e-9 else "0"
    if 1e-9 < abs(worst.bias) < 10 * abs(worst.agents):
        share = f"{abs(worst.bias / worst.agents):.1%}"
        text += f" ({share} there)" if len(rows) > 1 else f" ({share})"
    return f"up to {text} in {subject(worst)}" if len(rows) > 1 else f"{text} in {subject(worst)}"
