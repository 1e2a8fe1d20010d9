"""The page on a phone and on a projector, by axe-core and by keyboard."""

import pytest
from playwright.sync_api import expect

from micromacro.viz.app.server import assets

pytestmark = pytest.mark.validation
expect.set_options(timeout=120_000)

AXE = "axe-core@4.14.1"
SIZES = {"phone": (360, 640), "projector": (1024, 768), "large projector": (1920, 1080)}
TABS = ("Rules and equations", "Verdict", "Bifurcations", "Your own rules")
STOPS = """() => [...document.querySelectorAll('.mm-page :is(button, input, select, textarea, [tabindex])')]
    .filter(stop => stop.checkVisibility() && !stop.disabled)"""


def violations(visitor):
    if not assets.is_whole(AXE):
        assets._through_npm(AXE)
    visitor.page.evaluate(f"(define => {{ {(assets.folder() / AXE / 'axe.min.js').read_text()} }})()")
    found = visitor.page.evaluate("axe.run({preload: false})")["violations"]
    serious = [own for own in found if own["impact"] in ("serious", "critical")]
    return [(own["id"], [node["html"][:150] for node in own["nodes"]]) for own in serious]


def with_everything_showing(visitor):
    links = "".join(f"{n},{(n + 1) % 30}\n{n},{(n + 2) % 30}\n" for n in range(30))
    visitor.press("Your own rules")
    visitor.field("Network file").set_input_files({"name": "a.csv", "mimeType": "", "buffer": links.encode()})
    visitor.until("page.space.codes.length == 30")
    visitor.press("Verdict")
    visitor.press("Run replicates")
    visitor.page.get_by_text("Made with").wait_for()
    visitor.press("Bifurcations")
    visitor.press("Draw")
    visitor.page.get_by_text("point lies at").wait_for()
    visitor.enter("gamma", 0.5)
    visitor.press("degree")
    visitor.press("Your own rules")
    visitor.field("Rules").fill("S > I")
    visitor.press("Run these rules")
    expect(visitor.page.locator("[data-name=faults]")).to_be_in_viewport()
    visitor.enter("beta", "fast")


def test_axe_finds_nothing_serious_and_the_keyboard_reaches_everything(visit):
    visitor = visit("scenario=network-sis")
    with_everything_showing(visitor)
    page = visitor.page
    for width, height in SIZES.values():
        page.set_viewport_size({"width": width, "height": height})
        for tab in TABS:
            visitor.press(tab)
            assert violations(visitor) == []
            assert page.evaluate("document.querySelector('.mm-page').scrollWidth") <= width
            count = page.evaluate(f"(window.stops = ({STOPS})()).length")
            page.locator("[data-name=scenario]").focus()
            page.keyboard.press("Tab")
            page.keyboard.press("Shift+Tab")
            for place in range(count):
                assert page.evaluate("stops.indexOf(document.activeElement)") == place
                outline = "(s => [s.outlineStyle, s.outlineWidth])(getComputedStyle(document.activeElement))"
                assert page.evaluate(outline) == ["solid", "3px"]
                page.keyboard.press("Tab")


@pytest.mark.parametrize("size", SIZES.values(), ids=SIZES)
def test_a_message_is_on_screen_wherever_the_page_is_scrolled(visit, size):
    visitor = visit("scenario=network-sis", size=size)
    visitor.enter("network.nodes", "many")
    message = visitor.page.locator("[data-name=message]")
    for place in (visitor.page.locator("h1"), visitor.page.locator("[data-name=network]")):
        place.scroll_into_view_if_needed()
        expect(message).to_be_in_viewport(ratio=1)
    visitor.page.keyboard.press("Shift+Tab")
    visitor.page.keyboard.press("Escape")
    expect(message).to_be_hidden()


def test_the_focus_stays_when_a_panel_is_redrawn(visit):
    visitor = visit("scenario=network-sis")
    kind, band = visitor.field("network.kind"), visitor.field("also noise band")
    kind.focus()
    kind.select_option("lattice")  # which brings other controls
    visitor.settle()
    expect(kind).to_be_focused()
    band.press("Space")
    visitor.settle()
    expect(band).to_be_focused()
    pair = visitor.page.get_by_role("button", name="pair", exact=True)
    pair.focus()
    visitor.read("ask({do: 'step', count: 1})")  # the band joins the legend
    visitor.settle()
    expect(pair).to_be_focused()
    visitor.press("Verdict")
    visitor.press("Run replicates")
    visitor.page.get_by_role("button", name="Cancel").press("Enter")
    expect(visitor.page.get_by_role("button", name="Run replicates")).to_be_focused()
