"""A scenario's arms: named changes to its model, which run side by side."""

from collections.abc import Collection, Mapping
from numbers import Real
from typing import Any

from ..core.errors import InputError, quote, unknown
from .names import require_plain
from .settings import Settings
from .systems.system import System

ArmChanges = Mapping[str, Mapping[str, Any]]


def checked_arms(system: System, arms: Any, present: ArmChanges) -> ArmChanges | None:
    """The arms that a table of changes gives, or those among the `present` ones that a list names."""
    if isinstance(arms, str):
        arms = arms.replace(",", " ").split()
    if present and isinstance(arms, list | tuple):
        for name in arms:
            if str(name) not in present:
                raise unknown("arm", name, present)
        arms = {name: present[name] for name in arms}
    if not arms:
        return None
    if not (isinstance(arms, Mapping) and all(isinstance(x, Mapping) for x in arms.values())):
        raise InputError(
            f"arms = {quote(arms)} is not allowed. Give a table like "
            "{ usual = {}, careful = { beta = 0.1 } }."
        )
    for name, changes in arms.items():
        require_plain("an arm", name)
        for key, value in changes.items():
            if key in (*system.fixed_keys, *Settings.model_fields) or not isinstance(value, str | Real):
                raise InputError(
                    f"The arm {quote(name)} cannot set {key} = {quote(value)}. Give a number or text for a "
                    'parameter, or for a key in quotes, like "network.nodes".'
                )
        system.require_keys(changes)
        system.changed(changes)
    return {name: dict(changes) for name, changes in arms.items()}


def without(keys: Collection[str], arms: ArmChanges) -> ArmChanges | None:
    """The arms less those of `keys` that all of them set, or None if that leaves them no changes.

    Once such a key is set or varied itself, it no longer tells the arms apart.
    """
    dropped = {key for key in keys if all(key in changes for changes in arms.values())}
    kept = {name: {k: x for k, x in changes.items() if k not in dropped} for name, changes in arms.items()}
    return kept if any(kept.values()) or not dropped else None


def described(changes: Mapping[str, Any]) -> str:
    return ", ".join(f"{key} = {value}" for key, value in changes.items()) or "no changes"
