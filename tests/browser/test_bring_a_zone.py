"""From a model file to a zone with layers and corrections, through the page."""

import re

import pytest
import shapely
from geopandas import GeoDataFrame
from playwright.sync_api import expect

from engine.network.geometry import link_lines
from engine.network.inp import read_network
from engine.network.model import Status
from engine.workspace.archive import export_zone
from tests.browser.actions import assert_accessible, choose, click_on_map, confirm, open_panel, upload, wait_for_map
from tests.builders.gis_files import geojson, geopackage, shapefile_parts
from tests.networks import grid, line

X, Y = 433000, 279000
GRID = "EPSG:27700"
MARKUP = "<img src=x onerror=alert(1)>"


def town():
    """A grid of streets, and beyond its corner a district behind a pressure valve."""
    builder = grid(daily=True, origin=(X, Y)).valve("<b>PRV</b>", "J3_3", "A", "PRV", 30)
    builder.junction("A", 10, 0, at=(X + 800, Y + 600)).junction("B", 10, 1, at=(X + 1000, Y + 600))
    return builder.pipe("AB", "A", "B", 200)


def open_model_tab(page, site, tab, **fields):
    zone = site.workspace.zones.create("Town", "town.inp", town().text().encode(), **fields)
    page.goto(f"/zone/{zone.id}")
    panel = open_panel(page, "Model")
    panel.get_by_text(tab, exact=True).click()
    return zone.id, panel


def test_a_dropped_model_is_previewed_in_its_coordinate_system_and_becomes_a_zone(page, site, tmp_path):
    page.goto("/new")
    broken = line().junction("X", "1,5").pipe("PX", "X", MARKUP.replace(" ", "/")).write(tmp_path / "broken.inp")
    upload(page, "Drop a model", broken)
    faults = page.get_by_role("alert").get_by_role("listitem")
    expect(faults).to_have_text(
        [re.compile(r"broken.inp, line \d+: junction X.*'1,5'"), re.compile("pipe PX.*<img/src")]
    )

    upload(page, "Drop a model", town().add("VENDOR", "x").write(tmp_path / "High Street.inp"))
    expect(page.get_by_text("5.2 km in 26 pipes")).to_be_visible()
    expect(page.get_by_text("[VENDOR]")).to_be_visible()
    wait_for_map(page, "new-zone-crs-map")
    page.get_by_label("Search coordinate systems").fill("4326")
    page.get_by_label("WGS 84 (EPSG:4326)").check()
    expect(page.get_by_text("not on the Earth")).to_be_visible()
    page.get_by_label("Search coordinate systems").fill("UK")
    page.get_by_label("British National Grid (EPSG:27700)").check()
    expect(page.get_by_text("The model lies at 52.412° N, 1.510° W.")).to_be_visible()
    page.wait_for_function("() => Math.abs(leakmap.maps['new-zone-crs-map'].leaflet.getCenter().lat - 52.41) < 0.01")
    assert_accessible(page)
    page.get_by_role("button", name="Create zone").click()
    expect(page).to_have_url(re.compile("/zone/high-street"))
    wait_for_map(page)
    assert site.workspace.zones.get("high-street").crs == GRID


def test_an_exported_zone_is_imported_on_the_same_page(page, site, tmp_path):
    zone = site.workspace.zones.create("Travelled", "town.inp", town().text().encode(), crs=GRID)
    export_zone(site.workspace, zone.id, tmp_path / "zone.leakmap")
    page.goto("/new")
    upload(page, "Drop a model", tmp_path / "zone.leakmap")
    expect(page).to_have_url(re.compile("/zone/travelled-2"))
    assert site.workspace.network("travelled-2").inp == town().network().inp


def test_a_plain_zone_gets_a_coordinate_system_and_a_newer_model(page, site, tmp_path):
    zone_id, panel = open_model_tab(page, site, "File")
    panel.get_by_role("button", name="Change").click()
    panel.get_by_label("Search coordinate systems").fill("27700")
    panel.get_by_label("British National Grid").check()
    expect(panel.get_by_text("The model lies at")).to_be_visible()
    panel.get_by_role("button", name="Use this system").click()
    page.wait_for_function("() => leakmap.maps['zone-map'].geometry.isGeographic")
    upload(page, "Drop a newer model", grid(2, 2, origin=(X, Y)).write(tmp_path / "newer.inp"))
    expect(page.get_by_role("heading", name="newer.inp")).to_be_visible()
    network = site.workspace.network(zone_id)
    assert (network.crs, len(network.links)) == (GRID, 5)


