"""A legend for a portrayal, which names no colours itself: what the agents of each look have in common."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

from .....core.errors import listing
from .attributes import is_category, label_of, spread, value_of
from .colorings import Key

MAX_ENTRIES = 12

_SIGNS = {
    "circle": "●", "square": "■", "triangle": "▲", "down": "▼", "left": "◀", "right": "▶", "diamond": "◆",
    "hexagon": "⬢", "flat hexagon": "⬣", "star": "★", "plus": "✚", "cross": "✖",
}  # fmt: skip


@dataclass
class _Entry:
    """`labels` has, for each attribute, up to two of the values that were seen with this look."""

    name: str
    classes: dict[str, None] = field(default_factory=dict)
    labels: dict[str, set[str | None]] = field(default_factory=dict)
    agents: list[Any] = field(default_factory=list)

    def shared(self, attribute: str) -> str | None:
        seen = self.labels.get(attribute, set())
        return next(iter(seen)) if len(seen) == 1 else None


class Legend:
    """It gives up when there are more looks than can be listed."""

    def __init__(self) -> None:
        self._entries: dict[tuple[str, str], _Entry] = {}

    def note(self, agent: Any, color: str, shape: str, name: str) -> None:
        """`name` is what the portrayal calls the colour or the image."""
        if (color, shape) not in self._entries:
            if len(self._entries) > MAX_ENTRIES:
                return
            self._entries[color, shape] = _Entry(name)
        self._entries[color, shape].agents.append(agent)

    def learn(self, categories: Collection[str]) -> None:
        """Find what each look's agents have in common, among those that were noted since the last call."""
        for entry in self._entries.values():
            entry.classes |= dict.fromkeys(kind.__name__ for kind in dict.fromkeys(map(type, entry.agents)))
            for attribute in categories:
                seen = entry.labels.setdefault(attribute, set())
                for agent in spread(entry.agents, 200):
                    if len(seen) > 1:
                        break
                    value = value_of(agent, attribute)
                    named = is_category(attribute, value)
                    seen.add(label_of(attribute, value) if named else None)
            entry.agents = []

    def key(self) -> Key:
        if len(self._entries) > MAX_ENTRIES:
            return []
        several_shapes = len({shape for _, shape in self._entries}) > 1
        key = []
        for (color, shape), entry in self._entries.items():
            label = self._label(entry)
            key.append([f"{label} {_SIGNS[shape]}" if several_shapes else label, color])
        return sorted(key)

    def _label(self, entry: _Entry) -> str:
        """Its class, and the attributes that tell it from the other looks of that class."""
        classes = listing(entry.classes, 3)
        rivals = [x for x in self._entries.values() if x is not entry and x.classes.keys() & entry.classes]
        if not rivals:
            return classes
        words = []
        while rivals:
            telling = [(name, x) for name in entry.labels for x in rivals if _differ(entry, x, name)]
            if not telling:
                return f"{classes} ({entry.name})" if entry.name else classes
            best = Counter(name for name, _ in telling).most_common(1)[0][0]
            words.append(entry.shared(best))
            rivals = [x for x in rivals if not _differ(entry, x, best)]
        alone = all(x.classes == entry.classes for x in self._entries.values())
        return listing(sorted(words)) if alone else f"{classes}: {listing(sorted(words))}"


def _differ(one: _Entry, other: _Entry, attribute: str) -> bool:
    own, theirs = one.shared(attribute), other.shared(attribute)
    return own is not None and theirs is not None and own != theirs
