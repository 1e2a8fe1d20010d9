"""Mesa 3.5 has a clock of its own, which counts steps. Our models keep their time in `t`."""

import warnings
from collections.abc import Callable
from functools import wraps
from typing import Any

import mesa

_METHODS = ("run_for", "run_until", "schedule_event", "schedule_recurring")


def warn_of_mesas_clock(model_class: type) -> None:
    """Make each of Mesa's methods that takes a time warn where that time is not the model's."""
    for name in _METHODS:
        if method := getattr(mesa.Model, name, None):
            setattr(model_class, name, _warning(method))


def _warning(method: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(method)
    def call(model: Any, *arguments: Any, **keywords: Any) -> Any:
        if model.every != 1 or any(time % 1 for time in _times([*arguments, *keywords.values()])):
            warnings.warn(
                f"Mesa's {method.__name__} counts steps, not the model's time t, and the model moves only in "
                f"whole steps of every = {model.every:g}. Build it with every=1 and give whole times, or "
                "divide your times by model.every.",
                stacklevel=2,
            )
        return method(model, *arguments, **keywords)

    return call


def _times(arguments: list[Any]) -> list[float]:
    """The numbers among the arguments, and in a `Schedule`."""
    scheduled = [getattr(argument, name, None) for argument in arguments for name in ("start", "interval")]
    return [value for value in (*arguments, *scheduled) if isinstance(value, float)]
