"""What a process can ask of an engine or a theory."""

from enum import Enum


class Feature(Enum):
    """Engines and theories list the features that they follow, so a new one is refused until they do.

    A value completes the sentence 'It cannot follow ...'.
    """

    # Subjects
    NODES = "rules on a node"
    LINKS = "rules on a link"
    WALKERS = "rules for walkers"
    # Effects
    STATE_CHANGES = "rules that change a state"
    REWIRING = "rules that rewire"
    CUTTING = "rules that cut links"
    JOINING = "rules that add links"
    HOPPING = "walkers that hop"
    TURNOVER = "births and deaths"
    # Clocks
    RATES = "rules that fire at a rate"
    WAITING = "rules that fire after a waiting time"
    ONCE = "rules that fire once, at a set time"
    BY_DEGREE = "rules that pick the nodes of highest degree"
    # The inputs of a rate
    PARAMETERS = "rates that read parameters"
    TIME = "rates that read the time"
    SHARES = "rates that read the share of a state"
    NEIGHBOURS = "rates that read a node's degree or its neighbours"
    # The network
    GROUPS = "rules that name a group"
    WEIGHTS = "weighted links"
    DIRECTION = "directed links"
    CONTACTS = "links that come and go in time"


BASIC = frozenset({Feature.NODES, Feature.LINKS, Feature.STATE_CHANGES, Feature.RATES, Feature.PARAMETERS})
"""Nodes change state, alone or through a fixed link, at constant rates."""
