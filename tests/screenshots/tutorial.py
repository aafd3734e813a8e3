"""docs/tutorial.md, step by step."""

import re
import shutil

from playwright.sync_api import expect

from engine.resources import bundled
from tests.browser.actions import PATIENCE, download, open_panel, upload, wait_for_map
from tests.screenshots.guides import find_leaks
from tests.screenshots.pictures import first_page_of, save, snap

DEMO = bundled("data") / "demo"
TOWN, VILLAGE, HAMLET, ESTATE = (DEMO / name for name in ("old-town", "withy-end", "fenny-cross", "millfield"))
INBOX = "inbox"  # in the workspace's folder
LOGGER_FILE = "readings/simulated-loggers.csv"


def drop_model(page, folder, name):
    page.goto("/new")
    upload(page, "Drop a model", folder / "model.inp")
    page.get_by_label("Zone name").fill(name)
    page.get_by_label("Search coordinate systems").fill("27700")
    page.get_by_label("British National Grid").check()
    expect(page.get_by_text("The model lies at")).to_be_visible()


def set_baseline(page):
    panel = open_panel(page, "Windows")
    panel.get_by_label("Baseline from").fill("2026-09-15T00:00")
    panel.get_by_label("Baseline until").fill("2026-09-18T00:00")
    panel.get_by_role("button", name="Save the dates").click()
    expect(panel.get_by_role("button", name="No baseline")).to_be_visible()


def from_a_model(page, _site):
    drop_model(page, TOWN, "Simulated town")
    snap(page, "tutorial-model")
    page.get_by_role("button", name="Create zone").click()

    upload(page, "Drop logger files", TOWN / LOGGER_FILE)
    expect(page.get_by_role("button", name="Find leaks").first).to_be_visible()
    snap(page, "tutorial-loggers")

    panel = open_panel(page, "Model")
    panel.get_by_text("GIS", exact=True).click()
    upload(page, "Drop GIS files", [TOWN / "layers" / f"{name}.geojson" for name in ("mains", "valves", "hydrants")])
    panel.get_by_role("button", name="Add layers").click()
    expect(panel.get_by_text("matched by")).to_be_visible()

    set_baseline(page)
    snap(page, "tutorial-windows")
    find_leaks(page)
    expect(page.locator(".hotspot").first).to_contain_text("P39 (Church Road)")
    snap(page, "tutorial-answer")

    page.get_by_role("button", name="Make a target").first.click()
    wait_for_map(page, "target-map")
    page.get_by_label("Crew", exact=True).first.fill("Crew 1")
    page.get_by_role("button", name="Assign").click()
    expect(page.get_by_role("list", name="History")).to_contain_text("Assigned to Crew 1")
    snap(page, "tutorial-target")
    save(first_page_of(download(page, page.get_by_role("link", name="Sheet", exact=True))), "tutorial-sheet")


def from_gis(page, _site):
    page.goto("/new")
    page.get_by_role("link", name="New zone from GIS").click()
    names = ("mains", "valves", "hydrants", "boundary")
    upload(page, "Drop GIS layers", [VILLAGE / "layers" / f"{name}.geojson" for name in names])
    expect(page.get_by_text("Click each inlet")).to_be_visible()
    page.get_by_label("Inlets").first.fill("407843 149024")
    page.keyboard.press("Enter")
    page.get_by_label("Zone name").fill("Simulated village")
    snap(page, "tutorial-gis")
    page.get_by_role("button", name="Create zone").click()

    join = page.locator(".layer-card", has_text="Near miss").get_by_role("button", name="Join")
    expect(join).to_be_visible()
    snap(page, "tutorial-doubts")
    join.click()
    expect(page.get_by_role("button", name=re.compile("^Joined at"))).to_be_visible()

    open_panel(page, "Loggers")
    upload(page, "Drop logger files", [VILLAGE / LOGGER_FILE, VILLAGE / "channels.csv"])
    expect(page.get_by_text("channels.csv matched 11 channels")).to_be_visible()
    set_baseline(page)
    find_leaks(page)
    snap(page, "tutorial-gis-answer")


def from_a_meter(page, _site):
    page.goto("/new-from-gis")
    page.get_by_label("Zone name").fill("Simulated meter")
    page.get_by_label("Length of mains").fill("12")
    page.get_by_role("button", name="Create a zone with only meters").click()
    upload(page, "Drop logger files", HAMLET / LOGGER_FILE)
    page.get_by_role("link", name="See its losses").click()
    page.get_by_label("Connections", exact=True).fill("837")
    page.get_by_label("Water cost").fill("0.55")
    page.get_by_label("Currency").fill("GBP")
    page.get_by_role("button", name="Save facts").click()
    expect(page.get_by_text("Give the connections")).to_have_count(0)
    expect(page.get_by_text("on Tue 22 Sep 2026")).to_be_visible()
    snap(page, "tutorial-meter")


def by_step_test(page, _site):
    page.goto("/new-from-gis")
    upload(page, "Drop GIS layers", [HAMLET / "layers" / f"{name}.geojson" for name in ("mains", "valves")])
    expect(page.get_by_text("Click each inlet")).to_be_visible()
    page.get_by_label("Inlets").first.fill("-1.92901 51.22598")
    page.keyboard.press("Enter")
    page.get_by_label("Zone name").fill("Simulated hamlet")
    page.get_by_role("button", name="Create zone").click()
    upload(page, "Drop logger files", HAMLET / LOGGER_FILE)
    page.get_by_role("button", name=re.compile("^Match Meter1")).first.click()
    expect(page.get_by_text("1 of 1 channel in use")).to_be_visible()
    set_baseline(page)
    panel = open_panel(page, "Step test")
    panel.get_by_role("button", name="Plan the night").click()
    expect(panel.get_by_text("Step 1: shut")).to_be_visible()
    snap(page, "tutorial-step-test")
    save(first_page_of(download(page, panel.get_by_role("link", name="Sheet to print"))), "tutorial-step-sheet")


def from_telemetry(page, site):
    drop_model(page, ESTATE, "Simulated estate")
    page.get_by_role("button", name="Create zone").click()
    expect(page).to_have_url(re.compile("/zone/simulated-estate"))
    folder = site.workspace.folder / INBOX / "simulated-estate"
    folder.mkdir()
    shutil.copy(ESTATE / LOGGER_FILE, folder)
    page.goto("/zone/simulated-estate")
    expect(page.get_by_text("Two leaks running")).to_be_visible(timeout=3 * PATIENCE)
    page.reload()
    expect(page.locator("#timeline")).to_contain_text("Leak 2")
    snap(page, "tutorial-telemetry")
    page.get_by_role("button", name="Make a target").first.click()
    assert download(page, page.get_by_role("link", name="Sheet", exact=True))


SCENES = (from_a_model, from_gis, from_a_meter, by_step_test, from_telemetry)
