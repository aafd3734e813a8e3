"""The Plan panel, through the page and the job queue."""

import re

import shapely
from geopandas import GeoDataFrame
from playwright.sync_api import expect

from engine.zones.zone import Site
from tests.browser.actions import (
    assert_accessible,
    choose,
    click_on_map,
    drag,
    draggable_at,
    open_panel,
    place_on_screen,
)
from tests.browser.held_answers import click_as_answers_arrive, hold_answers, release_answers, wait_until_held
from tests.builders.gis_files import geojson
from tests.networks import grid

X, Y = 433000, 279000
MARKUP = "<img/src=x>"


def open_plan(page, site, tool=None, loggers=()):
    builder = grid(daily=True, origin=(X, Y)).junction(MARKUP, 10, 0.5, at=(X + 800, Y + 600))
    model = builder.pipe("=1+1", "J3_3", MARKUP, 900, 80).text().encode()
    planned = [Site(element=name) for name in loggers]
    zone = site.workspace.zones.create("Plans", "plans.inp", model, crs="EPSG:27700", planned_loggers=planned)
    page.goto(f"/zone/{zone.id}")
    panel = open_panel(page, "Plan")
    if tool:
        panel.get_by_text(tool, exact=True).click()
    return zone.id, panel


def planned(site, zone_id):
    return [logger.element for logger in site.workspace.zones.get(zone_id).planned_loggers]


def test_the_coverage_map_follows_loggers_as_they_are_added_and_moved(page, site):
    zone_id, panel = open_plan(page, site)
    expect(panel).to_contain_text("Add a logger above")
    panel.get_by_label("Add a logger").fill("J0_0")
    panel.get_by_label("Add a logger").press("Enter")
    covered = panel.locator(".plan-figure")
    choose(page, "A leak shows when", "threshold")
    panel.get_by_label("Leak size").fill("2")
    expect(covered).to_have_text("0%")
    expect(page.get_by_text("Smallest leak that shows")).to_be_visible()

    drag(page, draggable_at(page, "J0_0"), place_on_screen(page, node="J1_1"))
    expect(covered).to_have_text(re.compile("^[1-9]"))
    assert planned(site, zone_id) == ["J1_1"]

    panel.get_by_label("Leak size").fill("50")
    expect(covered).to_have_text("100%")
    panel.get_by_role("button", name="On the map").click()
    expect(page.get_by_text("Click the junctions")).to_be_visible()
    click_on_map(page, node=MARKUP)
    panel.get_by_role("button", name="Remove the planned logger at J1_1").click()
    expect(panel.locator(".plan-chip")).to_have_text([MARKUP])

    choose(page, "A leak shows when", "model error")
    panel.get_by_text("Advanced").click()
    panel.get_by_label("Leaks caught").fill("0.5")
    expect(panel).to_contain_text("must be above that of false alarms")
    panel.get_by_label("Leaks caught").fill("90")
    expect(covered).to_have_text("100%")
    assert_accessible(page)


def test_a_click_counts_though_its_button_is_drawn_again_meanwhile(page, site):
    zone_id, panel = open_plan(page, site, loggers=["J0_0", "J1_1"])
    chips = panel.locator(".plan-chip")
    expect(chips).to_have_count(2)
    hold_answers(page, "plan-loggers.children")
    panel.get_by_label("Add a logger").fill("J2_2")
    panel.get_by_label("Add a logger").press("Enter")
    wait_until_held(page, "plan-loggers.children")
    click_as_answers_arrive(chips.first)
    expect(chips).to_have_text(["J1_1", "J2_2"])

    hold_answers(page, "plan-loggers.children")
    panel.get_by_label("Add a logger").fill("J3_3")
    panel.get_by_label("Add a logger").press("Enter")
    wait_until_held(page, "plan-loggers.children")
    chips.first.hover()
    page.mouse.down()
    release_answers(page)
    expect(chips).to_have_count(3)
    page.mouse.up()
    expect(chips).to_have_text(["J2_2", "J3_3"])
    assert planned(site, zone_id) == ["J2_2", "J3_3"]


