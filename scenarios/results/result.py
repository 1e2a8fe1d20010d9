"""The result as users have it: its tables, and the ways to print, plot and save them."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from ...core.errors import InputError
from . import display
from .figure_files import remove_figures
from .files import save_result
from .tables import Tables

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..scenario import Scenario


class Result(Tables):
    """Get one from `Scenario.run` or `read`. `summary` is the content of summary.json."""

    scenario: "Scenario"  # pyright: ignore[reportIncompatibleVariableOverride]

    def plot(
        self,
        observable: str | None = None,
        *,
        ax: "Axes | None" = None,
        theories: bool = True,
        band: bool | str = False,
    ) -> "Axes":
        """Draw the agents beside each theory, over time or along a sweep. A new figure shows the bias too.

        A new figure of a sweep over two keys is a map of the verdicts. `band=True` adds the range in which
        `mean-field` and `pair` expect 95% of the runs, and `band="pair"` that of one theory.
        """
        from ...viz.plots.figures import plot

        if theories:
            return plot(self, observable, ax, band)
        if band:
            raise InputError("A band lies around a theory's curve. Leave out theories=False, or band.")
        arms_alone = replace(self.outcome, assumptions=dict.fromkeys(self.outcome.arms[1:], ""))
        return plot(Tables(self.scenario, arms_alone, self.events, self.series_source), observable, ax)

    def save(self, folder: str | PathLike[str], *, overwrite: bool = False) -> Path:
        """Write the result folder: the scenario, the tables, a figure and a report."""
        from ...viz.reports.report import pictures

        path = Path(folder).expanduser()
        save_result(self, path, overwrite, pictures)
        remove_figures(path)
        return path

    def __repr__(self) -> str:
        return display.as_text(self)

    def _repr_html_(self) -> str:
        return display.as_html(self)
