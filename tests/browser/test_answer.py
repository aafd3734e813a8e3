"""From the first page to a hotspot, and what can be done with a run."""

import re

from playwright.sync_api import expect

from engine.methods.finding import Finding, Rival
from engine.methods.result import Result
from engine.network.edits import LinkCorrection
from engine.workspace.jobs.outcome import Outcome
from engine.zones.files import packed
from tests.browser.actions import PHONE, TABLET, assert_accessible, choose, confirm, open_panel, open_tab, wait_for_map
from tests.builders.leaky_zone import LEAKY_PIPE, MARKUP, add_leaky_zone, finished_run

SENTENCE = re.compile(r"About [\d.]+ L/s, very likely \(>?\d+%\)\. Search [\d.]+ k?m of main\.")
CLEAR_OF_THE_LEGEND = """() => {
  const { leaflet, geometry } = leakmap.maps["zone-map"];
  const boxOf = (selector) => document.querySelector(selector).getBoundingClientRect();
  const [map, legend, toast] = ["#zone-map", ".legend", ".toast"].map(boxOf);
  const { x, y } = leaflet.latLngToContainerPoint(geometry.bounds.getSouthWest());
  return toast.bottom < legend.top && (map.left + x >= legend.right || map.top + y <= legend.top);
}"""


def test_one_click_leads_from_the_first_page_to_a_hotspot(page):
    page.goto("/")
    wait_for_map(page)
    expect(page.locator(".map .marker-logger").first).to_be_visible()
    expect(page.get_by_text("Simulated", exact=True)).to_be_visible()
    page.get_by_role("button", name=re.compile("Find leaks|Run again")).click()
    expect(page.get_by_role("progressbar")).to_be_visible()
    page.reload()  # the run goes on, and the address leads back to it

    expect(page.locator(".hotspot-face").first).to_contain_text(SENTENCE)
    expect(page.get_by_role("button", name="Hotspot 1.")).to_be_visible()
    expect(page.get_by_role("group", name="Legend")).to_contain_text("Leak probability (%)")
    expect(page.locator(".map-surface")).to_be_visible()
    expect(page).to_have_url(re.compile(r"/zone/[a-z-]+\?run=\d+&hotspot=1$"))
    page.get_by_role("switch", name="Reveal the true leaks").check()
    expect(page.locator("#truth")).to_contain_text("L/s on pipe")
    expect(page.locator(".leaflet-marker-pane .marker-star")).to_have_count(1)
    assert_accessible(page)


def test_cards_and_pins_select_each_other_by_keyboard_on_a_phone(page, site):
    zone = add_leaky_zone(site.workspace)
    run = finished_run(site.workspace, zone, method="enumeration", settings={"leaks": 2})
    page.set_viewport_size(PHONE)
    page.goto(f"/zone/{zone}?run={run}&hotspot=2")
    cards, selected_pin = page.locator(".hotspot-face"), page.locator(".marker-pin.selected")
    expect(cards.nth(1)).to_have_attribute("aria-expanded", "true")
    expect(selected_pin).to_have_text("2")
    expect(page.get_by_role("group", name="Legend")).to_contain_text("Search area 2")

    page.get_by_role("button", name="Hotspot 1.").press("Enter")
    expect(cards.nth(0)).to_have_attribute("aria-expanded", "true")
    expect(page).to_have_url(re.compile("hotspot=1$"))
    cards.nth(1).press("Enter")
    expect(selected_pin).to_have_text("2")
    assert page.evaluate("document.querySelector('#page').scrollWidth") == 390
    expect(open_tab(page, "Evidence").get_by_role("gridcell").first).to_be_in_viewport()
    assert page.evaluate("document.documentElement.scrollHeight") == PHONE["height"]  # so the top bar stays


