"""Stop a run whose step would take days."""

from ...core.errors import InputError
from .population import Population

# The proposals that one step may still need. If they do fire, the run may yet end early by dying out.
_MAX_IDLE_PROPOSALS, _MAX_PROPOSALS = 1e12, 1e15


class Progress:
    """It judges the step from `time` to `end` after each so many proposals."""

    def __init__(self, time: float, end: float, population: Population, interval: int = 3_000_000) -> None:
        self.since, self.end, self.population, self.interval = time, end, population, interval
        self.proposals, self.firings = 0, population.firings

    def require(self, time: float, proposals: int) -> None:
        """So many more proposals have brought the run to `time`."""
        self.proposals += proposals
        if self.proposals < self.interval:
            return
        gained, idle = time - self.since, self.population.firings - self.firings < 1e-5 * self.proposals
        if self.proposals * (self.end - time) > (_MAX_IDLE_PROPOSALS if idle else _MAX_PROPOSALS) * gained:
            other_engine = ", or use engine = 'mesa', which tries only what can fire" if idle else ""
            raise InputError(
                f"At t = {time:g} the run has all but stopped: {self.proposals:,} tries moved it on by "
                f"{gained:.1g}. Its fastest rate is too far above the others. Lower that rate{other_engine}."
            )
        self.since, self.proposals, self.firings = time, 0, self.population.firings
