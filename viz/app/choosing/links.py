"""A scenario's values as a link holds them, under keys like 'network.nodes', and the way back.

A link is text in the end, so a list or a table is written as JSON.
"""

import json
from collections.abc import Mapping
from typing import Any

from ....core.errors import InputError, quote
from ....scenarios.scenario import Scenario
from ....scenarios.systems.networked import NetworkedSystem
from ....scenarios.systems.rule_system import RuleSystem
from ....scenarios.systems.system import System
from ....scenarios.systems.walker_system import WalkerSystem
from ....spaces.sources import GroupedGenerator
from .controls import GIVEN

_MAX_KEYS, _MAX_CHARACTERS = 5000, 200_000


def initial_values(system: System) -> dict[str, Any]:
    """Just the states that are listed: one more, even at 0, gives a seed other numbers."""
    if not isinstance(system, RuleSystem):
        return {}
    values = {}
    for key, value in system.initial.document().items():
        if isinstance(value, dict):
            values[f"initial.{key}.count"] = value["count"]
        else:
            values[f"initial.{key}"] = _written(value)
    return values


def network_values(system: System) -> dict[str, Any]:
    """The generator's keys. A network that came from a file has none."""
    if not (isinstance(system, NetworkedSystem) and (generator := system.generator)):
        return {}
    table = {"kind": generator.kind} | generator.model_dump()
    if isinstance(system.network, GroupedGenerator):
        table["groups"] = GIVEN
    return {f"network.{key}": _written(value) for key, value in table.items()}


def typed_values(scenario: Scenario) -> dict[str, Any]:
    """All that typed rules may have taken from what the visitor did before."""
    system = scenario.system
    assert isinstance(system, RuleSystem), "typed rules make such a system"
    return {
        **dict(system.params),
        **({"walkers": system.walkers} if isinstance(system, WalkerSystem) else {}),
        **initial_values(system),
        **network_values(system),
        **{f"observe.{name}": text for name, text in system.observe.texts.items()},
        "until": scenario.settings.until,
    }


def _written(value: Any) -> Any:
    if isinstance(value, dict | list | tuple):
        return json.dumps(value, separators=(",", ":"), ensure_ascii=False)
    return "" if value is None else value


def values_in(link: Mapping[str, Any]) -> dict[str, Any]:
    """The values under 'set.', with their lists and tables read."""
    if len(link) > _MAX_KEYS or sum(len(f"{key}{x}") for key, x in link.items()) > _MAX_CHARACTERS:
        raise InputError(
            f"The link is too long. It may have {_MAX_KEYS:,} keys and {_MAX_CHARACTERS:,} characters."
        )
    values = {key.removeprefix("set."): value for key, value in link.items() if key.startswith("set.")}
    return {key: read_value(key, value) for key, value in values.items()}


def bad_value(key: str, value: object) -> InputError:
    return InputError(f"{key} = {quote(value)} is not allowed. Give a number or a short text.")


def read_value(key: str, value: Any) -> Any:
    if not isinstance(value, str | int | float):
        raise bad_value(key, value)
    if not (key.startswith(("initial.", "network.")) and str(value).startswith(("[", "{"))):
        return value
    try:
        return json.loads(str(value))
    except (ValueError, RecursionError):
        raise InputError(f"{key} = {quote(value)} is not a list or a table. Copy the whole link.") from None
