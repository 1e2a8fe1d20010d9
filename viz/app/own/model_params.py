"""The `model_params` of Mesa's SolaraViz, as starting values and controls."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from ....core.errors import InputError, quote, unknown
from ....core.parameters.keywords import PLAIN_TYPES

_TYPES = ("SliderInt", "SliderFloat", "Select", "Checkbox", "InputText")


def read_model_params(table: object) -> tuple[dict[str, Any], dict[str, dict[str, Any]]]:
    """Each parameter's value, and the control of those that have one."""
    if not isinstance(table, Mapping):
        raise InputError(
            f"model_params = {quote(table)} is not allowed. Give a dictionary, like "
            '{"n": Slider("Agents", 50, 10, 100)}.'
        )
    values, controls = {}, {}
    for name, entry in table.items():
        if all(hasattr(entry, key) for key in ("value", "min", "max", "step")):  # Mesa's Slider
            kind = "SliderFloat" if getattr(entry, "is_float_slider", True) else "SliderInt"
            entry = {"type": kind} | vars(entry)
        if not (isinstance(entry, Mapping) and "type" in entry):
            values[name] = plain(entry)
            continue
        if "value" not in entry:
            raise InputError(f'model_params[{quote(name)}] has no "value". Give the one to start with.')
        values[name] = plain(entry["value"])
        if control := _control(name, entry):
            controls[name] = control
    return values, controls


def plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def _control(name: str, entry: Mapping[str, Any]) -> dict[str, Any]:
    kind = entry["type"]
    if kind not in _TYPES:
        raise unknown(f"type in model_params[{quote(name)}]:", kind, _TYPES)
    label = {"help": str(entry["label"])} if entry.get("label") else {}
    if kind == "Select":
        options = [plain(option) for option in entry.get("values", ())]
        if plain(entry["value"]) not in options:
            raise InputError(
                f'model_params[{quote(name)}] starts at {quote(entry["value"])}. Add that to its "values".'
            )
        if all(isinstance(option, bool) for option in options):
            return label | {"kind": "switch"}
        # The page can send back only numbers and texts.
        return label | {"kind": "choice", "options": [x for x in options if type(x) in PLAIN_TYPES]}
    if kind in ("Checkbox", "InputText"):
        return label | {"kind": "switch" if kind == "Checkbox" else "text"}
    return label | _slider(name, entry)


def _slider(name: str, entry: Mapping[str, Any]) -> dict[str, Any]:
    low, high, step = plain(entry.get("min")), plain(entry.get("max")), plain(entry.get("step"))
    if step is None and isinstance(low, Real) and isinstance(high, Real):
        step = 1 if entry["type"] == "SliderInt" else (float(high) - float(low)) / 100
    finite = all(isinstance(x, Real) and np.isfinite(float(x)) for x in (low, high, step))
    if not (finite and low < high and float(step or 0) > 0):
        raise InputError(
            f"The slider model_params[{quote(name)}] has min = {quote(low)}, max = {quote(high)} and "
            f"step = {quote(step)}. Give numbers, with min below max and a step above 0."
        )
    return {"kind": "slider", "low": low, "high": high, "step": step}
