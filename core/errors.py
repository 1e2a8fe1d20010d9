"""The one error that bad input raises, and helpers that word it."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches


class InputError(ValueError):
    """Input that cannot be used. The message names the value, what is allowed and the remedy."""


class UnknownName(InputError):
    """`choices` has the names that are known."""

    choices: list[str]


def quote(value: object, limit: int = 80) -> str:
    """A value as a message shows it: quoted, control characters escaped, and cut if long."""
    text = repr(value)
    return text if len(text) <= limit else text[: limit - 3] + "..."


def listing(items: Iterable[object], limit: int = 24) -> str:
    """Items joined by commas, with a count in place of those past `limit`."""
    words = [word if word.isprintable() else quote(word) for word in map(str, items)]
    rest = f" and {len(words) - limit:,} more" if len(words) > limit else ""
    return ", ".join(words[:limit]) + rest


def named_values(values: Mapping[str, float]) -> str:
    """'beta = 0.3, gamma = 1'."""
    return listing(f"{name} = {value:g}" for name, value in values.items())


def plural(count: int, noun: str) -> str:
    """'1 node', '2,000 nodes'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def suggestion(name: object, choices: Iterable[str]) -> str:
    """' Did you mean ...?' for the closest choice, or nothing when none is close."""
    typed = str(name)[:100].casefold()
    choices = list(choices)
    # A dotted key is also found by its last part: 'nodes' suggests 'network.nodes'.
    spellings = {choice.rpartition(".")[2].casefold(): choice for choice in choices}
    spellings |= {choice.casefold(): choice for choice in choices}
    same_letters = [word for word in spellings if sorted(word) == sorted(typed)]
    close = same_letters or get_close_matches(typed, spellings, n=1)
    return f" Did you mean {quote(spellings[close[0]])}?" if close else ""


def unknown(kind: str, name: object, choices: Iterable[str]) -> InputError:
    """The error for a name that is not among `choices`."""
    choices = list(choices)
    allowed = f"Choose from: {listing(choices)}." if choices else "There are none to choose from."
    error = UnknownName(f"Unknown {kind} {quote(name)}.{suggestion(name, choices[:20_000])} {allowed}")
    error.choices = choices
    return error
