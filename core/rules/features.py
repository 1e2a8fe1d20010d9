"""What a process can ask of an engine or a theory."""

from enum import Enum


class Feature(Enum):
    """Engines and theories list the features that they follow, so a new one is refused until they do.

    A value completes the sentence 'It cannot follow ...'.
    """

    # Subjects
    NODES = "rules on a node"
    LINKS = "rules on a link"
    # Effects
    STATE_CHANGES = "rules that change a state"
    REWIRING = "rules that rewire"
    # Clocks
    RATES = "rules that fire at a rate"
    # The inputs of a rate
    PARAMETERS = "rates that read parameters"


BASIC = frozenset({Feature.NODES, Feature.LINKS, Feature.STATE_CHANGES, Feature.RATES, Feature.PARAMETERS})
"""Nodes change state, alone or through a fixed link, at constant rates."""
