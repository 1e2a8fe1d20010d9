"""A result at a glance: a line for each theory, and which one is best."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..comparison.rows import VerdictRow
from ..comparison.verdicts import AGREES, DIFFERS
from .conclusions import conclusions, shown_measures, subject
from .tables import Tables


def glance_table(result: Tables) -> pd.DataFrame | None:
    """None if nothing was compared."""
    outcome, cells = result.outcome, []
    for conclusion in conclusions(result):
        arm = conclusion.arms[0]
        if conclusion.judgement.startswith("is left out at"):
            continue  # it has a line for the other points
        if rows := _leading_rows(result, arm):
            numbers = {f"{row.reproduction_number:.3g}": None for row in outcome.thresholds if row.arm == arm}
            r0 = " and ".join(number for number in numbers if number != "nan")
            cells.append((conclusion.arm, conclusion.judgement.rstrip("."), _error(rows), r0 or "-"))
        else:
            cells.append((conclusion.arm, "is left out", "-", "-"))
    if not cells:
        return None
    table = pd.DataFrame(cells, columns=["arm" if outcome.arms[1:] else "theory", "verdict", "error", "R0"])
    return table.drop(columns="R0") if set(table["R0"]) == {"-"} else table


def best_theory(result: Tables) -> str:
    """A sentence that names the theory which comes closest by the leading measure, with its error."""
    outcome, lead = result.outcome, shown_measures(result)[:1]
    leading = {arm: _leading_rows(result, arm) for arm in outcome.labels if arm not in outcome.arms}
    rivals = {
        arm: rows
        for arm, rows in leading.items()
        if rows and [rows[0].description] == lead and any(math.isfinite(row.bias) for row in rows)
    }
    if len(leading) < 2 or not rivals:
        return ""

    def rank(arm: str) -> tuple[int, bool, float]:
        fails_anywhere = any(row.verdict == DIFFERS for row in outcome.verdicts if row.arm == arm)
        failures = sum(row.verdict == DIFFERS for row in rivals[arm])
        error = np.nanmean([abs(row.bias) for row in rivals[arm]])
        return failures, fails_anywhere, float(f"{error:.4g}")  # in a tie, the simplest theory comes first

    best = min(rivals, key=rank)
    verdicts = {row.verdict for row in rivals[best]}
    named = f"{outcome.labels[best]}, with an error of {_error(rivals[best])}"
    if AGREES in verdicts:
        return f"The best theory is {named}."
    if DIFFERS in verdicts:
        return f"No theory holds. The closest is {named}."
    return f"The closest theory is {named}, but that is inconclusive."


def _leading_rows(result: Tables, arm: str) -> list[VerdictRow]:
    """Its verdicts by the first measure that it has, one for each point."""
    rows = result.outcome.leading_first([row for row in result.outcome.verdicts if row.arm == arm])
    return [row for row in rows if row.description == rows[0].description]


def _error(rows: Sequence[VerdictRow]) -> str:
    """Like '+0.012 (3.1%) in the mean of I'."""
    known = [row for row in rows if math.isfinite(row.bias)]
    if not known:
        return "-"
    worst = max(known, key=lambda row: abs(row.bias))
    text = f"{worst.bias:+.2g}" if abs(worst.bias) > 1e-9 else "0"
    if 1e-9 < abs(worst.bias) < 10 * abs(worst.agents):
        text += f" ({abs(worst.bias / worst.agents):.1%})"
    return f"up to {text} in {subject(worst)}" if len(rows) > 1 else f"{text} in {subject(worst)}"
