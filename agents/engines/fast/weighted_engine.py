"""The fast path for constant rates on weighted links: thinning while the network is busy."""

from typing import TYPE_CHECKING

from ....core.rules.features import BASIC, Feature
from ..engine import AT_SET_TIMES, Engine
from ..general.engine import GeneralEngine
from ..progress import Progress
from .compiled_engine import LOGGED_BUDGET
from .rule_table import RuleTable
from .thinning import Thinning

if TYPE_CHECKING:
    from ...rules.rule_model import RuleModel

# Thinning gets through about this many proposals while the general engine fires one rule.
_GENERAL_COST = 30


class WeightedEngine(Engine):
    """It leaves a quiet network to the general engine. Both have the same law."""

    name = "compiled"
    follows = BASIC | AT_SET_TIMES | {Feature.WEIGHTS}
    keeps_journal = True

    def __init__(self, model: "RuleModel") -> None:
        self.population, self.general = model.population, GeneralEngine(model)
        self.thinning = Thinning(self.population, RuleTable.build(model.rules, model.rates), model.rng)
        self.budget = min(model.network.nodes + model.network.links + 1000, LOGGED_BUDGET)
        self.is_busy = self.thinning.proposal_rate > 0

    def advance(self, time: float, end: float) -> bool:
        population, progress, alive = self.population, Progress(time, end, self.population), True
        while time < end:
            start, firings = time, population.firings
            if self.is_busy:
                time = self.thinning.advance(time, end, self.budget)
                self.general.forget()
                population.changed()
                progress.require(time, self.budget)
            else:
                time, alive = end, self.general.advance(time, end)
            # Going over costs time too, so it takes a clear gain.
            margin = 1.5 if self.is_busy else 1 / 1.5
            gain = margin * _GENERAL_COST * (population.firings - firings)
            self.is_busy = gain > self.thinning.proposal_rate * (time - start) > 0
        return alive
