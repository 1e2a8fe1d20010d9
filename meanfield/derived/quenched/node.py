"""The closure `node`."""

from ....core.rules.process import Process
from ..closure import Closure


class QuenchedNodes(Closure):
    @classmethod
    def concerns(cls, process: Process) -> bool:
        return False
