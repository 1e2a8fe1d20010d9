"""The live page

Frames a second in headless Chromium, at 10,000 walkers with a live chart, beside Mesa's stock SolaraViz with
matplotlib. Our page also steps seven theories. Then ten visitors play `network-sis` at its usual 30 samples a
second. The server and all the browser's pages share the two cores, and the browser has no graphics card.
"""

import statistics
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from harness import header, ratio, row

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from browser import Visitor, chromium, serving, stock_solara

STOCK = """
import mesa
from mesa.discrete_space import CellAgent, OrthogonalVonNeumannGrid
from mesa.visualization import SolaraViz, make_plot_component, make_space_component
from mesa.visualization.components import AgentPortrayalStyle

class Walker(CellAgent):
    def step(self):
        self.cell = self.cell.neighborhood.select_random_cell()
        self.ill = self.random.random() < 0.9 and any(other.ill for other in self.cell.agents)

class Walkers(mesa.Model):
    def __init__(self):
        super().__init__(rng=1)
        self.grid = OrthogonalVonNeumannGrid((100, 100), torus=True, random=self.random)
        for number, walker in enumerate(Walker.create_agents(self, 10_000)):
            walker.cell, walker.ill = self.grid.all_cells.select_random_cell(), number < 100
        self.datacollector = mesa.DataCollector({"I": lambda model: sum(a.ill for a in model.agents)})
        self.datacollector.collect(self)

    def step(self):
        self.agents.do("step")
        self.datacollector.collect(self)

space = make_space_component(lambda a: AgentPortrayalStyle(color="red" if a.ill else "blue", size=2))
page = SolaraViz(Walkers(), components=[space, make_plot_component("I")], play_interval=1)
"""
COUNT_IMAGES = """() => {
    window.drawn = 0;
    const count = changes => (window.drawn += changes.filter(c => c.target.tagName == "IMG").length / 2);
    new MutationObserver(count).observe(document.body, {subtree: true, attributeFilter: ["src"]});
}"""
HEAVY = """
import mesa
import micromacro as mm

class Heavy(mesa.Model):
    def __init__(self, rng=None):
        super().__init__(rng=rng)
        self.total = 0
        self.datacollector = mesa.DataCollector({"total": "total"})

    def step(self):
        for _ in range(10_000_000):
            self.total += self.random.random()

scenario = mm.define(model=Heavy)
"""
WAIT = """async beta => {
    const [page, start] = [document.querySelector(".mm-page").page, performance.now()];
    page.ask({do: "set", key: "beta", value: beta});
    while (page.setup.values.beta != Number(beta)) await new Promise(done => setTimeout(done, 5));
    return performance.now() - start;
}"""
LINK = "#scenario=walker-sis&set.walkers=10000"


def frame_rate(visitor: Visitor, read: Any, seconds: float) -> float:
    before, start = read(), time.perf_counter()
    visitor.page.wait_for_timeout(1000 * seconds)
    return (read() - before) / (time.perf_counter() - start)


def ours(browser: Any, url: str) -> float:
    visitor = Visitor(browser, url + LINK)
    visitor.page.get_by_label("Speed").fill("4")
    visitor.press("Play")
    rate = frame_rate(visitor, lambda: visitor.read("frames"), 6)
    visitor.page.context.close()
    return rate


def stock(browser: Any, script: Path) -> float:
    with stock_solara(script) as url:
        visitor = Visitor(browser, url, ready="img.widget-image")
        visitor.page.evaluate(COUNT_IMAGES)
        visitor.press("\u25b6")
        rate = frame_rate(visitor, lambda: visitor.page.evaluate("drawn"), 12)
        visitor.page.context.close()
    return rate


def frame_rates(visitors: list[Visitor], seconds: float) -> list[float]:
    """All are counted over the same time, each by its own clock."""
    clock = "[document.querySelector('.mm-page').page.frames, performance.now() / 1000]"
    before = [own.page.evaluate(clock) for own in visitors]
    visitors[0].page.wait_for_timeout(1000 * seconds)
    after = [own.page.evaluate(clock) for own in visitors]
    return [(b[0] - a[0]) / (b[1] - a[1]) for a, b in zip(before, after, strict=True)]


def crowd(browser: Any, url: str) -> None:
    visitors = [Visitor(browser, f"{url}#scenario=network-sis") for _ in range(10)]
    for visitor in visitors:
        visitor.settle()
    for visitor in visitors:
        visitor.read("player.play(true)")
    for round_, case in enumerate(("alone", "beside a model that is busy in Python all the time")):
        if round_:
            visitors.append(Visitor(browser, url))
            visitors[-1].read("player.play(true)")
        rates = frame_rates(visitors[:10], 15)
        waits = [own.page.evaluate(WAIT, f"0.2{round_ + 1}") for own in visitors[:10]]
        row(case, f"{statistics.median(rates):.1f}", f"{min(rates):.1f}", f"{max(waits):.0f}", "15 or more")
    for visitor in visitors:
        visitor.page.context.close()


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        (script := Path(folder, "stock.py")).write_text(STOCK)
        (heavy := Path(folder, "heavy.py")).write_text(HEAVY)
        with serving(heavy) as server:
            fast, slow = zip(
                *[(ours(browser, server.url), stock(browser, script)) for _ in range(3)], strict=True
            )
            header("our frames a second", "SolaraViz's", "ratio", "target")
            row(*(f"{statistics.median(own):.3g}" for own in (fast, slow)), ratio(fast, slow), "25 or more")
            print()
            header(
                "ten visitors", "median frames a second", "least", "longest wait for a change, ms", "target"
            )
            crowd(browser, server.url)


if __name__ == "__main__":
    main()
