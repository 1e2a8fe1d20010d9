"""Copies of a model's state at the time `t`. A live view draws each type in its own way."""

from dataclasses import dataclass

import numpy as np

from ..spaces.networks.network import Network


@dataclass(frozen=True)
class NetworkSnapshot:
    """Node n of `network` is in state `states[codes[n]]`. `headline` is the state that tells most."""

    t: float
    network: Network
    states: tuple[str, ...]
    codes: np.ndarray
    headline: str
    meanings: tuple[str, ...] = ()
    rewires: bool = False
    unit: str = "nodes"
    """What the picture shows, in the plural."""


@dataclass(frozen=True)
class WalkerSnapshot:
    t: float
    side: int
    positions: np.ndarray
    infected: np.ndarray


@dataclass(frozen=True)
class RingSnapshot:
    t: float
    trees: np.ndarray


@dataclass(frozen=True)
class FieldSnapshot:
    """`discs` has a row of x, y and radius for each one that is controlled now."""

    t: float
    side: float
    amplitude: np.ndarray
    sensors: np.ndarray
    discs: np.ndarray


@dataclass(frozen=True)
class CrowdSnapshot:
    """Individuals that are alike and have no place."""

    t: float
    count: int