def test_a_run_is_repeated_compared_outdated_and_deleted(page, site, new_page):
    workspace = site.workspace
    zone = add_leaky_zone(workspace)
    first = finished_run(workspace, zone)
    page.goto(f"/zone/{zone}")
    expect(page.get_by_role("button", name=f"pipe {LEAKY_PIPE}")).to_be_visible()
    colleague = new_page(site.url, TABLET)
    colleague.goto(f"/zone/{zone}")
    expect(colleague).to_have_url(re.compile(f"run={first}&"))
    page.get_by_role("button", name="Run again").click()
    expect(page.locator(".run-actions")).to_contain_text(f"Run {first + 1} ")

    drawer = open_tab(page, "Compare")
    expect(drawer).to_contain_text("The top hotspots start on the same pipe")
    expect(drawer.get_by_role("button", name="Hotspot 1.")).to_have_count(2)
    before = page.evaluate("leakmap.maps['right-map'].leaflet.getZoom()")
    page.locator("#left-map").get_by_role("button", name="Zoom in").click()
    page.wait_for_function("zoom => leakmap.maps['right-map'].leaflet.getZoom() === zoom + 1", arg=before)

    colleague.reload()
    expect(colleague.locator(".run-actions")).to_contain_text(f"Run {first} ")
    open_panel(colleague, "Regions")
    expect(colleague.locator(".hotspot-face").first).to_be_in_viewport()
    expect(open_tab(colleague, "History").get_by_role("row").first).to_be_visible()
    expect(colleague.locator(".hotspot-face").first).to_be_in_viewport()
    colleague.evaluate("leakmap.toast(['A message that stays'])")
    colleague.wait_for_function(CLEAR_OF_THE_LEGEND)
    colleague.get_by_role("button", name="Close the drawer").press("Enter")
    expect(colleague.get_by_role("button", name="History")).to_be_focused()
    assert not colleague.faults
    colleague.route(re.compile("_dash-update-component"), lambda route: route.abort())
    open_tab(colleague, "Fit")
    expect(colleague.get_by_text("The server does not answer")).to_be_visible()
    colleague.close()
    colleague.faults.clear()

    workspace.zones.update(zone, baseline=None)
    open_tab(page, "History")
    expect(drawer.get_by_text("Outdated")).to_have_count(2)
    drawer.get_by_role("button", name="Show", exact=True).click()
    expect(page).to_have_url(re.compile(f"run={first}&"))
    expect(page.get_by_text("Changed since this run: windows.")).to_be_visible()
    confirm(page, "Delete the run")
    expect(drawer.locator("tbody tr")).to_have_count(1)
    assert [run.id for run in workspace.runs.of_zone(zone)] == [first]


def test_units_follow_the_choice_and_deleting_a_zone_asks_first(page, site):
    zone = add_leaky_zone(site.workspace)
    finished_run(site.workspace, zone)
    page.goto(f"/zone/{zone}")
    expect(page.get_by_role("heading", level=1)).to_have_text(MARKUP)
    choose(page, "Units", "gpm, psi")
    expect(page.locator(".hotspot-face").first).to_contain_text(re.compile(r"About 1\d\d gpm.* (ft|mi) of main"))
    expect(page.locator(".leaflet-control-scale")).to_contain_text("ft")

    page.get_by_title("More about this zone").click()
    page.get_by_role("button", name="Delete the zone").click()
    expect(page.get_by_role("dialog")).to_contain_text(f"Delete {MARKUP},")
    page.get_by_role("button", name="Cancel").click()
    page.get_by_label("Name", exact=True).fill("Renamed")
    page.get_by_role("button", name="Rename").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Renamed")
    page.get_by_title("More about this zone").click()
    confirm(page, "Delete the zone")
    expect(page.get_by_text("Renamed was deleted.")).to_be_visible()
    assert zone not in site.workspace.zones.names()

    expect(page).not_to_have_url(re.compile(zone))
    page.go_back()
    expect(page.get_by_role("heading", name="This cannot be shown")).to_be_visible()
    page.goto("/bin")
    expect(page.get_by_role("listitem").first).to_contain_text("Zone Renamed")
    assert_accessible(page)
    page.get_by_role("button", name="Restore Zone Renamed").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Renamed")
    expect(page.locator(".hotspot-face").first).to_be_visible()


def test_a_model_error_is_shown_with_its_rivals_and_accepted_with_one_click(page, site):
    workspace, shut = site.workspace, LinkCorrection(link="H1_1", status="closed")
    zone = add_leaky_zone(workspace, corrections=[LinkCorrection(link="H1_1", diameter=0.09)])
    before = workspace.zones.get(zone).corrections
    rivals = [Rival(link="V1_1", probability=0.2)]
    finding = Finding(
        kind="model", headline="H1_1 is shut.", link="H1_1", probability=0.7, rivals=rivals, correction=shut
    )
    result = Result(
        method="bayes",
        leak_probability=0.01,
        hotspots=[],
        pipes={},
        pipes_label="",
        pipes_are_probabilities=True,
        findings=[finding],
    )
    outcome = Outcome(
        "done", "", '{"leak_probability": 0, "hotspots": 0, "top": null}', packed(result.model_dump_json().encode())
    )
    workspace.runs.record(workspace.zones.get(zone), "locate", {}, outcome)
    page.goto(f"/zone/{zone}")
    marks = page.locator(".leaflet-marker-pane .marker-dot")
    expect(marks).to_have_text(["!", "?"])
    marks.last.hover()
    expect(page.get_by_role("tooltip")).to_contain_text("Or V1_1 (20%)")
    page.get_by_role("button", name="Accept into the model").click()
    expect(page.locator(".answer")).to_contain_text(re.compile("Outdated.*In the model"))
    (correction,) = workspace.zones.get(zone).corrections
    assert (correction.status, correction.diameter) == ("closed", 0.09)
    page.locator(".finding").get_by_role("button", name="Undo").click()
    expect(page.get_by_role("button", name="Accept into the model")).to_be_visible()
    assert workspace.zones.get(zone).corrections == before
