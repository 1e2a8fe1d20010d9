"""Each of Mesa's examples plays in Chromium, from a file that only names it."""

from pathlib import Path

import mesa.examples
import pytest
from browser import Visitor, serving

pytestmark = pytest.mark.validation


@pytest.mark.parametrize("name", mesa.examples.__all__)
def test_an_example_plays_takes_a_value_and_changes_its_colours(browser, name):
    lines = [
        "import mesa.examples",
        "import micromacro as mm",
        f"scenario = mm.define(model=mesa.examples.{name})",
    ]
    Path("mine.py").write_text("\n".join(lines))
    with serving("mine.py") as server:
        visitor = Visitor(browser, server.url)
        visitor.settle()
        start = visitor.read("space.canvas.toDataURL()")
        visitor.play(4)
        assert float(visitor.text("time")[4:]) >= 4
        assert visitor.read("space.canvas.toDataURL()") != start
        for coloring in visitor.read("space.scene.colorings") or ():
            visitor.read(f"ask({{do: 'color', name: {coloring!r}}})")
            visitor.settle()
            assert visitor.read("parts.coloring.value") == coloring
        # Sugarscape refuses any size but that of its map, and PdGrid has no slider but those of its size.
        sliders = [own for own in visitor.read("setup.controls") if own["kind"] == "slider"]
        slider = next((own for own in sliders if own["key"] not in ("width", "height")), sliders[0])
        visitor.enter(slider["key"], slider["value"] + slider["step"])
        assert float(visitor.value(slider["key"])) == pytest.approx(slider["value"] + slider["step"])
        assert visitor.text("time") == "t = 0"
        assert visitor.troubles == [] and not visitor.page.locator("[data-name=message]").is_visible()
        visitor.page.context.close()
