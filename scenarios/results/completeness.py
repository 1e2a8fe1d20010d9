"""Tell whether a result's tables are whole. A file that was cut between two rows looks like any other."""

import math

import pandas as pd

from ..plan import Plan
from ..systems.rule_system import RuleSystem
from .outcome import Outcome
from .series import HEADER, read_table

# In release 1, these theories of a rule set give every observable.
_DERIVED = ("mean-field", "degree", "pair", "degree-pair")


def require_rows(name: str, found: int, expected: int) -> None:
    if found < expected:
        raise ValueError(f"{name}.csv was cut short: it has {found:,} of {expected:,} rows")


def require_whole_series(text: str, outcome: Outcome, plan: Plan) -> None:
    """Raises ValueError. Release 1 did not count the rows, so its series must end as the summary implies."""
    if not (text.startswith(HEADER) and text.endswith("\n")):
        raise ValueError("series.csv was changed or cut short")
    if "series" in outcome.table_rows:
        require_rows("series", text.count("\n") - 1, outcome.table_rows["series"])
    elif lacking := _lacking_at_the_end(text, outcome, plan):
        raise ValueError(f"series.csv was cut short: it lacks {lacking}")


def _lacking_at_the_end(text: str, outcome: Outcome, plan: Plan) -> str | None:
    """Rows go by point, arm, replicate, observable, time and index, so only the last of each can be short."""
    runs = [run for run in outcome.runs if run.stop != "failed"]
    if not runs:
        return None
    point = runs[-1].point
    table = read_table(HEADER + text[_start_of_point(text, outcome.arms[0], max(point - 1, 0)) :])
    own = table.loc[table["point"] == point]
    for arm in [*(run.arm for run in runs if run.point == point), *_solved_theories(outcome, point)]:
        if not (own["arm"] == arm).any():
            return f"the arm {arm!r}"
    arm, replicate = own[["arm", "replicate"]].iloc[-1]
    if pd.notna(replicate) and (arm, replicate) != (runs[-1].arm, runs[-1].replicate):
        return f"the last replicate of {runs[-1].arm!r}"
    in_last_run = own["arm"] == arm
    if pd.notna(replicate):
        in_last_run = in_last_run & (own["replicate"] == replicate)
    last = own.loc[in_last_run]
    expected = {*table.loc[table["arm"] == arm, "observable"], *_known_observables(outcome, plan, arm)}
    if missing := expected - set(last["observable"]):
        return f"{min(missing)!r} in the arm {arm!r}"
    sizes = last.loc[last["observable"] == last["observable"].iloc[-1]].groupby("time").size()
    if sizes.nunique() > 1 or not math.isclose(sizes.index.max(), plan.settings.until):
        return f"the last samples of the arm {arm!r}"
    return None


def _start_of_point(text: str, first_arm: str, point: int) -> int:
    """Where the rows of `point` start in `text`, or else where all rows start."""
    line_break = text.find(f"\n{first_arm},{point},")
    return len(HEADER) if line_break < 0 else line_break + 1


def _solved_theories(outcome: Outcome, point: int) -> list[str]:
    """Those with rows at `point`. One that was left out somewhere counts only if it has a verdict here."""
    compared = any(run[:2] == (outcome.arms[0], point) and run.stop != "failed" for run in outcome.runs)
    doubtful = outcome.left_out.keys() - {row.arm for row in outcome.verdicts if row.point == point}
    return [arm for arm in outcome.assumptions if compared and arm not in (*outcome.arms, *doubtful)]


def _known_observables(outcome: Outcome, plan: Plan, arm: str) -> set[str]:
    """Those that `arm` is sure to give."""
    if arm in outcome.arms or (arm in _DERIVED and isinstance(plan.system, RuleSystem)):
        return set(outcome.observables)
    measured = {row.observable for row in outcome.verdicts if row.arm == arm}
    return measured & outcome.observables.keys()
