"""An hour on the live page

Two visitors play for an hour by the clock, at 30 samples a second: one `network-sis`, and one Mesa's
`BoltzmannWealth`, which collects its agents' data at every step. Memory is in MB. That of a process is what
it shares with no other, and a page's is its JavaScript heap after a collection.
"""

import sys
import tempfile
from pathlib import Path

import psutil
from harness import header, row

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from browser import Visitor, chromium, serving

MINUTES = (5, 15, 30, 45, 60)


def heap(visitor: Visitor) -> int:
    session = visitor.page.context.new_cdp_session(visitor.page)
    session.send("HeapProfiler.collectGarbage")
    size = session.send("Runtime.getHeapUsage")["usedSize"]
    session.detach()
    return size


def own_bytes(*processes: psutil.Process) -> int:
    return sum(process.memory_full_info().uss for process in processes)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        (script := Path(folder, "wealth.py")).write_text(
            "import mesa.examples\nmodel = mesa.examples.BoltzmannWealth()"
        )
        with serving(script) as server:
            visitors = [Visitor(browser, server.url + link) for link in ("#scenario=network-sis", "")]
            for visitor in visitors:
                visitor.press("Play")
            process = psutil.Process(server.pid)
            header("minutes", "frames so far", "the server", "the models' processes", "the two pages")
            for before, now in zip((0, *MINUTES), MINUTES, strict=False):
                visitors[0].page.wait_for_timeout(60_000 * (now - before))
                frames = sum(visitor.read("frames") for visitor in visitors)
                models = own_bytes(*process.children(recursive=True))
                sizes = own_bytes(process), models, sum(map(heap, visitors))
                row(now, f"{frames:,}", *(f"{size / 1e6:.1f}" for size in sizes))


if __name__ == "__main__":
    main()
