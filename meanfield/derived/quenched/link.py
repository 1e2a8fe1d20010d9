"""The closure `link`."""

from ....core.rules.process import Process
from ..closure import Closure


class QuenchedLinks(Closure):
    @classmethod
    def concerns(cls, process: Process) -> bool:
        return False
