import re

import pytest
from playwright.sync_api import expect

from engine.losses.facts import Facts
from tests.browser.actions import PHONE, assert_accessible, wait_for_map
from tests.builders.field_zone import STREETS, add_targets
from tests.builders.many_zones import fill_workspace
from tests.builders.onset_zone import BURST_DAY, add_zone_with_burst
from tests.builders.small_zone import day

MARKUP = "<img src=x onerror=alert(1)>"


def cell(page, zone_id, column):
    return page.locator(f'.ag-row[row-id="{zone_id}"] [col-id="{column}"]')


def name_in_row(page, index):
    return page.locator(f'.ag-row[row-index="{index}"] [col-id="name"] a')


def tile(page, title):
    return page.locator(".figure-tiles > *").filter(has=page.get_by_role("heading", name=title, exact=True))


def test_a_manager_goes_from_the_list_through_an_onset_to_its_hotspot(site, page):
    zone_id = add_zone_with_burst(
        site.workspace, f"Quarry {MARKUP}", Facts(connections=900, water_cost=1, currency="<b>")
    )
    page.goto("/zones")
    expect(name_in_row(page, 0)).to_be_visible()
    assert_accessible(page)
    # Only the rows in view are drawn, and other tests add zones.
    page.get_by_label("Find a zone").fill("old town")
    expect(cell(page, "old-town", "trend")).to_contain_text("onset 25 Sep")
    page.get_by_label("Find a zone").fill("kiln")
    expect(cell(page, "kiln-hill", "trend")).to_have_text("Steady")
    page.get_by_label("Find a zone").fill("quarry")
    expect(name_in_row(page, 0)).to_have_text(f"Quarry {MARKUP}")
    expect(cell(page, zone_id, "cost")).to_contain_text("<b>")
    expect(cell(page, zone_id, "hotspot")).to_contain_text("not analysed yet")
    cell(page, zone_id, "leakage").click()
    page.keyboard.press("Enter")

    expect(page.get_by_role("heading", level=1)).to_have_text(f"Quarry {MARKUP}")
    expect(page).to_have_title(f"Quarry {MARKUP} · Leakmap")
    expect(page.get_by_role("list", name="Onsets")).to_contain_text(re.compile("Burst.*Up 3 L/s on Tue 10 Mar"))
    expect(page.locator("#night-chart")).to_contain_text("Burst")
    assert_accessible(page)
    page.get_by_role("button", name="Find this leak").click()
    expect(page).to_have_url(re.compile(f"/zone/{zone_id}"))
    expect(page.get_by_text(re.compile(r"About [\d.]+ L/s, very likely")).first).to_be_visible()
    zone = site.workspace.zones.get(zone_id)
    assert zone.baseline.end <= day(BURST_DAY) <= zone.survey.start
    assert not site.workspace.runs.latest(zone_id).outdated  # it ran on those windows

    page.goto("/zones")
    page.get_by_label("Find a zone").fill("quarry")
    expect(cell(page, zone_id, "hotspot")).to_contain_text(re.compile("L/s.*search"))


def test_facts_are_checked_saved_in_si_and_change_the_figures(site, page):
    zone_id = add_zone_with_burst(site.workspace, "Tannery", Facts())
    page.set_viewport_size(PHONE)
    page.context.add_cookies([{"name": "leakmap-units", "value": "gpm-psi", "url": site.url}])
    page.goto(f"/zones/{zone_id}")
    expect(tile(page, "Leakage index (ILI)")).to_contain_text("Give the connections")
    expect(tile(page, "Night flow")).to_contain_text("gpm")
    site.workspace.zones.update(zone_id, facts=Facts(leak_exponent=1.2))  # a colleague, meanwhile

    page.get_by_label("Connections").fill("-5")
    page.get_by_label("Water cost").fill("2.50")
    page.get_by_label("Meters read low by").fill("120")
    page.get_by_role("button", name="Save facts").click()
    expect(page.locator("#facts-faults")).to_contain_text(re.compile("Connections: must be at least 0.*below 100 %"))
    assert site.workspace.zones.get(zone_id).facts.water_cost is None

    page.get_by_label("Connections").fill("900")
    page.get_by_label("Meters read low by").fill("")
    page.get_by_label("Billed metered").fill("100")
    page.keyboard.press("Enter")
    expect(tile(page, "Leakage index (ILI)")).to_contain_text(re.compile(r"\d"))
    expect(page.get_by_text("Real losses are what billing leaves")).to_be_visible()
    facts = site.workspace.zones.get(zone_id).facts
    assert (facts.connections, facts.leak_exponent, facts.meter_under_reading) == (900, 1.2, 0)
    assert (facts.water_cost, facts.billed_metered) == pytest.approx((2.5 / 3.785412, 378.5412 / 86400))
    assert page.locator("#page").evaluate("page => page.scrollWidth <= page.clientWidth")


def test_a_zone_without_a_night_of_readings_says_what_is_missing(page):
    page.goto("/zones/wu-2010")
    expect(page.locator(".empty-state")).to_contain_text("The losses are not known yet")
    expect(page.get_by_role("link", name="Open the loggers")).to_be_visible()


def test_three_thousand_zones_sort_link_to_the_map_and_stay_out_of_real_totals(tmp_path, serve, new_page):
    fill_workspace(tmp_path, 3000)
    site = serve(tmp_path)
    page = new_page(site.url)
    page.goto("/zones")
    expect(name_in_row(page, 0)).to_have_text("Zone 3000")
    expect(page.get_by_text("Estimated leakage in 3,000 zones")).to_be_visible()
    assert page.locator(".ag-row").count() < 100

    cost = page.get_by_role("columnheader", name="Cost")
    for first in ("Zone 2999", "Zone 1"):  # zones with no cost come last both ways
        cost.click()
        expect(name_in_row(page, 0)).to_have_text(first)

    wait_for_map(page, "zones-map")
    page.evaluate("void leakmap.maps['zones-map'].leaflet.setView([52.5, -1.9], 12, { animate: false })")
    page.locator("#zones-map").click()
    expect(page.locator('.ag-row-selected [col-id="name"] a')).to_have_text("Zone 1505")
    expect(cell(page, "zone-1505", "name")).to_be_in_viewport()
    cell(page, "zone-1506", "leakage").click()
    page.wait_for_function("() => Math.abs(leakmap.maps['zones-map'].leaflet.getCenter().lng + 1.88) < 0.002")

    real, _ = add_targets(site.workspace, simulated=False)
    add_targets(site.workspace, name="Rehearsal", simulated=True)
    page.goto("/targets")
    expect(page.get_by_text("leave out 2 simulated targets")).to_be_visible()
    expect(page.locator(".target-totals dd").nth(1)).to_have_text("800 m")  # of the real two

    site.workspace.zones.update("zone-3000", simulated=False)
    site.workspace.zones.update(real.zone, joins=STREETS)  # after its run
    page.goto("/zones")
    totals = page.locator("#zones-totals")
    expect(totals).to_contain_text(re.compile("in 1 of 2 zones.*Open targets2Not counted: 3,000 simulated zones"))
    expect(totals.locator(".figure-value")).to_have_text("260 m³/day")  # its 3 L/s

    page.get_by_label("Find a zone").fill("mill lane")
    expect(cell(page, real.zone, "hotspot")).to_contain_text("Mill Road")
    cell(page, real.zone, "hotspot").get_by_role("link").click()
    expect(page.get_by_role("button", name="pipe H2_3 (Mill Road)")).to_be_visible()
