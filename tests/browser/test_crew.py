"""The crew page on a connection that fails."""

import re
import socket
import sqlite3
from contextlib import closing
from datetime import date, datetime, timedelta
from itertools import combinations
from threading import Semaphore, Thread

import pytest
from playwright.sync_api import expect
from shapely import box
from werkzeug.serving import make_server

from dashboard.access import Serving
from dashboard.app import create_app
from engine.fieldwork.actions import Assign, SetDue
from engine.network.geometry import to_lonlat
from engine.workspace import Workspace
from engine.workspace.storage import database
from tests.browser.actions import (
    PATIENCE,
    PHONE,
    assert_accessible,
    choose,
    click_on_map,
    confirm,
    download,
    sign_in,
    upload,
)
from tests.builders.field_zone import PASSWORD, STREETS, add_fittings, add_targets, entry, image_file
from tests.builders.small_zone import ORIGIN

MARKUP = "<img src=x onerror=alert(1)>"
# What a phone has that last opened the first release.
NARROW_WORKER = """async () => {
  await (await navigator.serviceWorker.getRegistration("/")).unregister();
  const { installing } = await navigator.serviceWorker.register("/crew-worker.js", { scope: "/crew" });
  await new Promise((resolve) => (installing.onstatechange = () => installing.state === "activated" && resolve()));
}"""


class Mast:
    """The app behind a signal that can be lost, either before a request arrives or before its answer returns."""

    def __init__(self, workspace):
        self.workspace, self.app = workspace, create_app(workspace, Serving("127.0.0.1", "http://leakmap.test")).server
        self.signal, self.unanswered_entries = "good", Semaphore(0)

    def __call__(self, environ, start_response):
        is_entry = environ["PATH_INFO"].endswith("/entries")
        if self.signal == "good" or (self.signal == "one way" and not is_entry):
            return self.app(environ, start_response)
        if self.signal == "one way":
            list(self.app(environ, lambda *_: None))
            self.unanswered_entries.release()
        environ["werkzeug.socket"].shutdown(socket.SHUT_RDWR)
        raise ConnectionResetError


@pytest.fixture
def mast(tmp_path, caplog):
    caplog.set_level("WARNING", "werkzeug")  # a line for each request would bury a failure's report
    workspace = Workspace(tmp_path, seed=False)
    for name in ("Night", "Day"):
        workspace.accounts.add(name, ["crew"], PASSWORD)
    mast = Mast(workspace)
    mast.target, mast.other = add_targets(mast.workspace, "Night", "Day", name=MARKUP, joins=STREETS)
    add_fittings(mast.workspace, mast.target.zone)
    server = make_server("127.0.0.1", 0, mast, threaded=True)
    Thread(target=server.serve_forever).start()
    mast.url = f"http://127.0.0.1:{server.port}"
    yield mast
    server.shutdown()


def open_phone(mast, new_page, **options):
    phone = new_page(mast.url, PHONE, has_touch=True, **options)
    phone.add_init_script("delete AbortSignal.timeout")  # as before Safari 16
    sign_in(phone, f"/crew?target={mast.target.id}", "Night")
    expect(phone.locator("#link-state")).to_have_text("Up to date")
    return phone


def open_office(mast, new_page, path):
    mast.workspace.accounts.add("Office", ["manager"], PASSWORD)
    manager = new_page(mast.url)
    sign_in(manager, path, "Office")
    return manager


def excuse_failed_requests(phone):
    phone.wait_for_load_state()
    phone.close()
    phone.faults[:] = [fault for fault in phone.faults if "Failed to load resource" not in fault]


def assert_no_marks_overlap(phone, selector, at_least):
    boxes = phone.locator(f"#map {selector}").evaluate_all("marks => marks.map((one) => one.getBoundingClientRect())")
    shapes = [box(one["left"], one["top"], one["right"], one["bottom"]).buffer(-1) for one in boxes]
    assert len(shapes) >= at_least
    assert not any(one.intersects(other) for one, other in combinations(shapes, 2))


def listed(phone):
    return phone.locator("#to-sound .name")


