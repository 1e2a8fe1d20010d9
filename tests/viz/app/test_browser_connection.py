"""A connection that drops, in Chromium."""

from contextlib import closing

import pytest
from browser import Relay, Visitor, serving
from playwright.sync_api import expect

pytestmark = pytest.mark.validation
expect.set_options(timeout=60_000)


@pytest.fixture
def relay(url):
    with closing(Relay(url)) as own:
        yield own


@pytest.fixture
def visitor(browser, relay):
    own = Visitor(browser, f"{relay.url}#scenario=network-sis&seed=4&set.beta=0.35")
    own.settle()
    yield own
    own.page.context.close()


def notice(visitor):
    return visitor.page.locator("[data-name=connection]")


def time_of(visitor):
    return float(visitor.text("time").removeprefix("t = "))


def test_a_cut_is_told_and_the_run_goes_on_where_it_was(visitor, relay, url):
    visitor.press("Play")
    visitor.until("page.frames > 20")
    relay.cut()
    expect(notice(visitor)).to_contain_text("is lost")
    expect(notice(visitor)).to_be_in_viewport()
    reached = time_of(visitor)
    visitor.field("beta").fill("0.9")
    visitor.field("beta").blur()
    expect(visitor.field("beta")).to_have_value("0.35")
    relay.lead_to(url)
    expect(notice(visitor)).to_contain_text("is back")
    frames = visitor.read("frames")
    visitor.press("Go on")
    visitor.until(f"page.frames > {frames + 5}")
    visitor.press("Pause")
    visitor.settle()
    times = visitor.read("plots.history.samples.map(sample => sample.t)")
    assert time_of(visitor) > reached > 0
    assert times == pytest.approx([0.05 * sample for sample in range(len(times))], abs=1e-6)


def test_a_connection_that_falls_silent_is_replaced_and_the_run_can_restart(visitor, relay):
    visitor.play(5)
    relay.silence()
    visitor.press("Step")
    expect(notice(visitor)).to_contain_text("is lost")
    expect(notice(visitor)).to_contain_text("is back")
    visitor.press("Restart")
    visitor.settle()
    assert (time_of(visitor), visitor.value("beta")) == (0, "0.35")
    expect(notice(visitor)).to_be_hidden()
    visitor.play(3)


def test_a_server_that_has_lost_the_run_restarts_it_from_the_link(visitor, relay):
    visitor.enter("gamma", 0.7)
    visitor.play(5)
    relay.cut()
    with serving() as other:
        relay.lead_to(other.url)
        expect(notice(visitor)).to_contain_text("no longer has your run")
        with visitor.page.expect_navigation():
            visitor.press("Restart")
        visitor.page.wait_for_selector(".mm-space figcaption:not(:empty)")
        assert [visitor.value(key) for key in ("beta", "gamma", "seed")] == ["0.35", "0.7", "4"]
        visitor.play(3)
