"""A file for SolaraViz draws its model as it runs. The page needs only to learn with which portrayal."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from unittest.mock import patch


def _note(renderer: Any, agent_portrayal: Any = None, *_: Any, **__: Any) -> Any:
    if agent_portrayal is not None:
        renderer.agent_portrayal = agent_portrayal
    return renderer


def _skip(renderer: Any, *_: Any, **__: Any) -> Any:
    return renderer


@contextmanager
def idle_renderers(source: bytes) -> Iterator[None]:
    """Within, Mesa's SpaceRenderer draws nothing. It is slow, and its Altair fails beside pandas 3."""
    if b"SpaceRenderer" not in source:  # importing it takes seconds
        yield
        return
    from mesa.visualization import SpaceRenderer

    with patch.multiple(
        SpaceRenderer, render=_note, draw_agents=_note, draw_structure=_skip, draw_propertylayer=_skip
    ):
        yield
