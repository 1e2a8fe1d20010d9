"""How rules point at nodes: a state, perhaps within a group, and what a rate reads of such nodes."""

import re
from typing import NamedTuple

KIND = re.compile(r"(?P<state>\w+)(?:\s*\[\s*(?P<group>[^\[\]]*[^\[\]\s])\s*\])?")


class Kind(NamedTuple):
    """The nodes in `state`: all of them, or those of one `group`."""

    state: str
    group: str | None = None

    @classmethod
    def named(cls, name: str) -> "Kind":
        """The inverse of `str`."""
        state, _, group = name.removesuffix("]").partition("[")
        return cls(state, group or None)

    def __str__(self) -> str:
        return self.state if self.group is None else f"{self.state}[{self.group}]"


class Reading(NamedTuple):
    """Something that a rate reads of the running model: t, k, or the n or the share of some `kinds`."""

    name: str
    kinds: tuple[Kind, ...] = ()

    @property
    def is_local(self) -> bool:
        """Whether it differs from node to node."""
        return self.name in ("k", "n")

    def __str__(self) -> str:
        return f"{self.name}({'|'.join(map(str, self.kinds))})" if self.kinds else self.name


TIME, DEGREE = Reading("t"), Reading("k")