def test_entries_made_without_signal_survive_a_reload_and_count_once(mast, new_page):
    phone, targets = open_phone(mast, new_page), mast.workspace.targets
    expect(phone.get_by_role("heading", level=1)).to_contain_text(MARKUP)
    expect(listed(phone)).to_contain_text(["50%H2_3 Mill Road", "25%V3_2 <b>Kiln</b> Street", "17%H1_3"])
    assert_accessible(phone)

    phone.evaluate(NARROW_WORKER)
    phone.reload()
    expect(phone.locator("#link-state")).to_have_text("Up to date")

    mast.signal = "none"
    phone.reload()
    phone.get_by_role("button", name="Clear V3_2").click()
    phone.locator("#toast").get_by_role("button", name="Undo").click()
    phone.get_by_role("button", name="Clear H2_3").click()
    phone.get_by_role("button", name="Notes").click()
    phone.locator("#note-form").get_by_label("Note").fill(MARKUP)
    phone.get_by_role("button", name="Add note").click()
    phone.get_by_role("link", name="Help").click()
    expect(phone.get_by_role("heading", name="Without signal")).to_be_visible()
    assert phone.locator("main img").evaluate("image => image.decode().then(() => image.naturalWidth)")
    phone.get_by_role("link", name="Back to my targets").click()
    phone.goto("/")
    phone.get_by_role("link", name=MARKUP).click()
    expect(phone.locator("#link-state")).to_have_text("4 to send")
    next_best = ["42%V3_2", "28%H1_3", "8%V2_2"]
    expect(listed(phone)).to_contain_text(next_best)
    offline_summary = phone.locator("#summary").inner_text()
    assert len(targets.history(mast.target.id)) == 2

    mast.signal = "one way"
    for _ in range(2):  # counted at the server: a request that fails on the phone may never have arrived
        phone.reload()
        assert mast.unanswered_entries.acquire(timeout=PATIENCE / 1000)
    assert len(targets.history(mast.target.id)) == 3
    expect(phone.locator("#link-state")).to_have_text("4 to send")
    mast.signal = "good"
    phone.evaluate("dispatchEvent(new Event('online'))")
    expect(phone.locator("#link-state")).to_have_text("Up to date")
    history = targets.history(mast.target.id)[2:]
    assert [(event.author, event.action.kind) for event in history] == [
        ("Night", kind) for kind in ("clear", "unclear", "clear", "note")
    ]
    expect(listed(phone)).to_contain_text(next_best)
    assert phone.locator("#summary").inner_text() == offline_summary
    phone.get_by_role("button", name="Notes (1)").click()
    expect(phone.locator("#notes")).to_contain_text(MARKUP)
    excuse_failed_requests(phone)


def test_an_entry_waits_for_its_own_crew_to_sign_in_and_a_refused_one_is_shown(mast, new_page):
    phone, workspace = open_phone(mast, new_page), mast.workspace
    workspace.accounts.set_password("Night", PASSWORD)  # which ends its session
    phone.get_by_role("button", name="Clear H2_3").click()
    expect(phone.get_by_text("Your entries are kept")).to_be_visible()

    sign_in(phone, "/crew", "Day")
    expect(phone.locator("#link-state")).to_have_text("Up to date")
    expect(phone.locator(".card strong")).to_have_text([f"Target {mast.other.id}, {MARKUP}"])
    workspace.targets.record(mast.target.id, Assign(crew="Day"), "manager")
    phone.get_by_role("button", name="Sign out Day").click()
    phone.wait_for_url("**/login")

    sign_in(phone, "/crew", "Night")
    expect(phone.locator("#banners")).to_contain_text("Not accepted: H2_3 clear")
    expect(phone.get_by_text("Nothing is assigned to you")).to_be_visible()
    assert workspace.targets.get(mast.target.id).standing.cleared == {}
    workspace.targets.record(mast.target.id, Assign(crew="Night"), "manager")
    phone.get_by_role("button", name="Send again").click()
    expect(phone.locator(".card")).to_contain_text("Searched")
    excuse_failed_requests(phone)


