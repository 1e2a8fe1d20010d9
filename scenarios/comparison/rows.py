"""The rows that comparing one point gives. Their fields are the keys in summary.json."""

from typing import NamedTuple


class VerdictRow(NamedTuple):
    """One theory or arm by one measure. The bias is theory minus agents, and lies from `low` to `high`."""

    point: int
    arm: str
    observable: str
    measure: str
    description: str
    agents: float
    theory: float
    bias: float
    low: float
    high: float
    tolerance: float
    verdict: str
    note: str
    at: str
    """Where a curve is worst, in words."""
    replicates: int
    conditional: bool


class MeasureRow(NamedTuple):
    """One arm's value of a measure that is a single number. A theory has no interval."""

    point: int
    arm: str
    observable: str
    measure: str
    description: str
    value: float
    low: float
    high: float
    note: str


class SurvivalRow(NamedTuple):
    """How many replicates met the `condition`, with the interval of that chance."""

    point: int
    survived: int
    replicates: int
    low: float
    high: float
    conditional: bool
    condition: str
