"""The page's server side, without a browser."""

import gc
import io
import json
import threading
import weakref
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import micromacro as mm
from micromacro.scenarios.catalogue import descriptions
from micromacro.viz.app import limits
from micromacro.viz.app.own.hosted import opened
from micromacro.viz.app.server import assets
from micromacro.viz.app.visit import Visit


class Page:
    def __init__(self, first="network-sis", **link):
        self.replies, self.ended = {}, threading.Event()
        self.visit = Visit(first, self._receive)
        self.ask("open", link=link)

    def _receive(self, reply, buffers):
        self.replies[reply["is"]] = json.loads(json.dumps(reply, allow_nan=False)) | {"buffers": buffers}
        if reply["is"] in ("verdict", "diagram", "error", "frame"):
            self.ended.set()

    def ask(self, request, *buffers, wait=False, **keys):
        self.replies.pop("error", None)
        self.ended.clear()
        self.visit.handle({"do": request} | keys, buffers)
        assert not wait or self.ended.wait(200)
        return self.replies.get("error", {}).get("text", "")

    def steps(self, count):
        for _ in range(count):
            assert not self.ask("step", count=1)


@pytest.mark.parametrize("name", descriptions())
def test_every_control_can_be_set_and_the_link_restores_the_run(name):
    page = Page(name, seed="7")
    assert page.replies["setup"]["hints"]
    for control in page.replies["setup"]["controls"]:
        if control["kind"] == "slider" and isinstance(control["value"], float):
            assert not page.ask(
                "set", key=control["key"], value=str(control["value"] * 0.9 + control["step"])
            )
    page.ask("reset")
    twin = Page(**page.replies["setup"]["link"])
    for own in (page, twin):
        own.steps(3)
    assert page.replies["frame"] == twin.replies["frame"]


def test_the_live_run_is_the_first_replicate_with_its_theories():
    page = Page()
    page.steps(40)
    page.ask("download", what="data")
    live = pd.read_csv(io.BytesIO(page.replies["file"]["buffers"][0]))
    small = ["mean-field", "degree", "pair", "degree-pair"]
    result = mm.load("network-sis").run(2, every=0.05, replicates=1, seed=1, theories=small)
    assert live["value"].to_numpy() == pytest.approx(result.series["value"].to_numpy(), rel=1e-5)


def test_a_rate_changes_midway_for_agents_and_theories():
    page = Page()
    page.steps(100)
    before = page.visit.live.now
    page.ask("set", key="beta", value="0")
    page.steps(20)
    for arm, seen in page.visit.live.now.items():
        assert seen["I"] / before[arm]["I"] == pytest.approx(1 / np.e, abs=0.03 if arm == "agents" else 1e-5)


