"""The Solara components: the whole page, and a model's space alone for Mesa's SolaraViz."""

import json
import threading
from collections.abc import Callable
from os import PathLike
from typing import Any, cast

import anywidget
import solara
import traitlets

from ...scenarios.scenario import Scenario
from .own.hosted import Hosted, opened
from .playing.scenes import Painter
from .scripts import joined, text_of
from .server.stages import new_stage
from .visit import Visit

_DRAWING = ("elements.js", "layout.js", "scene.js", "drawing/agents.js", "drawing/network.js")
_PULSE_SECONDS = 2


class PageWidget(anywidget.AnyWidget):
    _esm = f"const MARKUP = {json.dumps(text_of('page.html'))};\n" + joined(
        *_DRAWING, "drawing/lines.js", "chart.js", "page/widget.js"
    )
    _css = text_of("page.css")
    served = traitlets.Bool(False).tag(sync=True)


class SpaceWidget(anywidget.AnyWidget):
    _esm = joined(*_DRAWING, "space.js")
    _css = text_of("page.css")
    frame = traitlets.Dict().tag(sync=True)


@solara.component
def Explorer(
    scenario: str | PathLike[str] | Scenario | None = None,
    agent_portrayal: Callable[[Any], Any] | None = None,
) -> Any:
    """The live page. Each rendering has a model of its own."""
    first = solara.use_memo(lambda: opened(scenario, agent_portrayal), [scenario, agent_portrayal])
    return VisitedPage(first, served=False)


@solara.component
def VisitedPage(first: str | Hosted, served: bool) -> Any:
    """A page that we have `served` keeps its link in the address, and watches its connection."""
    element = PageWidget.element(served=served)  # pyright: ignore[reportAttributeAccessIssue]

    def connect() -> Any:
        widget = cast(PageWidget, solara.get_widget(element))
        visit = Visit(first, widget.send, new_stage() if served else None)
        left = threading.Event()

        def receive(_: Any, request: Any, buffers: Any) -> None:
            visit.handle(request, buffers or ())

        def pulse() -> None:
            while not left.wait(_PULSE_SECONDS):
                widget.send({"is": "pulse"})

        def disconnect() -> None:
            left.set()
            widget.on_msg(receive, remove=True)
            visit.close()

        widget.on_msg(receive)
        if served:
            threading.Thread(target=pulse, daemon=True).start()
        return disconnect

    solara.use_effect(connect, [first])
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
