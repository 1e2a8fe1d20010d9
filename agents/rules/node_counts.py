"""Count what `node` and `link` make assumptions about."""

from ..engines.population import Population
from ..model import Observation


def count_nodes(population: Population, turn: int) -> Observation:
    return {}
