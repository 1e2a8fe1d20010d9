"""An assignment's source: a notebook as Markdown, with one cell that holds its key."""

import math
import re
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jupytext

from ...core.digests import short_digest
from ...core.errors import InputError, listing, quote, suggestion
from ...core.text import decode, read_bytes
from ..questions import Number, Simulated, Written
from .blanks import tags
from .near_misses import refuse_near_misses

SOURCES = Path(__file__).parents[1] / "sources"
_KEY = "<the key>"

Keys = dict[str, tuple[float, float]]
"""Each number's value, and the error that is allowed."""


def built_in() -> dict[str, Path]:
    return {path.stem: path for path in sorted(SOURCES.glob("*.md"))}


@dataclass(frozen=True)
class Source:
    """`variants` has each parameter's range. `digest` changes when the key does. `text` is that of `path`."""

    name: str
    cells: list[Any]
    digest: str
    variants: Mapping[str, tuple[float, float]]
    questions: Mapping[str, Written]
    functions: Mapping[str, Callable[..., Any]]
    path: Path
    text: str

    @property
    def is_built_in(self) -> bool:
        return self.path.is_relative_to(SOURCES)

    def exact(self, parameters: Mapping[str, Any]) -> Keys:
        return self._keys("exact", parameters)

    def keys(self, parameters: Mapping[str, Any], seed: int, exact: Keys) -> Keys:
        """The `exact` keys together with the simulated ones."""
        keys = exact | self._keys("simulated", {**parameters, "seed": seed})
        for name, question in self.questions.items():
            if isinstance(question, Number) and name not in keys:
                raise InputError(
                    f"The key of {self.name} gives no answer to {name}. Add it to exact or simulated."
                )
        return keys

    def _keys(self, function: str, arguments: Mapping[str, Any]) -> Keys:
        def work() -> Keys:
            found = self.functions[function](**arguments) if function in self.functions else {}
            return {name: self._key(name, answer) for name, answer in found.items()}

        values = listing(f"{name} = {value}" for name, value in arguments.items())
        return _explained(f"{self.name}, for {values},", work)

    def _key(self, name: str, answer: Any) -> tuple[float, float]:
        value, margin = answer if isinstance(answer, Simulated) else (float(answer), 0)
        if not isinstance(question := self.questions.get(name), Number):
            raise InputError(f"{quote(name)} is not a Number among the questions. Declare it there.")
        if not question.between[0] <= value <= question.between[1]:
            raise InputError(f"{name} = {value:g} lies outside its range {question.between}. Widen that.")
        return value, max(margin, question.tolerance * abs(value))


def _explained(name: str, work: Callable[[], Any]) -> Any:
    """Run a lecturer's code, and say in which line of the key it fails if it does."""
    try:
        return work()
    except Exception as error:
        lines = [
            frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == _KEY
        ]
        where = f" in its line {lines[-1]}" if lines else ""
        kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
        raise InputError(f"The key of {name} fails{where}. {kind}{error}") from None


def _path(name: str) -> Path:
    path = built_in().get(name) or Path(name).expanduser()
    if not path.suffix:
        raise InputError(
            f"Unknown assignment {quote(name)}.{suggestion(name, built_in())} Give the path of a .md file, "
            f"or choose from: {listing(built_in())}."
        )
    return path


def source_text(name: str) -> str:
    path = _path(name)
    data = read_bytes(path, 20_000_000)
    try:
        return decode(data).text
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_source(name: str) -> Source:
    """A built-in assignment, or a lecturer's own file. Its key is Python, and is run."""
    path, text = _path(name), source_text(name)
    try:
        cells = jupytext.reads(text, path.suffix).cells
    except Exception as error:  # each format has errors of its own
        raise InputError(
            f"{path} cannot be read as a notebook ({error}). Write it as jupytext Markdown."
        ) from None
    keys = [cell for cell in cells if "key" in tags(cell)]
    if len(keys) != 1:
        raise InputError(
            f'{path} has {len(keys)} cells tagged key. Start exactly one with ```python tags=["key"].'
        )
    refuse_near_misses(cells)
    names: dict[str, Any] = {"__name__": "key"}
    _explained(path.name, lambda: exec(compile(keys[0].source, _KEY, "exec"), names))
    variants, questions = _explained(path.name, lambda: _declared(names))
    functions = {function: names[function] for function in ("exact", "simulated") if function in names}
    slug = re.sub(r"[^\w-]+", "-", path.stem)[:60]
    digest = short_digest(keys[0].source.encode())
    return Source(slug, cells, digest, variants, questions, functions, path, text)


def _declared(names: Mapping[str, Any]) -> tuple[Any, Any]:
    variants, questions = names.get("variants"), names.get("questions")
    if not (isinstance(variants, dict) and variants and all(map(_is_range, variants.items()))):
        raise InputError('It needs the ranges of its parameters, as in variants = {"k": (7.0, 22.0)}.')
    if not (isinstance(questions, dict) and questions and all(map(_is_question, questions.items()))):
        raise InputError('It needs its questions, as in questions = {"why": Written(points=2)}.')
    return variants, questions


def _is_question(entry: tuple[Any, Any]) -> bool:
    name, question = entry
    return str(name).isidentifier() and isinstance(question, Written)


def _is_range(entry: tuple[Any, Any]) -> bool:
    name, (low, high) = entry
    return str(name).isidentifier() and name not in ("seed", "sheet") and -math.inf < low < high < math.inf
