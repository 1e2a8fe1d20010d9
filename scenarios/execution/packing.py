"""Pack a study for processes that share no files with this one."""

import sys
from contextlib import ExitStack

import cloudpickle

from ...core.digests import is_users
from .study import Study


def packed(study: Study) -> bytes:
    """Networks go as arrays. The user's classes take their code along, unless they are installed."""
    modules = {
        sys.modules.get(getattr(getattr(code, "func", code), "__module__", ""))
        for code in study.plan.system.code_to_pack()
    }
    already = cloudpickle.list_registry_pickle_by_value()
    with ExitStack() as cleanup:
        for module in modules:
            if module and module.__name__ not in already and is_users(module.__name__):
                cloudpickle.register_pickle_by_value(module)
                cleanup.callback(cloudpickle.unregister_pickle_by_value, module)
        return cloudpickle.dumps(study)
