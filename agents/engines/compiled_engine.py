"""The `compiled` engine of a rule model: two exact algorithms, and the choice between them."""

from typing import TYPE_CHECKING

from ...core.errors import InputError, unknown
from ...core.rules.features import BASIC, Feature
from .active_list import ActiveList
from .engine import Engine
from .rewiring import Rewiring
from .rule_table import RuleTable
from .thinning import Thinning

if TYPE_CHECKING:
    from ..rules.rule_model import RuleModel

# Thinning gets through this many proposals while the active list handles one.
_ACTIVE_LIST_COST = 4
# A journal's log needs room for every proposal of a stretch, so stretches are no longer than this.
_LOGGED_BUDGET = 2**22
_STRETCHES_TO_JUDGE = 30
# The proposals that one step may still need. If they do fire, the run may yet end early by dying out.
_MAX_IDLE_PROPOSALS, _MAX_PROPOSALS = 1e12, 1e15


class CompiledEngine(Engine):
    """Runs whichever algorithm is cheaper for the present state. Both have the same law.

    The active list needs fixed neighbours, so rules that rewire are always thinned.
    """

    name = "compiled"
    follows = BASIC | {Feature.REWIRING}
    keeps_journal = True

    def __init__(self, model: "RuleModel") -> None:
        algorithm = model.algorithm
        choices = ("auto", "thinning") if model.rules.rewires else ("auto", "active-list", "thinning")
        if algorithm not in choices:
            raise unknown("algorithm", algorithm, choices)
        self.algorithm = "thinning" if model.rules.rewires else algorithm
        self.population = model.population
        table = RuleTable.build(model.rules, [model.rates[rule.text] for rule in model.rules.rules])
        self.thinning = (Rewiring if model.rules.rewires else Thinning)(self.population, table, model.rng)
        self.active_list = ActiveList(self.population, table, model.rng)
        self.proposal_rate = self.active_list.plan()
        # Long steps are cut into stretches that dwarf the cost of choosing, and let Ctrl-C through.
        self.budget = 16 * (model.network.nodes + model.network.links) + 100_000

    def advance(self, time: float, end: float) -> bool:
        if self.population.touched:
            self.population.touched.clear()
            self.active_list.forget()
            self.thinning.forget()
            self.proposal_rate = self.active_list.plan()
        budget = min(self.budget, _LOGGED_BUDGET) if self.population.journal else self.budget
        stretches, since, firings = 0, time, self.population.firings
        while self.proposal_rate > 0:
            if time >= end:
                return True
            if self._prefers_thinning():
                time = self.thinning.advance(time, end, budget)
                self.active_list.forget()
            else:
                time = self.active_list.advance(time, end, budget // _ACTIVE_LIST_COST)
            self.population.changed()
            self.proposal_rate = self.active_list.plan()
            stretches += 1
            if stretches % _STRETCHES_TO_JUDGE == 0:
                proposals = _STRETCHES_TO_JUDGE * budget
                _require_progress(time, time - since, end, proposals, self.population.firings - firings)
                since, firings = time, self.population.firings
        return False

    def _prefers_thinning(self) -> bool:
        if self.algorithm == "auto":
            return self.thinning.proposal_rate < _ACTIVE_LIST_COST * self.proposal_rate
        return self.algorithm == "thinning"


def _require_progress(time: float, gained: float, end: float, proposals: int, firings: int) -> None:
    """Refuse to go on if the last `proposals` gained so little time that the step would take days."""
    idle = firings < 1e-5 * proposals
    if proposals * (end - time) > (_MAX_IDLE_PROPOSALS if idle else _MAX_PROPOSALS) * gained:
        other_engine = ", or use engine = 'mesa', which tries only what can fire" if idle else ""
        raise InputError(
            f"At t = {time:g} the run has all but stopped: {proposals:,} tries moved it on by {gained:.1g}. "
            f"Its fastest rate is too far above the others. Lower that rate{other_engine}."
        )
