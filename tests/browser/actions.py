"""What a user does on many pages."""

import os

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.builders.field_zone import PASSWORD

PATIENCE = 1000 * int(os.environ.get("LEAKMAP_TEST_PATIENCE", 90))  # ms; only a failure waits this long

DESKTOP = {"width": 1440, "height": 900}
LAPTOP = {"width": 1366, "height": 768}
TABLET = {"width": 1024, "height": 768}
PHONE = {"width": 390, "height": 844}

PLACE_ON_SCREEN = """([mapId, where]) => {
  const { leaflet, geometry } = leakmap.maps[mapId];
  const at = geometry.locate(where);
  if (!leaflet.getBounds().pad(-0.25).contains(at)) leaflet.panTo(at, { animate: false });
  const { x, y } = leaflet.latLngToContainerPoint(at);
  const box = leaflet.getContainer().getBoundingClientRect();
  return [box.left + x, box.top + y];
}"""


def wait_for_map(page, map_id="zone-map"):
    expect(page.locator(f"#{map_id}[data-painted]")).to_be_visible()


def place_on_screen(page, node=None, link=None, map_id="zone-map"):
    wait_for_map(page, map_id)
    page.locator(f"#{map_id}").scroll_into_view_if_needed()
    return page.evaluate(PLACE_ON_SCREEN, [map_id, {"node": node, "pipe": link}])


def click_on_map(page, node=None, link=None, map_id="zone-map"):
    page.mouse.click(*place_on_screen(page, node, link, map_id))


def draggable_at(page, node):
    """Where the node is on the screen, once a marker that can be dragged stands on it."""
    place = place_on_screen(page, node=node)
    page.wait_for_function(
        "([x, y]) => document.elementFromPoint(x, y).closest('.leaflet-marker-draggable')", arg=place
    )
    return place


def wait_for_charts(page):
    """Dash resizes a chart a moment after drawing it, which undoes a click or a drag that has begun."""
    expect(page.locator(".dash-graph--pending, [data-dash-is-loading]")).to_have_count(0)


def open_panel(page, title):
    page.get_by_role("navigation", name="Set-up").get_by_role("button", name=title, exact=True).click()
    panel = page.locator(f'.panel[aria-label="{title}"]')
    expect(panel).to_be_visible()
    return panel


def choose(page, label, option):
    """Pick from a drop-down list."""
    page.get_by_role("textbox", name=label, exact=True).click()
    page.get_by_role("option", name=option).first.click()


def upload(page, label, paths):
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name=label).click()
    chooser.value.set_files(paths)


def assert_accessible(page):
    violations = Axe().run(page).response["violations"]
    serious = [
        (violation["id"], [node["html"][:200] for node in violation["nodes"]])
        for violation in violations
        if violation["impact"] in ("serious", "critical")
    ]
    assert not serious


def confirm(page, label):
    """Press a button that asks first, and say yes."""
    page.get_by_role("button", name=label).first.click()
    page.get_by_role("dialog").get_by_role("button", name=label).click()


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=4)
    page.mouse.up()


def open_tab(page, title):
    page.locator(".drawer-tabs").get_by_role("button", name=title, exact=True).click()
    return page.locator("#drawer")


def download(page, control):
    """The path of the file that a click on `control` gives."""
    with page.expect_download() as started:
        control.click()
    return started.value.path()


def sign_in(page, path, name):
    """Open `path` on a server that has a login."""
    page.goto(path)
    page.get_by_label("Name").fill(name)
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Sign in").click()
    page.wait_for_url(lambda url: "/login" not in url)
