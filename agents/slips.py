"""Slips in a user's agent class that would otherwise pass silently, or end in a puzzling traceback."""

import dis
import inspect
import warnings
from collections.abc import Collection, Iterator
from difflib import get_close_matches
from types import CodeType
from typing import Any

import mesa

from ..core.errors import InputError, listing

_OPTIONAL = ("rate_ceiling",)  # hooks that are called only if the class overrides them


def check_class(agent: Any) -> None:
    """Refuse what cannot work, and warn of what looks like a misspelling."""
    for method in ("step", "advance"):
        if getattr(agent, method) is not getattr(mesa.Agent, method):
            raise InputError(
                f"{agent.__name__}.{method} would never be called. Override one of these instead: "
                f"{listing(agent.hooks)}."
            )
    for hook in set(agent.hooks) & set(vars(agent)):
        _check_hook(agent, hook)
    if not agent.is_ours():
        for message in _misspellings(agent):
            warnings.warn(message, stacklevel=3)


def _check_hook(agent: Any, hook: str) -> None:
    """An override must be a plain method that takes what the engine passes to the stock one."""
    stock = next(vars(base)[hook] for base in reversed(agent.__mro__) if hook in vars(base))
    names = list(inspect.signature(stock).parameters)
    override = getattr(agent, hook)
    form = f"Write: def {hook}({listing(names)})."
    if not callable(override):
        raise InputError(f"{agent.__name__}.{hook} must be a method. {form}")
    if inspect.isgeneratorfunction(override) or inspect.iscoroutinefunction(override):
        raise InputError(f"{agent.__name__}.{hook} would never run, with 'yield' or 'async'. {form}")
    if not inspect.isfunction(vars(agent)[hook]):  # other callables need not take `self`
        return
    try:
        inspect.signature(override).bind(*names)
    except TypeError:
        raise InputError(f"{agent.__name__}.{hook} has the wrong arguments. {form}") from None


def _misspellings(agent: Any) -> Iterator[str]:
    """Names that the class defines or sets but never uses, and that are close to one of ours."""
    methods = {name: own for name, own in vars(agent).items() if inspect.isfunction(own)}
    steps = [step for own in methods.values() for step in _instructions(own.__code__)]
    read = {step.argval for step in steps if step.opname in ("LOAD_ATTR", "LOAD_METHOD")}
    inherited = {name for base in agent.__mro__[1:] for name in vars(base)}
    for name in sorted(methods.keys() - read - inherited):
        for hook in get_close_matches(name.lower(), set(agent.hooks) - set(methods), n=1, cutoff=0.7):
            yield f"{agent.__name__}.{name} is never called. Did you mean {hook}?"
    writable = [name for name in inherited if getattr(getattr(agent, name, None), "fset", None)]
    stored = {step.argval for step in steps if step.opname == "STORE_ATTR"}
    for name in sorted(stored - read - inherited - set(vars(agent))):
        for meant in get_close_matches(name.lower(), writable, n=1, cutoff=0.8):
            yield f"{agent.__name__} sets {name}, which the model never reads. Did you mean {meant}?"


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _instructions(inner)


def mistyped_rules(agent: type, texts: Collection[str]) -> Iterator[str]:
    """Texts in its methods that are nearly one of the rules, and so would never equal it."""
    methods = (own for base in agent.__mro__ for own in vars(base).values() if inspect.isfunction(own))
    ours = ("mesa.", f"{__package__}.")
    codes = [own.__code__ for own in methods if not own.__module__.startswith(ours)]
    constants = {step.argval for code in codes for step in _instructions(code) if step.opname == "LOAD_CONST"}
    for text in sorted(own for own in constants if isinstance(own, str) and "->" in own and "@" in own):
        if not any(text in rule for rule in texts):
            for meant in get_close_matches(text, texts, n=1, cutoff=0.8):
                yield f"{agent.__name__} has the text {text!r}, which equals no rule. Did you mean {meant!r}?"


def made(kind: Any, model: Any) -> Any:
    """A new agent of that class, which must have been set up as the model needs."""
    form = "Write: def __init__(self, model): super().__init__(model)"
    try:
        agent = kind(model)
    except (TypeError, AttributeError) as error:
        if not _takes_a_model(kind):
            raise InputError(
                f"{kind.__name__}.__init__ must take the model alone. {form}. Pass other values with "
                "with_agent(parameters=...)."
            ) from None
        if isinstance(error, AttributeError) and error.name in ("model", "index"):
            raise InputError(f"{kind.__name__}.__init__ must first set up its base. {form}.") from None
        raise
    members = vars(agent)
    if "model" not in members or (hasattr(kind, "hooks") and "index" not in members):
        raise InputError(f"{kind.__name__}.__init__ must first set up its base. {form}.")
    for hook in getattr(kind, "hooks", ()):
        if hook in members and hook not in _OPTIONAL and not callable(members[hook]):
            raise InputError(f"{kind.__name__} sets self.{hook}, which hides that method. Use another name.")
    return agent


def _takes_a_model(kind: type) -> bool:
    try:
        inspect.signature(kind).bind(None)
    except TypeError:
        return False
    return True
