"""A scenario's controls, from its declarations. A visitor can set these keys and no others."""

from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from ....agents.rules.initial import Initial
from ....agents.walkers.start import WalkerCount
from ....core.parameters import allowed
from ....scenarios.systems.networked import NetworkedSystem
from ....scenarios.systems.rule_system import RuleSystem
from ....scenarios.systems.system import System
from ....scenarios.systems.walker_system import WalkerSystem
from ....spaces.networks.generators import KINDS, Generator

Control = dict[str, Any]

GIVEN = "as given"
"""The kind of a network that came from a file."""


def controls(system: System, usual: System) -> list[Control]:
    """Sliders span the `usual` system's values, so that they stay put while one is moved."""
    live, defaults = system.live_keys(), usual.params.model_dump()
    found = [
        _control(name, type(system.params).model_fields[name], value, defaults.get(name))
        | {"group": "Parameters" if name in live else "These restart the run", "live": name in live}
        for name, value in system.params.model_dump().items()
    ]
    start = {"group": "These restart the run", "live": False}
    if isinstance(system, RuleSystem) and not (initial := system.initial).named:
        for state in initial.states:
            found.append(_initial_control(initial, state) | start)
    if isinstance(system, WalkerSystem) and "walkers" in system.free_keys():
        found.append(_control("walkers", WalkerCount.model_fields["walkers"], system.walkers, None) | start)
    if isinstance(system, NetworkedSystem) and (network := system.network):
        kind = {"key": "network.kind", "help": "the kind of network", "kind": "choice"} | start
        if isinstance(network, Generator):
            found.append(kind | {"options": list(KINDS), "value": network.kind})
            for name, field in type(network).model_fields.items():
                if isinstance(getattr(network, name), dict | tuple):  # no control can hold a table
                    continue
                found.append(_control(f"network.{name}", field, getattr(network, name), None) | start)
        else:
            found.append(kind | {"options": [GIVEN, *KINDS], "value": GIVEN})
    inherited = [key for base in type(system.params).__bases__ for key in getattr(base, "model_fields", ())]
    return sorted(found, key=lambda control: (not control["live"], control["key"] in inherited))


def _initial_control(initial: Initial, state: str) -> Control:
    if state in initial.counted:
        key, value, meaning = f"{state}.count", initial.counted[state], "its number of nodes at the start"
    else:
        key, value = state, round(initial.shares.get(state, 0), 12)
        meaning = "its share of the other nodes at the start" if initial.counted else "its share at the start"
    return {"key": f"initial.{key}", "help": meaning, "kind": "text", "value": value}


def _control(key: str, field: FieldInfo, value: Any, usual: Any) -> Control:
    about = {"key": key, "value": value, "help": "; ".join(filter(None, [field.description, allowed(field)]))}
    if get_origin(field.annotation) is Literal:
        return about | {"kind": "choice", "options": list(get_args(field.annotation))}
    if isinstance(value, bool):
        return about | {"kind": "switch"}
    if not isinstance(usual, int | float) or field.default is None:
        return about | {"kind": "text"}
    bounds = {
        name: x
        for rule in field.metadata
        for name in ("ge", "gt", "le")
        if (x := getattr(rule, name, None)) is not None
    }
    reach = 2.5 * abs(usual) or 1
    low = max(bounds.get("ge", bounds.get("gt", -reach)), -reach if usual < 0 else 0)
    high = float(f"{min(bounds.get('le', reach), reach):.2g}")
    magnitude = int(f"{high - low:e}".partition("e")[2])  # the power of ten in the slider's span
    step = 1 if isinstance(value, int) else float(f"1e{magnitude - 2}")
    return about | {"kind": "slider", "low": low, "high": high, "step": step}