def test_layers_are_added_joined_and_removed(page, site, tmp_path):
    network = town().network()
    count = len(network.links)
    columns = {
        "ref": network.links.ids,
        "mat": ["CI"] * count,
        "laid": [1960] * count,
        "state": ["X"] + ["L"] * (count - 1),
        MARKUP: ["", "PVC"] + [""] * (count - 2),
    }
    mains = GeoDataFrame(columns, geometry=link_lines(network), crs=GRID)
    spots = GeoDataFrame({"use": [1, 3]}, geometry=shapely.points([(X + 20, Y + 5), (X + 390, Y + 5)]), crs=GRID)
    package = geopackage(tmp_path, mains=mains.to_crs(4326), bursts=spots)
    (tmp_path / "export.geojson").write_bytes(geojson(spots.to_crs(4326)))
    parts = shapefile_parts(spots.to_crs(32630), tmp_path, "hydrants")
    loose = [tmp_path / name for name in parts if not name.endswith(".prj")]

    zone_id, panel = open_model_tab(page, site, "GIS", crs=GRID)
    upload(page, "Drop GIS files", [package, tmp_path / "export.geojson", *loose])
    expect(panel.get_by_text("hydrants.shp: names no coordinate system")).to_be_visible()
    panel.get_by_label("The layer's coordinate system").fill("32630")
    choose(page, "export.geojson", "Customers")
    assert_accessible(page)
    panel.get_by_role("button", name="Add layers").click()
    expect(panel.get_by_text("Material for 26 and age for 26 of 26 pipes, matched by ID.")).to_be_visible()
    expect(panel.get_by_text("2 repairs on 2 pipes, matched by position.")).to_be_visible()
    expect(panel.get_by_text("2 features from hydrants.shp.")).to_be_visible()

    panel.locator(".layer-card", has_text="Material for").get_by_role("button", name="Change").click()
    choose(page, "Match by", "Position")
    choose(page, "Material", MARKUP)
    choose(page, "Leave out features marked", "state: X")
    page.keyboard.press("Escape")
    panel.get_by_role("button", name="Join material and age").click()
    expect(panel.get_by_text("Material for 1 and age for 25 of 26 pipes, matched by position.")).to_be_visible()
    expect(panel.get_by_text("Features left out by their state: 1.")).to_be_visible()
    assert site.workspace.zones.get(zone_id).layer_fields["mains"]["leave_out"] == {"state": ["X"]}

    (tmp_path / "repairs.csv").write_text("pipe,date\nH0_0,2021-03-04\nH0_0,2022-01-01\nnone,2022-02-02\n")
    upload(page, "Drop GIS files", [tmp_path / "repairs.csv"])
    panel.get_by_role("button", name="Add layers").click()
    expect(panel.get_by_text("2 repairs on 1 pipe, matched by ID.")).to_be_visible()

    panel.get_by_role("button", name="Spread demand").click()
    choose(page, "Each customer's use", "use")
    choose(page, "Total demand", "in L/s")
    panel.get_by_role("button", name="Spread demand").click()
    expect(panel.get_by_text("4 L/s is spread over 2 junctions")).to_be_visible()
    joined = site.workspace.network(zone_id)
    assert joined.nodes.mean_demand[joined.nodes.index["J2_0"]] == pytest.approx(0.003)
    assert (joined.links.material[1], joined.links.past_repairs.sum()) == ("PVC", 4)

    confirm(page, "Remove customers")
    expect(panel.get_by_text("is spread over")).to_have_count(0)
    assert site.workspace.network(zone_id).nodes.mean_demand == pytest.approx(network.nodes.mean_demand)


def test_a_pipe_is_shut_and_a_valve_reset(page, site):
    zone_id, panel = open_model_tab(page, site, "Corrections")
    expect(page.get_by_text("Click a pipe, valve or pump to correct")).to_be_visible()
    click_on_map(page, link="AB")
    panel.get_by_text("Shut", exact=True).click()
    panel.get_by_role("button", name="Save correction").click()
    expect(panel.get_by_text("cut off the demand at B")).to_be_visible()

    panel.get_by_label("ID", exact=True).fill("<b>PRV</b>")
    panel.get_by_label("Setting (m)").fill("22.5")
    assert_accessible(page)
    panel.get_by_role("button", name="Save correction").click()
    expect(panel.get_by_text("Setting 22.5 m (was 30 m)")).to_be_visible()
    expect(panel.get_by_role("button", name="PRV <b>PRV</b>")).to_be_visible()

    panel.get_by_text("File", exact=True).click()
    with page.expect_download() as download:
        panel.get_by_role("link", name="Download with corrections").click()
    links = read_network(download.value.path()).links
    assert links.status[links.index["AB"]] == Status.CLOSED
    assert links.setting[links.index["<b>PRV</b>"]] == pytest.approx(22.5)

    panel.get_by_text("Corrections", exact=True).click()
    confirm(page, "Remove correction")
    expect(panel.get_by_role("button", name="Pipe AB")).to_have_count(0)
    assert len(site.workspace.zones.get(zone_id).corrections) == 1


def test_a_zone_is_cut_out_at_its_meter(page, site):
    zone_id, panel = open_model_tab(page, site, "Cut", crs=GRID)
    readings = b"time,B pressure (m),J0_0 pressure (m)\n2026-01-05 00:00,30.1,49.2\n2026-01-05 00:15,30.2,49.1\n"
    site.workspace.zones.add_readings(zone_id, [("loggers.csv", readings)])
    expect(page.get_by_text("Click the link of each meter")).to_be_visible()
    click_on_map(page, link="H1_1")
    expect(panel.get_by_text("Water can get round H1_1")).to_be_visible()
    click_on_map(page, link="H1_1")
    expect(panel.get_by_text("H1_1")).to_have_count(0)
    click_on_map(page, link="<b>PRV</b>")
    expect(panel.get_by_text("enclose 200 m of main and 2 nodes")).to_be_visible()
    assert_accessible(page)
    panel.get_by_label("Name of the new zone").fill("Beyond the valve")
    panel.get_by_role("button", name="Create zone").click()
    expect(page).to_have_url(re.compile("/zone/beyond-the-valve"))
    inputs = site.workspace.inputs("beyond-the-valve")
    assert set(inputs.network.nodes.ids) == {"A", "B", "J3_3", "J3_3-in"}
    assert inputs.network.crs == GRID
    assert [logger.element for logger in inputs.loggers] == ["B"]
    assert len(inputs.readings.channels) == 1
