"""A whole night in the demo's village that has only a meter: planned in the office, worked by phone, and read."""

import re
from datetime import datetime, timedelta

import numpy as np
from playwright.sync_api import expect
from pypdf import PdfReader

from engine.resources import bundled
from engine.units import LITRE
from engine.zones.folder import read_zone_folder
from engine.zones.step_tests import zone_valves
from tests.browser.actions import (
    PHONE,
    assert_accessible,
    choose,
    click_on_map,
    download,
    open_panel,
    upload,
    wait_for_map,
)
from tests.builders.street import Street
from tests.networks import line


class Crew:
    """Does what the phone says, and reads the simulated meter."""

    def __init__(self, phone, street):
        self.phone, self.street, self.time = phone, street, datetime(2026, 10, 6, 1, 30)
        self.summary = phone.locator("#step-summary strong")
        self.wait(0)

    def wait(self, minutes, shut=()):
        self.street.wait(minutes, shut)
        self.time += timedelta(minutes=minutes)
        self.phone.clock.set_fixed_time(self.time)

    def read(self, shut=()):
        self.wait(4, shut)
        flow = np.mean(list(self.street.logged.values())[-3:]) / LITRE
        self.phone.get_by_label("Meter while shut" if shut else "Meter before shutting").fill(f"{flow:.1f}")
        self.phone.get_by_role("button", name="Note it").click()
        self.wait(1, shut)

    def shut(self):
        self.read()
        valves = self.phone.locator("#valves strong").all_inner_texts()
        for valve in valves:
            self.phone.get_by_role("button", name=f"Shut {valve}", exact=True).click()
        expect(self.summary).to_have_text("Open them within 10 min")
        assert self.phone.locator("#valves strong").all_inner_texts() == valves[::-1]
        return valves

    def open(self, valves):
        self.read(valves)
        for valve in reversed(valves):
            self.phone.get_by_role("button", name=f"Open {valve}", exact=True).click()

    def has_a_step(self):
        expect(self.phone.locator("#step-summary")).to_contain_text(re.compile("^(Shut|Stop)"))
        return self.summary.inner_text().startswith("Shut")


