import re

from playwright.sync_api import expect

from engine.fieldwork.actions import Mend
from tests.browser.actions import PHONE, assert_accessible, wait_for_charts, wait_for_map
from tests.builders.field_zone import NORTH, SOUTH, STREETS, hotspot_on, record_run
from tests.builders.registers import record_register
from tests.builders.small_zone import add_zone, day

MARKUP = "<img src=x onerror=alert(1)>"


def test_a_manager_goes_from_the_news_to_a_leak_looks_back_dismisses_a_user_and_sends_a_crew(site, page):
    workspace, facts = site.workspace, {"water_cost": 1, "currency": "GBP"}
    zone = add_zone(workspace, f"Dairy {MARKUP}", days=None, simulated=False, joins=STREETS, facts=facts)
    record_register(workspace, zone, 20, ({"V1_1": 1}, 2, 8, 12), (SOUTH, 1, 10, None), (NORTH, 3, 18, None))
    record_run(workspace, zone, hotspot_on(workspace.network(zone), SOUTH))
    workspace.db.execute("UPDATE news SET heard = '2999-01-01' WHERE zone = ? AND key = 'new-3'", (zone,))

    page.goto("/zones")
    news = page.get_by_role("region", name="News")
    expect(news).to_contain_text(re.compile("1 zone gone silent.*No readings since 22 Mar 2026"))
    news.get_by_role("link", name=f"Dairy {MARKUP}: New leak of about 3 L/s.").press("Enter")
    answer, running = page.get_by_role("complementary", name="Answer"), page.get_by_role("list", name="Running leaks")
    expect(answer).to_contain_text(re.compile("Two leaks running.*from 2 Mar to 21 Mar 2026.*Gone silent"))
    expect(answer).to_contain_text("gives another answer")
    expect(running.get_by_role("button", name="pipe H2_3 (Mill Road)")).to_be_visible()
    expect(running.get_by_text("520 m³, 520 GBP")).to_be_visible()
    expect(page.locator("#zone-map .marker-pin")).to_have_text(["2", "3"])
    expect(page.locator("#timeline")).to_contain_text("Leak 3")

    page.get_by_label("As known on").fill("2026-03-14")
    expect(answer).to_contain_text(re.compile("One leak running.*As known at the end of 14 Mar"))
    page.get_by_role("button", name="The day before").press("Enter")
    expect(page).to_have_url(re.compile("day=2026-03-13"))
    expect(page.locator("#zone-map .marker-pin")).to_have_text([re.compile("^[12]$")] * 2)  # in either order
    expect(page.locator("#timeline")).not_to_contain_text("Leak 3")
    page.get_by_role("button", name="Back to the latest").click()

    expect(page.get_by_label("As known on")).to_have_value("2026-03-21")
    page.goto(f"/zone/{zone}?leak=2")
    page.set_viewport_size(PHONE)
    running.get_by_text("It is a known user").locator("visible=true").press("Enter")
    running.get_by_role("textbox", name="Who uses it?").fill(MARKUP)
    running.get_by_role("button", name="Dismiss").click()
    expect(page.get_by_role("list", name="Known users")).to_contain_text(MARKUP)
    expect(answer).to_contain_text("hotspot 1 has been dismissed as a known user")
    wait_for_map(page)
    wait_for_charts(page)
    assert_accessible(page)
    assert page.locator("#page").evaluate("page => page.scrollWidth <= page.clientWidth")

    page.get_by_role("button", name=re.compile("Show run")).click()
    expect(answer).to_contain_text(re.compile("One likely leak.*The leak register: one leak running"))
    page.get_by_role("button", name="Show the register").click()
    running.get_by_role("button", name="Make a target").click()
    expect(page.get_by_text("From the leak register, which had watched")).to_be_visible()
    workspace.targets.record(workspace.targets.ranked(zone)[0].id, Mend(pipe="H2_3", time=day(20)), "manager")
    record_register(workspace, zone, 23, ({"V1_1": 1}, 2, 8, 12), (SOUTH, 1, 10, None), (NORTH, 3, 18, 20))
    page.reload()
    expect(page.get_by_text("The readings confirm the repair.")).to_be_visible()
    workspace.zones.delete(zone)  # a real zone would change the totals that other tests read


def test_the_register_is_as_frank_as_a_run_about_a_built_model_and_a_leak_that_it_cannot_place(page):
    page.goto("/zone/withy-end")
    answer = page.get_by_role("complementary", name="Answer")
    expect(answer).to_contain_text(re.compile("One leak running.*built from GIS and not calibrated"))
    expect(answer).not_to_contain_text("cannot place")
    page.goto("/zone/fenny-cross")
    expect(answer).to_contain_text(re.compile("One leak running.*cannot place it closely"))
    answer.get_by_role("button", name="Plan a step test").press("Enter")
    expect(page.get_by_role("region", name="Step test")).to_be_visible()
