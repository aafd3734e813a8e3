"""The room that the map keeps, and the Help on every page."""

from playwright.sync_api import expect

from tests.browser.actions import LAPTOP, assert_accessible, open_panel, open_tab
from tests.builders.leaky_zone import add_leaky_zone, finished_run


def test_on_a_laptop_the_map_keeps_most_of_the_width_and_help_opens_the_right_guide(page, site):
    zone = add_leaky_zone(site.workspace)
    finished_run(site.workspace, zone, method="correlation")
    page.set_viewport_size(LAPTOP)
    page.goto(f"/zone/{zone}")
    for title in ("Regions", "Windows"):
        panel = open_panel(page, title)
        assert page.locator("#zone-map").bounding_box()["width"] >= 0.6 * LAPTOP["width"]
        expect(page.locator(".hotspot-face").first).to_be_in_viewport()
    expect(open_tab(page, "Evidence").get_by_role("radio").first).to_be_attached()
    expect(page.get_by_role("button", name="Compare")).to_be_in_viewport(ratio=1)
    assert page.locator("#zone-map").bounding_box()["height"] >= 330

    with page.expect_popup() as opened:
        panel.get_by_role("link", name="Help on this panel").click()
    guide = opened.value
    expect(guide.get_by_role("heading", name="Windows", exact=True)).to_be_in_viewport()
    guide.get_by_role("main").get_by_role("link", name="Logger files").first.click()
    expect(guide.get_by_role("heading", name="The channel table")).to_be_visible()
    assert_accessible(guide)
    guide.close()
    for path, name in {"/new": "models-and-gis", "/targets": "managers", f"/zones/{zone}/losses": "losses"}.items():
        page.goto(path)
        expect(page.get_by_role("link", name="Help", exact=True)).to_have_attribute("href", f"/help/{name}")
