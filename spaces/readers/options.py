"""The options that settle how an ambiguous network file is read."""

from os import PathLike, fspath
from typing import Any, Literal

from pydantic import Field, field_validator

from ...core.errors import InputError, quote
from ...core.parameters import Parameters, Whole

Format = Literal[
    "edge-list", "adjacency-list", "adjacency-matrix", "matrix-market", "pajek", "graphml", "gml", "gexf"
]
SEPARATOR_NAMES = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}


class ReadOptions(Parameters):
    """Whatever is left unset is worked out from the file."""

    prefix = "network."

    file: str = Field(description="the network file")
    format: Format | None = Field(default=None, description="the format")
    columns: tuple[str, str] | None = Field(
        default=None, description="the two endpoint columns, by name or from 1"
    )
    separator: str | None = Field(
        default=None, description="what separates cells: comma, tab, space or any text"
    )
    header: bool | None = Field(default=None, description="whether the first row is a header")
    skip_rows: Whole | None = Field(default=None, ge=0, description="lines to skip at the top")
    comments: str | None = Field(default=None, description="what starts a comment line, or none")
    sheet: str | None = Field(default=None, description="the sheet of a workbook")
    encoding: str | None = Field(default=None, description="the text encoding")
    labels: Literal["text", "numbers"] | None = Field(
        default=None, description="whether 1 and 1.0 differ or not"
    )
    incomplete: Literal["skip", "node"] | None = Field(
        default=None, description="what a row with one endpoint is"
    )

    @field_validator("file", mode="before")
    @classmethod
    def _path(cls, value: Any) -> Any:
        return fspath(value) if isinstance(value, PathLike) else value

    @field_validator("columns", mode="before")
    @classmethod
    def _two_columns(cls, value: Any) -> Any:
        if value is None:
            return None
        columns = value.split(",") if isinstance(value, str) else value
        if not isinstance(columns, list | tuple) or len(columns) != 2:
            raise InputError(f"columns = {quote(value)} is not allowed. Give two, like source,target or 2,3.")
        return tuple(str(column).strip() for column in columns)


def option(name: str, value: str) -> str:
    """How to give an option, for a message: as a flag of `micromacro network`, and as a scenario's key."""
    return f"--{name.replace('_', '-')} {value} (in a scenario: network.{name}={value})"
