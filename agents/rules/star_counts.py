"""Count what `star` makes assumptions about."""

from ..engines.population import Population
from ..model import Observation


def count_stars(population: Population, turn: int) -> Observation:
    return {}
