"""A verdict says what it rests on, and every percentage is a true one, wherever it is shown."""

import re
from datetime import timedelta
from io import BytesIO

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from engine.errors import InputError
from engine.methods.knowledge import Region
from engine.zones.zone import Window
from tests.browser.actions import place_on_screen
from tests.builders.leaky_zone import BASELINE, LOGGERS, MONDAY, TUESDAY, add_leaky_zone, finished_run

DAYS = "Compared 3 Mar 2026 with a baseline of 2 Mar 2026: only leaks new since then show."


def printed(page, path):
    pages = PdfReader(BytesIO(page.request.get(path).body())).pages
    return " ".join(" ".join(one.extract_text() for one in pages).split())


def zones_row(page, workspace, zone):
    workspace.zones.update(zone, name=zone)
    page.goto("/zones")
    return page.locator(f'.ag-row[row-id="{zone}"] [col-id="hotspot"]')


def test_a_region_and_a_narrowing_are_told_with_the_days_wherever_the_verdict_goes(page, site):
    workspace = site.workspace
    zone = add_leaky_zone(workspace, regions=[Region(name="By the inlet", pipes=["H0_0", "H1_0"])])
    finished_run(workspace, zone)
    page.goto(f"/zone/{zone}")
    words = ["A new leak is likely outside the part searched", DAYS, "Searched only By the inlet: 400 m of"]
    report = printed(page, f"/reports/zones/{zone}.pdf")
    for text in (*words, "could have hidden"):
        expect(page.locator(".verdict")).to_contain_text(text)
        assert text in report
    expect(page.get_by_role("group", name="Legend")).to_contain_text("Part searched")
    expect(zones_row(page, workspace, zone)).to_contain_text("3 Mar 2026, new since 2 Mar, only By the inlet")

    few = [match.changed(enabled=match.element not in LOGGERS) for match in workspace.inputs(zone).matches]
    workspace.zones.update(zone, regions=[], channels=few)  # the meter alone cannot place the leak
    finished_run(workspace, zone)
    page.goto(f"/zone/{zone}")
    page.get_by_role("button", name="Narrow and run again").first.click()
    expect(page.locator(".hotspot-face").first).to_contain_text(re.compile(r"narrowed to 8\d% sure"))
    expect(page.locator(".finding").first).to_contain_text("cannot tell")
    page.get_by_role("button", name="Make a target").first.click()
    expect(page.locator("#target-standing")).to_contain_text(re.compile(rf"narrowed to 8\d% sure.*{DAYS}.*cannot tell"))
    target = workspace.targets.ranked(zone)[0].id
    assert DAYS in printed(page, f"/targets/{target}/sheet.pdf")
    page.goto(f"/crew?target={target}")
    expect(page.locator("#tab-pipes")).to_contain_text(re.compile(f"cannot tell.*{DAYS}"))


def test_a_method_with_no_probability_shows_ranks_and_sends_nobody_after_no_leak(page, site):
    workspace, noon = site.workspace, MONDAY + timedelta(hours=12)
    zone = add_leaky_zone(workspace, baseline=None, survey=Window(start=MONDAY, end=TUESDAY))
    quiet = finished_run(
        workspace,
        zone,
        method="monte-carlo",
        baseline={"start": MONDAY, "end": noon},
        survey={"start": noon, "end": TUESDAY},
    )
    page.goto(f"/zone/{zone}?hotspot=1")
    expect(page.get_by_role("heading", name="No new leak stands out")).to_be_visible()
    expect(page.locator(".answer")).to_contain_text("There are newer readings, to 3 Mar 2026.")
    expect(page.locator(".hotspot")).not_to_contain_text(re.compile("L/s|Make a target"))
    with pytest.raises(InputError, match="No leak stands out"):
        workspace.targets.make(quiet, 0, "manager")

    workspace.zones.update(zone, baseline=BASELINE, survey=None)
    page.get_by_role("button", name="Use them").click()
    expect(page.get_by_role("heading", name="One suspected new leak")).to_be_visible()
    expect(page.get_by_role("group", name="Legend")).to_contain_text("Rank (1 is likeliest)")
    expect(page.locator(".hotspot")).not_to_contain_text("%")
    expect(page.get_by_text("Coefficient K")).to_be_hidden()
    hotspot = workspace.runs.result(workspace.runs.latest(zone).id).hotspots[0]
    assert hotspot.node  # where the method put it, which is not where to start
    expect(page.get_by_role("button", name=f"pipe {hotspot.pipe}")).to_be_visible()
    (x, y), pin = place_on_screen(page, link=hotspot.pipe), page.get_by_role("button", name="Hotspot 1.").bounding_box()
    assert (pin["x"] + 14, pin["y"] + 36) == pytest.approx((x, y), abs=3)
    page.get_by_role("button", name="Make a target").click()
    expect(page.locator("#target-map .legend")).to_contain_text("Rank (1 is likeliest)")
    target = workspace.targets.ranked(zone)[0].id
    assert "%" not in printed(page, f"/targets/{target}/sheet.pdf")
    page.goto(f"/crew?target={target}")
    expect(page.locator("#to-sound .chance").first).to_have_text("#1")