def test_a_night_of_steps_narrows_the_search_to_the_leak(site, page, new_page):
    folder = read_zone_folder(bundled("data") / "demo" / "fenny-cross")
    zone, inputs = site.workspace.zones.add(folder.zone, folder.contents), folder.inputs
    (leak,), network = zone.true_leaks, inputs.network
    street = Street(network, zone_valves(inputs)[0], [(leak.pipe, leak.position, leak.flow)], np.random.default_rng(0))

    page.goto(f"/zone/{zone.id}")
    wait_for_map(page)
    panel = open_panel(page, "Step test")
    panel.get_by_text("Limits:").click()
    page.get_by_role("textbox", name="Pipes never to cut off").fill("P150")
    page.get_by_role("option", name="P150").click()
    expect(panel.get_by_text("1 marked critical")).to_be_visible()
    panel.get_by_role("heading", name="Step test").click()
    panel.get_by_role("button", name="Plan the night").click()
    expect(panel.get_by_text("Step 1: shut")).to_be_visible()
    panel.get_by_role("button", name="If not").click()
    expect(panel.get_by_text("Step 2b: shut")).to_be_visible()
    path = download(page, panel.get_by_role("link", name="Sheet to print"))
    sheet = " ".join(" ".join(one.extract_text() for one in PdfReader(path).pages).split())
    assert re.search(r"1 V\d+.*? customers\..*? [\d.]+ 2a 2b 2a ", sheet)
    assert "SIMULATED" in sheet
    panel.get_by_role("button", name="Send to the phone").click()
    expect(panel.get_by_role("button", name="End the test")).to_be_visible()

    phone = new_page(site.url, PHONE)
    crew = Crew(phone, street)
    phone.goto("/crew")
    phone.get_by_role("link", name=f"Step test, {zone.name}").click()
    assert crew.has_a_step()
    seized = phone.locator("#valves strong").first.inner_text()
    phone.once("dialog", lambda dialog: dialog.accept())
    phone.get_by_role("button", name=f"Seized {seized}", exact=True).click()
    assert crew.has_a_step()
    valves = crew.shut()
    expect(phone.locator("#link-state")).to_have_text("Up to date")
    assert_accessible(phone)

    page.reload()
    expect(page.locator(".valves-left")).to_contain_text(f"{valves[-1]} is open again")
    panel.get_by_role("button", name="End the test").click()
    expect(page.get_by_text("A test ends with every valve back")).to_be_visible()
    page.goto("/zones")
    expect(page.get_by_role("alert").filter(has_text=zone.name)).to_contain_text("still shut, since 6 Oct 01:35")
    phone.get_by_role("link", name="All targets").click()
    expect(phone.locator("#banners")).to_contain_text("still shut")
    phone.get_by_role("link", name="Show").click()

    phone.context.set_offline(True)
    crew.open(valves)
    expect(phone.locator("#step-summary")).to_contain_text("From the plan on this phone")
    crew.open(crew.shut())
    expect(phone.locator("#link-state")).to_contain_text("to send")
    assert site.workspace.zones.get(zone.id).operations == []
    phone.context.set_offline(False)
    expect(phone.locator("#link-state")).to_have_text("Up to date")
    for _ in range(10):
        if not crew.has_a_step():
            break
        crew.open(crew.shut())
    expect(phone.locator("#step-summary")).to_contain_text("Every valve is back as found")

    page.goto(f"/zone/{zone.id}?panel=steps")
    panel.get_by_role("button", name="End the test").click()
    panel.get_by_role("button", name="Read the test").click()
    expect(panel.locator("#steps-trace .annotation").first).to_be_visible()
    expect(page.locator(".valves-left .notice")).to_have_count(0)
    hotspot = site.workspace.runs.result(site.workspace.runs.latest(zone.id).id).hotspots[0]
    assert leak.pipe in hotspot.search_pipes
    assert hotspot.search_length < 0.12 * network.mains_length
    assert seized not in {one.id for one in site.workspace.zones.get(zone.id).operations}


def test_the_office_enters_a_sheet_and_a_file_and_puts_a_valve_back(site, page, tmp_path):
    model = line(2).junction("End", 10, 1, at=(650, 0)).valve("V1", "J2", "End", "TCV", 0).text().encode()
    zones = site.workspace.zones
    zone_id = zones.create("Sheet", "line.inp", model).id
    page.goto(f"/zone/{zone_id}?panel=steps")
    wait_for_map(page)
    page.get_by_text("Limits:").click()
    page.get_by_role("button", name="Pick on the map: valves").click()
    expect(page.get_by_text("Click near a valve")).to_be_visible()
    click_on_map(page, link="P2")
    expect(page.get_by_text("Valve not to be touched", exact=True)).to_be_visible()
    assert zones.get(zone_id).step_rules.untouchable == ["V1"]

    page.get_by_text("Enter steps from the sheet").click()
    choose(page, "Valves", "V1")
    for label, text in {"Shut at": "2026-03-03 23:55", "Opened at": "00:05", "Inflow while shut": "1.5"}.items():
        page.get_by_label(label).fill(text)
    page.get_by_role("button", name="Add the step").click()
    expect(page.get_by_text("3 Mar 2026, 23:55 to 00:05")).to_be_visible()
    assert [(one.time, one.flow) for one in zones.get(zone_id).meter_readings] == [(datetime(2026, 3, 4), 1.5 * LITRE)]
    page.get_by_role("button", name="Delete the test").click()
    expect(page.get_by_text("No step has been finished yet")).to_be_visible()

    (tmp_path / "night.csv").write_text("start,end,id,action\n2020-03-05 01:30,,V1,shut\n")
    upload(page, "Drop a file of valve operations", tmp_path / "night.csv")
    page.get_by_role("button", name="V1 is open again").click()
    expect(page.locator(".valves-left .notice")).to_have_count(0)
    assert (len(zones.get(zone_id).operations), zones.get(zone_id).valves_left) == (1, [])
