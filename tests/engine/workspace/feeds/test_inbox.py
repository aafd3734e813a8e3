import gzip
import os
import time
from functools import partial

import pytest
from click.testing import CliRunner

from dashboard.cli import batch, main
from engine.workspace.batch.folder_import import import_folder
from engine.workspace.feeds import inbox as watched
from engine.workspace.feeds.inbox import STILL, STILL_MID_LINE, collect
from tests.builders.small_zone import add_zone, logger_file, write_zone_folder

HEADER = "Timestamp,J0_3 pressure (m)\n"


@pytest.fixture
def folder(workspace, tmp_path):
    add_zone(workspace, days=None)
    (tmp_path / "inbox" / "Mill Lane").mkdir(parents=True)
    return tmp_path / "inbox" / "Mill Lane"


def look(workspace, folder, after=STILL + 1):
    """So long after the last write."""
    moment = max(file.stat().st_ctime for file in (folder, *folder.rglob("*"))) + after
    return next(one for one in collect(workspace, folder.parent, lambda: moment) if one.folder == folder.name)


def values(workspace):
    return [value for channel in workspace.readings("mill-lane").channels for value in channel.values.tolist()]


def test_a_file_is_taken_once_it_is_still_and_again_only_when_it_changes(workspace, folder):
    file = folder / "today.csv"
    file.write_text(HEADER + "2026-03-02 00:00,50.52\n")
    os.utime(file, (0, 0))  # as a copy that keeps the original's time
    assert (look(workspace, folder, after=1).unfinished, values(workspace)) == (1, [])
    assert [look(workspace, folder).files, look(workspace, folder).files] == [1, 0]
    file.write_text(HEADER + "2026-03-02 00:00,50.52\n2026-03-02 00:15,50.61\n")
    assert (look(workspace, folder).values, values(workspace)) == (1, [50.52, 50.61])
    file.unlink()
    assert (look(workspace, folder).files, len(values(workspace))) == (0, 2)
    assert not workspace.db.first("SELECT 1 FROM inbox_files")


def test_text_that_stops_in_the_middle_of_a_line_waits_longer(workspace, folder):
    (folder / "today.csv").write_text(HEADER + "2026-03-02 00:00,50.52\n2026-03-02 00:15,5")
    (folder / "next.csv.part").write_text(HEADER + "2026-03-03 00:00,1\n")
    assert (look(workspace, folder).unfinished, values(workspace)) == (1, [])
    (folder / "today.csv").write_text(HEADER + "2026-03-02 00:00,50.52\n2026-03-02 00:15,50.61")
    assert (look(workspace, folder, STILL_MID_LINE + 1).files, values(workspace)) == (1, [50.52, 50.61])


def test_a_file_that_grows_while_it_is_read_waits(workspace, folder, monkeypatch):
    def read_and_grow(file):
        data = file.read_bytes()
        file.write_bytes(data + b"2026-03-02 00:15,50.61\n")
        return data

    (folder / "today.csv").write_text(HEADER + "2026-03-02 00:00,50.52\n")
    monkeypatch.setattr(watched, "file_bytes", read_and_grow)
    assert (look(workspace, folder).unfinished, values(workspace)) == (1, [])


def test_a_bad_file_is_reported_once_holds_up_no_other_and_is_taken_when_mended(workspace, folder):
    packed = gzip.compress(logger_file(0, 1))
    (folder / "cut.csv.gz").write_bytes(packed[:-40])
    (folder / "dates.csv").write_text(HEADER + "04/03/2026 00:00,50.1\n")
    (folder / "good.csv").write_text("Timestamp,Kiln Rd pressure (m)\n2026-03-02 00:00,50.52\n")
    report = look(workspace, folder)
    assert sorted(fault.split(":")[0] for fault in report.faults) == [
        "Mill Lane/cut.csv.gz",
        "Mill Lane/dates.csv, line 2",
    ]
    assert (report.files, "Kiln Rd pressure (m) is not matched" in report.warnings[0]) == (1, True)
    assert (look(workspace, folder).faults, len(workspace.db.query("SELECT 1 FROM alerts"))) == ([], 1)
    (folder / "cut.csv.gz").write_bytes(packed)
    workspace.zones.update("mill-lane", read_options={"date_order": "dmy"})
    report = look(workspace, folder)
    assert (report.files, report.faults) == (2, [])


def test_a_folder_that_was_imported_can_be_watched_and_imported_again(workspace, tmp_path):
    folder = write_zone_folder(tmp_path / "zones" / "DMA 7", days=(0, 1), name="North")
    zone = import_folder(workspace, folder).zone
    (folder / "channels.csv").write_text("name,id\nKiln Rd,J0_1\n")
    (folder / "readings" / "next.csv").write_bytes(logger_file(0, 2))
    report = look(workspace, folder)
    assert (report.files, report.values, report.faults) == (2, 24 * 8, [])
    import_folder(workspace, folder)
    assert {len(channel.times) for channel in workspace.readings(zone.id).channels} == {48}


def test_a_batch_names_what_belongs_to_no_zone(workspace, folder):
    (folder.parent / "Mill Road").mkdir()
    (folder.parent / "loose.csv").write_text(HEADER)
    done = CliRunner().invoke(main, ["batch", "--workspace", str(workspace.folder), "--inbox", str(folder.parent)])
    assert done.exit_code == 1
    assert "Mill Road: Left out: no zone has this name" in done.stderr
    assert "loose.csv: Left out: it is in no zone's folder" in done.stderr
    (report,) = collect(workspace, folder / "unmounted", time.time)
    assert "cannot be read" in report.faults[0]


def test_a_batch_waits_for_a_file_that_was_written_just_before_it(workspace, folder, monkeypatch):
    (folder / "today.csv").write_text(HEADER + "2026-03-02 00:00,50.52\n")
    moment = [(folder / "today.csv").stat().st_ctime + 1]
    monkeypatch.setattr(batch, "collect", partial(collect, clock=lambda: sum(moment)))
    monkeypatch.setattr(batch, "sleep", moment.append)
    monkeypatch.setattr(batch, "due_zones", lambda *_: {})
    done = CliRunner().invoke(main, ["batch", "--workspace", str(workspace.folder), "--inbox", str(folder.parent)])
    assert (done.stdout.splitlines()[0], values(workspace)) == (
        "Logger files: 1 taken, 0 still being written.",
        [50.52],
    )
