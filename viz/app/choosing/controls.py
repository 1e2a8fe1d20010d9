"""A scenario's controls, from its declarations. A visitor can set these keys and no others."""

import math
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from ....agents.rules.initial import Initial
from ....agents.walkers.start import WalkerCount
from ....core.parameters import allowed
from ....core.rules.clocks import ALLOWED
from ....core.rules.rule_set import RuleSet
from ....scenarios.systems.networked import NetworkedSystem
from ....scenarios.systems.rule_system import RuleSystem
from ....scenarios.systems.system import System
from ....scenarios.systems.walker_system import WalkerSystem
from ....spaces.networks.generators import KINDS
from ....spaces.sources import GroupedGenerator

Control = dict[str, Any]

GIVEN = "as given"
"""The kind of a network that came from a file."""

_LIVE: Control = {"group": "Parameters", "live": True}
_RESTARTS: Control = {"group": "These restart the run", "live": False}


def controls(system: System, usual: System) -> list[Control]:
    """Sliders span the `usual` system's values, so that they stay put while one is moved."""
    live, defaults = system.live_keys(), usual.params.model_dump()
    fields = type(system.params).model_fields
    found = [
        _control(name, fields[name], value, defaults.get(name)) | (_LIVE if name in live else _RESTARTS)
        for name, value in system.params.model_dump().items()
    ]
    if isinstance(system, RuleSystem):
        found = [_within_use(control, system.rules) for control in found]
        if not system.initial.named:
            found += [control | _RESTARTS for control in _initial_controls(system.initial)]
    if isinstance(system, WalkerSystem) and "walkers" in system.free_keys():
        field = WalkerCount.model_fields["walkers"]
        found.append(_control("walkers", field, system.walkers, None) | _RESTARTS)
    if isinstance(system, NetworkedSystem) and system.network:
        found += _network_controls(system)
    inherited = [key for base in type(system.params).__bases__ for key in getattr(base, "model_fields", ())]
    return sorted(found, key=lambda control: (not control["live"], control["key"] in inherited))


def _network_controls(system: NetworkedSystem) -> list[Control]:
    kind = {"key": "network.kind", "help": "the kind of network", "kind": "choice"} | _RESTARTS
    if not (generator := system.generator):
        return [kind | {"options": [GIVEN, *KINDS], "value": GIVEN}]
    found = [kind | {"options": list(KINDS), "value": generator.kind}]
    for name, field in type(generator).model_fields.items():
        value = getattr(generator, name)
        if isinstance(value, dict | tuple):  # no control can hold a table
            continue
        if name == "nodes" and isinstance(system.network, GroupedGenerator):  # the groups list every node
            continue
        found.append(_control(f"network.{name}", field, value, None) | _RESTARTS)
    return found


def _initial_controls(initial: Initial) -> list[Control]:
    entries = []
    others = f"the other {initial.unit}s" if initial.counted or initial.in_groups else f"the {initial.unit}s"
    for state in initial.states:
        if state in initial.counted:
            entries.append((f"{state}.count", initial.counted[state], f"its number of {initial.unit}s"))
        elif initial.shares:  # without any, the counts and the groups place everyone
            entries.append((state, round(initial.shares.get(state, 0), 12), f"its share of {others}"))
    for own in initial.in_groups:
        if own.share is None:
            entries.append((f"{own.key}.count", own.number, "its number of nodes in that group"))
        else:
            entries.append((own.key, own.share, "its share of that group"))
    return [
        {"key": f"initial.{key}", "help": f"{meaning} at the start", "kind": "text", "value": value}
        for key, value, meaning in entries
    ]


def _within_use(control: Control, rules: RuleSet) -> Control:
    """A slider for a number of `after` or `once` offers only what that allows."""
    numbers = [item for rule in rules.rules for item in rule.clock.numbers.items()]
    for role, number in numbers:
        if control["kind"] == "slider" and number.text == control["key"]:
            allows = ALLOWED[role]
            step = max(control["step"], 1) if allows.whole else control["step"]
            low = max(control["low"], round(math.ceil(allows.low / step) * step, 12))
            control = control | {"low": low, "high": min(control["high"], allows.high), "step": step}
    return control


def _control(key: str, field: FieldInfo, value: Any, usual: Any) -> Control:
    about = {"key": key, "value": value, "help": "; ".join(filter(None, [field.description, allowed(field)]))}
    if get_origin(field.annotation) is Literal:
        return about | {"kind": "choice", "options": list(get_args(field.annotation))}
    if isinstance(value, bool):
        return about | {"kind": "switch"}
    if not isinstance(usual, int | float) or field.default is None:
        return about | {"kind": "text"}
    bounds = {}
    for constraint in field.metadata:
        for name in ("ge", "gt", "le"):
            if (bound := getattr(constraint, name, None)) is not None:
                bounds[name] = bound
    reach = 2.5 * abs(usual) or 1
    least_allowed = bounds.get("ge", bounds.get("gt", -reach))
    low = max(least_allowed, -reach if usual < 0 else 0)
    high = float(f"{min(bounds.get('le', reach), reach):.2g}")
    magnitude = int(f"{high - low:e}".partition("e")[2])  # the power of ten in the slider's span
    step = 1 if isinstance(value, int) else float(f"1e{magnitude - 2}")
    return about | {"kind": "slider", "low": low, "high": high, "step": step}
