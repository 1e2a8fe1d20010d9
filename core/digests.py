"""Short texts that tell whether data or a user's code is still the same."""

import hashlib
from collections.abc import Iterable, Iterator
from functools import partial
from types import CodeType
from typing import Any

_LIBRARIES = ("builtins", "abc", "typing", "mesa", "micromacro")


def short_digest(*parts: Any) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part)
    return digest.hexdigest()[:12]


def code_digest(objects: Iterable[Any]) -> str:
    """It follows the code and plain attributes of classes and functions, but not of what they call."""
    return short_digest(repr([list(_essence(item)) for item in objects]).encode())


def _essence(item: Any) -> Iterator[object]:
    if isinstance(item, type):
        yield item.__name__
        for base in item.__mro__:
            if base.__module__.partition(".")[0] not in _LIBRARIES:
                for name, member in vars(base).items():
                    if not isinstance(member, type) and (callable(member) or not name.startswith("__")):
                        yield name, list(_essence(member))
    elif isinstance(item, partial):
        yield from _essence((item.func, item.args, tuple(item.keywords.items())))
    elif isinstance(item, CodeType):
        yield item.co_code, item.co_names, list(_essence(item.co_consts))
    elif isinstance(item, tuple):
        yield [list(_essence(part)) for part in item]
    elif isinstance(item, frozenset):
        yield sorted(map(repr, item))
    elif isinstance(item, str | int | float):
        yield item
    elif hasattr(item, "__code__"):
        yield from _essence((item.__code__, item.__defaults__))
