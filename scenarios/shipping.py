"""Pack a study for processes that share no files with this one."""

import sys
import sysconfig
from contextlib import ExitStack
from pathlib import Path
from types import ModuleType

import cloudpickle

from .study import Study


def packed(study: Study) -> bytes:
    """Networks go as arrays. The user's classes take their code along, unless they are installed."""
    modules = {sys.modules.get(getattr(code, "__module__", "")) for code in study.scenario.system.user_code()}
    already = cloudpickle.list_registry_pickle_by_value()
    with ExitStack() as cleanup:
        for module in modules:
            if module and module.__name__ not in already and _is_local(module):
                cloudpickle.register_pickle_by_value(module)
                cleanup.callback(cloudpickle.unregister_pickle_by_value, module)
        return cloudpickle.dumps(study)


def _is_local(module: ModuleType) -> bool:
    file = Path(getattr(module, "__file__", None) or "")
    installed = {"site-packages", "dist-packages"} & set(file.parts)
    ours = module.__name__.partition(".")[0] == "micromacro"
    return not (installed or ours or file.is_relative_to(sysconfig.get_path("stdlib")))
