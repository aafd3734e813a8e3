"""The watched folder: a folder for each zone, into which other programs write logger files.

Nothing in it is moved or changed. A file is read again whenever it changes, which is safe as repeats count once.
"""

import os
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from engine.errors import Fault, InputError, LeakmapError
from engine.readings.options import Question
from engine.readings.parse import SUFFIXES, file_bytes
from engine.readings.raw import RawReadings
from engine.stored import digest
from engine.workspace.alerts.outbox import Alert
from engine.workspace.feeds.receive import receive
from engine.workspace.workspace import Workspace
from engine.zones.arrivals import read_arrival, unmatched_channels
from engine.zones.files import legible
from engine.zones.folder_files import entries_of, files_in
from engine.zones.zone import Zone

Clock = Callable[[], float]  # s since 1970
STILL = 30.0  # s for which a file must not have changed, or its writer may not have finished
STILL_MID_LINE = 600.0  # s, for text whose last line has no end: "50.5" may be the start of "50.52"
_NOT_TEXT = (".xlsx", ".xlsm", ".parquet", ".gz")  # a part of one cannot be read, so is never taken for the whole
_MOST_FAULTS = 5  # of one file
_MOST_IN_HAND = 2_000_000  # values that are held before they are saved


@dataclass
class Collected:
    folder: str
    files: int = 0
    values: int = 0  # new or corrected
    unfinished: int = 0  # files that are still being written
    faults: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def collect(workspace: Workspace, inbox: Path, clock: Clock = time.time) -> Iterator[Collected]:
    """Take what is new, and report on each entry of the folder."""
    try:
        entries = entries_of(inbox)
    except InputError as error:
        yield Collected(legible(inbox.name), faults=[str(error)])
        return
    for entry in entries:
        report = Collected(legible(entry.name))
        try:
            if entry.is_dir():
                _collect_zone(workspace, _zone_of(workspace, report.folder), entry, report, clock)
            elif entry.suffix.lower() in SUFFIXES:
                report.faults.append("it is in no zone's folder. Move it into one.")
        except (LeakmapError, OSError) as error:
            report.faults.append(str(error))
        yield report


def _zone_of(workspace: Workspace, folder: str) -> Zone:
    """By the folder that it was imported from, its ID, or its name."""
    if row := workspace.db.first("SELECT zone FROM imports WHERE folder = ?", (folder,)):
        return workspace.zones.get(row["zone"])
    names, wanted = workspace.zones.names(), folder.casefold()
    found = [wanted] if wanted in names else [zone_id for zone_id, name in names.items() if name.casefold() == wanted]
    if len(found) != 1:
        some = "several zones have" if found else "no zone has"
        raise InputError(f"{some} this name. Name the folder by the zone's ID, which follows /zone/ in its address.")
    return workspace.zones.get(found[0])


