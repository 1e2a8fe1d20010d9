"""The base of every agent: a real `mesa.Agent` that is a view of its model's arrays."""

import inspect
import warnings
from difflib import get_close_matches
from typing import Any, ClassVar

import mesa
import numpy as np

from ..core.errors import InputError, listing


class Agent(mesa.Agent):
    """`index` is its place in the model's arrays."""

    hooks: ClassVar[tuple[str, ...]] = ()
    """The methods that the `mesa` engine calls, and that a subclass may override."""

    def __init__(self, model: Any) -> None:
        super().__init__(model)
        self.index = len(model._members)

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        for method in ("step", "advance"):
            if getattr(cls, method) is not getattr(mesa.Agent, method):
                raise InputError(
                    f"{cls.__name__}.{method} would never be called. Override one of these instead: "
                    f"{listing(cls.hooks)}."
                )
        for hook in set(cls.hooks) & set(vars(cls)):
            _require_arguments(cls, hook)
        if not set(cls.hooks) & set(vars(cls)):
            methods = [name for name, member in vars(cls).items() if callable(member)]
            for hook in cls.hooks:
                for name in get_close_matches(hook, methods, n=1, cutoff=0.7):
                    warnings.warn(
                        f"{cls.__name__}.{name} is never called. Did you mean {hook}?", stacklevel=2
                    )

    @property
    def rng(self) -> np.random.Generator:
        return self.model.rng

    def remove(self) -> None:
        raise InputError(f"A {type(self).__name__} cannot leave its model. Change its state instead.")


def _require_arguments(agent: type[Agent], hook: str) -> None:
    """An override must take what the engine passes to the stock method."""
    stock = next(vars(base)[hook] for base in reversed(agent.__mro__) if hook in vars(base))
    names, own = list(inspect.signature(stock).parameters), vars(agent)[hook]
    try:
        inspect.signature(own if inspect.isfunction(own) else stock).bind(*names)
    except TypeError:
        raise InputError(
            f"{agent.__name__}.{hook} has the wrong arguments. Write: def {hook}({listing(names)})."
        ) from None
