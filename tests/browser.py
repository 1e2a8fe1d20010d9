"""A server of the page and a Chromium to visit it, for tests and benchmarks."""

import os
import re
import shutil
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit

from playwright.sync_api import sync_playwright

CHROMIUM = os.environ.get("MICROMACRO_CHROMIUM") or next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-gpu"]


@contextmanager
def serving(*arguments, python=sys.executable, **environment):
    """The process, with its address as `url`."""
    command = [python, "-m", "micromacro", "app", "--port", "0", "--no-open", *map(str, arguments)]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, env=os.environ | environment
    ) as process:
        try:
            process.url = re.search(r"http://\S+", process.stdout.readline())[0]
            yield process
        finally:
            process.kill()


class Relay:
    """Passes connections from its own `url` on to a server, and can cut them or leave them silent."""

    def __init__(self, url):
        self.lead_to(url)
        self._listener, self._sockets, self._silenced = socket.create_server(("127.0.0.1", 0)), [], set()
        self.url = f"http://127.0.0.1:{self._listener.getsockname()[1]}/"
        threading.Thread(target=self._accept, daemon=True).start()

    def lead_to(self, url):
        self._port = url and urlsplit(url).port

    def silence(self):
        """The present connections stay open, and pass nothing on."""
        self._silenced.update(self._sockets)

    def cut(self):
        self._port = None
        for own in self._sockets:
            with suppress(OSError):
                own.shutdown(socket.SHUT_RDWR)

    def close(self):
        self.cut()
        for own in (self._listener, *self._sockets):
            own.close()

    def _accept(self):
        with suppress(OSError):
            while near := self._listener.accept()[0]:
                if not self._port:
                    near.close()
                    continue
                far = socket.create_connection(("127.0.0.1", self._port))
                self._sockets += near, far
                for ends in ((near, far), (far, near)):
                    threading.Thread(target=self._pass_on, args=ends, daemon=True).start()

    def _pass_on(self, source, target):
        with suppress(OSError):
            while data := source.recv(65536):
                if source not in self._silenced:
                    target.sendall(data)
            target.shutdown(socket.SHUT_RDWR)


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=_QUIET)


class Visitor:
    """One page in a browser context of its own. `troubles` lists console errors and outside requests."""

    def __init__(self, browser, url, size=(1366, 768), ready=".mm-space figcaption:not(:empty)"):
        self.page = browser.new_context(viewport={"width": size[0], "height": size[1]}).new_page()
        self.page.set_default_timeout(120_000)
        self.troubles, home = [], url.partition("#")[0]
        self.page.on("console", lambda line: line.type == "error" and self.troubles.append(line.text))
        self.page.on("pageerror", lambda error: self.troubles.append(str(error)))
        self.page.on(
            "request", lambda r: r.url.startswith((home, "blob:", "data:")) or self.troubles.append(r.url)
        )
        self.page.goto(url)
        self.page.wait_for_selector(ready)

    def read(self, expression):
        """A property of the page's own object."""
        return self.page.evaluate(f"document.querySelector('.mm-page').page.{expression}")

    def until(self, condition):
        self.page.wait_for_function(f"(page => {condition})(document.querySelector('.mm-page').page)")

    def settle(self):
        self.until("page.requests.idle && !page.settling")

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def enter(self, label, value):
        field = self.field(label)
        if field.evaluate("node => node.tagName") == "SELECT":
            field.select_option(value)
        else:
            field.fill(str(value))
            field.blur()
        self.settle()

    def value(self, key):
        """What the model has for a key."""
        return self.read("setup.values")[key]

    def field(self, label):
        return self.page.get_by_label(label, exact=True)

    def text(self, name):
        return self.page.locator(f"[data-name={name}]").inner_text()

    def play(self, frames):
        goal = self.read("frames") + frames
        self.press("Play")
        self.until(f"page.frames >= {goal}")
        self.press("Pause")
        self.settle()


@contextmanager
def stock_solara(script):
    """The address of `solara run` on a script. Mesa's SolaraViz needs more front-end files than our page."""
    from micromacro.viz.app.server import assets

    assets.fill()
    for package in ("@widgetti/vue-grid-layout@2.3.13-alpha.2", "font-awesome@4.5.0", "mermaid@10.8.0"):
        if not assets.is_whole(package):
            assets._through_npm(package)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = [
        sys.executable,
        "-m",
        "solara",
        "run",
        str(script),
        "--production",
        "--no-open",
        f"--port={port}",
    ]
    environment = {
        "HOST": "127.0.0.1",
        "SOLARA_ASSETS_PROXY_CACHE_DIR": str(assets.folder()),
        "SOLARA_ASSETS_CDN": f"http://127.0.0.1:{port}/nothing/",
        "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "false",
    }
    with subprocess.Popen(command, env=os.environ | environment, stdout=subprocess.DEVNULL) as process:
        try:
            while process.poll() is None:
                with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                    break
                time.sleep(0.2)
            yield f"http://127.0.0.1:{port}/"
        finally:
            process.kill()


if __name__ == "__main__":  # tries the page of the Python that is named
    with serving(python=sys.argv[1]) as server, chromium() as browser:
        (visitor := Visitor(browser, server.url)).play(5)
        assert visitor.troubles == []
