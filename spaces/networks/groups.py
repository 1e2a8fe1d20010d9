"""The group that each node belongs to, such as its age band or its school class."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ...core.errors import InputError, listing, quote, unknown

MAX_GROUPS = 64


@dataclass(frozen=True, eq=False)
class Groups:
    """Node n belongs to the group `names[codes[n]]`."""

    names: tuple[str, ...]
    codes: np.ndarray

    def __post_init__(self) -> None:
        names, codes = tuple(self.names), np.asarray(self.codes)
        if len(names) > MAX_GROUPS:
            raise InputError(
                f"There are {len(names):,} groups ({listing(map(quote, names), 4)}), and at most "
                f"{MAX_GROUPS} are allowed. Put the values into fewer classes."
            )
        if len(set(names)) < len(names) or not all(isinstance(name, str) and name for name in names):
            raise InputError(f"The groups are called {quote(names)}. Give each a name of its own, as text.")
        if codes.dtype.kind not in "iu" or codes.ndim != 1 or ((codes < 0) | (codes >= len(names))).any():
            raise InputError(f"A node's group must be a number from 0 to {len(names) - 1}. Check the codes.")
        object.__setattr__(self, "names", names)
        object.__setattr__(self, "codes", codes.astype(np.uint8))

    @classmethod
    def of(cls, values: Iterable[object]) -> "Groups":
        """From the name of each node's group. Numbers come first, in their order, and then the words."""
        texts = [str(value) for value in values]
        names = sorted(set(texts), key=lambda name: (len(name) if name.isdecimal() else 1 << 30, name))
        codes = {name: code for code, name in enumerate(names)}
        return cls(tuple(names), np.array([codes[text] for text in texts], np.int64))

    @property
    def sizes(self) -> np.ndarray:
        """The number of nodes in each group."""
        return np.bincount(self.codes, minlength=len(self.names))

    def index(self, name: str) -> int:
        if name not in self.names:
            raise unknown("group", name, self.names)
        return self.names.index(name)

    def __str__(self) -> str:
        sizes = zip(self.names, self.sizes.tolist(), strict=True)
        return listing(f"{name} ({size:,})" for name, size in sizes)
