"""A parameter that is a function of time: a formula in t, or a Python function."""

import re
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Annotated, Any

import numpy as np
from pydantic import PlainSerializer

from ..errors import InputError, quote, unknown
from ..rules.expressions import ARITHMETIC, FUNCTIONS, MAX_LENGTH, Rate

MAX_RATE = 200

_ON_ARRAYS = ARITHMETIC | {name: getattr(np, name) for name in FUNCTIONS} | {"^": np.power, "/": np.divide}
_SAVED = re.compile(r"<function .*>")


def _saved(function: Any) -> str:
    """A file holds no code, so it keeps only a function's name."""
    return function if isinstance(function, str) else f"<function {getattr(function, '__name__', '')}>"


TimeFunction = Annotated[str | Callable[[float], float], PlainSerializer(_saved, str)]


def require_code(name: str, value: Any) -> None:
    if isinstance(value, str) and _SAVED.fullmatch(value):
        raise InputError(
            f"This scenario was run with the Python {value[1:-1]}, and a file holds no code. In Python, "
            f"load it and call .set({name}=your_function); or write {name} as a formula in t."
        )


@lru_cache(maxsize=32)
def _parsed(text: str) -> Rate:
    if len(text) > MAX_LENGTH:
        raise InputError(f"The formula {quote(text)} is over {MAX_LENGTH} characters long. Shorten it.")
    return Rate.parse(text)


def is_constant(function: Any) -> bool:
    return isinstance(function, str) and "t" not in _parsed(function).names


def check_function(name: str, parameters: Mapping[str, Any]) -> None:
    """Refuse a function that fails from the start. One that a file only names is refused when it is run."""
    if not _SAVED.fullmatch(str(parameters[name])) or callable(parameters[name]):
        rates_at(name, parameters, np.zeros(1))


def rates_at(name: str, parameters: Mapping[str, Any], times: np.ndarray) -> np.ndarray:
    """The function `parameters[name]` at each of `times`. It is a rate, so it cannot be negative."""
    require_code(name, function := parameters[name])
    if isinstance(function, str):
        numbers = {key: x for key, x in parameters.items() if isinstance(x, int | float)}
        known, formula = numbers | {"pi": np.pi, "t": times}, _parsed(function)
        for used in formula.names:
            if used not in known:
                raise unknown(f"name in {name},", used, known)
        with np.errstate(all="ignore"):
            rates = np.zeros(times.size) + formula.evaluate(known, _ON_ARRAYS)
    else:
        rates = np.array([function(time) for time in times.tolist()], float)
    if (bad := ~((rates >= 0) & (rates <= MAX_RATE))).any():
        raise InputError(
            f"{name} = {quote(_saved(function))} is {rates[bad][0]:g} at t = {times[bad][0]:g}. "
            f"It must stay from 0 to {MAX_RATE}: change the function."
        )
    return rates
