"""The Loggers and Windows panels, through the page."""

import re
from datetime import datetime, time, timedelta

import pytest
from playwright.sync_api import expect

from engine.readings.model import Flag
from engine.zones.zone import Window
from tests.browser.actions import (
    assert_accessible,
    choose,
    click_on_map,
    drag,
    draggable_at,
    open_panel,
    place_on_screen,
    upload,
    wait_for_charts,
)
from tests.browser.held_answers import hold_answers, release_answers, wait_until_held
from tests.builders.logged import MONDAY, by_element, day, times, wide
from tests.networks import grid

HOSTILE = "Brücke <img src=x onerror=alert(1)>"
PLACE_ON_CHART = """([id, x]) => {
  const chart = document.querySelector(`#${id} .js-plotly-plot`), box = chart.getBoundingClientRect();
  const { xaxis } = chart._fullLayout;
  return [box.left + xaxis._offset + xaxis.d2p(x), box.top + box.height / 2];
}"""


class Zone:
    def __init__(self, site, page, folder):
        self.workspace, self.page, self.folder = site.workspace, page, folder
        self.id = site.workspace.zones.create("Logged", "zone.inp", grid(daily=True).text().encode()).id

    @property
    def inputs(self):
        return self.workspace.inputs(self.id)

    def open(self, panel, readings=None):
        if readings:
            self.workspace.zones.add_readings(self.id, [("survey.csv", readings.encode())])
        self.page.goto(f"/zone/{self.id}")
        return open_panel(self.page, panel)

    def drop(self, **files):
        for name, text in files.items():
            (self.folder / f"{name}.csv").write_text(text, encoding="utf-8")
        upload(self.page, "Drop logger files", [self.folder / f"{name}.csv" for name in files])


@pytest.fixture
def zone(site, page, tmp_path):
    return Zone(site, page, tmp_path)


def press(panel, name):
    panel.get_by_role("button", name=name).first.click()


def drag_on_chart(page, chart, start, end):
    expect(page.locator(f"#{chart} .js-line").last).to_be_attached()
    expect(page.locator(f"#{chart} .selectionlayer path")).to_have_count(0)
    wait_for_charts(page)
    page.locator(f"#{chart}").scroll_into_view_if_needed()
    drag(page, *(page.evaluate(PLACE_ON_CHART, [chart, x]) for x in (start, end)))


def test_channels_are_matched_by_suggestion_and_on_the_map_and_remembered_for_the_next_file(zone, page):
    logged = list(day().values())
    columns = {
        "Logger J1_1 High St pressure (m)": logged[0],
        HOSTILE: logged[2] / 10.197,
        "inlet flow (L/s)": logged[3],
    }
    panel = zone.open("Loggers")
    zone.drop(monday=wide(columns))
    expect(panel).to_contain_text("1 of 3 channels in use. 2 still to match.")
    assert_accessible(page)
    press(panel, "High St pressure (m) to J1_1")
    expect(panel).to_contain_text("2 of 3 channels in use")

    press(panel, HOSTILE)
    press(panel, "Pick a node")
    expect(page.get_by_text("Click the node where")).to_be_visible()
    click_on_map(page, node="J3_3")
    expect(panel).to_contain_text("taken as pressure in bar")
    panel.get_by_label("Sensor elevation (m)").fill("10.5")
    press(panel, "Save the match")
    expect(panel).not_to_contain_text("taken as pressure in bar")
    assert_accessible(page)

    press(panel, "All loggers")
    zone.drop(tuesday=wide(columns, times(96, start=MONDAY + timedelta(1))))
    press(panel, "tuesday.csv")
    expect(panel.get_by_role("columnheader", name=HOSTILE).last).to_be_visible()
    expect(panel.get_by_role("cell", name="17 Mar 2026, 00:15")).to_be_visible()
    channel = by_element(zone.inputs.readings)["J3_3"]
    assert (len(channel.times), channel.unit, channel.sensor_elevation) == (192, "bar", 10.5)

    press(panel, "All loggers")
    press(panel, "Delete")
    page.get_by_role("dialog").get_by_role("button", name="Delete").click()
    expect(panel).not_to_contain_text("tuesday.csv")
    page.get_by_role("button", name="Undo").click()
    expect(panel).to_contain_text("tuesday.csv")


