"""All that a study found apart from its series, as typed rows and as the content of summary.json."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self, TypeVar

from ...core.charts import Chart, Diagnosis
from ..comparison.rows import MeasureRow, SurvivalRow, VerdictRow
from ..comparison.thresholds import ThresholdRow
from ..systems.facts import Facts

FORMAT = 1

_Measured = TypeVar("_Measured", bound=VerdictRow | MeasureRow)


class RunRow(NamedTuple):
    arm: str
    point: int
    replicate: int
    seed: int
    stop: str
    extinction_time: float | None
    survived: bool
    error: str | None


class Caution(NamedTuple):
    """What an arm or a theory warned of, at the first point where it did."""

    point: int
    text: str


@dataclass(frozen=True)
class Outcome:
    name: str
    versions: dict[str, str]
    seed: int
    engine: str
    facts: Facts
    arms: list[str]
    """The simulated arms. The others are judged by the first."""
    observables: dict[str, str]
    """Each observable's unit."""
    points: list[dict[str, Any]]
    """The varied values at each point, by the heading of their column."""
    runs_reused: int
    assumptions: dict[str, str] = field(default_factory=dict)
    """What each theory, and each arm after the first, takes for granted."""
    left_out: dict[str, str] = field(default_factory=dict)
    cautions: dict[str, Caution] = field(default_factory=dict)
    figures: dict[str, list[Chart]] = field(default_factory=dict)
    """The charts that stand for an observable whose mean over time says nothing."""
    verdicts: list[VerdictRow] = field(default_factory=list)
    measures: list[MeasureRow] = field(default_factory=list)
    survival: list[SurvivalRow] = field(default_factory=list)
    diagnoses: list[Diagnosis] = field(default_factory=list)
    runs: list[RunRow] = field(default_factory=list)
    leading: list[str] = field(default_factory=list)
    """The descriptions of the measures that lead the report, although their rows come last."""
    same_as: dict[str, str] = field(default_factory=dict)
    """Each theory that coincides with an earlier one, and that one."""
    thresholds: list[ThresholdRow] = field(default_factory=list)
    variables: dict[str, int] = field(default_factory=dict)
    """The size of each theory of a rule set; in a sweep, the largest."""
    later: list[str] = field(default_factory=list)
    """The theories whose rows follow all others in every table."""
    table_rows: dict[str, int] = field(default_factory=dict)
    """The length of each table that has a file of its own, by which a file that was cut short is known."""

    @property
    def labels(self) -> dict[str, str]:
        """What to show of the theories and the later arms. Those that coincide share a label."""
        return {arm: " = ".join(self.twins(arm)) for arm in self.assumptions if arm not in self.same_as}

    def twins(self, arm: str) -> list[str]:
        return [arm, *(twin for twin, first in self.same_as.items() if first == arm)]

    def leading_first(self, rows: Sequence[_Measured]) -> list[_Measured]:
        return sorted(rows, key=lambda row: (row.arm in self.later, row.description not in self.leading))

    @property
    def failed_runs(self) -> list[RunRow]:
        return [run for run in self.runs if run.stop == "failed"]

    @property
    def measured(self) -> list[VerdictRow | MeasureRow]:
        """Every row that names a measure, the leading ones first."""
        return self.leading_first([*self.verdicts, *self.measures])

    def document(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "name": self.name,
            "versions": self.versions,
            "seed": self.seed,
            "engine": self.engine,
            "facts": self.facts,
            "arms": self.arms,
            "observables": self.observables,
            "runs_reused": self.runs_reused,
            "runs_failed": len(self.failed_runs),
            "stop_reasons": dict(Counter(run.stop for run in self.runs)),
            "assumptions": self.assumptions,
            "left_out": self.left_out,
            "cautions": {arm: caution._asdict() for arm, caution in self.cautions.items()},
            "figures": self.figures,
            "points": self.points,
            "verdicts": [row._asdict() for row in self.verdicts],
            "measures": [row._asdict() for row in self.measures],
            "survival": [row._asdict() for row in self.survival],
            "diagnoses": self.diagnoses,
            "runs": [row._asdict() for row in self.runs],
            "leading": self.leading,
            "same_as": self.same_as,
            "thresholds": [row._asdict() for row in self.thresholds],
            "variables": self.variables,
            "later": self.later,
            "table_rows": self.table_rows,
        }

    @classmethod
    def from_document(cls, document: Mapping[str, Any]) -> Self:
        return cls(
            name=document["name"],
            versions=document["versions"],
            seed=document["seed"],
            engine=document["engine"],
            facts=document["facts"],
            arms=document["arms"],
            observables=document["observables"],
            points=document["points"],
            runs_reused=document["runs_reused"],
            assumptions=document["assumptions"],
            left_out=document["left_out"],
            cautions={arm: _row(Caution, entry) for arm, entry in dict(document["cautions"]).items()},
            figures=document["figures"],
            verdicts=[_row(VerdictRow, entry) for entry in document["verdicts"]],
            measures=[_row(MeasureRow, entry) for entry in document["measures"]],
            survival=[_row(SurvivalRow, entry) for entry in document["survival"]],
            diagnoses=document["diagnoses"],
            runs=[_row(RunRow, entry) for entry in document["runs"]],
            # Release 1 did not write these.
            leading=document.get("leading", []),
            same_as=document.get("same_as", {}),
            thresholds=[_row(ThresholdRow, entry) for entry in document.get("thresholds", [])],
            variables=document.get("variables", {}),
            later=document.get("later", []),
            table_rows={name: int(rows) for name, rows in dict(document.get("table_rows", {})).items()},
        )


_Row = TypeVar("_Row", VerdictRow, MeasureRow, SurvivalRow, ThresholdRow, RunRow, Caution)


def _row(kind: type[_Row], entry: Mapping[str, Any]) -> _Row:
    """JSON has null in place of NaN."""
    types = kind.__annotations__
    return kind._make(
        math.nan if entry[name] is None and types[name] is float else entry[name] for name in types
    )
