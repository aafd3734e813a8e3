"""From GIS layers to a hotspot, with no model."""

import re

from playwright.sync_api import expect

from engine.network.geometry import LONLAT, transformed
from engine.resources import bundled
from engine.zones.folder import read_zone_folder
from tests.browser.actions import assert_accessible, open_panel, upload, wait_for_map

VILLAGE = bundled("data") / "demo" / "withy-end"
ON_SCREEN = """([lon, lat]) => {
  const { leaflet } = leakmap.maps["gis-map"];
  const [{ x, y }, box] = [leaflet.latLngToContainerPoint([lat, lon]), leaflet.getContainer().getBoundingClientRect()];
  return [box.left + x, box.top + y];
}"""


def test_layers_inlets_and_loggers_by_their_coordinates_lead_to_a_hotspot(page, site, tmp_path):
    shipped = read_zone_folder(VILLAGE).zone
    page.goto("/new")
    page.get_by_role("link", name="New zone from GIS").click()
    upload(
        page, "Drop GIS layers", [VILLAGE / "layers" / f"{role}.geojson" for role in ("mains", "valves", "boundary")]
    )
    expect(page.get_by_text("Click each inlet")).to_be_visible()
    page.mouse.click(*page.evaluate(ON_SCREEN, transformed(shipped.build.inlets[0], shipped.crs, LONLAT).tolist()))
    expect(page.locator(".leaflet-marker-pane .marker-meter")).to_have_count(1)
    page.get_by_label("Zone name").fill("No model")
    assert_accessible(page)
    page.get_by_role("button", name="Create zone").click()

    wait_for_map(page)
    expect(page.get_by_text(re.compile("Service pipes are left out"))).to_be_visible()
    page.locator(".layer-card", has_text="Near miss").get_by_role("button", name="Join").click()
    expect(page.get_by_role("button", name=re.compile("^Joined at"))).to_be_visible()
    expect(page.get_by_text("None is open.")).to_be_visible()
    assert_accessible(page)

    header, *rows = (VILLAGE / "readings" / "simulated-loggers.csv").read_text().splitlines()
    for name, day in (("baseline.csv", "2026-09-16"), ("survey.csv", "2026-09-30")):
        (tmp_path / name).write_text("\n".join([header, *(row for row in rows if row.startswith(day))]))
    open_panel(page, "Loggers")
    upload(page, "Drop logger files", [tmp_path / "baseline.csv", tmp_path / "survey.csv", VILLAGE / "channels.csv"])
    expect(page.get_by_text("channels.csv matched 11 channels")).to_be_visible()
    page.get_by_role("button", name="Find leaks").first.click()
    expect(
        page.get_by_text(re.compile("built from GIS and not calibrated, with levels from the loggers"))
    ).to_be_visible()
    result = site.workspace.runs.result(site.workspace.runs.latest("no-model").id)
    assets = {pipe.partition("_")[0] for pipe in result.hotspots[0].search_pipes}
    assert shipped.true_leaks[0].pipe.partition("_")[0] in assets
