"""A run's way, in one direction: from a plan to its study, runs, comparison, result and files."""

import warnings
from contextlib import ExitStack
from pathlib import Path

from ..core.errors import InputError
from ..core.folders import contents, explained
from .execution.cluster import connected
from .execution.run_store import RUN_STORE, RunStore
from .execution.runner import Runner
from .execution.schedule import Execution, complete
from .execution.study import Study
from .plan import Plan
from .results.analysis import analyse
from .results.conclusions import failures, solver_warnings
from .results.files import require_free
from .results.result import Result
from .run import Runs


def run_study(plan: Plan, how: Execution, folder: Path | None = None) -> Result:
    """With a `folder`, runs are stored as they finish, and those already there are taken over."""
    if how.cluster is not None and how.jobs is not None:
        raise InputError(
            "Both jobs and a cluster were given, but a cluster brings its own workers. Drop jobs."
        )
    with ExitStack() as stack:
        store = None
        if folder and RUN_STORE in contents(folder):
            store = stack.enter_context(RunStore(folder))
            if plan.settings.seed is None:
                plan = plan.set(seed=store.seed)
        elif folder:
            require_free(folder, how.overwrite)

        runner = Runner(Study(plan))
        runner.check(in_memory=folder is None)
        client = None if how.cluster is None else stack.enter_context(connected(how.cluster))
        if folder and not store:  # only now, so that bad input leaves no folder behind
            with explained(folder):
                folder.mkdir(parents=True, exist_ok=True)
            store = stack.enter_context(RunStore(folder))
        if store:
            store.adopt(runner.study, how.overwrite)

        runs: Runs = store or {}
        reused = complete(runs, runner, how, client)
        result = analyse(runner, runs, reused, how.progress)
        if folder:
            result.save(folder)
    for trouble in [*failures(result), *solver_warnings(result)]:
        warnings.warn(trouble, stacklevel=3)
    return result
