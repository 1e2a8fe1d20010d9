"""The `Scenario` object in which a model of Mesa 3.5 may take its seed and its parameters."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, get_args

SCENARIO = "scenario"

try:
    from mesa.experimental.scenarios import Scenario  # pyright: ignore[reportMissingImports]
except ImportError:  # Mesa 3.3 has none
    Scenario = None


@dataclass(frozen=True)
class ScenarioForm:
    """The class of a model's scenario, and the values that it has by default."""

    kind: type
    defaults: Mapping[str, Any]

    def filled(self, values: Mapping[str, Any], seed: int | None) -> Any:
        return self.kind(rng=seed, **{**self.defaults, **values})


def scenario_form(
    maker: Callable[..., Any], slot: inspect.Parameter, probe: Callable[[], Any]
) -> ScenarioForm | None:
    """None if the keyword `slot` takes no such object. `probe` makes a model that has made its own."""
    if Scenario is None:
        return None
    if isinstance(slot.default, Scenario):
        example = slot.default
    elif slot.default is None:
        example = getattr(probe(), SCENARIO, None)
    elif slot.default is slot.empty:
        example = _annotated(maker, Scenario)
    else:
        return None
    if not isinstance(example, Scenario):
        return None
    defaults = {name: value for name, value in vars(example).items() if name != "rng"}
    return ScenarioForm(type(example), defaults)


def _annotated(maker: Callable[..., Any], base: type) -> object:
    """An object of the class with which the keyword is annotated, or of the base class if it is not."""
    try:
        annotation = inspect.signature(maker, eval_str=True).parameters[SCENARIO].annotation
    except (NameError, KeyError):
        return base()
    if annotation is inspect.Parameter.empty:
        return base()
    kinds = (kind for kind in (annotation, *get_args(annotation)) if isinstance(kind, type))
    return next((kind() for kind in kinds if issubclass(kind, base)), None)