def test_a_report_that_the_server_cannot_save_stays_on_the_phone_until_it_can(mast, new_page, monkeypatch):
    phone, workspace = open_phone(mast, new_page), mast.workspace
    monkeypatch.setattr(database, "LOCK_WAIT", 0.05)
    with closing(sqlite3.connect(workspace.db.path)) as other_program:
        other_program.execute("BEGIN IMMEDIATE")
        phone.get_by_role("button", name="Leak found").click()
        phone.get_by_role("button", name="Save leak").click()
        expect(phone.locator("#banners")).to_contain_text("The server cannot save just now")
        expect(phone.locator("#link-state")).to_have_text("1 to send")
    phone.evaluate("dispatchEvent(new Event('online'))")
    expect(phone.locator("#link-state")).to_have_text("Up to date")
    assert workspace.targets.get(mast.target.id).state == "found"

    expect(phone.locator("#summary")).to_contain_text("Pin not placed yet")
    manager = open_office(mast, new_page, f"/targets/{mast.target.id}")
    expect(manager.get_by_text("Not scored: nobody chose the place")).to_be_visible()
    manager.get_by_role("button", name="Mark as repaired").click()
    expect(manager.get_by_text("Choose the pipe.")).to_be_visible()
    choose(manager, "Pipe repaired", "H2_3 (Mill Road)")
    manager.get_by_role("button", name="Mark as repaired").click()
    expect(manager.get_by_text("0 m to 100 m along the mains, as only the pipe was given")).to_be_visible()
    excuse_failed_requests(phone)


def test_a_customers_report_becomes_a_job_whose_photo_waits_for_signal(mast, new_page):
    manager, targets = open_office(mast, new_page, "/targets"), mast.workspace.targets
    manager.get_by_role("link", name="New target").click()
    manager.get_by_role("button", name="Make target").click()
    expect(manager.get_by_text("Choose a pipe, here or on the map.")).to_be_visible()
    click_on_map(manager, link="H1_3", map_id="new-target-map")
    expect(manager.get_by_role("textbox", name="Pipe")).to_have_value("H1_3 (Mill Road)")
    manager.get_by_label("Search within").fill("150")
    expect(manager.get_by_text("The crew gets 5 pipes")).to_be_visible()
    manager.get_by_label("What was reported").fill(MARKUP)
    manager.get_by_label("Due").fill("2026-01-05")
    choose(manager, "Crew", "Night")
    assert_accessible(manager)
    manager.get_by_role("button", name="Make target").click()
    expect(manager.get_by_text("days overdue")).to_be_visible()
    targets.record(3, SetDue(due=date(2026, 1, 6)), "a colleague")
    manager.get_by_label("Work order").fill("WO-77")
    manager.get_by_role("button", name="Save").click()
    expect(manager.get_by_label("Due")).to_have_value("2026-01-06")
    manager.goto("about:blank")  # it shares the phone's mast

    phone = open_phone(mast, new_page)
    phone.get_by_role("link", name="All targets").click()
    expect(phone.locator(".card").first).to_contain_text(re.compile("Mill Road.*Overdue since.*WO-77"))
    phone.locator(".card").first.click()
    expect(listed(phone).first).to_contain_text("#1H1_3 Mill Road")
    mast.signal = "none"
    phone.get_by_role("button", name="Photos").click()
    files = {"IMG_1.jpg": image_file((4000, 3000)), "notes.jpg": b"no image"}
    upload(phone, "Add photo", [{"name": name, "mimeType": "image/jpeg", "buffer": one} for name, one in files.items()])
    expect(phone.get_by_role("alert")).to_contain_text("notes.jpg is not a photo")
    phone.reload()
    phone.get_by_role("button", name="Photos (1)").click()
    waiting = phone.locator("#tab-photos img")
    expect(waiting).to_have_js_property("naturalHeight", 1600)
    expect(phone.locator("#link-state")).to_have_text("1 to send")
    # An entry as the first release queued it.
    old = entry("pin", pipe="H1_3", position=0.3, note="") | {"order": 1, "account": "Night", "target": 3}
    phone.evaluate("old => localStorage.setItem(`leakmap-entry:${old.key}`, JSON.stringify(old))", old)
    mast.signal = "good"
    phone.evaluate("dispatchEvent(new Event('online'))")
    expect(phone.locator("#link-state")).to_have_text("Up to date")
    assert [event.action.kind for event in targets.history(3)[-2:]] == ["pin", "photo"]
    assert_accessible(phone)

    manager.goto("/targets/3")
    expect(manager.get_by_role("img", name="Photo 1")).to_have_js_property("naturalWidth", 240)
    expect(manager.get_by_text("The leak is on pipe H1_3 (Mill Road)")).to_be_visible()
    confirm(manager, "Delete photo 1")
    expect(manager.get_by_role("list", name="Photos")).to_have_count(0)
    manager.get_by_role("button", name="Undo").click()
    expect(manager.get_by_role("img", name="Photo 1")).to_have_js_property("naturalWidth", 240)
    confirm(manager, "Delete photo 1")
    mast.workspace.bin.delete_run(mast.target.run)  # which is not a manager's to restore
    manager.get_by_role("link", name="Restore a deleted photo").click()
    expect(manager.locator(".bin li")).to_have_text([re.compile("A photo of target 3.*Restore$")])
    manager.get_by_role("button", name="Restore A photo").click()
    expect(manager.get_by_role("img", name="Photo 1")).to_be_visible()
    manager.get_by_role("link", name="All targets").click()
    manager.get_by_role("link", name="Overdue").click()
    expect(manager.locator("tbody tr")).to_contain_text(["WO-77 By hand"])
    _, row = download(manager, manager.get_by_role("link", name="CSV")).read_text(encoding="utf-8").splitlines()
    assert row.startswith("3,WO-77,")
    excuse_failed_requests(phone)


