"""Take a study from its checks to its result."""

from pydantic import Field

from ..core.parameters import Parameters, Whole
from ..core.progress import progress_bar
from .analysis import Runs, analyse
from .result import Result
from .run import AGENTS
from .study import Runner, Study
from .workers import execute


class _Options(Parameters):
    jobs: Whole = Field(ge=1, le=1024, description="the number of processes")


def conduct(study: Study, jobs: int, progress: bool | None) -> Result:
    jobs = _Options(jobs=jobs).jobs
    runner = Runner(study)
    runner.check(points_in_memory=len(study.points))
    runs: Runs = {}
    tasks = study.tasks()
    with progress_bar("Running", len(tasks), progress) as advance:
        for task, run in execute(runner, tasks, min(jobs, len(tasks)), advance):
            runs[AGENTS, *task] = run
    return analyse(runner, runs)
