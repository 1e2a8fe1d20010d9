"""The theory `node`: a distribution for each node (the quenched mean field; Van Mieghem et al. 2009)."""

import numpy as np

from ....core.rules.features import Feature
from .kernels import pull_nodes
from .quenched import FIXED_LINKS, FOLLOWED, Quenched
from .terms import Tables


class QuenchedNodes(Quenched):
    """Each node has its own chances, on the network as it is. The states of neighbours are independent."""

    follows = FOLLOWED | {Feature.DIRECTION, Feature.CONTACTS}
    reasons = FIXED_LINKS
    limit = 64

    def add_links(self, state: np.ndarray, tables: Tables, hazards: np.ndarray, change: np.ndarray) -> None:
        pull_nodes(self.nodes(state), self.ground.wiring, tables, hazards)

    def link_table(self, state: np.ndarray) -> np.ndarray:
        nodes = self.slots.merged(self.nodes(state))
        return nodes @ (self.ground.link_shares @ nodes.T)
