"""The page in Chromium."""

import socket
import urllib.error
import urllib.request
from pathlib import Path

import pytest
from browser import Visitor, serving, stock_solara
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

import micromacro as mm
from micromacro.scenarios.catalogue import descriptions

pytestmark = pytest.mark.xdist_group("browser")
MARKUP = "<img src=x onerror=console.error(1)>"


@pytest.fixture(scope="module")
def url(browser, tmp_path_factory):
    """Its first scenario is a file with markup in it. Its way out is a socket that must stay unused."""
    path = tmp_path_factory.mktemp("page") / "mine.toml"
    states = {"S": MARKUP, "I": "ill"}
    keys = {"rules": ["S + I -> I + I @ 0.3", "I -> S @ 1"], "initial": {"S": 0.9, "I": 0.1}}
    path.write_text(mm.define(name=MARKUP, description=MARKUP, states=states, **keys).to_toml())
    from micromacro.viz.app.server import assets

    assets.fill()
    with socket.create_server(("127.0.0.1", 0)) as outside:
        proxy = f"http://127.0.0.1:{outside.getsockname()[1]}/"
        with serving(
            path, SOLARA_ASSETS_CDN=proxy, https_proxy=proxy, http_proxy=proxy, no_proxy=""
        ) as server:
            yield server.url
        outside.setblocking(False)
        with pytest.raises(BlockingIOError):
            outside.accept()


def picture(visitor, name="space.canvas"):
    return visitor.read(f"{name}.toDataURL()")


@pytest.mark.validation
@pytest.mark.parametrize("name", descriptions())
def test_each_scenario_draws_plays_pauses_and_resets(visit, name):
    visitor = visit(f"scenario={name}")
    start = picture(visitor), picture(visitor, "parts.course")
    visitor.play(12)
    assert picture(visitor) != start[0] and picture(visitor, "parts.course") != start[1]
    frames = visitor.read("frames")
    visitor.page.wait_for_timeout(200)
    assert visitor.read("frames") == frames
    for arm in visitor.read("setup.dynamic"):
        visitor.page.locator("[data-name=theory]").select_option(arm)
        visitor.settle()
        visitor.page.wait_for_selector(".katex")
    visitor.press("Reset")
    visitor.settle()
    assert (visitor.text("time"), picture(visitor)) == ("t = 0", start[0])
    assert not visitor.page.locator("[data-name=message]").is_visible()


@pytest.mark.validation
def test_two_visitors_do_not_affect_each_other_and_a_link_restores_one(visit):
    first, second = visit("scenario=network-sis"), visit("scenario=network-sis")
    first.enter("beta", 0.5)
    first.enter("Seed", 9)
    first.play(3)
    assert (second.text("time"), second.value("beta")) == ("t = 0", "0.2")
    first.page.wait_for_url("**/*seed=9*")
    third = visit(first.page.url.partition("#")[2])
    first.press("Reset")
    first.settle()
    assert picture(third) == picture(first) != picture(second)
    assert third.value("beta") == "0.5"


def test_the_drawn_links_are_the_models_after_rewiring(visit):
    visitor = visit("scenario=adaptive-sirs")
    before = visitor.read("space.links.join()")
    visitor.play(10)
    model = mm.load("adaptive-sirs").model(**{"network.nodes": 576}, q=0.0064, every=5, seed=1)
    while model.t < float(visitor.text("time")[4:]):
        model.step()
    drawn = visitor.read("space.links.join()")
    assert drawn != before and drawn == ",".join(map(str, model.snapshot().network.ends.ravel()))


def test_bad_input_gives_a_message_and_markup_stays_text(visit):
    visitor = visit()
    assert visitor.text("description") == MARKUP and MARKUP in visitor.text("space")
    visitor.enter("Seed", MARKUP)
    assert "is not allowed" in visitor.text("message")
    visitor.press("Your own rules")
    visitor.enter("Rules", f"A -> B @ 1\n{MARKUP}")
    visitor.press("Run these rules")
    visitor.settle()
    assert visitor.text("faults").strip().startswith("Line 2:")
    upload = {"name": f"{MARKUP}.csv", "mimeType": "text/csv", "buffer": b"\0\1\2\3\4\5" * 9}
    visitor.page.get_by_label("Network file").set_input_files(upload)
    visitor.until("!page.parts.message.hidden")
    assert MARKUP in visitor.text("message")
    upload["buffer"] = "".join(f"{MARKUP}{n},{MARKUP}{n + 1}\n" for n in range(30)).encode()
    visitor.page.get_by_label("Network file").set_input_files(upload)
    visitor.until("page.space.codes.length == 31")
    visitor.play(3)
    assert visitor.page.locator(".mm img").count() == 0


def test_the_verdict_the_diagram_and_the_downloads(visit):
    visitor = visit("scenario=budworm")
    visitor.press("Verdict")
    visitor.enter("Replicates", 40_000)
    visitor.press("Run replicates")
    visitor.press("Cancel")
    visitor.until("page.parts.job.hidden")
    visitor.enter("Replicates", 400)
    visitor.press("Run replicates")
    visitor.page.get_by_text("master-equation holds").wait_for()
    for button, ending in {
        "Download the result": ".zip",
        "Scenario": ".toml",
        "Data": ".csv",
        "Figure": ".png",
    }.items():
        with visitor.page.expect_download() as download:
            visitor.press(button)
        assert (
            download.value.suggested_filename.endswith(ending) and download.value.path().stat().st_size > 100
        )
    visitor.press("Bifurcations")
    visitor.press("Draw")
    visitor.page.get_by_text("A fold point lies at r = 0.559525").wait_for()
    before = picture(visitor, "parts.diagram")
    visitor.enter("r", 0.3)
    assert picture(visitor, "parts.diagram") != before


def status(url, **headers):
    try:
        return (
            urllib.request.build_opener(urllib.request.ProxyHandler({}))
            .open(urllib.request.Request(url, headers=headers))
            .status
        )
    except urllib.error.HTTPError as error:
        return error.code


def test_the_guards(url):
    assert url.startswith("http://127.0.0.1:")
    assert [status(url), status(url, Host="other.example")] == [200, 403]
    paths = "resourcez", "_solara/cdn/other@1/x.js", "_solara/cdn/katex@0.16.9/missing.js"
    assert [status(url + path) for path in paths] == [404] * 3
    with pytest.raises(InvalidStatus, match="403"):
        connect(
            f"ws{url[4:]}jupyter/api/kernels/1/channels?session_id=1",
            origin="http://other.example",
            proxy=None,
        )


@pytest.mark.validation
def test_a_full_page_says_so_until_someone_leaves(browser):
    with serving("budworm", "--visitors", 1) as server:
        visitor = Visitor(browser, server.url)
        assert status(server.url) == 503
        visitor.page.goto("about:blank")
        for _ in range(600):
            if status(server.url) == 200:
                break
            visitor.page.wait_for_timeout(100)
        assert status(server.url) == 200


def test_a_space_in_mesas_solara_viz(browser):
    manual = (Path(mm.__file__).parent / "docs/app.md").read_text(encoding="utf-8")
    Path("app.py").write_text(manual.split("```python\n")[-1].partition("```")[0])
    with stock_solara("app.py") as address:
        visitor = Visitor(browser, address)

        def drawn():
            return visitor.page.locator(".mm-space canvas").evaluate("canvas => canvas.toDataURL()")

        for button in ("Step", "Reset"):
            before = drawn()
            visitor.press(button)
            visitor.page.wait_for_function(
                "old => (document.querySelector('.mm-space canvas')?.toDataURL() ?? old) != old", arg=before
            )
        assert visitor.troubles == []
