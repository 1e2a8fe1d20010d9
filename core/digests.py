"""Short texts that tell whether data or a user's code is still the same."""

import hashlib
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np


def short_digest(*parts: Any) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part)
    return digest.hexdigest()[:12]


def is_users(module_name: str | None) -> bool:
    """False for the standard library, installed packages and micromacro itself."""
    name = module_name or ""
    if name.partition(".")[0] in ("micromacro", *sys.stdlib_module_names) and name != "__main__":
        return False
    file = Path(getattr(sys.modules.get(name), "__file__", None) or "")
    installed = {"site-packages", "dist-packages"} & set(file.parts)
    return name == "__main__" or not (installed or file.is_relative_to(sysconfig.get_path("stdlib")))


def code_digest(objects: Iterable[Any]) -> str:
    """A digest of the user's classes and functions, of those that they name, and of their plain data."""
    return short_digest(repr(_Reader().read(list(objects))).encode())


class _Reader:
    """Turns objects into nested lists of plain values, whose text is the same in every process."""

    def __init__(self) -> None:
        self.seen: dict[int, Any] = {}  # the objects are kept, so that no id is used twice

    def read(self, item: Any) -> object:
        if isinstance(item, str | bytes | int | float | np.generic | None):
            return item
        if isinstance(item, set | frozenset):
            return sorted(repr(self.read(part)) for part in item)
        if isinstance(item, tuple):
            return [self.read(part) for part in item]
        if id(item) in self.seen:
            return "again"
        self.seen[id(item)] = item
        return [getattr(item, "__name__", type(item).__name__), *map(self.read, _parts(item))]


def _parts(item: Any) -> Iterator[Any]:
    if isinstance(item, list | Mapping):
        yield from item.items() if isinstance(item, Mapping) else item
    elif isinstance(item, partial):
        yield item.func, item.args, item.keywords
    elif isinstance(item, CodeType):
        yield item.co_code, item.co_names, item.co_consts
    elif isinstance(item, MethodType | staticmethod | classmethod | property):
        yield item.fget if isinstance(item, property) else item.__func__
    elif isinstance(item, FunctionType):
        if is_users(item.__module__):
            yield from _function_parts(item)
    elif isinstance(item, type):
        yield from _class_parts(item)
    elif hasattr(item, "is_multigraph"):
        yield list(item.nodes(data=True)), list(item.edges(data=True))
    elif hasattr(item, "__array__"):
        array = np.asarray(item)
        yield array.tolist() if array.dtype == object else short_digest(array.tobytes())
    elif is_users(type(item).__module__):
        yield type(item), getattr(item, "__dict__", None)


def _class_parts(cls: type) -> Iterator[tuple[str, object]]:
    for base in cls.__mro__:
        if is_users(base.__module__):
            for name, value in vars(base).items():
                if callable(value) or not name.startswith("__"):
                    yield name, value


def _function_parts(function: FunctionType) -> Iterator[Any]:
    yield function.__code__, function.__defaults__, function.__kwdefaults__
    yield [cell.cell_contents for cell in function.__closure__ or ()]
    codes, names = [function.__code__], []
    for code in codes:
        codes += [constant for constant in code.co_consts if isinstance(constant, CodeType)]
        names += code.co_names
    for value in (function.__globals__[name] for name in names if name in function.__globals__):
        if isinstance(value, ModuleType) and is_users(value.__name__):
            yield [vars(value)[name] for name in names if name in vars(value)]
        else:
            yield value
