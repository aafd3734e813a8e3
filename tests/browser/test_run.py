"""The Run panel, and the whole job from a model file to an export."""

import csv
import json
import re

import pytest
from playwright.sync_api import expect

from engine.methods.registry import METHOD_MODULES, method_named
from engine.network.inp import read_network
from tests.browser.actions import (
    assert_accessible,
    choose,
    click_on_map,
    confirm,
    download,
    open_panel,
    upload,
    wait_for_map,
)
from tests.builders.leaky_zone import FORMULA_NODE, FORMULA_PIPE, LEAKY_PIPE, add_leaky_zone, model_text, readings_csv


def choose_method(page, name):
    choose(page, "Method", method_named(name).title)
    expect(page.get_by_text(method_named(name).summary)).to_be_visible()


def test_from_a_model_file_and_logger_files_to_the_exports(page, tmp_path):
    (tmp_path / "Own files.inp").write_text(model_text(), encoding="utf-8")
    header, *rows = readings_csv().splitlines(keepends=True)
    (tmp_path / "survey.csv").write_bytes(b"".join([header, *rows[48:]]))
    page.goto("/new")
    upload(page, "Drop a model", tmp_path / "Own files.inp")
    page.get_by_role("button", name="Create zone").click()
    page.get_by_role("button", name="Set up the loggers").click()
    upload(page, "Drop logger files", tmp_path / "survey.csv")
    page.get_by_role("button", name="Find leaks").click()
    expect(page.get_by_role("button", name=f"pipe {LEAKY_PIPE}")).to_be_visible()

    def export(title):
        page.get_by_title("Export", exact=True).click()
        return download(page, page.get_by_role("link", name=title))

    features = json.loads(export("GeoJSON").read_text(encoding="utf-8"))["features"]
    assert any(LEAKY_PIPE in feature["properties"].values() for feature in features)
    cells = {cell for row in csv.reader(export("Pipes as CSV").read_text("utf-8-sig").splitlines()) for cell in row}
    assert {LEAKY_PIPE, f"'{FORMULA_PIPE}"} <= cells
    assert not any(cell.startswith("=") for cell in cells)
    assert export("GeoPackage").read_bytes().startswith(b"SQLite format 3")
    assert read_network(export("EPANET model with the leaks")).nodes.emitter.any()
    page.get_by_title("More about this zone").click()
    upload_again = download(page, page.get_by_role("link", name="Export the zone")).rename(tmp_path / "zone.leakmap")

    page.get_by_title("Add a zone").click()
    upload(page, "Drop a model", upload_again)
    expect(page).to_have_url(re.compile("/zone/own-files-2"))
    expect(page.get_by_role("button", name=f"pipe {LEAKY_PIPE}")).to_be_visible()


def test_settings_are_checked_saved_and_loaded_and_a_run_is_cancelled(page, site):
    zone = add_leaky_zone(site.workspace)
    page.context.add_cookies([{"name": "leakmap-units", "value": "cmh-bar", "url": site.url}])
    page.goto(f"/zone/{zone}?panel=run")
    panel, run = page.locator(".panel"), page.locator("#start-run")
    for name in METHOD_MODULES:
        choose_method(page, name)
    choose_method(page, "monte-carlo")
    panel.get_by_label("Largest leak (m3/h)").fill("36")
    panel.get_by_label("Draws", exact=True).fill("3")
    run.click()
    expect(panel.get_by_role("alert")).to_contain_text("Draws: Input should be greater than or equal to 10")
    panel.get_by_label("Draws", exact=True).fill("1000000")
    panel.get_by_text("Advanced").click()
    panel.get_by_label("Snapshots").fill("96")
    expect(run).to_be_in_viewport()
    assert_accessible(page)

    saved = download(page, panel.get_by_role("button", name="Save to a file"))
    assert json.loads(saved.read_text(encoding="utf-8"))["settings"]["largest_leak_lps"] == 10
    choose_method(page, "genetic")
    upload(page, "Load settings", saved)
    expect(panel.get_by_label("Largest leak (m3/h)")).to_have_value("36")

    run.click()
    page.get_by_role("button", name="Cancel").click()
    expect(page.get_by_text("The run was cancelled.")).to_be_visible()
    (cancelled,) = site.workspace.runs.of_zone(zone)
    assert cancelled.request["settings"] == {"draws": 1_000_000, "largest_leak_lps": 10, "snapshots": 96}

    panel.get_by_role("button", name="Back to defaults").click()
    expect(panel.get_by_label("Largest leak (m3/h)")).to_have_value("")
    panel.get_by_text("Advanced").click()
    panel.get_by_role("textbox", name="Candidates").fill("nowhere")
    page.keyboard.press("Enter")
    run.click()
    expect(page.locator("#run-failure")).to_contain_text(re.compile("The run failed.*nowhere"))
    page.reload()
    wait_for_map(page)
    expect(page.get_by_role("button", name="Find leaks")).to_be_visible()
    expect(page.locator("#run-failure")).to_contain_text("The run failed")


def test_a_hydrant_draw_is_entered_and_deleted(page, site):
    zone = add_leaky_zone(site.workspace)
    page.goto(f"/zone/{zone}")
    panel = open_panel(page, "Run")
    panel.get_by_text("Enter a draw").click()
    panel.get_by_role("button", name="Add the draw").click()
    expect(page.get_by_role("alert").get_by_role("listitem")).to_have_count(3)

    panel.get_by_role("button", name="Pick the node on the map").click()
    expect(page.get_by_text("Click the node nearest")).to_be_visible()
    click_on_map(page, node=FORMULA_NODE)
    expect(panel.get_by_label("Node", exact=True)).to_have_value(FORMULA_NODE)
    panel.get_by_label("Flow (L/s)", exact=True).fill("5")
    panel.get_by_label("Opened").fill("2026-03-03T02:00")
    panel.get_by_label("Shut").fill("2026-03-03T02:30")
    panel.get_by_role("button", name="Add the draw").click()
    expect(panel).to_contain_text(f"5 L/s at {FORMULA_NODE}3 Mar 2026, 02:00 to 02:30")
    assert site.workspace.inputs(zone).knowledge.hydrant_draws[0].flow == pytest.approx(0.005)
    confirm(page, "Delete")
    expect(panel.locator("#draws")).to_be_empty()
