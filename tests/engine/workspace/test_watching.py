"""However the readings arrive, and whoever watches them, each event is told once."""

import logging
from dataclasses import replace
from datetime import datetime, timedelta
from functools import cache

import numpy as np
import pytest

from engine.fieldwork.actions import Mend
from engine.hydraulics.field_test import SMALL, TrueLeak, field_sensors, simulate_field_test
from engine.network.inp import parse_network
from engine.readings.model import Readings
from engine.workspace import Workspace, watching
from engine.workspace.archive import export_zone, import_zone
from engine.workspace.batch.pools import dask_pool
from engine.workspace.batch.run import due_zones, run_batch
from engine.workspace.jobs.supervisor import Supervisor
from engine.workspace.watching import alert_on_silence, recent_news, silent_zones, watch_due
from tests.builders.logged import csv_of
from tests.builders.registers import alerts_of
from tests.builders.small_zone import LEAKING_PIPE, LOGGERS, MODEL, START, add_zone, day
from tests.engine.workspace.processes import eventually

BURST, REPAIR, DAYS = 9.2, 17.5, 22
SPARE = "J2_2"  # where a logger is moved to
STORY = ["new", "ended"]


@cache
def readings():
    network = parse_network(MODEL)
    sensors = field_sensors(network, [network.nodes.index[node] for node in (*LOGGERS, SPARE)])
    leak = TrueLeak(network.links.index[LEAKING_PIPE], 0.003, start=day(BURST), repaired=day(REPAIR))
    return simulate_field_test(
        network, sensors, START, DAYS, [leak], SMALL, np.random.default_rng(0), step=3600
    ).readings


def send(workspace, zone_id, first, end, only=lambda element: element != SPARE, watch=True):
    channels = tuple(one for one in readings().between(day(first), day(end)).channels if only(one.element))
    name = f"{len(workspace.zones.get(zone_id).reading_files)}.csv"
    workspace.zones.add_readings(zone_id, [(name, csv_of(Readings(channels)))])
    if watch:
        watch_due(workspace)


def told(workspace, zone_id):
    """The leaks' events, once it is checked that the register, the news and the alerts all have each just once."""
    register = workspace.registers.get(zone_id).register
    assert (register.through, workspace.registers.status(zone_id).problem) == (day(DAYS - 1).date(), "")
    news = [event.id for zone, _, event in workspace.registers.news(START, simulated=True) if zone == zone_id]
    alerts = [alert.key.split()[0] for alert in alerts_of(workspace) if alert.zone == zone_id]
    assert [event.id for event in register.events] == news[::-1] == alerts
    return [event.kind for event in register.events if event.leak and event.kind != "moved"]


@pytest.fixture
def zone_id(workspace):
    return add_zone(workspace, days=None)


def test_readings_sent_in_overlapping_pieces_with_restarts_give_the_events_of_one_file(workspace, zone_id):
    whole = add_zone(workspace, "Whole", days=None)
    send(workspace, whole, 0, DAYS)
    for first, end in ((0, 10.5), (8, 12), (8, 12), (12, 18), (17, DAYS)):
        send(Workspace(workspace.folder), zone_id, first, end)
    assert told(workspace, zone_id) == told(workspace, whole) == STORY
    pieces, one = (workspace.registers.get(zone).register for zone in (zone_id, whole))
    assert [event.id for event in pieces.events] == [event.id for event in one.events]
    assert pieces.leak(1).lost == pytest.approx(0.003 * (REPAIR - BURST) * 86400, rel=0.15)


def test_a_leak_that_begins_while_all_readings_are_missing_is_told_when_they_resume(workspace, zone_id):
    send(workspace, zone_id, 0, 8)
    send(workspace, zone_id, 12, DAYS)
    assert told(workspace, zone_id) == STORY


def test_loggers_that_send_days_late_change_nothing_that_was_told(workspace, zone_id):
    late = LOGGERS[:3]
    send(workspace, zone_id, 0, 8)
    send(workspace, zone_id, 8, 15, only=lambda element: element not in (*late, SPARE))
    before = workspace.registers.get(zone_id).register.events
    send(workspace, zone_id, 8, DAYS)
    assert workspace.registers.get(zone_id).register.events[: len(before)] == before != []
    assert told(workspace, zone_id) == STORY


def test_a_running_leak_outlasts_a_moved_logger(workspace, zone_id):
    send(workspace, zone_id, 0, 12)
    old, new = (next(one for one in readings().channels if one.element == node) for node in (LOGGERS[4], SPARE))
    moved = [replace(new, name=old.name, element=old.element) if one is old else one for one in readings().channels]
    rest = Readings(tuple(one for one in moved if one is not new)).between(day(12), day(DAYS))
    workspace.zones.add_readings(zone_id, [("moved.csv", csv_of(rest))])
    match = next(one for one in workspace.inputs(zone_id).matches if one.element == old.element)
    workspace.zones.update(zone_id, channels=[match.changed(moves=[{"time": day(12), "element": SPARE}])])
    watch_due(workspace)
    assert told(workspace, zone_id) == STORY


