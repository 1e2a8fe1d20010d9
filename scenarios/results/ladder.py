"""The theories of a result from the smallest to the largest: what each step up in size buys."""

import math
from typing import NamedTuple

from ...core.charts import Chart, chart, curve
from ...core.errors import plural
from ..comparison.rows import VerdictRow
from ..comparison.verdicts import AGREES, DIFFERS
from .conclusions import leading_rows, shown_measures, subject
from .tables import Tables


class Rung(NamedTuple):
    """`rows` are its verdicts by the result's leading measure, and `worst` has the largest bias of those."""

    arm: str
    variables: int
    rows: list[VerdictRow]
    worst: VerdictRow


def rungs(result: Tables) -> list[Rung]:
    """Of theories that coincide, the smallest stands for all."""
    outcome, found = result.outcome, []
    for arm in outcome.labels:
        sizes = {twin: outcome.variables[twin] for twin in outcome.twins(arm) if twin in outcome.variables}
        rows = [row for row in leading_rows(result, arm) if math.isfinite(row.bias)]
        if sizes and rows and [rows[0].description] == shown_measures(result)[:1]:
            worst = max(rows, key=lambda row: abs(row.bias))
            found.append(Rung(arm, min(sizes.values()), rows, worst))
    return sorted(found, key=lambda rung: rung.variables)


def simplest_theory(result: Tables, named: str) -> str:
    """The smallest theory that agrees by the leading measure and differs by none, in words.

    These words follow a sentence on the theory `named`.
    """
    outcome, ladder = result.outcome, rungs(result)
    if len(ladder) < 2:
        return ""
    verdicts = {rung.arm: {row.verdict for row in outcome.verdicts if row.arm == rung.arm} for rung in ladder}
    standing = [rung for rung in ladder if DIFFERS not in verdicts[rung.arm]]
    holding = [rung for rung in standing if _mostly_agrees(rung)]
    if not holding:
        partly = any(row.verdict == AGREES for rung in ladder for row in rung.rows)
        everywhere = "at every point and " if result.scenario.settings.vary else ""
        return f"None holds {everywhere}by every measure." if partly and not standing else ""
    simplest = holding[0]
    name = next(x for x in outcome.twins(simplest.arm) if outcome.variables.get(x) == simplest.variables)
    extent = "" if verdicts[simplest.arm] == {AGREES} else ", as far as it can be judged,"
    size = plural(simplest.variables, "variable")
    if name == outcome.labels[named]:
        text = f"With {size}, it is also the simplest that holds{extent.removesuffix(',')}."
    else:
        text = f"The simplest that holds{extent} is {name}, with {size}."
    if standing[0].variables < simplest.variables:
        text += f" More replicates might show that {outcome.labels[standing[0].arm]} holds too."
    return text


def _mostly_agrees(rung: Rung) -> bool:
    return 2 * sum(row.verdict == AGREES for row in rung.rows) >= len(rung.rows)


def ladder_chart(result: Tables) -> Chart | None:
    """Each theory's error against its number of variables, beside the error that is allowed."""
    if len(ladder := rungs(result)) < 2:
        return None
    labels, first = result.outcome.labels, ladder[0].worst
    curves = [curve(labels[rung.arm], [rung.variables], [abs(rung.worst.bias)], "points") for rung in ladder]
    if result.scenario.settings.vary:  # the tolerance differs from point to point
        return chart("variables", f"largest error in {subject(first)}", curves, "x", 0)
    ends = [ladder[0].variables, ladder[-1].variables]
    curves.append(curve("tolerance", ends, [first.tolerance] * 2, "main"))
    return chart("variables", f"error in {subject(first)}", curves, "x", 0)
