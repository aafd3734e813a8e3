"""A real server and a real Chromium. Every test fails on a console error or a request to another host."""

import os
import shutil
from contextlib import ExitStack
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import Error, expect, sync_playwright

from tests.browser.actions import DESKTOP, PATIENCE
from tests.browser.server import serving

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome")
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]

# Tests put <img src=x ...> in IDs and names. If one ever becomes an element, even for a moment, that is an error.
NO_MARKUP = """new MutationObserver(() => {
  if (document.querySelector('img[src^="x"]')) console.error("a user's text was read as HTML");
}).observe(document, { childList: true, subtree: true })"""

expect.set_options(timeout=PATIENCE)


def chromium_on_path():
    """None leaves it to Playwright's own."""
    return next(filter(None, map(shutil.which, BROWSERS)), None)


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        try:
            chromium = playwright.chromium.launch(executable_path=chromium_on_path(), args=QUIET)
        except Error as error:
            stop = pytest.fail if os.environ.get("CI", "").lower() in ("true", "1") else pytest.skip
            stop(f"The browser tests need Chromium: run `playwright install chromium`. {error.message.splitlines()[0]}")
        yield chromium
        chromium.close()


@pytest.fixture(scope="session")
def site(browser, tmp_path_factory):
    """One server with the demo zones, for all tests. A test that changes a zone adds its own."""
    with serving(tmp_path_factory.mktemp("workspace")) as started:
        yield started


@pytest.fixture
def serve(browser):
    """Starts a server of the test's own: `serve(folder, *flags)`."""
    with ExitStack() as servers:
        yield lambda folder, *flags: servers.enter_context(serving(folder, *flags))


def watched_page(browser, url, **options):
    """A page in a browser profile of its own, which lists in `page.faults` what went wrong."""
    context = browser.new_context(base_url=url, reduced_motion="reduce", **options)
    context.set_default_timeout(PATIENCE)
    context.add_init_script(NO_MARKUP)
    page = context.new_page()
    page.faults = faults = []

    def note_foreign(request):
        if request.url.startswith(("http", "ws")) and urlsplit(request.url).hostname != urlsplit(url).hostname:
            faults.append(f"request to another host: {request.url}")

    context.on("request", note_foreign)
    context.on("console", lambda line: line.type == "error" and faults.append(f"{line.text} {line.location['url']}"))
    context.on("weberror", lambda error: faults.append(f"uncaught: {error.error}"))
    return page


@pytest.fixture
def new_page(browser):
    """Opens a page in a new profile. A test that expects a fault takes it out of `page.faults`."""
    pages = []

    def open_page(url, size=DESKTOP, **options):
        pages.append(watched_page(browser, url, viewport=size, **options))
        return pages[-1]

    yield open_page
    faults = [fault for page in pages for fault in page.faults]
    for page in pages:
        page.context.close()
    assert not faults


@pytest.fixture(scope="session")
def tab(browser, site):
    """Kept between tests, because a new profile takes longer to fetch and compile the scripts than most tests run."""
    return watched_page(browser, site.url)


@pytest.fixture
def page(tab):
    """A blank page on the shared server. The office pages keep nothing in the browser but cookies."""
    tab.faults.clear()
    tab.context.clear_cookies()
    tab.set_viewport_size(DESKTOP)
    yield tab
    faults = list(tab.faults)
    tab.goto("about:blank")
    assert not faults
