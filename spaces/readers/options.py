"""The options that settle how an ambiguous network file is read."""

from collections.abc import Mapping
from os import PathLike, fspath
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from ...core.errors import InputError, quote
from ...core.parameters import Parameters, Real, Whole

Format = Literal[
    "edge-list", "adjacency-list", "adjacency-matrix", "matrix-market", "pajek", "graphml", "gml", "gexf",
    "gdf", "tgf",
]  # fmt: skip
SEPARATOR_NAMES = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}
COUNT = "count"
"""As the key `weight`, the number of a link's rows, unless a column has this name."""


def _name(value: Any) -> Any:
    """A column may be given by its number, and an empty value turns a key off."""
    if isinstance(value, PathLike):
        return fspath(value)
    if type(value) is int:
        return str(value)
    return None if isinstance(value, str) and not value else value


class GroupsFile(Parameters):
    """A table with a row for each node."""

    prefix = "network.groups."

    file: str = Field(description="the file that has each node's group")
    column: str | None = Field(default=None, description="the column of groups, by name or from 1")
    labels: str | None = Field(default=None, description="the column of labels; by default the first")
    separator: str | None = Field(default=None, description="what separates cells")
    skip_rows: Whole | None = Field(default=None, ge=0, description="lines to skip at the top")
    comments: str | None = Field(default=None, description="what starts a comment line, or none")
    sheet: str | None = Field(default=None, description="the sheet of a workbook")
    encoding: str | None = Field(default=None, description="the text encoding")

    _names = field_validator("file", "column", "labels", mode="before")(_name)

    def headings(self) -> list[str]:
        """The columns that are given by name. A number of four digits is a year, and so a name."""
        return [x for x in (self.column, self.labels) if x and not (x.isdecimal() and len(x) < 4)]


class NetworkKeys(Parameters):
    """What to take from a file or a graph, beyond its plain links. Each is off unless it is given."""

    prefix = "network."

    weight: str | None = Field(default=None, description="the column or attribute of weights, or count")
    directed: bool | None = Field(default=None, description="whether a link from a to b exposes only b")
    time: str | None = Field(default=None, description="the column or attribute of the contacts' times")
    duration: Real | str | None = Field(
        default=None, description="how long a contact lasts, or its column", union_mode="left_to_right"
    )
    repeat: bool | None = Field(default=None, description="whether the contacts repeat")
    groups: str | GroupsFile | None = Field(
        default=None, description="a node attribute, or a table with file and column"
    )

    _names = field_validator("weight", "time", mode="before")(_name)

    @field_validator("duration", "groups", mode="before")
    @classmethod
    def _off_if_empty(cls, value: Any) -> Any:
        return None if isinstance(value, str) and not value else value

    @field_validator("groups", mode="before")
    @classmethod
    def _groups_file(cls, value: Any) -> Any:
        return GroupsFile(**{str(k): x for k, x in value.items()}) if isinstance(value, Mapping) else value

    @model_validator(mode="after")
    def _contacts_are_complete(self) -> Self:
        if self.time and self.duration is None:
            raise InputError(
                "network.time needs network.duration. Say how long a contact lasts, in the unit of the "
                "times or in seconds for dates, as in duration = 20."
            )
        if not self.time and (self.duration is not None or self.repeat):
            key = "repeat" if self.duration is None else "duration"
            raise InputError(f"network.{key} is for contacts in time. Name their column with network.time.")
        if isinstance(self.duration, float) and self.duration <= 0:
            raise InputError(f"network.duration = {self.duration:g} is not allowed. Give a number above 0.")
        return self

    def named_values(self) -> dict[str, str]:
        """The keys that name a column or an attribute of links, with those names."""
        values = {"weight": self.weight, "time": self.time, "duration": self.duration}
        return {key: name for key, name in values.items() if isinstance(name, str)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Pickles of release 1 lack some keys.
        fields = dict.fromkeys(type(self).model_fields) | state["__dict__"]
        super().__setstate__(state | {"__dict__": fields})


class ReadOptions(NetworkKeys):
    """Whatever is left unset here is worked out from the file."""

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
    member: str | None = Field(default=None, description="the file to read from an archive")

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
