"""What a scenario needs from any system, whether its rules are declared or written by hand."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from ...agents.model import Observation, State
from ...core.charts import Diagnosis
from ...core.digests import code_digest
from ...core.errors import InputError, listing, quote, suggestion
from ...core.parameters import Parameters
from ...meanfield.theory import Theory
from ..comparison.measures import Measure
from ..run import Run, record, round_step
from ..settings import Settings
from .facts import Facts

MAX_EVENTS = 1e13
TAKEN_NAMES = (*Settings.model_fields, "cluster", "jobs", "measure", "out", "overwrite", "progress", "rng")


def parameter_table(table: Mapping[str, Any], reserved: Collection[str]) -> Mapping[str, Any]:
    """The key `parameters` of a scenario file. Parameters are keywords too, so some names are taken."""
    parameters = table.get("parameters", {})
    if not isinstance(parameters, Mapping):
        raise InputError(
            f"parameters = {quote(parameters)} is not allowed. Give a table like {{ beta = 0.3 }}."
        )
    for name in parameters:
        if name in reserved:
            raise InputError(
                f"{quote(name)} is a setting, so it cannot be a parameter. Move it up, or rename it."
            )
    return parameters


@dataclass(frozen=True, kw_only=True)
class System(ABC):
    """A model and its theories at given parameters. It is a light description; `prepare` builds from it.

    `agent` is a user's agent class. A file holds no code, so a scenario read from one has only its name.
    """

    params: Parameters
    agent: Any = None

    fixed_keys: ClassVar[tuple[str, ...]] = ()
    """Keys that can be set but not varied."""

    @abstractmethod
    def keys(self) -> list[str]:
        """What `changed` takes. A dotted key stands for any other key under the same prefix."""

    @abstractmethod
    def changed(self, changes: Mapping[str, Any]) -> Self: ...

    @abstractmethod
    def document(self) -> dict[str, Any]:
        """The system's part of a scenario file."""

    @abstractmethod
    def facts(self, varied: Mapping[str, Any]) -> Facts:
        """A description, without the values of the keys that are `varied`."""

    @abstractmethod
    def engine(self, wanted: str) -> str:
        """The engine that will run."""

    @abstractmethod
    def prepare(self, seed: int, earlier: "Setup | None" = None) -> "Setup":
        """Build what all replicates share. What is unchanged since `earlier` need not be built again."""

    def require_keys(self, typed: Iterable[str]) -> None:
        keys = self.keys()
        prefixes = tuple(key.partition(".")[0] + "." for key in keys if "." in key)
        for key in typed:
            if key not in keys and not key.startswith(prefixes):
                shown = dict.fromkeys(k.partition(".")[0] + ".KEY" * ("." in k) for k in keys)
                raise InputError(
                    f"Unknown key {quote(key)}.{suggestion(key, [*keys, *Settings.model_fields])} "
                    f"Choose from: {listing([*shown, *Settings.model_fields], 60)}."
                )

    @property
    def agent_name(self) -> str | None:
        return self.agent.__qualname__ if isinstance(self.agent, type) else self.agent

    def identity(self) -> Any:
        """The values that seeds follow from."""
        return self.params.model_dump()

    def fingerprint(self) -> dict[str, Any]:
        """All that runs depend on, under names that a message can use."""
        table = self.document() | {"parameters": None, "code": code_digest(self.user_code())}
        flat = {
            f"{key}.{name}": x
            for key, part in table.items()
            if isinstance(part, dict)
            for name, x in part.items()
        }
        return (
            {key: x for key, x in table.items() if not isinstance(x, dict)} | flat | self.params.model_dump()
        )

    def user_code(self) -> list[Any]:
        """The user's classes and functions that the model calls."""
        return [self.agent] if self.agent else []

    def usual_step(self, until: float) -> float:
        """The time between samples when none is given."""
        return round_step(until)

    def footprint(self) -> float:
        """Roughly the bytes that one run takes."""
        return 0

    def pace(self) -> float:
        """Roughly the most events in a unit of time."""
        return 0

    def live_keys(self) -> list[str]:
        """The parameters that can change during a run."""
        return list(type(self.params).model_fields)

    def loaded(self) -> Self:
        """The system with its files read, so that it depends on nothing outside."""
        return self

    def attachments(self) -> dict[str, bytes]:
        """The files that `document` refers to."""
        return {}

    def check(self, settings: Settings) -> None:
        """Refuse, without building anything, a run that cannot fit or cannot finish."""
        if isinstance(self.agent, str):
            raise InputError(
                f"This scenario was run with the agent class {quote(self.agent)}, and a file holds no code. "
                "In Python, load it and call .with_agent(YourClass); or remove its line 'agent'."
            )
        self.engine(settings.engine)


class Setup(ABC):
    """A system, built for one seed: it makes the replicates' models and holds the theories."""

    observables: Mapping[str, str]
    """Each observable's unit, such as 'share of nodes'."""
    distributions: Sequence[str] = ()
    """The observables whose value is an array."""
    can_die_out: Sequence[str] = ()
    """The observables that can die out."""
    main_theory = ""
    """The one to prefer, if it is not the first."""
    resolution = 0.0
    """What one individual adds to an observable."""

    @abstractmethod
    def model(self, rng: Any, engine: str, every: float, until: float) -> Any: ...

    @abstractmethod
    def theories(self) -> dict[str, Theory | str]:
        """Each theory by name, or the reason why it is left out."""

    @abstractmethod
    def census(self) -> Observation:
        """A typical initial state, from which theories start when no model has run."""

    @abstractmethod
    def measures(self) -> list[Measure]:
        """What to compare when the scenario does not say, the most telling first."""

    def facts(self) -> Facts:
        """What is known only once it is built."""
        return {}

    def diagnose(self, arms: Mapping[str, Sequence[Run]], solutions: Mapping[str, Run]) -> list[Diagnosis]:
        """What the replicates of a single run show about why a theory holds or fails."""
        return []

    def warm_up(self, engine: str) -> None:  # noqa: B027
        """Compile the kernels, so that workers find them in the cache."""

    def run(
        self,
        rng: int,
        settings: Settings,
        times: np.ndarray,
        start: State | None,
        progress: Callable[[float], Any],
    ) -> Run:
        model = self.model(rng, settings.engine, times[1], times[-1])
        if start:
            model.start_from(start)
        run = record(model, times, progress, tallied=not settings.vary)
        # What has died out would stay dead at every later point, so that replicate starts afresh.
        watched = self.can_die_out or [event.observable for event in run.events if event.kind == "extinction"]
        died = bool(watched) and all(run.extinction(name) is not None for name in watched)
        if settings.hysteresis and not died:
            run = replace(run, final=model.state())
        model.discard()
        return run
