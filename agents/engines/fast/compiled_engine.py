"""The fast path for constant rates: two exact algorithms, and the choice between them."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from ....core.errors import unknown
from ....core.rules.features import BASIC, Feature
from ..engine import AT_SET_TIMES, Engine
from ..progress import Progress
from .active_links import ActiveLinks
from .active_list import ActiveList
from .rewiring import Rewiring
from .rule_table import RuleTable
from .thinning import Thinning

if TYPE_CHECKING:
    from ...rules.rule_model import RuleModel

_ALGORITHMS = ("auto", "active-list", "thinning")
# Thinning gets through this many proposals while the active list handles one.
_ACTIVE_LIST_COST = 4
# A journal's log needs room for every proposal of a stretch, so stretches are no longer than this.
LOGGED_BUDGET = 2**22
_STRETCHES_TO_JUDGE = 30


class CompiledEngine(Engine):
    """Runs whichever algorithm is cheaper for the present state. Both have the same law."""

    name = "compiled"
    follows = BASIC | AT_SET_TIMES | {Feature.REWIRING}
    keeps_journal = True

    def __init__(self, model: "RuleModel", rates: Mapping[str, float] | None = None) -> None:
        if model.algorithm not in _ALGORITHMS:
            raise unknown("algorithm", model.algorithm, _ALGORITHMS)
        self.algorithm, self.population = model.algorithm, model.population
        table = RuleTable.build(model.rules, rates or model.rates)
        thinning, active_list = (Rewiring, ActiveLinks) if model.rules.rewires else (Thinning, ActiveList)
        self.thinning = thinning(self.population, table, model.rng)
        self.active_list = active_list(self.population, table, model.rng)
        self.proposal_rate = self.active_list.plan()
        # Long steps are cut into stretches that dwarf the cost of choosing, and let Ctrl-C through.
        self.budget = 16 * (model.network.nodes + model.network.links) + 100_000

    def advance(self, time: float, end: float) -> bool:
        if self.population.touched:
            self.population.touched.clear()
            self.active_list.forget()
            self.thinning.forget()
            self.proposal_rate = self.active_list.plan()
        budget = min(self.budget, LOGGED_BUDGET) if self.population.journal else self.budget
        progress = Progress(time, end, self.population, _STRETCHES_TO_JUDGE * budget)
        while self.proposal_rate > 0:
            if time >= end:
                return True
            if self._prefers_thinning():
                time = self.thinning.advance(time, end, budget)
                self.population.changed()
                self.active_list.forget()
            else:
                time = self.active_list.advance(time, end, budget // _ACTIVE_LIST_COST)
                self.thinning.forget()
            self.proposal_rate = self.active_list.plan()
            progress.require(time, budget)
        return False

    def _prefers_thinning(self) -> bool:
        if self.algorithm == "auto":
            return self.thinning.proposal_rate < _ACTIVE_LIST_COST * self.proposal_rate
        return self.algorithm == "thinning"
