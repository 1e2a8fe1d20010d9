"""A rate that leaves its range in the middle of a run."""

import math

from ....core.compiled import inlined
from ....core.errors import InputError, quote
from ....core.rules.clocks import MAX_RATE
from ....core.rules.rule import Rule

# Rounding can take a rate like 1 - share(S) - share(I) just below 0.
ROUNDING = 1e-10


@inlined
def is_rate(value: float) -> bool:
    return -ROUNDING <= value <= MAX_RATE


def rate_fault(rule: Rule, value: float, time: float, node: object = None) -> InputError:
    where = f"at t = {time:.6g}" if node is None else f"at t = {time:.6g}, for the node {quote(node)}"
    if value < 0:
        fault, remedy = "turns negative", "Keep each factor at 0 or more, as with max(0, ...)."
    elif math.isnan(value):
        fault, remedy = (
            "is undefined",
            "Keep what sqrt, log and ^ take in range, as with max(0, ...).",
        )
    else:
        fault, remedy = (
            f"passes {MAX_RATE:g}",
            "Keep its divisors from 0, as with max(1, k).",
        )
    return InputError(f"The rate of {quote(rule.text, 200)} {fault} {where}. {remedy}")
