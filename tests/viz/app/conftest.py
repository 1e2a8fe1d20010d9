"""A browser and visitors. With MICROMACRO_REQUIRE_BROWSER set, a missing browser is a failure."""

import os

import pytest
from browser import CHROMIUM, Visitor, chromium, serving


@pytest.fixture(scope="module")
def browser():
    if not (CHROMIUM or os.environ.get("MICROMACRO_REQUIRE_BROWSER")):
        pytest.skip("no Chromium was found: install it, or name it in MICROMACRO_CHROMIUM")
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="module")
def url(browser):
    with serving() as server:
        yield server.url


@pytest.fixture
def visit(browser, url):
    visitors = []

    def arrive(link="", **how):
        visitors.append(Visitor(browser, f"{url}#{link}", **how))
        visitors[-1].settle()
        return visitors[-1]

    yield arrive
    for visitor in visitors:
        assert visitor.troubles == []
        visitor.page.goto("about:blank")
        visitor.page.context.close()