def test_a_late_answer_for_the_last_tool_leaves_the_next_one_alone(page, site):
    _, panel = open_plan(page, site, loggers=["J0_3", "J3_0"])
    expect(panel.locator(".plan-figure")).to_be_visible()
    hold_answers(page, "plan-body.children", "plan-job")
    choose(page, "Model error", "Large")
    wait_until_held(page, "plan-job")
    panel.get_by_text("Sites", exact=True).click()
    wait_until_held(page, "plan-body.children")
    release_answers(page)
    panel.get_by_label("How many").fill("1")
    panel.get_by_role("button", name="Suggest sites").click()
    expect(panel).to_contain_text("to search on average")


def test_sites_are_suggested_among_hydrants_survive_a_reload_and_become_planned_loggers(page, site):
    zone_id, panel = open_plan(page, site, "Sites", ["J3_3"])
    panel.get_by_label("How many").fill("2")
    choose(page, "Among", "Hydrants only")
    panel.get_by_role("button", name="Suggest sites").click()
    expect(panel).to_contain_text("This zone has no hydrants")

    spots = shapely.points([(X + 600, Y + 2), (X + 2, Y + 600), (X + 600, Y + 598)])
    site.workspace.zones.add_layer(zone_id, "hydrants", "h.geojson", geojson(GeoDataFrame(geometry=spots, crs=27700)))
    panel.get_by_role("button", name="Suggest sites").click()
    expect(panel.get_by_role("row")).to_have_count(3)
    expect(panel.locator("#plan-chart .scatterlayer path").first).to_be_attached()
    assert_accessible(page)

    page.goto(f"/zone/{zone_id}?panel=plan")
    panel.get_by_text("Sites", exact=True).click()
    panel.get_by_role("button", name="Plan 2 loggers there").click()
    expect(panel.locator(".plan-chip")).to_have_count(3)
    assert sorted(planned(site, zone_id)) == ["J0_3", "J3_0", "J3_3"]


def test_a_leak_is_tried_on_a_clicked_pipe_then_on_many_and_as_errors_grow(page, site):
    _, panel = open_plan(page, site, "Try a leak", ["J0_3", "J3_0", "J2_2", MARKUP])
    expect(page.get_by_text("Click the pipe to try a leak on")).to_be_visible()
    click_on_map(page, link="=1+1")
    expect(panel.get_by_label("Pipe", exact=True)).to_have_value("=1+1")
    panel.get_by_label("Flow").fill("3")
    choose(page, "Model error", "Small")
    expect(panel.get_by_label("Roughness")).to_have_value("4")
    panel.get_by_role("button", name="Try it").click()
    expect(panel).to_contain_text(re.compile(r"would find [\d.]+ L/s on =1\+1"))
    assert_accessible(page)

    choose(page, "Try it on", "Many pipes")
    panel.get_by_label("How many").fill("2")
    panel.get_by_role("button", name="Try it").click()
    expect(panel).to_contain_text("of 2 simulated leaks would be found")

    choose(page, "Try it on", "as errors grow")
    panel.get_by_role("button", name="Try it").click()
    expect(panel).to_contain_text(re.compile("Measurement error: (holds|breaks down)"))


def test_the_best_next_site_is_offered_for_a_hotspot(page, site):
    run = site.workspace.runs.latest("southgate") or site.workspace.runs.submit("southgate", "locate", {})
    page.goto(f"/zone/southgate?run={run.id}")
    expect(page.get_by_role("group", name="Legend")).to_contain_text("Around search area 1")  # one shape, not halos
    panel = open_panel(page, "Plan")
    expect(panel.get_by_role("textbox", name="A leak shows when")).to_have_value(f"Run {run.id} would have shown it")
    hidden = site.workspace.runs.result(run.id).scope.hidden_flow
    panel.get_by_label("Leak size").fill(f"{hidden * 1000 + 1e-4:.4f}")
    expect(panel.locator(".plan-figure")).to_have_text(re.compile(r"^9\d%"))  # as the verdict's scope has it
    panel.get_by_text("Sites", exact=True).click()
    panel.get_by_role("button", name="Split hotspot 1").click()
    expect(panel).to_contain_text(re.compile(r"The best next site is J\d+"))
    advice = page.locator(".finding", has_text="Add a logger at")
    expect(advice).to_contain_text("A first pick")
    pick = re.search(r"J\d+", advice.inner_text())[0]
    expect(panel).to_contain_text(re.compile(rf"(next site is|first pick,) {pick}\b"))
