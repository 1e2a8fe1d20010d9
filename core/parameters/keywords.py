"""Parameters inferred from the keywords of code that declares none."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import AfterValidator, PlainSerializer, create_model

from ..errors import InputError, quote
from . import Parameters, Real, require_name


class _Keywords(Parameters):
    kinds: ClassVar[tuple[tuple[str, type], ...]] = ()

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuilt, (self.kinds, dict(self))


def _whole_if_possible(value: float) -> float:
    return int(value) if value % 1 == 0 else value


@lru_cache(maxsize=64)
def _keywords(kinds: tuple[tuple[str, type], ...]) -> type[_Keywords]:
    # A default of 3 may be a count or a mean, so a whole number stays whole and others are allowed.
    annotations = {
        int: Annotated[Real, AfterValidator(_whole_if_possible), PlainSerializer(_whole_if_possible, Any)],
        float: Real,
    }
    fields: dict[str, Any] = {name: (annotations.get(kind, kind), ...) for name, kind in kinds}
    made = create_model("Parameters", __base__=_Keywords, **fields)
    made.kinds = kinds
    return made


def _rebuilt(kinds: tuple[tuple[str, type], ...], values: dict[str, Any]) -> Parameters:
    return _keywords(kinds)(**values)


def like(table: Mapping[str, Any]) -> Parameters:
    """Parameters, each of which keeps the kind of the value that it has in `table`."""
    values = {name: x.item() if isinstance(x, np.generic) else x for name, x in table.items()}
    for name, value in values.items():
        require_name(name)
        if type(value) not in (bool, int, float, str):
            raise InputError(
                f"{name} = {quote(value)} is not a number, text, true or false. "
                f"Bind any other value to the model with functools.partial(model, {name}=...)."
            )
    return _rebuilt(tuple((name, type(value)) for name, value in values.items()), values)
