"""What the Zones and Targets pages work out, without a browser."""

import csv
import io
from datetime import date

import pytest
from flask import current_app, g
from pypdf import PdfReader

from dashboard.app import create_app
from dashboard.frame import open_page
from dashboard.pages.targets.ranking import ranking_page
from dashboard.pages.targets.states import is_all_clear
from dashboard.pages.zone.register.answer import is_still_current
from dashboard.pages.zone.shown import shown_run
from dashboard.pages.zones_overview import updating
from dashboard.pages.zones_overview.ranking import ranking
from engine.fieldwork.actions import Clear, Note, SetDue, SetWorkOrder
from engine.fieldwork.payoff import Payoff, water_saved
from engine.losses.repair import RepairEffect
from engine.methods.finding import Finding
from engine.methods.scope import Scope
from engine.network.geometry import to_lonlat
from engine.reports.wording import fall_text, miss_text
from engine.units import Units
from engine.workspace import Workspace
from engine.workspace.accounts.roles import LOCAL_USER
from engine.workspace.jobs.worker import run_queued
from engine.workspace.reporting import report_on_all
from engine.workspace.storage.summaries import zones_without_overview
from tests.builders.field_zone import NORTH, SOUTH, STREETS, add_targets, hotspot_on, record_run
from tests.builders.registers import record_register
from tests.builders.small_zone import ORIGIN, add_zone, day
from tests.networks import line


@pytest.fixture
def workspace(tmp_path):
    workspace = Workspace(tmp_path, seed=False)
    with create_app(workspace).server.test_request_context():
        yield workspace


def test_the_zones_page_opens_before_any_zone_is_read_and_then_updates_however_many_are_due(workspace, monkeypatch):
    due = [workspace.zones.create(f"Zone {number}", "model.inp", line().text().encode()).id for number in range(25)]
    assert ranking()["zones-update-list"].data == due
    assert len(zones_without_overview(workspace.db)) == 25

    assert updating.take_turn(1, due, "0", stops=1)[-1] == "stopped"
    assert len(zones_without_overview(workspace.db)) == 25
    monkeypatch.setattr(updating, "_TURN", 600)
    workspace.zones.delete(due[3])  # by a colleague, meanwhile
    assert updating.take_turn(1, due, "0", stops=None)[-1] == "done"
    assert ranking()["zones-update"].children is None


@pytest.mark.parametrize(
    ("kind", "words"), [("note", "None likely"), ("poor-fit", "Cannot tell"), ("cannot-tell", "Cannot tell")]
)
def test_a_zone_that_could_not_be_judged_is_not_listed_as_free_of_leaks(workspace, kind, words):
    zone_id = add_zone(workspace, days=None)
    unlikely = hotspot_on(workspace.network(zone_id), NORTH, 0.1)
    record_run(workspace, zone_id, unlikely, findings=[Finding(kind=kind, headline="")])
    assert words in str(ranking())


def test_the_list_and_the_report_give_the_registers_leak_and_do_not_hide_a_runs(workspace):
    watched, quiet = (add_zone(workspace, name, days=None) for name in ("Watched", "Quiet"))
    record_register(workspace, watched, 10, (NORTH, 7, 8, None))
    record_register(workspace, quiet, 10)
    record_run(workspace, quiet, hotspot_on(workspace.network(quiet), SOUTH))
    first, second = (row["hotspot"] for row in ranking()["zones-table"].rowData)
    assert (first.text[:5], first.href) == ("7 L/s", "/zone/watched?leak=1")
    assert (second.text[:5], second.note[:29]) == ("3 L/s", "by a run, not in the register")
    pages = PdfReader(io.BytesIO(report_on_all(workspace, Units()))).pages
    text = " ".join(" ".join(page.extract_text() for page in pages).split())
    assert "one leak running" in text
    assert "hotspot 1 is not in the register" in text
    assert "not been analysed" not in text


def test_a_run_is_current_only_while_the_register_has_reported_nothing_since_its_survey(workspace):
    scope = Scope(survey=(day(10), day(12)), baseline=None, mains_length=1, searched_length=1)
    for began, is_current in ((8, True), (15, False)):
        zone_id = add_zone(workspace, f"From day {began}", days=None)
        record_register(workspace, zone_id, 20, (NORTH, 3, began, None))
        assert is_still_current(shown_run(record_run(workspace, zone_id, scope=scope))) is is_current


