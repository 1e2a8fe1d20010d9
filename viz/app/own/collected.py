"""Dropping what a Mesa model's DataCollectors have gathered, unless the model reads it."""

from collections.abc import Iterator
from functools import partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import mesa

from .mistakes import is_library

KEPT = 3
"""How many of the latest records stay in any case."""

_MODEL_READERS = {"model_vars", "get_model_vars_dataframe"}
_TABLE_READERS = {"tables", "get_table_dataframe"}
_AGENT_READERS = {
    "_agent_records": "get_agent_vars_dataframe",
    "_agenttype_records": "get_agenttype_vars_dataframe",
}


class Trimmer:
    """A kind of record is kept whole if the code of the model, its agents or its reporters names it."""

    def __init__(self, model: mesa.Model) -> None:
        self._model = model
        self._names: set[str] = set()
        self._seen: dict[int, Any] = {}
        self._read(type(model))
        for member in vars(model).values():
            self._read(member if callable(member) else type(member))
        for collector in self._collectors():
            for reporter in (*collector.model_reporters.values(), *collector.agent_reporters.values()):
                self._read(reporter)

    def trim(self) -> None:
        for kind in self._model.agent_types:
            self._read(kind)
        for collector in self._collectors():
            columns = []
            if not self._names & _MODEL_READERS:
                columns += [*collector.model_vars.values(), getattr(collector, "_collection_steps", [])]
            if not self._names & _TABLE_READERS:
                columns += [column for table in collector.tables.values() for column in table.values()]
            for column in columns:
                del column[:-KEPT]
            for store, reader in _AGENT_READERS.items():
                if reader not in self._names:
                    records = getattr(collector, store, {})
                    for step in list(records)[:-KEPT]:
                        del records[step]

    def _collectors(self) -> list[mesa.DataCollector]:
        return [member for member in vars(self._model).values() if isinstance(member, mesa.DataCollector)]

    def _read(self, code: Any) -> None:
        """Note the names that a class or function uses, and those of the user's code that it calls."""
        waiting = [code]
        while waiting:
            item = waiting.pop()
            if id(item) in self._seen:
                continue
            self._seen[id(item)] = item
            if isinstance(item, FunctionType):
                names = set() if is_library(item.__module__ or "") else set(_names_in(item.__code__))
                self._names |= names
                waiting += [item.__globals__[name] for name in names if name in item.__globals__]
                waiting.append(getattr(item, "__wrapped__", None))
            else:
                waiting += _parts(item)


def _parts(item: Any) -> list[Any]:
    """The code that something other than a function holds."""
    if isinstance(item, type) and not is_library(item.__module__):
        return [*vars(item).values(), *item.__bases__]
    if isinstance(item, ModuleType) and not is_library(item.__name__):
        return [x for x in vars(item).values() if isinstance(x, FunctionType | type)]
    if isinstance(item, MethodType | staticmethod | classmethod):
        return [item.__func__]
    if isinstance(item, partial):
        return [item.func]
    if isinstance(item, property):
        return [item.fget]
    if isinstance(item, list):  # a reporter may be a function and its arguments
        return item[:1]
    return []


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names_in(inner)
