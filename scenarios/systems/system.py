"""What a scenario needs from any system, whether its rules are declared or written by hand."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

from ...core.digests import code_digest
from ...core.errors import InputError, listing, quote, suggestion
from ...core.parameters import Parameters
from ...core.parameters.added import added_table, with_added
from ..run import round_step
from ..settings import Settings
from .additions import AddedKeys, Additions
from .facts import Facts
from .setup import Setup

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
    agent: type | str | None = None
    added: Additions = field(default_factory=Additions)

    file_keys: ClassVar[tuple[str, ...]]
    """Its own keys in a scenario file."""
    fixed_keys: ClassVar[tuple[str, ...]] = ()
    """Keys that can be set but not varied."""
    yielding_keys: ClassVar[tuple[str, ...]] = ()
    """Those of its file keys that a parameter may share its name with. In `changed`, the parameter wins."""

    @classmethod
    @abstractmethod
    def parse(cls, table: Mapping[str, Any]) -> Self:
        """From the keys of a scenario file."""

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
    def prepare(self, seed: int, earlier: Setup | None = None) -> Setup:
        """Build what all replicates share. What is unchanged since `earlier` need not be built again."""

    @classmethod
    def reserved_names(cls) -> list[str]:
        """What no parameter may be called."""
        return [*TAKEN_NAMES, *(key for key in cls.file_keys if key not in cls.yielding_keys)]

    def free_keys(self) -> list[str]:
        """The yielding keys that no parameter has taken."""
        return [key for key in self.yielding_keys if key not in type(self.params).model_fields]

    def require_keys(self, typed: Iterable[str]) -> None:
        keys = self.keys()
        prefixes = tuple(key.partition(".")[0] + "." for key in keys if "." in key)
        for key in typed:
            if key not in keys and not key.startswith(prefixes):
                shown = dict.fromkeys(f"{k.partition('.')[0]}.KEY" if "." in k else k for k in keys)
                raise InputError(
                    f"Unknown key {quote(key)}.{suggestion(key, [*keys, *Settings.model_fields])} "
                    f"Choose from: {listing([*shown, *Settings.model_fields], 60)}."
                )

    @property
    def agent_name(self) -> str | None:
        return self.agent.__qualname__ if isinstance(self.agent, type) else self.agent

    @property
    def agent_class(self) -> type | None:
        """The user's class, which must be at hand."""
        if isinstance(self.agent, str):
            raise InputError(
                f"This scenario was run with the agent class {quote(self.agent)}, and a file holds no code. "
                "In Python, load it and call .with_agent(YourClass); or remove its line 'agent'."
            )
        return self.agent

    @property
    def stock_agent(self) -> type | None:
        """The class that a user's agent must extend, if the system takes one."""
        return None

    def with_parameters(self, parameters: object) -> Self:
        """With more parameters, which the user's code reads."""
        table = parameter_table({"parameters": parameters}, self.reserved_names())
        return replace(self, params=with_added(self.params, table))

    def with_added_keys(self, table: object) -> Self:
        """With what the table `added` of a scenario file names."""
        if not isinstance(table, Mapping):
            raise InputError(f"added = {quote(table)} is not allowed. Give a table, or leave the key out.")
        keys = AddedKeys(**table)
        return replace(self.with_parameters(keys.parameters), added=Additions.named_in(keys))

    def added_document(self) -> dict[str, Any]:
        """The table `added` of a scenario file."""
        table = {
            "observables": list(self.added.observables),
            "theories": list(self.added.theories),
            "parameters": added_table(self.params),
        }
        return {key: value for key, value in table.items() if value}

    def identity(self) -> Any:
        """The values that seeds follow from."""
        return self.params.model_dump()

    def fingerprint(self) -> dict[str, Any]:
        """All that runs depend on, under names that a message can use."""
        table = self.document() | {"parameters": None, "code": code_digest(self.user_code())}
        flat = {key: value for key, value in table.items() if not isinstance(value, dict)}
        for key, part in table.items():
            if isinstance(part, dict):
                flat |= {f"{key}.{name}": value for name, value in part.items()}
        if self.added.observables:
            flat["list of added observables"] = list(self.added.observables)
        return flat | self.params.model_dump()

    def user_code(self) -> list[Any]:
        """The user's classes and functions on which the runs depend."""
        return [code for code in (self.agent, *self.added.observables.values()) if code]

    def code_to_pack(self) -> list[Any]:
        """All of the user's classes and functions that the system refers to."""
        return [*self.user_code(), *self.added.theories.values()]

    def usual_step(self, until: float) -> float:
        """The time between samples when none is given."""
        return round_step(until)

    def footprint(self) -> float:
        """Roughly the bytes that one run takes."""
        return 0

    def pace(self) -> float:
        """Roughly the most events in a unit of time."""
        return 0

    def recorded_tables(self) -> tuple[str, ...]:
        """Which of 'nodes' and 'transitions' its runs record."""
        return ()

    def node_states(self) -> int:
        """The rows that the table 'nodes' would have."""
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
        self.engine(settings.engine)
        self.added.observers()
