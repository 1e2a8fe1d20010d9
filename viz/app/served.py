"""What Solara's server shows."""

from typing import Any

import solara

from . import server
from .components import VisitedPage


@solara.component
def Page() -> Any:
    return VisitedPage(server.first, owns_address=True)


@solara.component
def Layout(children: Any = ()) -> Any:
    return solara.Div(children=children)
