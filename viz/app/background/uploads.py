"""Read an uploaded network, and find the columns that could give its weights, times and groups."""

import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from ....core.digests import short_digest
from ....core.errors import InputError, UnknownName, quote
from ....spaces.networks.network import Network, room_for
from ....spaces.readers import read_file
from ....spaces.readers.groups_file import grouped, read_groups
from ....spaces.readers.options import COUNT, GroupsFile, NetworkKeys, ReadOptions
from .. import limits

_ABSENT = "no such column"
_MAX_OFFERED = 100


class Upload(NamedTuple):
    """A network's file, and perhaps a `table` of its nodes' groups. Their names only label the bytes."""

    options: ReadOptions
    data: bytes
    table: GroupsFile | None
    table_data: bytes

    def __str__(self) -> str:
        """A label that changes whenever the files do, or the way in which they are read."""
        keys = self.options.model_dump(exclude_none=True, exclude={"file"})
        if self.table:
            keys["groups"] = " ".join(filter(None, [self.table.file, self.table.column]))
        name = f"{self.options.file} (checksum {short_digest(self.data, self.table_data)[:6]})"
        return ", ".join([name, *(f"{key} = {value}" for key, value in keys.items())])


class Outcome(NamedTuple):
    """The columns are offered even if the `network` is refused, since choosing one may be the remedy."""

    columns: dict[str, list[str]]
    network: Network | None
    refusal: str


def upload(
    name: str, data: bytes, options: str, chosen: Mapping[str, Any], table_name: str, table_data: bytes
) -> Upload:
    """`options` are typed like those of the command `network`. `chosen` has the form's fields."""
    if len(data) + len(table_data) > limits.UPLOAD_BYTES:
        raise InputError(
            f"The file is over the limit of {limits.UPLOAD_BYTES / 1e6:g} MB. Use a smaller one."
        )
    stray, *words = re.split(r"(?:^|\s)--([a-z-]+)[ =]", options[:300].strip())
    if stray:
        raise InputError(f"The options {quote(options)} are not understood. Write them like --columns 1,2.")
    keys: dict[str, Any] = {}  # ReadOptions turns each text into its own type
    for key, text in zip(words[::2], words[1::2], strict=True):
        keys[key.replace("-", "_")] = text.strip()
    keys |= {key: str(chosen[key])[:300] for key in NetworkKeys.model_fields if chosen.get(key)}
    if "time" in keys and "duration" not in keys:
        raise InputError("Contacts in time need a duration. Give a number, or the name of its column.")
    table = GroupsFile(file=table_name[-100:], column=keys.pop("groups", None)) if table_name else None
    keys["file"] = name[-100:]
    return Upload(ReadOptions(**keys), data, table, table_data)


def read(progress: Callable[[str, float], Any], given: Upload) -> Outcome:
    progress("Reading the network", 0)
    columns = _columns(given)
    try:
        network = read_file(given.options, given.data)
        if room_for(network.nodes, network.links) > limits.MODEL_BYTES:
            raise InputError(
                f"{given.options.file} has {network}, which is too large for the page. Use the command."
            )
        if given.table:
            network = grouped(network, given.table, given.table_data)
    except InputError as error:
        return Outcome(columns, None, str(error))
    return Outcome(columns, network, "")


def _columns(given: Upload) -> dict[str, list[str]]:
    plain = given.options.replace(**dict.fromkeys(NetworkKeys.model_fields))
    links = _columns_offered(lambda: read_file(plain.replace(time=_ABSENT, duration=1), given.data))
    if table := given.table:
        nodes = _columns_offered(lambda: read_groups(table.replace(column=_ABSENT), (), given.table_data))
    else:
        nodes = _columns_offered(lambda: read_file(plain.replace(groups=_ABSENT), given.data))
    return {"weight": list(dict.fromkeys([*links, COUNT])), "time": links, "groups": nodes}


def _columns_offered(ask_for_absent: Callable[[], object]) -> list[str]:
    """Asked for a column that a file lacks, the reader of every format says which ones it has."""
    try:
        ask_for_absent()
    except InputError as error:
        cause: BaseException | None = error
        while cause and not isinstance(cause, UnknownName):
            cause = cause.__context__
        if isinstance(cause, UnknownName):
            headings = [name for name in cause.choices if not name.isdecimal()]
            return (headings or cause.choices)[:_MAX_OFFERED]
    return []
