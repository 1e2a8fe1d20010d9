"""What a scenario file keeps of a user's own model."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NoReturn, Self

from ...core.errors import InputError
from ...core.parameters.added import stock_part
from ...core.parameters.keywords import PLAIN_TYPES, like
from ...spaces.sources import as_source
from ..settings import Settings
from .facts import Facts, plain_parameter_lines
from .networked import NetworkedSystem
from .setup import Setup
from .system import parameter_table


@dataclass(frozen=True, kw_only=True)
class SavedSystem(NetworkedSystem):
    """A file holds no code, so `model` is only the class's name. Its result opens, but it cannot run."""

    model: str

    file_keys = ("model", "parameters", "network", "agent")

    @classmethod
    def parse(cls, table: Mapping[str, Any]) -> Self:
        given = parameter_table(table, reserved=())
        params = like({name: x if type(x) in PLAIN_TYPES else str(x) for name, x in given.items()})
        network = as_source(table["network"]) if "network" in table else None
        return cls(model=table["model"], params=params, network=network, agent=table.get("agent"))

    def require_keys(self, typed: Iterable[str]) -> None:
        """Only the class knows its keywords, so a sweep may have varied any."""

    def changed(self, changes: Mapping[str, Any]) -> Self:
        known = type(self.params).model_fields
        new = {key: x for key, x in changes.items() if key not in known and not key.startswith("network")}
        system = replace(self, params=like(dict(self.params) | new)) if new else self
        return super(SavedSystem, system).changed(changes)

    def document(self) -> dict[str, Any]:
        return {
            "model": self.model,
            "agent": self.agent_name,
            "parameters": stock_part(self.params).model_dump(),
            "network": self.network and self.network.document(),
        }

    def facts(self, varied: Mapping[str, Any]) -> Facts:
        parameters = plain_parameter_lines(self.params, varied)
        return {"Model": [self.model], "Parameters": parameters, **super().facts(varied)}

    def engine(self, wanted: str) -> str:
        self._refuse()

    def check(self, settings: Settings) -> None:
        self._refuse()

    def prepare(self, seed: int, earlier: Setup | None = None) -> Setup:
        self._refuse()

    def _refuse(self) -> NoReturn:
        raise InputError(
            f"This scenario was run with the model {self.model!r}, and a file holds no code. "
            "In Python, pass the class to define(model=...)."
        )