def test_many_channels_are_matched_in_one_go_and_by_coordinates(zone, page):
    pressure = day()["J1_1 pressure (m)"]
    names = [f"Logger J{column}_{row} Road" for column in range(3) for row in range(4)] + ["Mill", "Yard", "Lane"]
    panel = zone.open("Loggers", wide({f"{name} pressure (m)": pressure for name in names}))
    press(panel, "Take the first suggestion for 12 channels")
    expect(panel).to_contain_text("12 of 15 channels in use")
    zone.drop(sites="name,id,x,y\nMill,,601,2\nYard,,680,200\nLogger J0_0 Road,J3_2,,\nLogger J0_1 Road,J9_9,,\n")
    expect(page.get_by_role("alert")).to_contain_text(re.compile("matched 3 channels.*no node 'J9_9'"))
    expect(panel.get_by_role("button", name="Check the place")).to_contain_text("Pressure at J3_1")
    press(panel, "Lane pressure")
    panel.get_by_label("Node or link").fill("598, 603")
    press(panel, "Save the match")
    expect(page.get_by_text("Matched to J3_3")).to_be_visible()
    places = {match.name.removesuffix(" pressure (m)"): match.element for match in zone.inputs.matches}
    assert [places[name] for name in ("Mill", "Logger J0_0 Road", "Logger J0_1 Road")] == ["J3_0", "J3_2", "J0_1"]


def test_a_save_changes_only_what_was_edited_in_each_panel(zone, page):
    """After each form is drawn, a colleague changes another of its fields."""
    zones, days = zone.workspace.zones, [MONDAY + timedelta(count) for count in range(7)]
    panel = zone.open("Windows", wide(day(96 * 6)))
    panel.get_by_label("Baseline from").fill("2026-03-16T00:00")
    panel.get_by_label("Baseline until").fill("2026-03-17T00:00")
    press(panel, "Save the dates")
    expect(panel.get_by_role("button", name="No baseline")).to_be_visible()
    assert zone.inputs.zone.survey is None  # so it still follows the latest readings
    zones.update(zone.id, baseline={"start": days[1], "end": days[2]}, regions=[{"name": "Hill", "pipes": ["H1_1"]}])
    panel.get_by_label("Survey from").fill("2026-03-20T00:00")
    press(panel, "Save the dates")
    expect(panel.get_by_label("Baseline from")).to_have_value("2026-03-17T00:00")
    assert zone.inputs.zone.survey == Window(start=days[4], end=days[6])

    panel = open_panel(page, "Regions")
    press(panel, "Hill")
    panel.get_by_label("Most leaks").fill("2")
    zones.update(zone.id, regions=[{"name": "Hill", "pipes": ["H1_1"], "prior": 3}])
    press(panel, "Save")
    expect(panel).to_contain_text("3 times as leak-prone")
    assert zone.inputs.zone.regions[0].max_leaks == 2

    panel = open_panel(page, "Loggers")
    press(panel, "J1_1 pressure")
    panel.get_by_label("Sensor elevation (m)").fill("10.5")
    zones.update(zone.id, channels=[{"name": "J1_1 pressure (m)", "element": "J2_2"}])
    press(panel, "Save the match")
    expect(panel.get_by_label("Node or link")).to_have_value("J2_2")
    assert by_element(zone.inputs.readings)["J2_2"].sensor_elevation == 10.5

    panel = open_panel(page, "Model")
    panel.get_by_text("Corrections", exact=True).click()
    panel.get_by_label("ID").fill("H1_1")
    panel.get_by_label("Diameter").fill("80")
    zones.update(zone.id, corrections=[{"kind": "link", "link": "H1_1", "roughness": 90}])
    press(panel, "Save correction")
    expect(panel).to_contain_text(re.compile(r"Diameter 80 mm .*roughness 90"))

    panel = open_panel(page, "Run")
    panel.get_by_label("Typical leak").fill("2")
    zones.update(zone.id, method="genetic", method_settings={"bayes": {"most_leaks": 2}})
    panel.get_by_role("button", name="Run", exact=True).click()
    page.wait_for_url(re.compile("run="))
    assert (zone.inputs.zone.method, len(zone.inputs.zone.method_settings["bayes"])) == ("genetic", 2)


