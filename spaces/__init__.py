"""Where agents live."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .field.cgl import CGLField as CGLField


def __getattr__(name: str) -> Any:
    if name != "CGLField":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from .field.cgl import CGLField

    return CGLField
