"""One leak from its onset to its repair, through a team's server."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from dashboard.pages.zone.answer.column import LOOK_AGAIN
from engine.hydraulics.field_test import SMALL, TrueLeak, field_sensors, simulate_field_test
from engine.readings.write import write_readings
from engine.workspace import Workspace
from tests.browser.actions import PHONE, assert_accessible, choose, sign_in, wait_for_map
from tests.builders.field_zone import PASSWORD, add_fittings
from tests.builders.small_zone import LEAKING_PIPE, LOGGERS, START, add_zone, day

BURST, REPAIR, END = 8.5, 13.5, 18  # days
NOTE = "Outside no. 12 <b>loud</b>"


def logger_files(network, folder):
    """Those that arrive before the repair, and after it."""
    sensors = field_sensors(network, [network.nodes.index[node] for node in LOGGERS])
    leak = TrueLeak(network.links.index[LEAKING_PIPE], 0.003, start=day(BURST), repaired=day(REPAIR))
    readings = simulate_field_test(network, sensors, START, END, [leak], SMALL, np.random.default_rng(0)).readings
    for name, start, end in (("before.csv", 0, 13), ("after.csv", 13, END)):
        write_readings(readings.between(day(start), day(end)), folder / name)
        yield name, (folder / name).read_bytes()


def text_of_download(page, link):
    with page.expect_download() as download:
        page.get_by_role("link", name=link, exact=True).click()
    return " ".join(" ".join(sheet.extract_text() for sheet in PdfReader(download.value.path()).pages).split())


def test_a_leak_is_followed_from_its_onset_through_a_crews_phone_to_its_repair(tmp_path, serve, new_page):
    workspace = Workspace(tmp_path / "team", seed=False)
    for role in ("analyst", "manager", "crew"):
        workspace.accounts.add(f"the {role}", [role], PASSWORD)
    zone_id = add_zone(workspace, days=None)
    add_fittings(workspace, zone_id)
    before, after = logger_files(workspace.network(zone_id), tmp_path)
    workspace.zones.add_readings(zone_id, [before])
    site = serve(workspace.folder, "--public-url", "http://leakmap.test")

    manager = new_page(site.url)
    sign_in(manager, f"/zones/{zone_id}", "the manager")
    manager.get_by_role("button", name="Find this leak").click()
    manager.get_by_role("button", name="Make a target").first.click()
    wait_for_map(manager, "target-map")
    manager.get_by_role("button", name="Assign").click()
    expect(manager.locator(".target-forms")).to_contain_text("Choose a crew first")
    choose(manager, "Crew", "the crew")
    manager.get_by_role("button", name="Assign").click()
    history = manager.get_by_role("list", name="History")
    expect(history).to_contain_text("Assigned to the crew")
    assert "Report back" in text_of_download(manager, "Sheet")
    assert_accessible(manager)
    analyst = new_page(site.url)
    analyst.clock.install()
    sign_in(analyst, f"/zone/{zone_id}", "the analyst")
    expect(analyst.get_by_role("link", name="Target 1")).to_contain_text("Assigned")

    phone = new_page(site.url, PHONE, has_touch=True)
    sign_in(phone, "/", "the crew")
    phone.get_by_role("link", name="Mill Lane").tap()
    expect(phone.locator("#to-sound strong").first).to_have_text(LEAKING_PIPE)
    phone.get_by_role("button", name=f"Clear {LEAKING_PIPE}").tap()  # a search misses one leak in five
    expect(phone.locator("#cleared")).to_contain_text(LEAKING_PIPE)
    expect(history).to_contain_text(f"Cleared {LEAKING_PIPE}")
    analyst.clock.fast_forward(LOOK_AGAIN)
    expect(analyst.get_by_text("Crews have cleared 1 pipe")).to_be_visible()
    assert (
        workspace.targets.outlook(1).shares[LEAKING_PIPE] < workspace.targets.prediction(1).hotspot.shares[LEAKING_PIPE]
    )

    phone.get_by_role("button", name="Leak found").tap()
    phone.get_by_role("combobox", name="Pipe").select_option(LEAKING_PIPE)
    phone.locator("#pin-form").get_by_label("Note").fill(NOTE)
    phone.get_by_role("button", name="Save leak").tap()
    expect(history.get_by_role("listitem").first).to_contain_text(f"Found the leak on {LEAKING_PIPE}{NOTE}the crew")

    manager.get_by_label("Repaired at").fill(f"{day(REPAIR):%Y-%m-%dT%H:%M}")
    manager.get_by_role("button", name="Mark as repaired").click()
    expect(manager.get_by_text("The fall in night flow will show here")).to_be_visible()
    analyst.clock.fast_forward(LOOK_AGAIN)
    expect(analyst.get_by_text(f"The leak on pipe {LEAKING_PIPE} is repaired")).to_be_visible()
    phone.goto("/crew")
    expect(phone.get_by_text("Nothing is assigned to you")).to_be_visible()

    workspace.zones.add_readings(zone_id, [after])
    manager.reload()
    fall = re.search(r"[\d.]+", manager.get_by_text("Night flow fell by").inner_text())[0]
    assert float(fall) == pytest.approx(3, rel=0.15)
    miss = manager.get_by_text("as only the pipe was given").inner_text().partition(" along")[0]
    assert float(miss.split()[0]) <= 100
    analyst.goto("/targets/1")
    expect(analyst.get_by_text("Night flow fell by")).to_be_visible()
    expect(analyst.get_by_role("button", name="Reopen")).to_have_count(0)

    manager.get_by_role("link", name="All targets").click()
    manager.get_by_role("link", name="Repaired").click()
    expect(manager.get_by_role("row", name="Target 1")).to_contain_text(f"{fall} L/s")
    expect(manager.get_by_text(f"cut night flow by {fall} L/s")).to_be_visible()
    assert_accessible(manager)
    report = text_of_download(manager, "PDF report")
    for words in (f"Repaired the crew {miss} {fall} L/s", "SIMULATED DATA", "Water balance", "Evidence"):
        assert words in report

    workspace.accounts.remove("the analyst")
    analyst.clock.fast_forward(LOOK_AGAIN)
    expect(analyst.get_by_role("heading", name="Sign in")).to_be_visible()
    analyst.faults[:] = [fault for fault in analyst.faults if "401" not in fault]