def _collect_zone(workspace: Workspace, zone: Zone, folder: Path, report: Collected, clock: Clock) -> None:
    options = digest(zone.read_options.model_dump(mode="json"))
    rows = workspace.db.query("SELECT path, stamp, refused_with FROM inbox_files WHERE zone = ?", (zone.id,))
    done = {path: stamp for path, stamp, refused_with in rows if refused_with in (None, options)}
    present = _logger_files(folder)
    arrivals: list[RawReadings] = []
    taken: dict[str, str] = {}

    def save() -> None:
        """The readings first: after a kill between the two, the files are only read again."""
        outcome = receive(workspace, zone.id, arrivals)
        with workspace.db.transaction():
            for path, stamp in taken.items():
                _note(workspace, zone, path, stamp, None)
        report.files += len(taken)
        report.values += outcome.added + outcome.corrected
        together = RawReadings.joined(arrivals)
        report.warnings += together.notes
        report.warnings += [
            f"{name} is not matched to the model, and is not used until it is."
            for name in unmatched_channels(workspace.inputs(zone.id), together)
        ]
        arrivals.clear()
        taken.clear()

    in_hand = 0
    for path, (file, status) in present.items():
        if done.get(path) == _stamp(status):
            continue
        try:
            data = _finished_content(file, status, clock())
        except (InputError, OSError) as error:  # its writer may hold it locked, so it is tried at every look
            report.faults.append(str(error))
            continue
        if data is None:
            report.unfinished += 1
            continue
        try:
            arrivals.append(read_arrival(data, legible(file.name), zone.read_options, datetime.fromtimestamp(clock())))
        except InputError as error:
            report.faults += [_fault_text(fault, path) for fault in error.faults[:_MOST_FAULTS]]
            with workspace.db.transaction():
                _note(workspace, zone, path, _stamp(status), options)
                workspace.alerts.queue(_refusal(zone, path, error.faults[0], datetime.fromtimestamp(clock())))
            continue
        taken[path] = _stamp(status)
        in_hand += sum(len(channel.times) for channel in arrivals[-1].channels)
        if in_hand > _MOST_IN_HAND:
            save()
            in_hand = 0
    if taken:
        save()
    own = f"{report.folder}/"
    if gone := [(zone.id, path) for path, _, _ in rows if path.startswith(own) and path not in present]:
        with workspace.db.transaction() as connection:
            connection.executemany("DELETE FROM inbox_files WHERE zone = ? AND path = ?", gone)


def _logger_files(folder: Path) -> dict[str, tuple[Path, os.stat_result]]:
    """By path, oldest first, so that a correction wins. Of a folder that `leakmap import` takes, only its readings."""
    entries = entries_of(folder)
    entries = [entry for entry in entries if entry.name.lower() == "readings"] or entries
    entries = [entry for entry in entries if entry.name.lower().partition(".")[0] not in ("channels", "layers")]
    found = []
    for file in files_in(entries):
        if file.suffix.lower() in SUFFIXES and file.is_file():  # not .part, .tmp and the like
            try:
                found.append((file, file.stat()))
            except FileNotFoundError:
                continue
    found.sort(key=lambda one: one[1].st_mtime_ns)
    return {legible(file.relative_to(folder.parent).as_posix()): (file, status) for file, status in found}


def _finished_content(file: Path, status: os.stat_result, moment: float) -> bytes | None:
    """None while it may still be being written."""
    # A copy may keep the original's time of writing, but not its ctime. A time far ahead is another clock's.
    times = [when for when in (status.st_mtime, status.st_ctime) if when < moment + STILL_MID_LINE]
    still = moment - max(times, default=0.0)
    if still < STILL:
        return None
    data = file_bytes(file)
    is_mid_line = file.suffix.lower() not in _NOT_TEXT and not data.removesuffix(b"\0").endswith((b"\n", b"\r"))
    return None if _stamp(file.stat()) != _stamp(status) or (is_mid_line and still < STILL_MID_LINE) else data


def _stamp(status: os.stat_result) -> str:
    return f"{status.st_size} {status.st_mtime_ns}"


def _note(workspace: Workspace, zone: Zone, path: str, stamp: str, refused_with: str | None) -> None:
    sql = "INSERT OR REPLACE INTO inbox_files SELECT id, ?, ?, ? FROM zones WHERE id = ?"
    workspace.db.execute(sql, (path, stamp, refused_with, zone.id))


def _fault_text(fault: Fault, path: str) -> str:
    advice = " Drop it on the zone's Loggers panel, which asks and can remember." * isinstance(fault, Question)
    return str(Fault(fault.cause + advice, path, fault.place))


def _refusal(zone: Zone, path: str, fault: Fault, moment: datetime) -> Alert:
    """One a day for a zone, as an export that has gone wrong may write a file every minute."""
    text = f"A file in the watched folder could not be read. {_fault_text(fault, path)}"
    key = f"refused {moment.date()}"
    return Alert(zone=zone.id, key=key, kind="refused", time=moment, text=text, path=f"/zone/{zone.id}")
