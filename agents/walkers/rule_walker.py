"""The agent of walkers under rules."""

from typing import TYPE_CHECKING, Any

import mesa
import numpy as np

from ...core.errors import InputError
from ...core.rules.expressions import ON_ARRAYS
from ...core.rules.rule import Hop, Rule
from ...spaces.networks.routes import destination
from ..agent import Agent
from ..engines.timing.faults import is_rate, rate_fault

if TYPE_CHECKING:
    from .walker_model import WalkerModel


class RuleWalker(Agent):
    """A walker on a site. Subclass it and override `rate` or `fire` to change how it behaves.

    The agent asked about a rule on a pair is the rule's first walker, and `partner` is its second. One that
    you make yourself is born on a random site, in the first state.
    """

    hooks = ("rate", "fire", "rate_ceiling")
    can_move = True
    model: "WalkerModel"  # pyright: ignore[reportIncompatibleVariableOverride]

    def __init__(self, model: "WalkerModel") -> None:
        super().__init__(model)
        self.index, self.is_alive = model.slot_for(self), True

    def rate(self, rule: Rule, partner: "RuleWalker | None") -> float:
        """How often `rule` fires for it. Asked again whenever its site or a neighbouring one changes.

        The engine multiplies it by the factors of the rule's rate that read `t` or `share`.
        """
        rates = self.model.rates
        return rates[rule.text] if rule.text in rates else self._local_rate(rule)

    def rate_ceiling(self, rule: Rule, partner: "RuleWalker | None") -> float | None:
        """The most that `rate` can be until it is asked again. Give a number where that reads `model.t`."""
        return None

    def fire(self, rule: Rule, partner: "RuleWalker | None") -> None:
        """Carry out `rule`."""
        if isinstance(rule.effect, Hop):
            return self.hop()
        for state in rule.born:
            self.breed(state)
        for walker, fate in zip((self, partner), rule.fates, strict=False):
            assert walker
            if fate is None:
                walker.remove()
            else:
                walker.state = fate

    def hop(self) -> None:
        """Step to a random neighbouring site, by weight if the links have one."""
        self.model.move_walker(
            self._slot(), destination(self.model.network.routes, self._site(), self.rng.random())
        )

    def move_to(self, cell: Any) -> None:
        self.cell = cell

    def breed(self, state: str | None = None) -> Any:
        """A new walker of the same class on its site, by default in the same state."""
        return self.model.bear(self._site(), state or self.state)

    def remove(self) -> None:
        """It dies."""
        if self.is_alive:
            self.model.end_walker(self.index)
            self.leave()

    def leave(self) -> None:
        """Take the agent out of the model, once the crowd has recorded its death."""
        self.is_alive, self.model.members[self.index] = False, None
        mesa.Agent.remove(self)

    @property
    def state(self) -> str:
        """The name of its state. Setting it changes the walker at once."""
        return self.model.rules.states[self.model.crowd.code_of(self._slot())]

    @state.setter
    def state(self, state: str) -> None:
        self.model.set_state(self._slot(), state)

    def _slot(self) -> int:
        if not self.is_alive:
            raise InputError(
                f"This {type(self).__name__} has died, so it has no state or site. Check is_alive."
            )
        return self.index

    def _site(self) -> int:
        return self.model.crowd.site_of(self._slot())

    def _local_rate(self, rule: Rule) -> float:
        """The factor of the rule's rate that reads the site's degree and the other walkers on it."""
        model, local, site = self.model, rule.rate.local, self._site()
        assert local, "the others are in `rates`"
        others = dict(zip(model.rules.states, model.crowd.by_site[site].tolist(), strict=True))
        others[self.state] -= 1
        degree = np.diff(model.network.routes.offsets[site : site + 2])[0]
        counts = {
            x: float(sum(others[kind.state] for kind in x.kinds) if x.kinds else degree)
            for x in local.readings
        }
        with np.errstate(all="ignore"):
            rate = float(local.evaluate(vars(model.params) | counts, ON_ARRAYS))
        if not is_rate(rate):
            raise rate_fault(rule, rate, model.t, model.network.labels[site])
        return max(rate, 0.0)

    def __repr__(self) -> str:
        if not self.is_alive:
            return f"<{type(self).__name__} that has died>"
        return f"<{type(self).__name__} in state {self.state} at {self.model.position_of(self)}>"
