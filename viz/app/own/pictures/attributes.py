"""The attributes of a model's agents that can colour them, and which of those tells most."""

from collections.abc import Sequence
from enum import Enum
from numbers import Real
from typing import Any

import numpy as np

from .....agents.model import Model
from .....agents.walkers.rule_walker import RuleWalker
from ..mistakes import is_library
from .spaces import has_snapshot

CLASS = "class"
MISSING = object()
"""The value of an attribute that an agent lacks."""

_MAX_NAMES, _LOOKED_AT = 40, 50
_BOOKKEEPING = {"unique_id", "index", "pos"}
_STATE_NAMES = ("state", "status", "condition", "type", "kind", "strategy", "opinion", "group", "species")


def value_of(agent: Any, name: str) -> Any:
    try:
        value = getattr(agent, name, MISSING)
        if value is MISSING and _is_array_of(agent, name):
            return vars(agent.model)[name][agent.index]
        return value
    except Exception:  # a property need not hold for every agent at every time
        return MISSING


def _is_array_of(agent: Any, name: str) -> bool:
    """A hand-written model keeps its state in arrays, with an entry for each agent."""
    model = agent.model
    if not (isinstance(model, Model) and isinstance(values := vars(model).get(name), np.ndarray)):
        return False
    return not has_snapshot(model) and values.shape == (len(model.members),)


def is_category(name: str, value: Any) -> bool:
    """A whole number counts as a category only under a name like `state`."""
    if isinstance(value, bool | np.bool_ | str | Enum):
        return True
    return isinstance(value, int | np.integer) and name in _STATE_NAMES


def label_of(name: str, value: Any) -> str:
    if isinstance(value, Enum):
        return str(value.name)
    if isinstance(value, bool | np.bool_):
        return name if value else f"not {name}"
    return value[:40] if isinstance(value, str) and len(value) > 2 else f"{name} = {value}"


def spread(agents: Sequence[Any], count: int, turn: int = 0) -> Sequence[Any]:
    """About `count` of the agents, evenly spaced. Each `turn` gives others."""
    stride = max(len(agents) // count, 1)
    return agents[turn % stride :: stride]


class Attributes:
    """It looks at a few agents in each frame, and forgets nothing, so that the list of names only grows."""

    def __init__(self) -> None:
        self.owners: dict[str, set[str]] = {}
        """For each attribute, the names of the classes that have it."""
        self.categories: set[str] = set()
        self.classes: dict[str, None] = {}
        self._turn = 0
        self._picked: str | None = None

    def look_at(self, agents: Sequence[Any]) -> None:
        self._turn += 1
        one_of_each = {type(agent): agent for agent in agents}.values()
        for agent in (*one_of_each, *spread(agents, _LOOKED_AT, self._turn)):
            kind = type(agent).__name__
            self.classes[kind] = None
            for name in _names(agent):
                value = value_of(agent, name)
                fits = name in self.owners or len(self.owners) < _MAX_NAMES
                if fits and (is_category(name, value) or isinstance(value, Real)):
                    self.owners.setdefault(name, set()).add(kind)
                    if is_category(name, value):
                        self.categories.add(name)

    def pick(self, agents: Sequence[Any]) -> str:
        """The attribute to colour by. The pick is final once it tells agents apart.

        If there are several classes, only a category that one class alone has can keep them distinct.
        """
        if self._picked:
            return self._picked
        names = [name for name in self.owners if name not in ("x", "y")]
        if len(self.classes) > 1:
            names = [name for name in names if name in self.categories and len(self.owners[name]) == 1]
        names.sort(key=lambda name: (name not in _STATE_NAMES, name not in self.categories))
        some = spread(agents, 1000)
        for name in names:
            most = 12 if name in self.categories else np.inf
            if name in _STATE_NAMES or 1 < _distinct_values(name, some) <= most:
                self._picked = name
                return name
        if len(self.classes) > 1:
            self._picked = CLASS
        return self._picked or next(iter(names), CLASS)


def _names(agent: Any) -> list[str]:
    """Its own attributes, the properties that the user's classes give it, and its model's arrays."""
    properties = [
        name
        for kind in type(agent).__mro__
        if not is_library(kind.__module__)
        for name, member in vars(kind).items()
        if isinstance(member, property)
    ]
    arrays = []
    if isinstance(agent.model, Model):
        arrays = [name for name in vars(agent.model) if _is_array_of(agent, name)]
    names = (*vars(agent), *properties, *arrays)
    skipped = (_BOOKKEEPING | {"is_alive"}) if isinstance(agent, RuleWalker) else _BOOKKEEPING
    return [name for name in names if not name.startswith("_") and name not in skipped]


def _distinct_values(name: str, agents: Sequence[Any]) -> int:
    values = (value_of(agent, name) for agent in agents)
    plain: list[Any] = [x for x in values if isinstance(x, Real) or is_category(name, x)]
    return len(set(plain))
