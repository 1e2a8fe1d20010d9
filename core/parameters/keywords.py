"""Parameters inferred from the keywords of code that declares none."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import AfterValidator, PlainSerializer, create_model

from ..errors import InputError, quote
from . import Parameters, Real, require_name

PLAIN_TYPES = (bool, int, float, str)


class _Keywords(Parameters):
    kinds: ClassVar[tuple[tuple[str, type], ...]] = ()

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuilt, (self.kinds, dict(self))


def _whole_if_possible(value: float) -> float:
    return int(value) if value % 1 == 0 else value


def annotation_of(kind: type) -> Any:
    # A default of 3 may be a count or a mean, so a whole number stays whole and others are allowed.
    if kind is int:
        return Annotated[Real, AfterValidator(_whole_if_possible), PlainSerializer(_whole_if_possible, Any)]
    return Real if kind is float else kind


def plain_value(name: str, value: object, remedy: str) -> object:
    plain = value.item() if isinstance(value, np.generic) else value
    if type(plain) not in PLAIN_TYPES:
        raise InputError(f"{name} = {quote(value)} is not a number, text, true or false. {remedy}")
    return plain


@lru_cache(maxsize=64)
def _keywords(kinds: tuple[tuple[str, type], ...]) -> type[_Keywords]:
    fields: dict[str, Any] = {name: (annotation_of(kind), ...) for name, kind in kinds}
    made = create_model("Parameters", __base__=_Keywords, **fields)
    made.kinds = kinds
    return made


def _rebuilt(kinds: tuple[tuple[str, type], ...], values: dict[str, Any]) -> Parameters:
    return _keywords(kinds)(**values)


def like(table: Mapping[str, Any]) -> Parameters:
    """Parameters, each of which keeps the kind of the value that it has in `table`."""
    values = {}
    for name, value in table.items():
        require_name(name)
        remedy = f"Bind any other value to the model with functools.partial(model, {name}=...)."
        values[name] = plain_value(name, value, remedy)
    return _rebuilt(tuple((name, type(value)) for name, value in values.items()), values)
