"""The result of a study: tidy tables, verdicts and provenance."""

from collections.abc import Callable, Iterable
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ...core.errors import unknown
from ..scenario import Scenario
from . import display
from .series import read_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FORMAT = 1

_ABOUT = ["arm", "observable", "measure"]
_NUMBERS = ["agents", "theory", "bias", "low", "high", "tolerance"]
_VERDICTS = [*_ABOUT, *_NUMBERS, "verdict", "description", "at", "replicates", "conditional", "note", "point"]
_MEASURES = [*_ABOUT, "value", "low", "high", "description", "note", "point"]
_EVENTS = ["arm", "point", "replicate", "time", "kind", "observable", "value"]


def column_of(key: str) -> str:
    """The heading of a varied key. A parameter named like one of the tables' own columns is spelled out."""
    return f"parameters.{key}" if key in (*_VERDICTS, *_MEASURES, "direction") else key


class Result:
    """Get one from `Scenario.run` or `read`. `summary` is the content of summary.json."""

    def __init__(
        self,
        scenario: Scenario,
        summary: dict[str, Any],
        events: Any,
        series_text: Callable[[], Iterable[str]],
    ) -> None:
        self.scenario = scenario
        self.summary = summary
        self.events = pd.DataFrame(events, columns=_EVENTS).astype({"replicate": "Int64"})
        self._series_text = series_text

    @property
    def seed(self) -> int:
        return self.summary["seed"]

    @property
    def reference(self) -> str:
        """The arm by which the others are judged: 'agents', unless the scenario names its arms."""
        return self.summary["arms"][0]

    @cached_property
    def series(self) -> pd.DataFrame:
        """A row for each arm, point, replicate, time and observable."""
        return read_table("".join(self._series_text()))

    @cached_property
    def verdicts(self) -> pd.DataFrame:
        """A row for each theory and measure. `bias` is theory minus agents, from `low` to `high`."""
        return self._table("verdicts", _VERDICTS, _NUMBERS)

    @cached_property
    def measures(self) -> pd.DataFrame:
        """The value in each arm of every measure that is a single number, with the agents' interval."""
        return self._table("measures", _MEASURES, ["value", "low", "high"])

    @cached_property
    def points(self) -> pd.DataFrame:
        """The varied values at each `point` of a sweep. `verdicts` and `measures` have these columns too."""
        rows = [{"point": point} | row for point, row in enumerate(self.summary["points"])]
        return pd.DataFrame(rows)

    @cached_property
    def diagnostics(self) -> pd.DataFrame:
        """The numbers behind the charts that explain a single run's verdicts: a row for each point."""
        rows = [
            (diagnosis["title"], chart["across"], chart["up"], curve["label"], x, y)
            for diagnosis in self.summary["diagnoses"]
            for chart in diagnosis["charts"]
            for curve in chart["curves"]
            for x, y in zip(curve["x"], curve["y"], strict=True)
        ]
        return pd.DataFrame(rows, columns=["title", "across", "up", "curve", "x", "y"]).astype({"y": float})

    def curves(self, observable: str, arm: str | None = None) -> pd.DataFrame:
        """The rows of `series` for one observable and arm, with the varied values beside them."""
        arm = arm or self.reference
        rows: Any = self.series[(self.series["observable"] == observable) & (self.series["arm"] == arm)]
        for column, name in (("observable", observable), ("arm", arm)) if rows.empty else ():
            if name not in (known := list(self.series[column].unique())):
                raise unknown(column, name, known)
        return rows.merge(self.points, "left", on="point", suffixes=(None, " varied"))

    def _table(self, name: str, columns: list[str], numbers: list[str]) -> pd.DataFrame:
        types: dict[str, Any] = dict.fromkeys(numbers, float) | {"point": int}
        table = pd.DataFrame(self.summary[name], columns=columns).astype(types)
        return table.merge(self.points, "left", on="point")

    def plot(
        self, observable: str | None = None, *, ax: "Axes | None" = None, theories: bool = True
    ) -> "Axes":
        """Draw the agents beside each theory, over time or along a sweep. A new figure shows the bias too.

        A new figure of a sweep over two keys is a map of the verdicts.
        """
        from ...viz.plots.figures import plot

        if theories:
            return plot(self, observable, ax)
        arms_alone = self.summary | {"assumptions": dict.fromkeys(self.summary["arms"][1:], "")}
        return plot(Result(self.scenario, arms_alone, self.events, self._series_text), observable, ax)

    def save(self, folder: str | PathLike[str], *, overwrite: bool = False) -> Path:
        """Write the result folder: the scenario, the tables, a figure and a report."""
        from .files import save

        return save(self, Path(folder).expanduser(), overwrite)

    def _pictures(self) -> dict[str, bytes]:
        from ...viz.reports.report import pictures

        return pictures(self)

    def __repr__(self) -> str:
        return display.as_text(self)

    def _repr_html_(self) -> str:
        return display.as_html(self)
