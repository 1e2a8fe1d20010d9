"""The list of engines, and the choice among them."""

from collections.abc import Sequence

from ...core.errors import InputError, quote, unknown
from ...core.rules.process import Process
from .asking.mesa_engine import MesaEngine
from .engine import Engine
from .fast.compiled_engine import CompiledEngine
from .fast.stepwise_engine import StepwiseEngine
from .fast.weighted_engine import WeightedEngine
from .general.engine import GeneralEngine

ENGINES: list[type[Engine]] = [CompiledEngine, StepwiseEngine, WeightedEngine, GeneralEngine, MesaEngine]
"""The fastest first. Several may share a name."""


def choose_engine(
    process: Process, wanted: str, engines: Sequence[type[Engine]], with_journal: bool = False
) -> type[Engine]:
    """The first that has no objection, among those of the `wanted` name, or among all for 'auto'."""
    candidates = [engine for engine in engines if wanted in ("auto", engine.name)]
    if not candidates:
        raise unknown("engine", wanted, dict.fromkeys(["auto", *(engine.name for engine in engines)]))
    objection = None
    for engine in candidates:
        objection = engine.objection(process)
        if objection is None and with_journal and not engine.keeps_journal:
            objection = "It cannot record transitions or count the entries into a state."
        if objection is None:
            return engine
    raise InputError(
        f"The engine {quote(candidates[-1].name)} cannot run this model. {objection} Use 'auto' or 'mesa'."
    )
