"""What an engine of a rule model is."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import TYPE_CHECKING, ClassVar

from ...core.rules.features import BASIC, Feature
from ...core.rules.process import Process
from ...core.rules.rule import Rule

if TYPE_CHECKING:
    from ..rules.rule_model import RuleModel

AT_SET_TIMES = frozenset({Feature.ONCE, Feature.BY_DEGREE})
"""The model fires these rules between two calls of `advance`. An engine need only notice what was touched."""


class Engine(ABC):
    """It advances a model's `population`. A model makes a new one whenever its parameters change."""

    name: ClassVar[str]
    """What results call it, and the setting `engine` that asks for it."""
    follows: ClassVar[frozenset[Feature]] = BASIC
    asks_agents: ClassVar[bool] = False
    """Whether it calls the agents' `rate` and `fire`, which a user may have overridden."""
    keeps_journal: ClassVar[bool] = False
    """Whether the population's `journal` hears of every change, as it does of those made with `assign`."""

    @classmethod
    def objection(cls, process: Process) -> str | None:
        """Why it cannot run `process`, or None if it can."""
        if process.own_agent and not cls.asks_agents:
            return f"It would ignore your agent class {process.own_agent}."
        if feature := process.first_outside(cls.follows):
            return f"It cannot follow {feature.value}."
        return None

    @abstractmethod
    def __init__(self, model: "RuleModel") -> None: ...

    @abstractmethod
    def advance(self, time: float, end: float) -> bool:
        """Run from `time` to `end`. False once no rule can fire."""

    def fire_once(self, model: "RuleModel", rule: Rule, nodes: Iterable[int]) -> None:
        """Between two calls of `advance`, carry out a rule whose set time has come."""
        for node in nodes:
            model.set_state(node, rule.after[0])
            model.population.firings += 1
