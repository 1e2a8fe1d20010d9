"""A bifurcation diagram, as data."""

from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class SpecialPoint:
    """`frequency` is angular, at a Hopf or Neimark-Sacker point."""

    kind: str
    parameters: dict[str, float]
    observables: dict[str, float]
    frequency: float | None = None


@dataclass(frozen=True)
class Branch:
    """Converged points in order. `stable[n]` holds from point n to the next.

    `kind` is 'steady' in one parameter. In two, it is the bifurcation that happens all along the curve.
    """

    kind: str
    parameters: dict[str, np.ndarray]
    observables: dict[str, np.ndarray]
    stable: np.ndarray


@dataclass(frozen=True, repr=False)
class Diagram:
    """`failures` says where continuation gave up. Nothing beyond those places is in `branches`."""

    ranges: dict[str, tuple[float, float]]
    branches: list[Branch]
    special_points: list[SpecialPoint]
    failures: list[str]
    headline: str
    """The observable to show by default."""
    notes: list[str] = field(default_factory=list)
    """What is degenerate in the theory itself, at an end of the range or in a continuum of steady states."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle may be older than `notes`."""
        vars(self).update({"notes": []} | state)

    def table(self) -> pd.DataFrame:
        """A row for each point of each branch."""
        parts = []
        for number, branch in enumerate(self.branches):
            columns: dict[str, Any] = {"branch": number, "kind": branch.kind}
            if branch.kind == "steady":
                columns["stable"] = branch.stable
            for group, arrays in (("parameters", branch.parameters), ("observables", branch.observables)):
                # A name that is taken already gets its group as a prefix.
                columns |= {f"{group}.{name}" if name in columns else name: x for name, x in arrays.items()}
            parts.append(pd.DataFrame(columns))
        return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=["branch", "kind"])

    def document(self) -> dict[str, Any]:
        points = [asdict(point) for point in self.special_points]
        remarks = {"failures": self.failures, "notes": self.notes}
        return {"format": 1, "ranges": self.ranges, "special_points": points} | remarks

    def plot(self, observable: str | None = None, *, ax: "Axes | None" = None) -> "Axes":
        """Stable branches solid and unstable ones dashed. In two parameters, the curves in their plane."""
        from ...viz.plots.diagrams import plot_diagram

        return plot_diagram(self, observable or self.headline, ax)

    def __repr__(self) -> str:
        kinds = [branch.kind for branch in self.branches]
        counts = ", ".join(f"{kind}: {kinds.count(kind)}" for kind in dict.fromkeys(kinds)) or "none"
        ranges = " and ".join(f"{name} from {low:g} to {high:g}" for name, (low, high) in self.ranges.items())
        lines = [f"Branches for {ranges} ({counts})"]
        for point in self.special_points:
            values = point.parameters | {self.headline: round(point.observables[self.headline], 7) + 0}
            if point.frequency is not None:
                values["angular frequency"] = point.frequency
            lines.append(f"  {point.kind:15}" + "  ".join(f"{name} = {x:.6g}" for name, x in values.items()))
        if not self.special_points:
            lines.append("  No special point was found.")
        lines += [f"Note: {note}" for note in self.notes]
        return "\n".join(lines + [f"Incomplete: {failure}" for failure in self.failures])