def test_dates_time_zone_and_unit_are_settled_on_the_page(zone, page):
    stamps = [f"{moment:%d/%m/%Y %H:%M}" for moment in times(96, start=datetime(2026, 7, 6))]
    panel = zone.open("Loggers")
    zone.drop(july=wide({"J1_1 pressure (m)": day()["J1_1 pressure (m)"] * 1.422}, stamps), torn="Time,A\n")
    expect(panel).to_contain_text("2 files are not added yet")
    assert_accessible(page)
    press(panel, "6 July 2026")
    expect(panel).to_contain_text("torn.csv is not added yet")
    expect(panel).to_contain_text("it holds no readings")
    press(panel, "Discard")
    expect(panel).not_to_contain_text("torn.csv")

    press(panel, "july.csv")
    choose(page, "The logger's clock", "UTC")
    page.get_by_role("textbox", name="The zone's time zone").fill("Europe/Lond")
    page.get_by_role("option", name="Europe/London").click()
    press(panel, "Read it again")
    expect(panel.get_by_role("group", name="The first readings")).to_contain_text("6 Jul 2026, 01:00")

    press(panel, "All loggers")
    press(panel, "Check the values")
    press(panel, "Yes, read it as pressure in psi")
    expect(panel.get_by_role("textbox", name="Logged in")).to_have_value("psi")
    assert zone.inputs.readings.channels[0].values.mean() == pytest.approx(49.3, abs=0.2)


def test_suspect_values_are_marked_on_the_chart_and_can_be_overruled(zone, page):
    columns = day()
    columns["J3_3 pressure (m)"][40] = 70
    panel = zone.open("Loggers", wide(columns))
    press(panel, "1 left out")
    legend = page.locator("#logger-chart .legend")
    expect(legend).to_contain_text("Spike")
    expect(panel.get_by_role("button", name="All loggers")).to_be_focused()
    press(panel, "Use anyway")
    expect(panel).to_contain_text("None looks suspect")
    assert by_element(zone.inputs.readings)["J3_3"].good.all()

    drag_on_chart(page, "logger-chart", "2026-03-16 13:52", "2026-03-16 17:52")
    expect(panel.get_by_label("From", exact=True)).not_to_have_value("")
    press(panel, "Leave these out")
    expect(legend).to_contain_text("Left out by hand")
    assert (by_element(zone.inputs.readings)["J3_3"].flags == Flag.EXCLUDED).nonzero()[0].tolist() == [*range(56, 72)]
    press(panel, "Undo my 2 changes")
    expect(legend).to_contain_text("Spike")


def test_sites_are_added_moved_and_switched_off_on_the_map(zone, page):
    panel = zone.open("Loggers", wide(day()))
    press(panel, "Add a logger site")
    expect(page.get_by_text("Click the node where")).to_be_visible()
    click_on_map(page, node="J2_2")
    expect(panel).to_contain_text("Logger at J2_2")
    drag(page, draggable_at(page, "J2_2"), place_on_screen(page, node="J1_2"))
    expect(panel).to_contain_text("Logger at J1_2")
    drag(page, draggable_at(page, "J1_1"), place_on_screen(page, node="J2_1"))
    expect(panel).to_contain_text("When was it moved to J2_1?")
    panel.get_by_label("Moved on").fill("2026-03-16T12:00")
    press(panel, "Record the move")
    expect(panel).to_contain_text("At J2_1 from 16 Mar 2026, 12:00")
    assert [len(by_element(zone.inputs.readings)[node].times) for node in ("J1_1", "J2_1")] == [48, 48]
    assert_accessible(page)

    page.mouse.click(*draggable_at(page, "J3_3"))
    expect(panel.get_by_role("heading", name="J3_3 pressure (m)")).to_be_visible()
    panel.get_by_role("switch", name="Use J3_3").click()
    expect(page.locator("#zone-map").get_by_text("Logger, switched off")).to_be_visible()
    states = {logger.element: logger.state for logger in zone.inputs.loggers}
    assert states == {"J2_1": "on", "J3_0": "on", "J3_3": "off", "inlet": "on", "J1_2": "planned"}
    assert "J3_3" not in by_element(zone.inputs.readings)


def test_a_logger_is_dragged_on_though_the_map_is_drawn_again_meanwhile(zone, page):
    panel = zone.open("Loggers", wide(day()))
    start, end = draggable_at(page, "J1_1"), place_on_screen(page, node="J2_1")
    hold_answers(page, "map-overlay")
    panel.get_by_role("switch", name="Use J3_3").click()
    wait_until_held(page, "map-overlay")
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(start[0] + 20, start[1], steps=2)
    release_answers(page)
    expect(page.locator("#zone-map").get_by_text("Logger, switched off")).to_be_visible()
    page.mouse.move(*end, steps=2)
    page.mouse.up()
    press(panel, "It never moved")
    expect(panel.get_by_label("Node or link")).to_have_value("J2_1")

    drag(page, draggable_at(page, "J2_1"), (end[0] + 25, end[1]))  # too short to reach another node
    draggable_at(page, "J2_1")
    expect(page.locator("#zone-map .marker-holder")).to_have_count(4)


