"""Logger files as raw channels. The kind of file is told from its content, and no model is needed."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from engine.errors import Fault, InputError
from engine.grids import limits
from engine.grids.delimited import delimited_grid
from engine.grids.files import binary_grids, unpacked
from engine.grids.grid import Grid
from engine.readings.file_report import FileReport
from engine.readings.formats import feed
from engine.readings.formats.calibration import calibration_channels, is_calibration
from engine.readings.formats.infoworks import infoworks_channels, is_infoworks
from engine.readings.options import Question, ReadOptions
from engine.readings.raw import RawChannel, RawReadings
from engine.readings.tables.channels import table_channels
from engine.readings.tables.layout import find_layout
from engine.text import decode

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".parquet", ".dat", ".sli", ".prn", ".gz")
_SAMPLE_CHARACTERS = 20_000


def parse_leniently(paths: Iterable[Path | str], options: ReadOptions | None = None) -> tuple[RawReadings, list[Fault]]:
    """As much as can be read, and every fault. What is read despite a fault serves only to find more of them."""
    parts, faults = [], []
    for path in map(Path, paths):
        try:
            raw, found = parse_with_faults(file_bytes(path), path.name, options or ReadOptions())
            parts.append(raw)
            faults += found
        except InputError as error:
            faults += error.faults
    return RawReadings.joined(parts), faults


def parse_file(data: bytes, name: str, options: ReadOptions | None = None) -> RawReadings:
    raw, faults = parse_with_faults(data, name, options or ReadOptions())
    if faults:
        raise InputError(faults)
    return raw


def parse_accepted_file(data: bytes, name: str, options: ReadOptions) -> RawReadings:
    """For one that a zone already holds. A question that its reader did not ask then must not shut the zone."""
    raw, faults = parse_with_faults(data, name, options)
    if not all(isinstance(fault, Question) and fault.option in ("columns", "good_marks") for fault in faults):
        raise InputError(faults)
    notes = [
        f"{Fault.__str__(fault)} The first is used until you choose, under the file in Loggers." for fault in faults
    ]
    return replace(raw, notes=(*notes, *raw.notes))


def file_bytes(path: Path) -> bytes:
    if path.is_dir():
        raise InputError(Fault("this is a folder. Name the files in it.", str(path)))
    try:
        limits.FILE_BYTES.check(path.stat().st_size, path.name)
        with path.open("rb") as file:
            return file.read() if path.is_file() else file.read(limits.FILE_BYTES.most + 1)
    except FileNotFoundError:
        raise InputError(Fault("there is no such file.", str(path))) from None
    except OSError as error:
        raise InputError(Fault(f"it cannot be read ({error.strerror}).", str(path))) from None


def parse_with_faults(data: bytes, name: str, options: ReadOptions) -> tuple[RawReadings, list[Fault]]:
    """Raises InputError only if the file cannot be opened at all."""
    limits.FILE_BYTES.check(len(data), name)
    if data.startswith(feed.MARK):
        return RawReadings(tuple(feed.feed_channels(data, name))), []
    data = unpacked(data, name)
    report = FileReport(name)
    grids = binary_grids(data, name)
    if grids is None:
        channels = _text_channels(decode(data, name, options.encoding), options, report)
    else:
        channels = list(_sheet_channels(grids, options, report))
    channels = [channel for channel in channels if len(channel.times)]
    limits.CHANNELS.check(len({channel.name for channel in channels}), name)
    if channels:
        report.notes += [f"{fault} It is passed over." for fault, _ in report.unread]
    else:
        report.faults += [replace(fault, cause=f"{fault.cause} {advice}".rstrip()) for fault, advice in report.unread]
    if not channels and not report.faults:
        report.fault("it holds no readings: there must be rows with a date and time, and numbers beside them.")
    raw = RawReadings(tuple(channels), tuple(dict.fromkeys(report.notes)), tuple(report.tables))
    return raw, list(dict.fromkeys(report.faults))


def _text_channels(text: str, options: ReadOptions, report: FileReport) -> list[RawChannel]:
    limits.ROWS.check(max(text.count("\n"), text.count("\r")), report.file)
    sample = text[:_SAMPLE_CHARACTERS]
    if not text or text.isspace():
        report.fault("it is empty.")
    elif re.search(r"^\[(JUNCTIONS|TITLE)\]", sample, re.MULTILINE | re.IGNORECASE):
        report.fault("it is an EPANET model, not a logger file.")
    elif is_infoworks(sample):
        return infoworks_channels(text, options, report)
    elif is_calibration(sample, report.file):
        return calibration_channels(text, options, report)
    else:
        grid = delimited_grid(text, report.file)
        if layout := find_layout(grid):
            return table_channels(grid, layout, options, report)
    return []


def _sheet_channels(grids: dict[str, Grid], options: ReadOptions, report: FileReport) -> Iterator[RawChannel]:
    for sheet, grid in grids.items():
        in_sheet = report.in_sheet(sheet)
        if layout := find_layout(grid):
            yield from table_channels(grid, layout, options, in_sheet)
        elif grid.columns:
            in_sheet.note("no column of times, so passed over.")
            in_sheet.account({"set aside: no times and numbers": grid.lines})
