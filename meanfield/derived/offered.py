"""The list of theories that are derived from rules."""

from ...core.rules.process import Process
from ..theory import Theory
from .closed_forms import Correlated, Homogeneous, ScaleFree
from .closure import Derived
from .degree import Degree
from .degree_pair import DegreePair
from .hidden.choice import derive_with_hidden_states
from .mean_field import MeanField
from .pair import Pair
from .quenched.link import QuenchedLinks
from .quenched.node import QuenchedNodes
from .stars.star import Star
from .walkers.by_separation import WalkerPairs
from .walkers.by_site import WalkersBySite, WellMixedWalkers

THEORIES: dict[str, type[Derived]] = {
    "mean-field": MeanField,
    "degree": Degree,
    "pair": Pair,
    "degree-pair": DegreePair,
    "homogeneous": Homogeneous,
    "correlated": Correlated,
    "scale-free": ScaleFree,
    "node": QuenchedNodes,
    "link": QuenchedLinks,
    "star": Star,
}
"""In the order of the rows in every table, so a new one goes last."""

WALKER_THEORIES: dict[str, type[Derived]] = {
    "mean-field": WellMixedWalkers,
    "pair": WalkerPairs,
    "node": WalkersBySite,
}

LATER = ("node", "link", "star")
"""Their rows follow those of all other theories, a user's too, and their names yield to a user's arms."""


def derive(process: Process) -> dict[str, Theory | str]:
    """Each theory by name, or the reason why it is left out."""
    return {
        name: derive_with_hidden_states(kind, process)
        for name, kind in THEORIES.items()
        if kind.concerns(process)
    }


def derive_for_walkers(process: Process) -> dict[str, Theory | str]:
    return {name: kind.objection(process) or kind.derive(process) for name, kind in WALKER_THEORIES.items()}
