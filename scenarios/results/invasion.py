"""A scenario's reproduction numbers and thresholds, for which nothing is simulated."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from ...core.errors import InputError, quote, unknown
from ...core.rules.rule_set import RuleSet
from ...meanfield.derived.invasion.infection_free import chosen_strains
from ..comparison.thresholds import ThresholdRow, threshold_rows
from ..execution.allowance import Allowance
from ..plan import Plan

_NOT_DERIVED = "Only the theories that are derived from rules on nodes give a reproduction number."


class Invasion(NamedTuple):
    """`left_out` has the reason for each theory without a row."""

    rows: list[ThresholdRow]
    left_out: dict[str, str]

    def table(self) -> pd.DataFrame:
        """The rows, and after them an empty one for each theory that is left out."""
        empty = [ThresholdRow(arm, "", math.nan, "", math.nan, why) for arm, why in self.left_out.items()]
        return pd.DataFrame([*self.rows, *empty], columns=list(ThresholdRow._fields))


def invasion(plan: Plan, parameters: Sequence[str]) -> Invasion:
    """Without `parameters`, the thresholds are of those in the rates of the rules that infect."""
    rules = getattr(plan.system, "rules", None)
    if not isinstance(rules, RuleSet):
        raise InputError(
            f"The scenario {quote(plan.name)} is not made of rules that spread, so it has no reproduction "
            "number. Use `bifurcate` to find where its theories change."
        )
    chosen_strains(rules, None)  # refuses rules in which nothing spreads
    for name in parameters:
        if not isinstance(name, str) or name not in dict(plan.params):
            raise unknown("parameter", name, dict(plan.params))

    setup = plan.system.prepare(plan.settings.seed or 0)
    offered = Allowance(simulated=False).applied(plan, plan.chosen_theories(setup))
    census = setup.census()
    theories = {arm: x.starting_from(census) for arm, x in offered.items() if not isinstance(x, str)}
    rows = threshold_rows(theories, list(dict.fromkeys(parameters)) or None)
    left_out = {
        arm: found if isinstance(found, str) else _NOT_DERIVED
        for arm, found in offered.items()
        if not any(row.arm == arm for row in rows)
    }
    if len(offered) == 1 and left_out:
        ((arm, reason),) = left_out.items()
        raise InputError(f"The theory {arm} is left out. {reason}")
    return Invasion(rows, left_out)
