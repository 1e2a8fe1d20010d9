"""The networks that a visitor may ask for: generated ones, of a size that the page allows."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from ....core.errors import InputError, quote, unknown
from ....core.parameters import validated
from ....scenarios.names import require_plain
from ....spaces.networks.generators import KINDS, Blocks, Complete, Generator
from ....spaces.networks.groups import MAX_GROUPS
from ....spaces.networks.network import room_for
from ....spaces.sources import GivenNetwork, GroupedGenerator, Source, as_source, changed_source
from .. import limits
from .controls import GIVEN
from .draft import require_no_file

_KEYS = ["kind", *sorted({key for kind in KINDS.values() for key in kind.model_fields})]
_MEAN_DEGREE = 10


def changed_network(source: Source, changes: Mapping[str, Any]) -> Source:
    """The host's groups of a generated network are kept if `groups` is GIVEN, or if no kind is named."""
    changes = {key: None if value == "" else value for key, value in changes.items()}
    for key in changes:
        if key not in _KEYS:
            raise unknown("key", f"network.{key}", [f"network.{name}" for name in _KEYS])
    require_no_file(changes)
    _require_few_nodes(changes.get("nodes", 2))
    if changes.get("groups") == GIVEN:
        del changes["groups"]
    elif isinstance(source, GroupedGenerator) and "kind" in changes:
        source = source.generator
    return changed_source(source, changes)


def _require_few_nodes(nodes: Any) -> None:
    """Some generators fill arrays just to check their keys, so this comes first."""
    count = validated(Complete, nodes=nodes).nodes
    if (size := room_for(count, 0)) > limits.MODEL_BYTES:
        raise InputError(
            f"network.nodes = {count:,} would take over {size / 1e6:,.0f} MB, and the page allows "
            f"{limits.MODEL_BYTES / 1e6:g}. Use fewer, or download the scenario and run it yourself."
        )


def typed_network(typed: Mapping[str, Any], earlier: Source | None, walkers: bool, grouped: bool) -> Source:
    """A typed kind starts afresh. Other keys change the `earlier` network, or else one to suit the rules."""
    table = dict(typed)
    if table.get("groups") == GIVEN and earlier:
        return changed_network(earlier, table)
    if "groups" in table:
        table.setdefault("kind", Blocks.kind)
        table.setdefault("contacts", _even_mixing(table["groups"]))
        if table["kind"] != Blocks.kind:
            raise InputError(
                f'network.groups needs the kind "blocks", not {quote(table["kind"])}. Remove one of the two.'
            )
    if earlier is None or "kind" in table:
        usual = "lattice" if walkers else "erdos-renyi"
        earlier = as_source({"kind": Blocks.kind if grouped else usual})
    if isinstance(earlier, GivenNetwork) and table:
        raise InputError(
            f"network.{next(iter(table))} cannot change a network that came from a file. Remove the line, or "
            "give network.kind too."
        )
    return changed_network(earlier, table) if table else earlier


def _even_mixing(shares: Any) -> list[list[float]]:
    if not (isinstance(shares, dict) and shares and all(isinstance(x, int | float) for x in shares.values())):
        raise InputError(
            f"network.groups = {quote(shares)} is not allowed. Give each group's share, like "
            "{ young = 0.6, old = 0.4 }."
        )
    if len(shares) > MAX_GROUPS:
        raise InputError(f"network.groups has {len(shares):,} groups. Give 1 to {MAX_GROUPS}.")
    for name in shares:
        require_plain("a group in network.groups", name)
    return [[round(_MEAN_DEGREE * share, 12) for share in shares.values()]] * len(shares)


def groups_of(source: Source) -> tuple[str, ...]:
    """The names of a network's groups, found without generating it."""
    if isinstance(source, Generator):
        return tuple(source.groups) if isinstance(source, Blocks) else ()
    groups = source.read() if isinstance(source, GroupedGenerator) else source.build(0).groups
    return groups.names if groups else ()


def require_groups(named: Iterable[str | None], groups: Collection[str]) -> None:
    for group in named:
        if group and group not in groups:
            lead = unknown("group", group, groups) if groups else f"The network has no group {quote(group)}."
            raise InputError(
                f'{lead} To make groups, add a line like network.groups = {{ "{group}" = 0.4, rest = 0.6 }}.'
            )