def test_a_page_that_fails_keeps_the_top_bar_and_says_so(workspace, monkeypatch, caplog):
    monkeypatch.setattr("dashboard.pages.zones_overview.ranking", lambda: 1 / 0)
    g.account = LOCAL_USER
    bar, page = open_page({"path": "/zones", "search": ""})
    assert "Targets" in str(bar)
    assert "This page did not open" in str(page)
    assert "ZeroDivisionError" in caplog.text


def test_a_target_is_all_clear_only_when_no_pipe_of_its_area_is_left(workspace):
    target, _ = add_targets(workspace, "Night")
    pipes = list(workspace.targets.outlook(target.id).shares)
    assert not is_all_clear(workspace.targets.record(target.id, Clear(pipes=pipes[:1]), "Night"))
    assert is_all_clear(workspace.targets.record(target.id, Clear(pipes=pipes[1:]), "Night"))


def test_the_water_saved_counts_clear_falls_and_a_shared_one_once():
    def payoff(fall, *shared_with):
        effect = RepairEffect(before=10, after=10 - fall, margin=0.5, nights_before=7, nights_after=7)
        return Payoff((0, 0), True, None, effect, list(shared_with))

    assert water_saved({1: payoff(3, 2), 2: payoff(3, 1), 3: payoff(0.4), 4: payoff(1), 5: None}) == 4


def test_a_payoff_claims_no_more_than_was_measured():
    assert (fall_text(-5e-5, 2e-4, Units()), miss_text((0.065, 0.065), Units())) == ("No clear fall", "0 m")


def test_simulated_zones_and_targets_enter_no_total_beside_real_ones(workspace):
    def totals():
        front = PdfReader(io.BytesIO(report_on_all(workspace, Units()))).pages[0].extract_text()
        strip = front.partition("on each.")[2].partition("Open targets")
        zones, targets = ranking()["zones-totals"].children, ranking_page({})["targets-ranking"].children
        return (str(zones[:2]), str(targets[0]), strip[0], strip[2].split()[0]), str([zones[2:], targets[1], front])

    def add(name, **fields):
        zone_id = add_zone(workspace, name, days=(5, 7), facts={"water_cost": 1}, **fields)
        workspace.targets.make(record_run(workspace, zone_id), 0, "manager")
        workspace.runs.submit(zone_id, "losses")
        run_queued(workspace)

    g.account = LOCAL_USER
    add("Real", simulated=False)
    alone, _ = totals()
    add("Demo", simulated=True)
    beside, remarks = totals()
    assert beside == alone
    assert ("Estimated leakage in 1 zone'" in alone[0], "2.4 L/s" in alone[1], alone[3]) == (True, True, "1")
    assert (remarks.count("Not counted: 1 simulated zone, leaking"), "1 simulated target" in remarks) == (2, True)


def test_the_csv_gives_a_works_system_each_real_job_with_its_place_and_its_text_as_text(workspace):
    add_targets(workspace, name="Demo", simulated=True)
    north, south = add_targets(workspace, "Night", joins=STREETS, simulated=False)
    for action in (SetDue(due=date(2026, 1, 5)), SetWorkOrder(work_order="=WO"), Note(note="Gate\ncode 12")):
        workspace.targets.record(north.id, action, "manager")

    def rows(query):
        text = current_app.test_client().get(f"/reports/targets.csv{query}").data.decode("utf-8-sig")
        return list(csv.DictReader(io.StringIO(text)))

    assert [row["target"] for row in rows("")] == [str(north.id), str(south.id)]
    (row,) = rows("?show=overdue")
    wanted = {"work_order": "'=WO", "due": "2026-01-05", "crew": "Night", "pipe": "H2_3", "street": "Mill Road"}
    wanted |= {"flow_lps": "3.0", "notes": "Gate code 12", "link": f"http://localhost/targets/{north.id}"}
    assert wanted.items() <= row.items()
    point = [ORIGIN[0] + 500, ORIGIN[1] + 600]
    assert [float(row[column]) for column in ("x", "y", "longitude", "latitude")] == pytest.approx(
        [*point, *to_lonlat(workspace.network(north.zone), point)], abs=1e-6
    )
    assert {row["simulated"] for row in rows("?zone=demo")} == {"yes"}
