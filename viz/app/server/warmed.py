"""Imported by the process from which visitors' stages are forked. What it loads, they all share."""

import gc
import os

from ....scenarios import catalogue
from ..choosing.choice import Choice
from ..playing.stage import Stage
from .stages import WARMED

_stage = Stage()
_stage.begin(Choice.named(os.environ.get(WARMED, catalogue.FIRST), {}).scenario, (), None, True)
_stage.step(1)
for _arm in _stage.description()["dynamic"]:
    _stage.equations(_arm)
_stage.close()
gc.freeze()  # a collection would write to every object, and so copy all the shared memory
