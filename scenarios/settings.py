"""How a scenario is run and judged, whatever its system."""

from typing import Any, Literal

from pydantic import Field, field_validator

from ..core.parameters import Parameters, Real, Whole
from ..core.seeds import MAX_SEED
from .comparison.measure import Measure
from .comparison.measure_kinds import as_measure
from .comparison.verdicts import Standard

MAX_REPLICATES = 100_000


class Settings(Parameters):
    name: str = Field(default="scenario", min_length=1, max_length=200, description="1 to 200 characters")
    description: str = ""
    until: Real = Field(default=50, ge=1e-12, le=1e15, description="the simulated time at which a run ends")
    every: Real | None = Field(default=None, ge=1e-15, description="the time between samples")
    replicates: Whole = Field(default=20, ge=1, le=MAX_REPLICATES, description="the number of runs")
    seed: Whole | None = Field(default=None, ge=0, le=MAX_SEED, description="it fixes every random draw")
    engine: Literal["auto", "compiled", "mesa"] = "auto"
    theories: tuple[str, ...] | None = Field(
        default=None, description="the theories to compare; by default all that are quick"
    )
    measures: tuple[Measure, ...] | None = Field(
        default=None, min_length=1, description="one measure or more"
    )
    tolerance: Real = Field(
        default=Standard.tolerance, ge=0, le=1, description="0.05 allows a bias of 5% of the value"
    )
    floor: Real = Field(default=Standard.floor, ge=0, description="the bias that is allowed in any case")
    confidence: Real = Field(
        default=Standard.confidence, ge=0.5, lt=1, description="0.95 gives 95% intervals"
    )
    tolerance_reason: str = Field(
        default="", description="why the tolerance is not the default, for the report"
    )

    vary: dict[str, tuple[Any, ...]] | None = Field(
        default=None, description="the values of each key in a sweep"
    )
    arms: dict[str, dict[str, Any]] | None = Field(
        default=None,
        max_length=100,
        description="named changes to the model; the rest is judged by the first",
    )
    hysteresis: bool | Literal["up", "down"] = Field(default=False, description="true goes both ways")

    @field_validator("theories", mode="before")
    @classmethod
    def _names(cls, value: Any) -> Any:
        return value.replace(",", " ").split() if isinstance(value, str) else value

    @field_validator("measures", mode="before")
    @classmethod
    def _measures(cls, value: Any) -> Any:
        if value is None:
            return None
        return [as_measure(item) for item in (value if isinstance(value, list | tuple) else [value])]

    def document(self) -> dict[str, Any]:
        table = {key: value for key, value in self if value != "" and value is not False}
        return table | {"measures": self.measures and [measure.document() for measure in self.measures]}
