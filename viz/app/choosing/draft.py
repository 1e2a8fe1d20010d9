"""The editor's text as rules and settings, each with its line, and the mistakes that are found in them."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any, Self

from ....core.errors import InputError, quote
from ....core.rules.parser import parse_rule
from ....scenarios.systems.rule_system import RuleSystem

TABLES = ("initial", "network", "observe")
SETTINGS = ("every", "states", "until", "walkers")

_MAX_CHARACTERS = 10_000
# A line is a setting if an = comes before any of a rule's signs.
_SETTING = re.compile(r"[^@>→=#+]*(\[[^\[\]]*\][\w.\"' ]*)?=(?!>)")
# A rule may have names that TOML takes only in quotes, like I[old] or a Greek letter.
_BARE_NAME = re.compile(r"^(initial\.|observe\.|)(\w+(?:\[[^\[\]\"]*\])?)")
_ARITHMETIC = re.compile(r"([^=]+)=([\d.e ()+-]*[*/^][\d.e ()+*/^-]*)")
_FORMS = "Set a parameter of the rules, initial.STATE, network.KEY, observe.NAME, " + ", ".join(SETTINGS)


class BadRules(InputError):
    """`lines` has a message for each faulty line, by its number from 0."""

    def __init__(self, lines: dict[int, str]) -> None:
        super().__init__(next(iter(lines.values())))
        self.lines = lines


@dataclass
class Draft:
    """`rules` has each rule's text by its line. `values` and `lines` go by keys like 'network.kind'."""

    rules: dict[int, str] = field(default_factory=dict)
    values: dict[str, Any] = field(default_factory=dict)
    lines: dict[str, int] = field(default_factory=dict)
    mistakes: dict[int, str] = field(default_factory=dict)

    @classmethod
    def read(cls, text: str) -> Self:
        if len(text) > _MAX_CHARACTERS:
            raise InputError(
                f"The rules have {len(text):,} characters; the limit is {_MAX_CHARACTERS:,}. Use fewer."
            )
        draft = cls()
        for number, line in enumerate(text.split("\n")):
            if _SETTING.match(line):
                with draft.noting(number):
                    draft._add(_settings_in(line.strip()), number)
            elif rule := line.partition("#")[0].strip():
                draft.rules[number] = rule
        return draft

    def _add(self, settings: Mapping[str, Any], number: int) -> None:
        for key, value in settings.items():
            if key in self.values:
                raise InputError(f"{key} is already set on line {self.lines[key] + 1}. Set it on one line.")
            self.values[key], self.lines[key] = value, number

    def override(self, values: Mapping[str, Any]) -> None:
        """Take a link's values. Its initial state replaces the typed one, as does a network with a kind."""
        replaced = ["network."] if "network.kind" in values else []
        if any(key.startswith("initial.") for key in values):
            replaced.append("initial.")
        self.values = {key: x for key, x in self.values.items() if not key.startswith(tuple(replaced))}
        for key, value in values.items():
            _require_offered(key)
            typed = self.values.get(key)
            if typed and isinstance(typed, dict) and key in self.parameters:  # it keeps its min and max
                self.values[key] = {**typed, "value": value}
            else:
                self.values[key] = value

    @property
    def parameters(self) -> dict[str, Any]:
        return {key: x for key, x in self.values.items() if "." not in key and key not in SETTINGS}

    def table(self, name: str) -> dict[str, Any]:
        prefix = f"{name}."
        return {key.removeprefix(prefix): x for key, x in self.values.items() if key.startswith(prefix)}

    def line_of(self, *keys: str) -> int:
        """The line of the first of these keys or tables that is typed, or else that of the first rule."""
        for wanted in keys:
            found = [n for key, n in self.lines.items() if wanted in (key, key.partition(".")[0])]
            if found:
                return max(found)
        return min(self.rules, default=0)

    def note(self, line: int, mistake: object) -> None:
        self.mistakes.setdefault(line, str(mistake))

    @contextmanager
    def noting(self, line: int) -> Iterator[None]:
        """Note a mistake at this line, and go on after the block."""
        try:
            yield
        except InputError as error:
            self.note(line, error)

    def line_named(self, error: InputError, *tables: str) -> int:
        """The line of the setting in these tables that the message names first, or else of any in them."""
        places = {}
        for key, line in self.lines.items():
            table, _, name = key.partition(".")
            named = rf"{re.escape(key)}(?![\w\[])|(?<![\w.]){re.escape(name or key)}(\.count)? = "
            if table in tables and (found := re.search(named, str(error))):
                places[found.start()] = line
        return places[min(places)] if places else self.line_of(*tables)

    def refusal(self) -> BadRules:
        return BadRules(dict(sorted(self.mistakes.items())))

    def require_sound(self) -> None:
        if self.mistakes:
            raise self.refusal()


def _worked_out(line: str) -> str:
    """A line like 'gamma = 1/7' with its number, since TOML has no arithmetic."""
    if found := _ARITHMETIC.fullmatch(line.partition("#")[0].strip()):
        with suppress(InputError):
            return f"{found[1]}= {parse_rule(f'A -> B @ {found[2]}').value({})!r}"
    return line


def _settings_in(line: str) -> dict[str, Any]:
    try:
        table = tomllib.loads(_BARE_NAME.sub(r'\1"\2"', _worked_out(line)))
    except (ValueError, RecursionError):
        raise InputError(
            f"{quote(line)} is not a setting. Give a number, like beta = 0.5 or 1/7, or text in quotes, like "
            'network.kind = "lattice". A rule has an arrow, like I -> S @ gamma.'
        ) from None
    require_no_file(table)
    settings = {}
    for key, value in table.items():
        if key == "parameters" and isinstance(value, dict):
            settings |= value
        elif key in TABLES and isinstance(value, dict):
            settings |= {f"{key}.{name}": inner for name, inner in value.items()}
        else:
            settings[key] = value
    for key in settings:
        _require_offered(key)
    return settings


def _require_offered(key: str) -> None:
    table, dot, _ = key.partition(".")
    taken = key in (*TABLES, *RuleSystem.reserved_names()) and key not in SETTINGS
    if taken or (dot and table not in TABLES):
        raise InputError(f"{quote(key)} cannot be set like this on the page. {_FORMS}.")


def require_no_file(value: Any) -> None:
    """A visitor must not make the server read a file."""
    waiting = [value]
    while waiting:
        item = waiting.pop()
        if isinstance(item, dict):
            if any("file" in key.split(".") for key in item):
                raise InputError(
                    "The key 'file' is not allowed, since the page reads no file by its name. Upload the "
                    "network, or give network.kind."
                )
            waiting += item.values()
        elif isinstance(item, list):
            waiting += item
