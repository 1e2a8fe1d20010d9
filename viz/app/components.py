"""The Solara components: the whole page, and a model's space alone for Mesa's SolaraViz."""

import json
from importlib import resources
from os import PathLike
from typing import Any, cast

import anywidget
import solara
import traitlets

from ...scenarios import catalogue
from ...scenarios.loading import load
from ...scenarios.scenario import Scenario
from .playing.scenes import Painter
from .visit import Visit


def _text(*names: str) -> str:
    """A widget is one module, so its scripts are joined."""
    return "\n".join(
        resources.files(__package__ or "").joinpath("static", name).read_text("utf-8") for name in names
    )


class PageWidget(anywidget.AnyWidget):
    _esm = f"const MARKUP = {json.dumps(_text('page.html'))};\n" + _text(
        "elements.js", "layout.js", "scene.js", "chart.js", "plots.js", "panels.js", "page.js"
    )
    _css = _text("page.css")
    owns_address = traitlets.Bool(False).tag(sync=True)


class SpaceWidget(anywidget.AnyWidget):
    _esm = _text("elements.js", "layout.js", "scene.js", "space.js")
    _css = _text("page.css")
    frame = traitlets.Dict().tag(sync=True)


def opened(source: str | PathLike[str] | Scenario | None) -> str | Scenario:
    """A name in the catalogue, or else the scenario with its files read."""
    if source is None or (isinstance(source, str) and source in catalogue.descriptions()):
        return source or catalogue.FIRST
    scenario = source if isinstance(source, Scenario) else load(source)
    return Scenario(scenario.system.loaded(), scenario.settings)


@solara.component
def Explorer(scenario: str | PathLike[str] | Scenario | None = None) -> Any:
    """The live page. Each rendering has a model of its own."""
    return VisitedPage(scenario, owns_address=False)


@solara.component
def VisitedPage(scenario: str | PathLike[str] | Scenario | None, owns_address: bool) -> Any:
    """If it `owns_address`, the browser's address is kept as its link."""
    element = PageWidget.element(owns_address=owns_address)  # pyright: ignore[reportAttributeAccessIssue]

    def connect() -> Any:
        widget = cast(PageWidget, solara.get_widget(element))
        visit = Visit(opened(scenario), widget.send)

        def receive(_: Any, request: Any, buffers: Any) -> None:
            visit.handle(request, buffers or ())

        def disconnect() -> None:
            widget.on_msg(receive, remove=True)
            visit.close()

        widget.on_msg(receive)
        return disconnect

    solara.use_effect(connect, [scenario])
    return element


@solara.component
def SpaceView(model: Any) -> Any:
    """The space of any of our models: `SolaraViz(model, components=[SpaceView])`."""
    from mesa.visualization.utils import update_counter

    update_counter.get()
    painter = solara.use_memo(Painter, [model])
    painter.resend()
    scene, parts = painter.scene(model.snapshot())
    frame = {
        "model": str(id(model)),
        "t": model.t,
        "scene": scene,
        "parts": [part.tobytes() for part in parts],
    }
    return SpaceWidget.element(frame=frame)  # pyright: ignore[reportAttributeAccessIssue]
