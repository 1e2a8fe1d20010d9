"""The Mesa model of a file that defines no scenario, such as one written for SolaraViz."""

import ast
import inspect
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import mesa

from ....agents.hand_written import HandWrittenModel
from ....agents.mesa_scenarios import SCENARIO
from ....agents.model import Model
from ....core.errors import InputError, listing
from ....core.parameters.keywords import PLAIN_TYPES
from ....scenarios.loading import define
from ....scenarios.python_files import RUN_NAME
from ....scenarios.scenario import Scenario
from .mistakes import is_library
from .model_params import plain

SEEDS = ("rng", "seed")
_SUPPLIED = (*SEEDS, "simulator")


def scenario_of_model(names: Mapping[str, Any], path: Path, values: Mapping[str, Any]) -> Scenario:
    """`values` override the arguments with which the file made its model."""
    kind = _model_class(names)
    keywords = _arguments(kind, names, path) | dict(values)
    seed = seed_among(keywords)
    keywords = {name: plain(value) for name, value in keywords.items() if name not in _SUPPLIED}
    if issubclass(kind, HandWrittenModel):
        settings = {
            key: keywords.pop(key) for key in ("network", "engine", "every", "until") if key in keywords
        }
        return define(model=kind, parameters=keywords, seed=seed, **settings)
    parameters = {name: value for name, value in keywords.items() if type(value) in PLAIN_TYPES}
    bound = {name: value for name, value in keywords.items() if name not in parameters}
    return define(model=partial(kind, **bound) if bound else kind, parameters=parameters, seed=seed)


def seed_among(values: Mapping[str, Any]) -> int | None:
    texts = (str(values.get(name)) for name in SEEDS)
    return next((int(text) for text in texts if text.isdecimal()), None)


def _model_class(names: Mapping[str, Any]) -> type[mesa.Model]:
    """The class of a model that the file has made, or else the one that it defines, or else imports."""
    made = [type(value) for value in names.values() if isinstance(value, mesa.Model)]
    classes = [value for value in names.values() if isinstance(value, type) and issubclass(value, mesa.Model)]
    own = [kind for kind in classes if not is_library(kind.__module__)]
    bases = {base for kind in own for base in kind.__mro__[1:]}
    most_derived = [kind for kind in own if kind not in bases]
    defined_here = [kind for kind in most_derived if kind.__module__ == RUN_NAME]
    found = list(dict.fromkeys(made or defined_here or most_derived))
    if not found:
        raise InputError(
            "It defines neither `scenario` nor a Mesa model. Add a line like "
            "scenario = mm.define(model=MyModel) or scenario = mm.load(...), at the top level."
        )
    if len(found) > 1:
        raise InputError(
            f"It has several models: {listing(x.__name__ for x in found)}. Choose one, with a line like "
            f"scenario = mm.define(model={found[0].__name__})."
        )
    if issubclass(found[0], Model) and not issubclass(found[0], HandWrittenModel):
        raise InputError(
            f"It has a {found[0].__name__}, but not the scenario that describes it. Add a line like "
            "scenario = mm.load(...) or scenario = mm.define(...), at the top level."
        )
    return found[0]


def _arguments(kind: type, names: Mapping[str, Any], path: Path) -> dict[str, Any]:
    """The arguments in a top-level line like `model = MyModel(50, width=10)`. A model does not keep them."""
    calls = [
        line.value
        for line in ast.parse(path.read_bytes()).body
        if isinstance(line, ast.Assign | ast.AnnAssign) and isinstance(line.value, ast.Call)
    ]
    for call in reversed(calls):
        called = ast.unparse(call.func)
        if names.get(called) is kind or called.endswith(f".{kind.__name__}"):
            return _evaluated(call, kind, names, path)
    return {}


def _evaluated(call: ast.Call, kind: type, names: Mapping[str, Any], path: Path) -> dict[str, Any]:
    """Make the same call again, to a function that only notes its arguments."""

    def note(*arguments: Any, **keywords: Any) -> dict[str, Any]:
        return dict(zip(inspect.signature(kind).parameters, arguments, strict=False)) | keywords

    noting = ast.Expression(ast.Call(ast.Name("__note__", ast.Load()), call.args, call.keywords))
    code = compile(ast.fix_missing_locations(noting), path.absolute(), "eval")
    given = eval(code, {**names, "__note__": note})
    if any(base.__module__.startswith("mesa.experimental") for base in type(given.get(SCENARIO)).__mro__):
        held = vars(given.pop(SCENARIO))  # Mesa 3.5's Scenario, whose values are parameters too
        given = {name: x for name, x in held.items() if type(plain(x)) in PLAIN_TYPES} | given
    return given
