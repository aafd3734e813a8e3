"""The pictures of the README and the guides, all of the demo."""

from playwright.sync_api import expect

from tests.browser.actions import PHONE, open_panel, open_tab, wait_for_map
from tests.screenshots.pictures import picture_of, save, side_by_side, snap


def find_leaks(page):
    page.get_by_role("button", name="Find leaks").first.click()
    expect(page.get_by_role("button", name="Run again", exact=True)).to_be_enabled()


def open_answer(page, zone):
    page.goto(f"/zone/{zone}")
    wait_for_map(page)
    find_leaks(page)


def register(page, _site):
    page.goto("/zone/ashgrove")
    wait_for_map(page)
    expect(page.locator("#timeline")).to_contain_text("Leak")
    snap(page, "register")


def answer(page, _site):
    page.goto("/zone/old-town")
    wait_for_map(page)
    expect(page.locator("#timeline")).to_contain_text("Leak")
    snap(page, "zone")
    find_leaks(page)
    open_tab(page, "Fit")
    expect(page.locator("#drawer .barlayer .point").first).to_be_visible()
    snap(page, "fit")


def wide_answer(page, _site):
    open_answer(page, "southgate")
    snap(page, "cannot-tell")
    panel = open_panel(page, "Plan")
    panel.get_by_text("Sites", exact=True).click()
    panel.get_by_role("button", name="Suggest sites").click()
    expect(page.get_by_text("Suggested site").first).to_be_visible()
    snap(page, "plan")


def zones(page, _site):
    page.goto("/zones")
    expect(page.get_by_role("row", name="Millfield")).to_be_visible()
    expect(page.get_by_text(", outdated")).to_have_count(0)
    snap(page, "zones")
    page.goto("/zones/millfield")
    expect(page.get_by_role("button", name="Find this leak")).to_have_count(2)
    snap(page, "losses")


def crew(page, _site):
    open_answer(page, "larkfield")
    page.get_by_role("button", name="Make a target").first.click()
    address = page.get_by_role("link", name="Crew page").get_attribute("href")
    page.set_viewport_size(PHONE)
    page.goto(address)
    page.locator("#to-sound").get_by_role("button", name="Clear").nth(3).click()
    expect(page.get_by_text("Up to date")).to_be_visible()
    expect(page.get_by_text("is clear")).to_be_hidden()
    screens = [picture_of(page)]
    page.get_by_text("Walk", exact=True).click()
    screens.append(picture_of(page))
    page.get_by_role("button", name="Leak found").click()
    save(side_by_side([*screens, picture_of(page)]), "crew")


def step_test(page, _site):
    page.goto("/zone/fenny-cross")
    wait_for_map(page)
    open_panel(page, "Step test").get_by_role("button", name="Plan the night").click()
    expect(page.get_by_text("Cut off by step 1")).to_be_visible()
    snap(page, "step-test")


SCENES = (zones, register, answer, wide_answer, crew, step_test)
