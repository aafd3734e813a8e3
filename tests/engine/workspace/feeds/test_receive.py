from concurrent.futures import ThreadPoolExecutor
from datetime import datetime

import numpy as np
import pytest

from engine.errors import InputError
from engine.readings.formats.feed import MARK
from engine.readings.options import ReadOptions
from engine.readings.parse import parse_file
from engine.workspace.archive import export_zone, import_zone
from engine.workspace.feeds.receive import receive
from engine.zones.arrivals import read_arrival
from engine.zones.rebuilding import build_key
from tests.builders.small_zone import add_zone, logger_file

PRESENT = datetime(2026, 6, 1)
HEADER = "Timestamp,J0_3 pressure (m)\n"


@pytest.fixture
def zone(workspace):
    return add_zone(workspace, days=None)


def arrival(text):
    return read_arrival(text if isinstance(text, bytes) else text.encode(), "x.csv", ReadOptions(), PRESENT)


def counts(workspace, zone, text):
    outcome = receive(workspace, zone, [arrival(text)])
    return outcome.added, outcome.corrected, outcome.repeated


def series(readings):
    return {one.name: (one.times.tolist(), one.values.tolist(), one.flags.tolist()) for one in readings.channels}


def test_rows_sent_singly_in_any_order_from_many_threads_read_as_the_whole_file_does(workspace, zone, tmp_path):
    header, *rows = logger_file(0, 2).splitlines(keepends=True)
    order = np.random.default_rng(0).permutation(2 * len(rows)) % len(rows)
    with ThreadPoolExecutor(4) as pool:
        added = sum(outcome[0] for outcome in pool.map(lambda at: counts(workspace, zone, header + rows[at]), order))
    whole = series(workspace.readings(add_zone(workspace, "Whole", days=(0, 2))))
    assert (series(workspace.readings(zone)), added) == (whole, len(rows) * len(whole))
    assert [file.name for file in workspace.zones.get(zone).reading_files] == ["Telemetry 2026-03"]
    assert len(workspace.db.query("SELECT 1 FROM files WHERE zone = ?", (zone,))) == 2
    export_zone(workspace, zone, tmp_path / "zone.leakmap")
    assert series(workspace.readings(import_zone(workspace, tmp_path / "zone.leakmap").id)) == whole


def test_the_same_readings_change_nothing_even_after_their_correction(workspace, zone):
    first = HEADER + "2026-03-31 23:45,50.5\n2026-04-01 00:00,50.6\n2026-04-01 00:15,Bad\n2026-04-01 00:30,50.8\n"
    added, _, _ = counts(workspace, zone, first)
    assert counts(workspace, zone, HEADER + "2026-04-01 00:00,50.7\n") == (0, 1, 0)
    assert counts(workspace, zone, "time,site,value,quality\n2026-04-01 00:30,J0_3 pressure (m),1,Bad\n") == (0, 0, 1)
    before = list(workspace.db.connection.iterdump())
    assert counts(workspace, zone, first) == (0, 0, added)
    assert counts(workspace, zone, "time;site;value;quantity;unit\n2026-03-31 23:45;J0_3;50,5;pressure;m\n") == (
        0,
        0,
        1,
    )
    assert list(workspace.db.connection.iterdump()) == before
    (channel,) = workspace.readings(zone).channels
    assert channel.values[channel.good].tolist() == [50.5, 50.7, 50.8]
    assert [file.month for file in workspace.zones.get(zone).reading_files] == ["2026-03", "2026-04"]


def test_what_an_analyst_uploaded_is_not_added_again(workspace, zone_id):
    revision = workspace.zones.revision(zone_id)
    assert counts(workspace, zone_id, logger_file(1, 2))[:2] == (0, 0)
    assert workspace.zones.revision(zone_id) == revision


def test_a_logger_with_a_wrong_clock_is_left_out_and_holds_up_no_other():
    raw = arrival("time,site,value\n2099-01-01 00:00,A,1\n2026-05-31 00:00,B,2\n1970-01-01 00:00,B,3\n")
    assert [(channel.name, channel.values.tolist()) for channel in raw.channels] == [("B", [2])]
    assert "'A', 'B' are dated in the future or before 1990" in raw.notes[-1]
    for text, cause in ((HEADER + "2099-01-01 00:00,50\n", "future"), ("Time (h),J1\n0,50\n1,51\n2,52\n", "no dates")):
        with pytest.raises(InputError, match=cause):
            arrival(text)


def test_a_damaged_months_file_is_named(workspace, zone):
    counts(workspace, zone, logger_file(0, 1))
    data = workspace.zones.file(zone, workspace.zones.get(zone).reading_files[0])
    for damaged in (data[:-1], data[:-1] + b"\x63", MARK + b"[]\n", MARK + b"{"):
        with pytest.raises(InputError, match="March: this file of telemetry is damaged"):
            parse_file(damaged, "March")


def test_a_model_built_from_gis_is_built_again_only_as_its_telemetry_doubles(workspace, zone):
    header, *rows = logger_file(0, 2).splitlines(keepends=True)
    keys = set()
    for row in rows[:24]:
        counts(workspace, zone, header + row)
        keys.add(build_key(workspace.zones.get(zone).changed(build={"inlets": [(0, 0)]})))
    assert 2 <= len(keys) <= 3
