"""A study: a scenario at some parameter points, with replicates at each. A run is a study of one point."""

import math
from collections.abc import Iterator
from itertools import product
from typing import Any, NamedTuple

from ...core.errors import InputError
from ...core.seeds import derive_seed
from ..axes import MAX_POINTS
from ..plan import Plan
from ..run import AGENTS, time_grid

MAX_RUNS = 2_000_000


class Point(NamedTuple):
    """`changes` to the scenario. Under hysteresis it starts from the final state of the point `previous`.

    `key` names the point whatever its place in the list, so that stored runs outlast added points.
    """

    changes: dict[str, Any]
    key: int
    direction: str = ""
    previous: int | None = None


class Study:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan.resolved()
        settings = self.plan.settings
        self.seed = settings.seed or 0
        self.times = time_grid(settings.until, self.plan.every)
        self.replicates = settings.replicates
        self.vary = settings.vary or {}
        self.arms = settings.arms or {AGENTS: {}}
        self.reference = next(iter(self.arms))
        count = math.prod(map(len, self.vary.values())) * (2 if settings.hysteresis is True else 1)
        if count > MAX_POINTS or count * self.replicates * len(self.arms) > MAX_RUNS:
            raise InputError(
                f"{count:,} points of {self.replicates:,} replicates are past the limit of "
                f"{MAX_POINTS:,} points and {MAX_RUNS:,} runs. Use fewer values or replicates."
            )
        self.points = list(self._loops() if settings.hysteresis else self._grid())

    @property
    def engine(self) -> str:
        return self.plan.system.engine(self.plan.settings.engine)

    def _grid(self) -> Iterator[Point]:
        for values in product(*self.vary.values()):
            changes = dict(zip(self.vary, values, strict=True))
            yield Point(changes, derive_seed(0, changes))

    def _loops(self) -> Iterator[Point]:
        """The first key goes up and comes down, once for each setting of the other keys."""
        first, *others = self.vary or [""]
        if first not in type(self.plan.params).model_fields:
            raise InputError(
                "Hysteresis carries the state along the first varied key, which must be a parameter. "
                f"Here that is {first or 'missing'}. Vary a parameter first."
            )
        rising, number = sorted(self.vary[first]), 0
        legs = [leg for leg in ("up", "down") if self.plan.settings.hysteresis in (leg, True)]
        for values in product(*(self.vary[key] for key in others)):
            key, previous = 0, None
            for direction in legs:
                for value in rising if direction == "up" else rising[::-1]:
                    changes = {first: value} | dict(zip(others, values, strict=True))
                    key = derive_seed(key, changes, direction)
                    yield Point(changes, key, direction, previous)
                    previous, number = number, number + 1

    def at(self, point: int, arm: str | None = None) -> Plan:
        """The plan of one point, with an arm's changes if one is named."""
        system, changes = self.plan.system, self.points[point].changes | (self.arms[arm] if arm else {})
        return Plan(system.changed(changes) if changes else system, self.plan.settings)

    def run_seed(self, point: int, plan: Plan, replicate: int) -> int:
        """It follows from the study's seed, the values and the replicate, and not from the order of work.

        `plan` is the point's without any arm's changes, so that the arms start alike.
        """
        seed = plan.replicate_seed(replicate)
        return derive_seed(seed, "down") if self.points[point].direction == "down" else seed

    def fingerprint(self) -> dict[str, Any]:
        """What must be equal for a stored run to stand for a new one."""
        system, settings = self.plan.system, self.plan.settings
        shared = settings.model_dump(include={"seed", "until", "every", "hysteresis", "arms"})
        engine = {"engine": self.engine, "choice of varied keys": sorted(self.vary)}
        return {key: x for key, x in system.fingerprint().items() if key not in self.vary} | shared | engine
