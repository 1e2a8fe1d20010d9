"""Make a network of the links that a reader found, as the keys weight, directed, time and groups ask."""

import warnings
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...core.errors import InputError, quote, unknown
from ..networks.network import Network
from .options import COUNT, NetworkKeys
from .values import Place, durations_in, times_in, weights_in

IGNORED_DIRECTION = "Ignored the direction of links. The key directed = true keeps it."
NO_DIRECTION = "Ignored the direction of links, if they had one. The key directed = true keeps it."
ENTRIES = ("weight", "value")
"""What the key `weight` calls the numbers of a format that gives them no name."""


def ignored_weights(name: str) -> str:
    return f'Ignored the weights of links. The key weight = "{name}" keeps them.'


@dataclass
class LinkValues:
    """What a reader found under the keys weight, time and duration: a value for each link, as it stood."""

    under: Mapping[str, Sequence[object]] = field(default_factory=dict)
    place: Place = "Link {}".format


def attribute_values(keys: NetworkKeys, links: Sequence[Mapping[Any, object]]) -> dict[str, list[object]]:
    """For each key that names an attribute, its value on each link."""
    found = {}
    for key, name in keys.named_values().items():
        if any(name in link for link in links):
            found[key] = [link.get(name) for link in links]
        elif (key, name) != ("weight", COUNT):
            names = sorted({str(known) for link in links for known in link})
            raise unknown(f"link attribute for {key}:", name, [*names, COUNT] if key == "weight" else names)
    return found


def assemble(
    labels: Sequence[Hashable],
    ends: np.ndarray,
    keys: NetworkKeys,
    values: LinkValues | None = None,
    mutual: np.ndarray | None = None,
    can_count: bool = True,
) -> Network:
    """`mutual` marks the rows of `ends` that their source declares to have no direction.

    `can_count` is whether the source takes weight = "count".
    """
    values, notes = values or LinkValues(), []
    under, place = values.under, values.place
    times = times_in(under["time"], place) if keys.time else None
    duration = durations_in(under["duration"], place) if isinstance(keys.duration, str) else keys.duration
    weights = weights_in(under["weight"], place) if "weight" in under else None
    if times is not None and isinstance(duration, float):
        _warn_of_other_unit(times, duration)
    if keys.directed and mutual is not None and mutual.any():
        twice = np.flatnonzero(mutual & (ends[:, 0] != ends[:, 1]))
        rows = np.concatenate((np.arange(len(ends)), twice))
        ends = np.concatenate((ends, ends[twice, ::-1]))
        times = None if times is None else times[rows]
        weights = None if weights is None else weights[rows]
        duration = duration[rows] if isinstance(duration, np.ndarray) else duration
        notes.append("Links that are declared without a direction go both ways.")
    if keys.weight == COUNT and weights is None:
        weights = np.ones(len(ends)) if times is None else _repeats(ends, times, bool(keys.directed))
        at_once = "" if times is None else " at that time"
        notes.append(f"A link's weight is the number of its rows{at_once}.")
    network = Network(
        len(labels), ends, labels, notes, weights=weights, directed=bool(keys.directed), times=times,
        duration=duration, repeat=bool(keys.repeat),
    )  # fmt: skip
    if contacts := network.contacts:
        then = "and then repeat" if keys.repeat else "and no link exists after that"
        network.notes.append(f"The contacts run from t = 0 to {contacts.span:,.10g}, {then}.")
    elif can_count and not keys.weight and any("duplicate link" in note for note in network.notes):
        network.notes.append(f'The key weight = "{COUNT}" weighs each link by the number of its rows.')
    return network


def _warn_of_other_unit(times: np.ndarray, duration: float) -> None:
    """A spreadsheet may save dates as fractions of days, while the duration is in seconds."""
    if (times % 1).any() and 0 < (span := np.ptp(times)) < duration:
        warnings.warn(
            f"The times span only {span:.4g}, less than the duration of {duration:g}, so all contacts "
            "overlap. Give the duration in the unit of the times, which is days for a spreadsheet's dates.",
            stacklevel=2,
        )


def _repeats(ends: np.ndarray, times: np.ndarray, directed: bool) -> np.ndarray:
    """For each row, how many rows have the same link and the same time."""
    rows = np.column_stack((ends if directed else np.sort(ends, axis=1), times))
    _, kinds, counts = np.unique(rows, axis=0, return_inverse=True, return_counts=True)
    return counts[kinds.ravel()]


def require_keys_fit(keys: NetworkKeys, what: str, weights: Iterable[str]) -> None:
    """Refuse what a format without named values lacks. `weights` has the values that this key may take."""
    if keys.time:
        raise InputError(
            f"{what} has no times. Remove the key time, or give an edge list with a time column."
        )
    if keys.weight and keys.weight not in (weights := list(weights)):
        raise InputError(
            f"weight = {quote(keys.weight)} is not allowed. {what} has no named columns, so it takes only "
            f"{' or '.join(map(quote, weights))}."
        )


def matrix_network(
    labels: Sequence[Hashable], ends: np.ndarray, entries: Sequence[object], keys: NetworkKeys
) -> Network:
    """From the entries other than 0 of a matrix, where row a and column b is a link from a to b.

    Without direction, an entry and its mirror image are one link, and not a repeated one.
    """
    if not keys.weight:
        return Network(len(labels), ends, labels, directed=bool(keys.directed))
    place = _entry_place(labels, ends)
    weights = weights_in(entries, place)
    if not keys.directed:
        arcs = Network(len(labels), ends, weights=weights, directed=True)
        ends, weights = np.sort(arcs.ends, axis=1), np.asarray(arcs.weights)
        _, firsts, links = np.unique(ends, axis=0, return_index=True, return_inverse=True)
        differs = np.flatnonzero(~np.isclose(weights, weights[firsts][links.ravel()], rtol=1e-9, atol=0))
        if differs.size:
            raise InputError(
                f"{place(int(differs[0]))} differs from its mirror image, so that link has two weights. "
                "Add the key directed = true, or make the matrix symmetric."
            )
        ends, weights = ends[firsts], weights[firsts]
    return Network(len(labels), ends, labels, weights=weights, directed=bool(keys.directed))


def two_mode_network(
    labels: Sequence[Hashable], ends: np.ndarray, entries: Sequence[object], keys: NetworkKeys
) -> Network:
    """From the entries other than 0 of a matrix whose rows and columns are different nodes."""
    values = LinkValues({"weight": entries} if keys.weight else {}, _entry_place(labels, ends))
    return assemble(labels, ends, keys, values, mutual=np.ones(len(ends), bool), can_count=False)


def _entry_place(labels: Sequence[Hashable], ends: np.ndarray) -> Place:
    return lambda row: f"Row {quote(labels[ends[row, 0]])}, column {quote(labels[ends[row, 1]])}"
