"""Frozen, validated declarations. One declaration drives errors, overrides, files and help."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import lru_cache
from types import UnionType
from typing import Annotated, Any, ClassVar, Literal, Self, TypeVar, Union, get_args, get_origin

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, create_model
from pydantic.fields import FieldInfo

from ..errors import InputError, listing, quote, unknown


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("true and false are not numbers")
    return value


def _whole(value: Any) -> Any:
    """Let '1e5' stand for 100000, as it does in a paper."""
    if isinstance(value, str) and "e" in value.lower():
        with suppress(ValueError):
            return float(value)
    return _not_boolean(value)


Real = Annotated[float, BeforeValidator(_not_boolean)]
Whole = Annotated[int, BeforeValidator(_whole)]

_KINDS: dict[object, str] = {
    float: "a finite number",
    int: "a whole number",
    str: "text",
    bool: "true or false",
    tuple: "a list",
    Callable: "a Python function",
}
_BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}


def _kind(annotation: Any) -> str:
    origin, inner = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _kind(inner[0])
    if origin is Literal:
        return f"one of {listing(inner)}"
    if origin in (Union, UnionType):
        return " or ".join(_kind(option) for option in inner if option is not type(None))
    return _KINDS.get(origin or annotation, "a table")


def allowed(field: FieldInfo) -> str:
    """The values a field takes, in words: 'a whole number, at least 2'."""
    limits = [
        f"{words} {getattr(constraint, bound):,.12g}"
        for constraint in field.metadata
        for bound, words in _BOUNDS.items()
        if getattr(constraint, bound, None) is not None
    ]
    return ", ".join(filter(None, [_kind(field.annotation), " and ".join(limits)]))


class Parameters(BaseModel):
    """Base of every declaration. Building one from bad values raises `InputError`."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, protected_namespaces=())

    prefix: ClassVar[str] = ""
    """What stands before a field's name where users type it, such as 'network.'."""

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise self._explain(error, values) from None

    @classmethod
    def _explain(cls, error: ValidationError, values: Mapping[str, Any]) -> InputError:
        for key in values:
            if key not in cls.model_fields:
                return unknown("key", cls.prefix + key, [cls.prefix + name for name in cls.model_fields])
        problem = error.errors()[0]
        if isinstance(cause := problem.get("ctx", {}).get("error"), InputError):
            return cause
        name = str(problem["loc"][0])
        field = cls.model_fields[name]
        fault = f"= {quote(values[name])} is not allowed" if name in values else "is missing"
        meaning = f" ({field.description})" if field.description else ""
        return InputError(f"{cls.prefix}{name} {fault}. Give {allowed(field)}{meaning}.")

    def replace(self, /, **changes: Any) -> Self:
        """A validated copy with some values changed."""
        return type(self)(**dict(self) | changes)


AnyParameters = TypeVar("AnyParameters", bound=Parameters)


def validated(declaration: type[AnyParameters], /, **values: object) -> AnyParameters:
    """From values of any type, such as the text of a command's options. The declaration checks them."""
    return declaration(**values)


class Declared(Parameters):
    """One parameter of a rule set, as a scenario file declares it."""

    prefix = "a parameter's "

    value: Real
    min: Real | None = None
    max: Real | None = None
    help: str = ""

    def field(self) -> tuple[Any, FieldInfo]:
        return Real, Field(ge=self.min, le=self.max, description=self.help)

    def document(self, value: float) -> dict[str, Any]:
        return self.model_dump(exclude_defaults=True) | {"value": value}


class DeclaredParameters(Parameters):
    """Parameters whose declaration came from a file instead of a class body."""

    declarations: ClassVar[tuple[tuple[str, Declared], ...]] = ()

    def __reduce__(self) -> tuple[Any, ...]:
        # The class is made at run time, so pickle cannot find it by name.
        return declare, (self.document(),)

    def document(self) -> dict[str, Any]:
        """The table that `declare` reads back."""
        tables = {name: item.document(getattr(self, name)) for name, item in self.declarations}
        return {name: table if len(table) > 1 else table["value"] for name, table in tables.items()}


@lru_cache(maxsize=64)
def _declaration(declarations: tuple[tuple[str, Declared], ...]) -> type[DeclaredParameters]:
    fields: dict[str, Any] = {name: item.field() for name, item in declarations}
    made = create_model("Parameters", __base__=DeclaredParameters, **fields)
    made.declarations = declarations
    return made


def require_name(name: object) -> None:
    if (
        not (isinstance(name, str) and name.isidentifier())
        or name.startswith("_")
        or hasattr(DeclaredParameters, name)
    ):
        raise InputError(
            f"{quote(name)} cannot name a parameter. Rename it: use letters, digits and _, "
            "start with a letter, and avoid reserved words."
        )


def declare(table: Mapping[str, Any]) -> DeclaredParameters:
    """Parameters from a table of `name = number` or `name = {value, min, max, help}`."""
    declarations, values = [], {}
    for name, entry in table.items():
        require_name(name)
        if isinstance(entry, Mapping):
            item = Declared(**entry)
            values[name] = item.value
        else:
            item = Declared(value=0)
            values[name] = entry
        declarations.append((name, item.replace(value=0)))  # so that one cached class serves all values
    return _declaration(tuple(declarations))(**values)