def test_the_windows_are_chosen_on_the_chart_of_the_inflow(zone, page):
    panel = zone.open("Windows", wide(day(96 * 10)))
    expect(panel).to_contain_text("It follows the latest readings")
    drag_on_chart(page, "inflow-chart", "2026-03-22 00:40", "2026-03-24 23:30")
    expect(panel.get_by_label("Survey from")).to_have_value("2026-03-22T00:00")
    panel.get_by_role("radiogroup").get_by_text("Baseline").click()
    drag_on_chart(page, "inflow-chart", "2026-03-17 00:00", "2026-03-23 00:00")
    expect(page.get_by_text("would overlap")).to_be_visible()
    drag_on_chart(page, "inflow-chart", "2026-03-20 00:00", "2026-03-17 00:00")
    expect(panel.get_by_label("Baseline until")).to_have_value("2026-03-20T00:00")
    drag_on_chart(page, "night-chart", 2, 4.5)
    expect(panel.get_by_label("Night until")).to_have_value("04:30")
    assert_accessible(page)

    panel.get_by_label("Baseline from").fill("2026-03-16T06:00")
    press(panel, "Save the dates")
    expect(page.get_by_text("The baseline is saved")).to_be_visible()
    inputs = zone.inputs
    assert inputs.survey.span == (datetime(2026, 3, 22), datetime(2026, 3, 24, 23, 45))
    assert inputs.baseline.span == (datetime(2026, 3, 16, 6), datetime(2026, 3, 19, 23, 45))
    assert inputs.knowledge.night == (time(2), time(4, 30))


def test_months_between_two_surveys_are_left_off_the_chart(zone, page):
    stamps = [*times(96 * 2), *times(96 * 2, start=MONDAY + timedelta(91))]
    panel = zone.open("Windows", wide(day(96 * 4), stamps))
    expect(page.locator(".answer")).to_contain_text("Survey15 to 16 Jun 2026")  # the window begins a day before
    drag_on_chart(page, "inflow-chart", "2026-06-15 06:00", "2026-06-16 12:00")
    expect(panel.get_by_label("Survey from")).to_have_value("2026-06-15T06:00")
    expect(panel.get_by_label("Survey until")).to_have_value("2026-06-16T12:00")
    press(open_panel(page, "Loggers"), "J1_1 pressure")
    expect(page.locator("#logger-chart .xtick")).to_have_text([re.compile("Mar")] * 2 + [re.compile("Jun")] * 2)


def test_columns_are_shown_with_their_roles_and_a_choice_is_remembered_for_the_layout(zone, page):
    def export(date):
        rows = [f"{date} 0{hour}:{10 + 7 * hour},{date} 0{hour}:00,J1_1,49.{hour},Bad,<b>seen\n" for hour in range(6)]
        return "Export of the day\nA,B,Site,Pressure (m),Quality,Notes\n" + "".join(rows)

    panel = zone.open("Loggers")
    zone.drop(monday=export("2026-03-16"))
    expect(panel).to_contain_text("there are several time columns")
    press(panel, "Readings taken at 'B'")
    press(panel, "monday.csv 1 channel")
    expect(panel.get_by_role("group", name="The file's first rows")).to_contain_text("<b>seen")
    expect(panel).to_contain_text("Notes: set aside, it holds text.")
    assert_accessible(page)
    choose(page, "Role of Quality", "Set aside")
    press(panel, "Use these roles")
    expect(panel).to_contain_text("Quality: set aside, as you chose.")

    press(panel, "All loggers")
    zone.drop(tuesday=export("2026-03-17"))
    expect(panel).to_contain_text("tuesday.csv")
    (channel,) = zone.inputs.readings.channels
    assert [time.minute for time in channel.times[channel.good].tolist()] == [0] * 12

    zone.drop(meters=wide({"inlet flow (L/s)": [5, 6, 7], "inlet (m3/h)": [7, 8, 9]}))
    press(panel, "Meters that each take part of the flow")
    expect(panel).to_contain_text("Flows that are matched to one link are added.")
    assert by_element(zone.inputs.readings)["inlet"].values[0] == pytest.approx(0.005 + 7 / 3600)
