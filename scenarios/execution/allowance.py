"""Which of the large theories a study solves when the scenario does not name its theories."""

from collections.abc import Mapping

from ...core.errors import plural
from ...meanfield.derived.derivation import cost_of
from ...meanfield.theory import Theory
from ..plan import ALL, Plan

FEW_SECONDS = 3.0
SMALL_SHARE = 0.25
"""Of the simulation's time."""
MOST_SECONDS = 60.0
"""For each point. One very fast rule makes a simulation seem far longer than it is."""

# For each unit of a system's `pace`, which counts about three events for each one that happens.
_SECONDS_PER_EVENT = {"compiled": 3e-8, "mesa": 3e-6}


def simulation_seconds(plan: Plan) -> float:
    """Roughly, for all the runs at one point."""
    settings = plan.settings
    per_event = _SECONDS_PER_EVENT.get(plan.system.engine(settings.engine), _SECONDS_PER_EVENT["mesa"])
    arms = len(settings.arms) if settings.arms else 1
    return plan.system.pace() * settings.until * settings.replicates * arms * per_event


class Allowance:
    """A theory is solved if that takes a few seconds in all, or little beside the simulation.

    It is decided at the first point that offers the theory, so that a sweep has no gaps, unless a single
    later point would take more than all were allowed.
    """

    def __init__(self, points: int = 1, simulated: bool = True) -> None:
        self.points, self.simulated = points, simulated
        self._refusals: dict[str, str | None] = {}

    def applied(self, plan: Plan, offered: Mapping[str, Theory | str]) -> dict[str, Theory | str]:
        """The `offered` theories, with a reason in place of each that costs too much."""
        chosen = dict(offered)
        if plan.settings.theories is not None:
            return chosen
        for name, theory in offered.items():
            if name not in plan.system.added.theories and (reason := self._refusal(name, theory, plan)):
                chosen[name] = reason
        return chosen

    def _refusal(self, name: str, theory: Theory | str, plan: Plan) -> str | None:
        if isinstance(theory, str) or not (cost := cost_of(theory, plan.settings.until)):
            return None
        simulation = simulation_seconds(plan) * self.points if self.simulated else 0
        allowed = max(FEW_SECONDS, min(SMALL_SHARE * simulation, MOST_SECONDS * self.points))
        total = cost.seconds * self.points
        reason = (
            f"Its {cost.variables:,} variables would take about {_duration(total)}. Ask for it with "
            f"--theory {name} or --theory {ALL}, or in Python with theories=[{name!r}]."
        )
        self._refusals.setdefault(name, reason if total > allowed else None)
        return self._refusals[name] or (reason if cost.seconds > allowed else None)


def _duration(seconds: float) -> str:
    for unit, length in (("day", 86_400), ("hour", 3600), ("minute", 60)):
        if seconds >= 2 * length:
            return plural(round(seconds / length), unit)
    return plural(round(seconds), "second")
