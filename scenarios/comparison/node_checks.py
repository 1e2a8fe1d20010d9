"""Set what the agents did against what `node` and `link` take for granted."""

from collections.abc import Mapping, Sequence

from ...core.charts import Diagnosis
from ...core.rules.process import Process
from ..run import Run


def check_nodes(process: Process, runs: Sequence[Run], solutions: Mapping[str, Run]) -> list[Diagnosis]:
    """`solutions` has those of the derived theories that were compared, by name."""
    return []
