"""The closure `star`."""

from ....core.rules.process import Process
from ..closure import Closure


class Star(Closure):
    @classmethod
    def concerns(cls, process: Process) -> bool:
        return False