def test_a_running_leak_outlasts_a_changed_model_and_an_export(workspace, zone_id, tmp_path):
    send(workspace, zone_id, 0, 12)
    export_zone(workspace, zone_id, tmp_path / "zone.leakmap")
    copy = import_zone(workspace, tmp_path / "zone.leakmap").id
    workspace.zones.update(zone_id, corrections=[{"kind": "link", "link": "H1_1", "roughness": 90}])
    for zone in (zone_id, copy):
        send(workspace, zone, 12, DAYS)
    assert told(workspace, zone_id) == STORY
    assert [alert.kind for alert in alerts_of(workspace) if alert.zone == copy and alert.kind in STORY] == ["ended"]


def test_a_repair_that_did_not_work_is_told_and_the_one_that_did_is_confirmed(workspace, zone_id):
    send(workspace, zone_id, 0, 12)
    for mended, end, outcome in ((12, 17, "failed"), (REPAIR, DAYS, "confirmed")):
        target = workspace.registers.make_target(zone_id, 1, "manager")
        workspace.targets.record(target.id, Mend(pipe=LEAKING_PIPE, time=day(mended)), "manager")
        send(workspace, zone_id, int(mended), end)
        assert workspace.registers.leak_of(target).repair.outcome == outcome
    assert told(workspace, zone_id) == ["new", "repair-failed", "ended"]


def test_older_readings_start_a_quiet_register_again_and_a_clock_that_jumps_ahead_uses_up_no_days(workspace):
    zone_id = add_zone(workspace, days=None, simulated=False)
    send(workspace, zone_id, 5, 7)
    workspace.zones.add_readings(zone_id, [("jump.csv", b"Timestamp,J0_3 pressure (m)\n2199-01-01 00:00,40\n")])
    send(workspace, zone_id, 0, 5)
    days = workspace.registers.get(zone_id).register.days
    assert (days[0].day, days[-1].day) == (day(0).date(), day(6).date())


def test_watching_gives_way_to_a_run_and_gives_up_on_a_zone_that_kills_the_worker(workspace, zone_id, monkeypatch):
    send(workspace, zone_id, 0, 2, watch=False)
    answers = iter([False, True, True])
    watch_due(workspace, lambda: next(answers))
    assert workspace.registers.due() == [zone_id]
    monkeypatch.setattr(watching, "watched_further", lambda *_: 1 / 0)
    for _ in range(watching.MOST_ATTEMPTS):
        with pytest.raises(ZeroDivisionError):
            watch_due(workspace)
    watch_due(workspace)
    assert workspace.registers.status(zone_id).problem == watching.DIED
    assert "watch" in due_zones(workspace)[zone_id]


def test_the_servers_worker_watches_unasked_and_a_killed_one_is_taken_over_from(workspace, zone_id):
    send(workspace, zone_id, 0, DAYS, watch=False)
    with Supervisor(workspace, prepare=int, watches=True):
        eventually(lambda: workspace.registers.get(zone_id).register.days)
    watch_due(workspace)
    assert told(workspace, zone_id) == STORY


def test_a_dask_batch_takes_up_where_the_server_left_off(workspace, zone_id):
    distributed = pytest.importorskip("distributed")
    send(workspace, zone_id, 0, 12)
    send(workspace, zone_id, 12, DAYS, watch=False)
    loopback = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_port": 0, "silence_logs": logging.CRITICAL}
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=1, **loopback) as cluster,
        dask_pool(cluster.scheduler_address) as pool,
    ):
        assert [report.errors for report in run_batch(workspace, {zone_id: ["watch"]}, pool)] == [{}]
    assert told(workspace, zone_id) == STORY
    assert workspace.registers.due() == []


def test_a_real_zone_that_falls_silent_is_told_once_and_its_old_events_are_no_news(workspace):
    zone_id = add_zone(workspace, days=None, simulated=False)
    send(workspace, zone_id, 0, 12)
    assert recent_news(workspace, datetime.now().date(), simulated=False) == []
    assert silent_zones(workspace, day(13)) == {}
    for later in (15, 16):
        alert_on_silence(workspace, day(later))
    assert [alert.text[:30] for alert in alerts_of(workspace) if alert.kind == "silent"] == [
        "No readings since 13 Mar 2026,"
    ]
    assert silent_zones(workspace, day(15)) == {zone_id: day(12) - timedelta(hours=1)}