@pytest.mark.parametrize("name", ["walker-sis", "budworm"])
def test_frames_and_memory_do_not_grow(name):
    page, sizes = Page(name), []
    page.ask("set", key="walkers", value="1000")
    for steps in (50, 4950):
        for _ in range(steps - 1):
            page.visit.live.step()
        page.steps(1)
        frame = page.replies["frame"]
        sizes.append(sum(map(len, frame.pop("buffers"))) + len(json.dumps(frame | {"t": 0})) // 100)
    assert sizes[1] <= sizes[0]
    assert not any(page.visit.live.model.datacollector.model_vars.values())


def test_a_closed_visit_frees_its_model():
    page = Page()
    network = weakref.ref(page.visit.live.model.network)
    page.visit.close()
    gc.collect()
    assert network() is None


@pytest.mark.parametrize(
    ("request_", "keys", "message"),
    [
        ("set", {"key": "seed", "value": "x"}, "seed = 'x' is not allowed"),
        ("set", {"key": "beta", "value": "-1"}, "at least 0"),
        ("set", {"key": "beta", "value": "1e9"}, "One step could take"),
        ("set", {"key": "network.nodes", "value": "1e7"}, "the page allows"),
        ("set", {"key": "network.file", "value": "links.csv"}, "Unknown key"),
        ("set", {"key": "network", "value": "links.csv"}, "Unknown key"),
        ("set", {"key": "network.kind", "value": {"file": "links.csv"}}, "is not allowed"),
        ("open", {"link": {"scenario": "mine.toml"}}, "Unknown scenario"),
        ("open", {"link": {"set.network.file": "links.csv"}}, "Unknown key"),
        ("open", {"link": {"rules": "A -> B @ __import__('os')"}}, "rate"),
        ("open", {"link": {"scenario": "ring-fire", "set.lightning": "1e9"}}, "from 0 to 200"),
        ("verdict", {"replicates": "many"}, "replicates"),
        ("close", {}, "That did not work"),
    ],
)
def test_bad_requests_change_nothing(request_, keys, message):
    Path("links.csv").write_text("a,b\n")
    Path("mine.toml").write_text(mm.load("budworm").to_toml())
    page = Page()
    page.steps(1)
    assert message in page.ask(request_, **keys)
    page.steps(1)
    assert page.replies["frame"]["t"] == 0.1


def test_own_rules_on_an_uploaded_network_download_as_a_scenario():
    page = Page("moth")
    page.ask("rules", text="A + B -> B + B @ k\n\n# a remark\nB > A @ 1")
    assert list(page.replies["bad rules"]["lines"]) == ["3"]
    assert not page.ask("rules", text="A + B -> B + B @ k\nB -> A @ 1")
    rows = "".join(f"x;{n};{(n + 1) % 20}\n" for n in range(20)).encode()
    assert not page.ask("upload", rows, name="/etc/ring.csv", options="--columns 2,3", wait=True)
    page.ask("set", key="k", value="3")
    page.ask("download", what="scenario")
    zipfile.ZipFile(io.BytesIO(page.replies["file"]["buffers"][0])).extractall("mine")
    scenario = mm.load("mine")
    assert (scenario.params.k, scenario.model().network.links) == (3, 20)
    assert "over the limit" in page.ask("upload", bytes(limits.UPLOAD_BYTES + 1), name="x", options="")


def test_a_job_is_stopped_at_its_time_limit(monkeypatch):
    monkeypatch.setattr(limits, "JOB_SECONDS", 1)
    assert "took over 1 seconds" in Page().ask("verdict", replicates="50000", wait=True)


def test_without_npm_the_front_end_comes_through_solara_or_the_error_says_what_to_do(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setenv("PATH", "")
    monkeypatch.setattr("solara.server.cdn_helper.fetch_from_cdn", lambda url: 1 / 0)
    with pytest.raises(mm.InputError, match="Start the app once with internet access"):
        assets.fill()
    monkeypatch.setattr("solara.server.cdn_helper.fetch_from_cdn", str.encode)
    assets.fill()
    assert (assets.folder() / "requirejs@2.3.6/require.js").read_text().endswith("requirejs@2.3.6/require.js")


def test_the_link_holds_keys_that_others_have_moved():
    page = Page("network-fire")
    edits = (
        ("initial.F", 0.2),
        ("initial.T", 0.5),
        ("initial.F", 0.1),
        ("network.kind", "lattice"),
        ("network.kind", "watts-strogatz"),
    )
    for key, value in edits:
        assert not page.ask("set", key=key, value=value)
    assert Page(**page.replies["setup"]["link"]).replies["frame"] == page.replies["frame"]


def test_the_editor_works_out_arithmetic_and_tells_which_values_it_chose():
    page = Page()
    text = "S + I -> I + I @ beta * (1 - VE) * (1 + cos(2 * pi * t))\nI -> S @ gamma\ngamma = 1/8  # a day"
    assert not page.ask("rules", text=text)
    assert dict(page.visit.choice.scenario.params) == {"beta": 0.2, "VE": 0.1, "pi": np.pi, "gamma": 0.125}
    assert page.replies["notice"]["text"].endswith("chose: VE = 0.1, pi = 3.14159.")


def test_another_file_of_the_same_name_and_size_is_another_value():
    page, seen = Page(), set()
    for reach in (1, 3):
        rows = "".join(f"{n},{(n + reach) % 20}\n" for n in range(20)).encode()
        assert not page.ask("upload", rows, name="ring.csv", options="", wait=True)
        seen.add(page.replies["setup"]["values"]["network.kind"])
    assert len(seen) == 2


def test_a_verdict_names_the_mistake_in_a_model_that_lies_beside_the_hosts_file():
    Path("leaky.py").write_text(
        "import mesa\n"
        "class Leaky(mesa.Model):\n"
        "    def __init__(self, rng=None):\n"
        "        super().__init__(rng=rng)\n"
        "        self.datacollector = mesa.DataCollector({'one': lambda model: 1})\n"
        "    def step(self):\n"
        "        1 / 0\n"
    )
    Path("host.py").write_text("from leaky import Leaky")
    page = Page(opened("host.py"))
    for message in (page.ask("step", count=1), page.ask("verdict", replicates="2", wait=True)):
        assert "in leaky.py, line 7, with ZeroDivisionError" in message


def test_the_chart_says_that_the_theories_ignore_a_users_agent():
    class Hasty(mm.Node):
        def rate(self, rule, partner):
            return 2 * super().rate(rule, partner)

    with pytest.warns(UserWarning, match="stock rules"):
        hasty = mm.load("network-sis").set({"network.nodes": 50}).with_agent(Hasty)
    assert "assume the stock rules" in Page(hasty).replies["frame"]["remarks"][0]


def test_the_component_for_notebooks_renders_a_page_that_answers():
    import solara

    from micromacro.viz.app.components import PageWidget

    _, rendering = solara.render(mm.Explorer("budworm"), handle_error=False)
    widget, replies = rendering.find(PageWidget).widget, []
    widget._send = lambda message, buffers=None: replies.append(message["content"])
    widget._handle_custom_msg({"do": "open", "link": {}}, [])
    assert [reply["is"] for reply in replies] == ["setup", "frame"]
    rendering.close()
