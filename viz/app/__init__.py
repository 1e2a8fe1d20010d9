"""The live page: one widget, served by Solara or shown in Jupyter."""

import os
import sys
from contextlib import suppress
from pathlib import Path

# Imported in a notebook, Solara reports to its makers unless this file says that it already has.
if "ipykernel" in sys.modules:
    with suppress(OSError, RuntimeError):
        _home = Path(os.environ.get("SOLARA_HOME") or "~/.solara").expanduser()
        _home.mkdir(exist_ok=True)
        (_home / ".jupyter_checked").touch()
