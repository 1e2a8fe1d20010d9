"""What Solara's server shows."""

from typing import Any

import solara

from ....scenarios import catalogue
from ..components import VisitedPage
from . import serve


@solara.component
def Page() -> Any:
    return VisitedPage(serve.first or catalogue.FIRST, served=True)


@solara.component
def Layout(children: Any = ()) -> Any:
    return solara.Div(children=children)
