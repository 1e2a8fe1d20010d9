"""How a closure says that it takes hidden states."""

from typing import NamedTuple


class Ability(NamedTuple):
    """A closure takes at most `limit` hidden states, and may tell `groups` apart.

    It declares this as `hidden_states = Ability(...)` in its own class. A subclass does not inherit that,
    since its equations may be others. One that tells groups apart also has a method
    `in_groups(expansion, process)`, which gives the closure that takes its place on a network with groups.
    """

    limit: int
    groups: bool
