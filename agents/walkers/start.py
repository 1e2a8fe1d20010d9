"""Where walkers start, and what a network must be for them."""

from dataclasses import replace

import numpy as np
from pydantic import Field

from ...core.errors import InputError
from ...core.parameters import Parameters, Whole
from ...core.rules.features import Feature
from ...core.rules.observables import Observables
from ...core.rules.rule_set import RuleSet
from ...spaces.networks.network import Network
from ..rules.initial import Initial

_BYTES_PER_WALKER, _BYTES_PER_CLOCK, _BYTES_PER_CELL, _BYTES_PER_SITE = 26, 30, 8, 10


class WalkerCount(Parameters):
    walkers: Whole = Field(ge=1, le=1_000_000_000, description="the number of walkers at the start")


def walker_bytes(rules: RuleSet, walkers: float, sites: int = 0) -> float:
    each = _BYTES_PER_WALKER + _BYTES_PER_CLOCK * (Feature.WAITING in rules.features)
    return each * walkers + (_BYTES_PER_SITE + _BYTES_PER_CELL * len(rules.states)) * sites


def require_suited(features: frozenset[Feature], initial: Initial, observables: Observables) -> None:
    """Refuse what walkers cannot have, among the network's `features`, the start and the observables."""
    if Feature.CONTACTS in features:
        raise InputError(
            "Walkers need links that are always there. Set network.averaged = true, or leave out "
            "network.time."
        )
    if initial.in_groups:
        raise InputError(
            f"initial.{initial.in_groups[0].key} is not allowed for walkers. List the sites on which to put "
            'one each, like I = ["Leeds", "Leeds", "York"].'
        )
    if grouped := [name for name in observables.counted if "[" in name]:
        raise InputError(f"The entries into {grouped[0]} are not counted for walkers. Leave the group out.")


def at_random(initial: Initial, walkers: int) -> np.ndarray:
    """How many walkers of each state start on random sites."""
    named = sum(map(len, initial.named.values()))
    if named > walkers:
        raise InputError(f"'initial' places {named:,} walkers, and there are {walkers:,}. Raise 'walkers'.")
    return replace(initial, named={}).counts(walkers - named)


def placed(initial: Initial, network: Network) -> tuple[tuple[int, int], ...]:
    """The site and the state's code of each walker on a named site. A site that is named twice gets two."""
    named = initial.named.items()
    return tuple((network.index(x), initial.states.index(state)) for state, labels in named for x in labels)


def first_walkers(
    initial: Initial, walkers: int, network: Network, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Each walker's site and code: first those on named sites, and then the others in random order."""
    counts, named = at_random(initial, walkers), np.array(placed(initial, network), np.int32).reshape(-1, 2)
    codes = rng.permuted(np.repeat(np.arange(counts.size, dtype=np.uint8), counts))
    sites = rng.integers(network.nodes, size=codes.size, dtype=np.int32)
    return np.concatenate((named[:, 0], sites)), np.concatenate((named[:, 1].astype(np.uint8), codes))