def test_a_crew_sees_its_walk_and_its_position_and_pins_the_leak_where_it_stands(mast, new_page):
    lon, lat = to_lonlat(mast.workspace.network(mast.target.zone), [ORIGIN[0] + 250, ORIGIN[1] + 603])
    here = {"latitude": lat, "longitude": lon}
    phone = open_phone(mast, new_page, permissions=["geolocation"], geolocation=here)
    phone.clock.set_fixed_time(datetime.now())  # so that no fix made from here on grows old
    phone.context.set_geolocation(here)
    for _ in range(2):  # zoomed out, the pipes and stops crowd together
        phone.locator("#map").press("-")
    assert_no_marks_overlap(phone, ".label", 3)
    phone.get_by_role("button", name="Walk").click()
    for _ in range(3):
        phone.locator("#map").press("-")
    assert_no_marks_overlap(phone, ".stop:not(:empty)", 3)
    expect(phone.locator("#tab-walk strong")).to_have_text(["Hydrant HA", "Valve VA", "Valve VB", "Hydrant HB"])
    phone.get_by_role("button", name="My position").click()
    expect(phone.locator(".mark.me")).to_be_in_viewport()
    expect(phone.locator("#summary")).to_contain_text("250 m away")

    phone.get_by_role("button", name="Leak found").click()
    phone.clock.set_fixed_time(datetime.now() + timedelta(hours=1))
    phone.get_by_role("button", name="I am on it").click()
    expect(phone.get_by_role("alert")).to_contain_text("No position yet")
    phone.clock.set_fixed_time(datetime.now())
    phone.context.set_geolocation(here | {"accuracy": 1500})
    phone.get_by_role("button", name="I am on it").click()
    expect(phone.get_by_role("alert")).to_contain_text("only good to 1.5 km")
    expect(phone.get_by_role("combobox", name="Pipe")).to_have_value("H2_3")
    phone.context.set_geolocation(here | {"accuracy": 8})
    expect(phone.get_by_role("combobox", name="Pipe")).to_have_value("H1_3")
    assert_accessible(phone)
    phone.get_by_role("button", name="Save leak").click()
    expect(phone.locator("#link-state")).to_have_text("Up to date")
    leak = mast.workspace.targets.get(mast.target.id).standing.leak
    assert (leak.pipe, leak.position) == ("H1_3", pytest.approx(0.25, abs=0.01))
    assert leak.chosen == "point"
    destination = phone.get_by_role("link", name="Directions").get_attribute("href").rpartition("=")[2]
    assert [float(degrees) for degrees in destination.split(",")] == pytest.approx([lat, lon], abs=5e-5)
    sizes = [button.bounding_box() for button in phone.locator("button:visible, a:visible").all()]
    assert min(min(size["width"], size["height"]) for size in sizes) >= 48
    assert phone.evaluate("document.documentElement.scrollWidth") <= 390
