"""The map's layers, colourings, search and assets, and the regions that are drawn on it."""

import re

import pytest
from geopandas import GeoDataFrame, points_from_xy
from playwright.sync_api import expect

from tests.browser.actions import assert_accessible, click_on_map, confirm, drag, open_panel, place_on_screen
from tests.builders.gis_files import geojson
from tests.builders.leaky_zone import BOLD_NODE, FORMULA_NODE, LEAKY_PIPE, MARKUP, add_leaky_zone

CENTRE_ON = """(pipe) => {
  const { leaflet, geometry } = leakmap.maps["zone-map"];
  leaflet.panTo(geometry.locate({ pipe }), { animate: false });
}"""


def test_pipes_are_coloured_searched_and_inspected(page, site):
    zone = add_leaky_zone(site.workspace, crs="EPSG:27700")
    site.workspace.zones.add_layer(zone, "hydrants", "hydrants.geojson", hydrant_at(433200, 279400))
    page.goto(f"/zone/{zone}")
    legend, asset = page.get_by_role("group", name="Legend"), page.get_by_role("region", name="Selected asset")
    tooltip = page.locator(".leaflet-tooltip").last

    page.get_by_title("Layers").click()
    page.get_by_label("Loggers").uncheck()
    expect(page.locator(".leaflet-marker-icon")).to_have_count(0)
    page.get_by_label("Hydrants").check()
    expect(legend).to_contain_text("Hydrants")
    page.mouse.move(*place_on_screen(page, node="J1_2"))
    expect(tooltip).to_have_text(f"note: {MARKUP}")
    for choice, shown in {"Material": "<i>PVC</i>", "Diameter": "Diameter (mm)", "Flow": "Flow (L/s)"}.items():
        page.get_by_role("radio", name=choice).check()
        expect(legend).to_contain_text(shown)
    page.keyboard.press("Escape")

    page.mouse.move(*place_on_screen(page, link=LEAKY_PIPE))
    expect(tooltip).to_contain_text(f"Pipe {LEAKY_PIPE} · ")
    at_night = tooltip.inner_text()
    page.get_by_role("slider", name="Time").press("End")
    expect(page.locator("#time-label")).to_contain_text("Tue 3 Mar, 23:")
    page.mouse.move(*place_on_screen(page, link="H0_0"))
    page.mouse.move(*place_on_screen(page, link=LEAKY_PIPE))
    expect(tooltip).to_contain_text(f"Pipe {LEAKY_PIPE} · ")
    assert tooltip.inner_text() != at_night

    click_on_map(page, link=LEAKY_PIPE)
    expect(asset.get_by_role("heading")).to_have_text(f"Pipe {LEAKY_PIPE}")
    expect(asset).to_contain_text(re.compile("Diameter100 mmLength200 m"))
    page.get_by_label("Find by ID").fill("<B>")
    expect(page.locator("#search-matches button").first).to_have_text(f"{BOLD_NODE}Junction")
    page.get_by_label("Find by ID").fill(FORMULA_NODE)
    page.get_by_label("Find by ID").press("Enter")
    expect(asset.get_by_role("heading")).to_have_text(f"Junction {FORMULA_NODE}")
    expect(asset.locator(".legendtext")).to_have_text(["Measured", "Modelled"])
    assert_accessible(page)


def hydrant_at(x, y):
    return geojson(GeoDataFrame({"note": [MARKUP]}, geometry=points_from_xy([x], [y]), crs=27700).to_crs(4326))


def test_regions_are_picked_three_ways_and_given_what_is_known(page, site):
    zone = add_leaky_zone(site.workspace)
    page.goto(f"/zone/{zone}")
    panel = open_panel(page, "Regions")

    def take(tool, kind):
        panel.get_by_role("group", name="New region").get_by_role("button", name=tool).click()
        expect(page.locator("#zone-map")).to_have_attribute("data-picking", kind)

    def beside(node, dx, dy):
        x, y = place_on_screen(page, node=node)
        return x + dx, y + dy

    def regions():
        return site.workspace.zones.get(zone).regions

    take("Rectangle", "rectangle")
    drag(page, beside("J1_1", -15, 15), beside(BOLD_NODE, 15, -15))
    expect(panel).to_contain_text("4 pipes, 800 m")
    assert set(regions()[0].pipes) == {"H1_1", "H1_2", "V1_1", "V2_1"}
    panel.get_by_label("Name").fill(MARKUP)
    panel.get_by_label("How leak-prone").fill("2.50")
    panel.get_by_label("Most leaks").fill("1")
    panel.get_by_label("Smallest leak (L/s)").fill("9")
    panel.get_by_label("Largest leak (L/s)").fill("8")
    panel.get_by_role("button", name="Save").click()
    expect(page.get_by_role("alert")).to_contain_text("must be smaller than the largest")
    panel.get_by_label("Smallest leak (L/s)").fill("1")
    assert_accessible(page)
    panel.get_by_role("button", name="Save").click()
    expect(panel.get_by_text("2.5 times as leak-prone")).to_be_visible()
    saved = regions()[0]
    assert (saved.name, saved.max_leaks) == (MARKUP, 1)
    assert (saved.min_flow, saved.max_flow) == pytest.approx((0.001, 0.008))

    take("Polygon", "polygon")
    for corner in (("J1_1", -15, 15), ("J2_1", 15, 15), ("J2_1", 15, -25), ("J1_1", -15, -25), ("J1_1", -15, 15)):
        page.mouse.click(*beside(*corner))
    expect(panel).to_contain_text("1 pipe, 200 m")
    panel.get_by_text("Exclude", exact=True).click()
    take("Click", "pipe")
    assert (regions()[1].pipes, regions()[1].excluded) == (["H1_1"], True)

    for pipe, size in ((LEAKY_PIPE, "1 pipe"), ("H1_2", "2 pipes"), (LEAKY_PIPE, "1 pipe")):
        click_on_map(page, link=pipe)
        expect(panel.get_by_role("button", name="Region 2")).to_contain_text(size)
    assert regions()[2].pipes == ["H1_2"]
    page.evaluate(CENTRE_ON, "V3_0")
    page.locator("#zone-map").press("Enter")
    expect(panel.get_by_role("button", name="Region 2")).to_contain_text("2 pipes")
    assert regions()[2].pipes == ["H1_2", "V3_0"]
    page.keyboard.press("Escape")
    expect(page.locator("#zone-map")).to_have_attribute("data-picking", "")
    panel.get_by_label("Name").fill("Mühlweg 50%")  # Dash by itself loses the clicks of a button with such an ID
    panel.get_by_role("button", name="Save").click()
    panel.get_by_role("button", name="Mühlweg 50%").click()
    confirm(page, "Delete")
    expect(panel.locator(".region")).to_have_count(2)
    assert "Mühlweg 50%" not in [region.name for region in regions()]
