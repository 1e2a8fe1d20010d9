"""Clean up after Mesa's models."""

import mesa
import pytest

from micromacro.agents import mesa_driver


@pytest.fixture(autouse=True)
def _no_model_stays():
    """Mesa's class-level tables would keep the models that these tests and files make."""
    yield
    getattr(mesa.Agent, "_ids", {}).clear()
    mesa_driver.Isolation(0).release()
