"""A study's outcome and series, as tidy tables."""

from functools import cached_property
from typing import Any

import pandas as pd

from ...agents.engines.journal import NODES, TRANSITIONS
from ...core.errors import InputError, unknown
from ..comparison.rows import MeasureRow, VerdictRow
from ..plan import Plan
from ..systems.rule_system import RuleSystem
from .outcome import Outcome
from .recordings import Recording, RecordingInRuns
from .series import SeriesInRuns, SeriesSource, read_table

_ABOUT = ["arm", "observable", "measure"]
_NUMBERS = ["agents", "theory", "bias", "low", "high", "tolerance"]
_VERDICTS = [*_ABOUT, *_NUMBERS, "verdict", "description", "at", "replicates", "conditional", "note", "point"]
_MEASURES = [*_ABOUT, "value", "low", "high", "description", "note", "point"]
_EVENTS = ["arm", "point", "replicate", "time", "kind", "observable", "value"]


def column_of(key: str) -> str:
    """The heading of a varied key. A parameter named like one of the tables' own columns is spelled out."""
    return f"parameters.{key}" if key in (*_VERDICTS, *_MEASURES, "direction") else key


class Tables:
    """All of a `Result` but the means to print, plot and save it. It is what those are given."""

    def __init__(self, scenario: Plan, outcome: Outcome, events: Any, series_source: SeriesSource) -> None:
        self.scenario = scenario
        self.outcome = outcome
        self.events = pd.DataFrame(events, columns=_EVENTS).astype({"replicate": "Int64"})
        self.series_source = series_source
        self.recordings: dict[str, Recording] = {}
        if isinstance(series_source, SeriesInRuns):
            for name in scenario.system.recorded_tables():
                self.recordings[name] = RecordingInRuns(name, scenario, series_source)

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""
        return self.outcome.document()

    @property
    def seed(self) -> int:
        """The seed that repeats this result, whether it was given or drawn."""
        return self.outcome.seed

    @property
    def reference(self) -> str:
        """The arm by which the others are judged: 'agents', unless the scenario names its arms."""
        return self.outcome.arms[0]

    @cached_property
    def series(self) -> pd.DataFrame:
        """A row for each arm, point, replicate, time and observable."""
        return read_table("".join(self.series_source.pieces()))

    @cached_property
    def verdicts(self) -> pd.DataFrame:
        """A row for each theory and measure. `bias` is theory minus agents, from `low` to `high`."""
        return self._table(self.outcome.verdicts, _VERDICTS, _NUMBERS)

    @cached_property
    def measures(self) -> pd.DataFrame:
        """The value in each arm of every measure that is a single number, with the agents' interval."""
        return self._table(self.outcome.measures, _MEASURES, ["value", "low", "high"])

    @cached_property
    def points(self) -> pd.DataFrame:
        """The varied values at each `point` of a sweep. `verdicts` and `measures` have these columns too."""
        rows = [{"point": point} | row for point, row in enumerate(self.outcome.points)]
        return pd.DataFrame(rows)

    @cached_property
    def diagnostics(self) -> pd.DataFrame:
        """The numbers behind the charts that explain a single run's verdicts: a row for each point."""
        rows = [
            (diagnosis["title"], chart["across"], chart["up"], curve["label"], x, y)
            for diagnosis in self.outcome.diagnoses
            for chart in diagnosis["charts"]
            for curve in chart["curves"]
            for x, y in zip(curve["x"], curve["y"], strict=True)
        ]
        return pd.DataFrame(rows, columns=["title", "across", "up", "curve", "x", "y"]).astype({"y": float})

    @cached_property
    def nodes(self) -> pd.DataFrame:
        """For each node and state: the `chance` to have entered it, and on average when and how long."""
        return self._recorded(NODES)

    @cached_property
    def transitions(self) -> pd.DataFrame:
        """A row for each change of a node's state, with the `partner` that caused it."""
        return self._recorded(TRANSITIONS)

    def _recorded(self, name: str) -> pd.DataFrame:
        if name in self.recordings:
            return self.recordings[name].table()
        wanted = ", ".join(f'"{own}"' for own in (*self.recordings, name))
        if not isinstance(self.scenario.system, RuleSystem):
            remedy = "Only a scenario that is made of rules can record it."
        elif "record" in type(self.scenario.params).model_fields:
            remedy = f"Give record = [{wanted}] in the scenario file or to define, and run it again."
        else:
            remedy = f"Run the scenario again with record=[{wanted}], or add that line to its file."
        raise InputError(f"The table '{name}' was not recorded. {remedy}")

    def curves(self, observable: str, arm: str | None = None) -> pd.DataFrame:
        """The rows of `series` for one observable and arm, with the varied values beside them."""
        arm = arm or self.reference
        series = self.series
        rows = series.loc[(series["observable"] == observable) & (series["arm"] == arm)]
        if rows.empty:
            for column, name in (("observable", observable), ("arm", arm)):
                if name not in (known := list(series[column].unique())):
                    raise unknown(column, name, known)
        return rows.merge(self.points, "left", on="point", suffixes=(None, " varied"))

    def _table(
        self, rows: list[VerdictRow] | list[MeasureRow], columns: list[str], numbers: list[str]
    ) -> pd.DataFrame:
        types: dict[str, Any] = dict.fromkeys(numbers, float) | {"point": int}
        table = pd.DataFrame([row._asdict() for row in rows], columns=columns).astype(types)
        return table.merge(self.points, "left", on="point")
