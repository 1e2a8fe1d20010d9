"""Parameters that a user adds to a model's own, for an agent class or a theory to read."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any, ClassVar

from pydantic import create_model

from ..errors import InputError, quote
from . import Declared, Parameters, require_name
from .keywords import annotation_of, plain_value

Kinds = tuple[tuple[str, Declared | type], ...]
"""Each name with its declared range, or else with the type of its first value."""


class _WithAdded(Parameters):
    stock_declaration: ClassVar[type[Parameters]]
    added_kinds: ClassVar[Kinds]

    def __reduce__(self) -> tuple[Any, ...]:
        # The class is made at run time, so pickle cannot find it by name.
        return with_added, (stock_part(self), added_table(self))


@lru_cache(maxsize=64)
def _declaration(stock: type[Parameters], kinds: Kinds) -> type[_WithAdded]:
    fields: dict[str, Any] = {
        name: kind.field() if isinstance(kind, Declared) else (annotation_of(kind), ...)
        for name, kind in kinds
    }
    made = create_model("Parameters", __base__=(_WithAdded, stock), **fields)
    assert issubclass(made, _WithAdded)
    made.stock_declaration, made.added_kinds = stock, kinds
    return made


def with_added(params: Parameters, table: Mapping[str, Any]) -> Parameters:
    """`params` and a table of `name = value` or `name = {value, min, max, help}`."""
    if not table:
        return params
    stock, kinds, values = stock_part(params), [], {}
    for name, entry in (added_table(params) | dict(table)).items():
        require_name(name)
        if hasattr(stock, name) or hasattr(_WithAdded, name):
            raise InputError(
                f"The model already has {quote(name)}. Change its value with set, or choose another name."
            )
        if isinstance(entry, Mapping):
            declared = Declared(**entry)
            kinds.append((name, declared.replace(value=0)))
            values[name] = declared.value
        else:
            values[name] = plain_value(name, entry, "Keep any other value in your class.")
            kinds.append((name, type(values[name])))
    return _declaration(type(stock), tuple(kinds))(**dict(stock), **values)


def stock_part(params: Parameters) -> Parameters:
    if not isinstance(params, _WithAdded):
        return params
    stock = params.stock_declaration
    return stock(**{name: getattr(params, name) for name in stock.model_fields})


def added_table(params: Parameters) -> dict[str, Any]:
    """The added part, as `with_added` reads it."""
    if not isinstance(params, _WithAdded):
        return {}
    table = {}
    for name, kind in params.added_kinds:
        value = getattr(params, name)
        table[name] = kind.document(value) if isinstance(kind, Declared) else value
    return table
