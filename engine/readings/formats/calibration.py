"""EPANET's calibration files: ID, time and value, where the ID may be left out on following lines."""

import re
from collections.abc import Iterator

import numpy as np

from engine.grids import limits
from engine.grids.delimited import text_lines
from engine.grids.grid import Cell, grid_of, text_of
from engine.readings.file_report import FileReport, quoted
from engine.readings.labels import Label, hint_from
from engine.readings.options import ReadOptions
from engine.readings.raw import RawChannel
from engine.readings.tables.labelled import LabelledValues, raw_channel
from engine.readings.tables.numbers import read_numbers
from engine.readings.tables.stamps import parse_stamp
from engine.readings.tables.times import elapsed_times, number_in
from engine.units import HOUR

_FIELD = re.compile(r'"([^"]*)"|(\S+)')
_HOURS_AND_MINUTES = re.compile(r"(\d{1,6}):([0-5]?\d)(?::([0-5]?\d))?")


def is_calibration(sample: str, file: str) -> bool:
    """By its first lines, since loggers also write ordinary tables to files named .dat."""
    rows = [fields for line in sample.splitlines()[:200] if (fields := _fields(line))][:3]
    entries = [row for row in rows if len(row) == 3 and np.isfinite(_seconds(row[1])) and not parse_stamp(row[0])]
    entries = [row for row in entries if np.isfinite(number_in(row[2]))]
    if file.lower().endswith((".dat", ".dat.gz")):
        return any("," not in row[0] for row in entries)
    return bool(entries) and entries[0] is rows[0] and not re.search(r"[,|]|\d[-/]\d", rows[0][0])


def calibration_channels(text: str, options: ReadOptions, report: FileReport) -> list[RawChannel]:
    grid = grid_of(_entries(text, report), report.file)
    if not len(grid):
        return []
    sites, clock, cells = (column.take(slice(None)) for column in grid.columns)
    limits.CHANNELS.check(len(sites.cells), report.file)
    seconds = clock.map(_seconds, float)
    minutes = np.round(seconds / 60) * 60
    is_rounded = not np.any(np.abs(seconds - minutes) > 18.1)  # two decimals of an hour are this far off at most
    times = elapsed_times(
        minutes if is_rounded and not any(":" in text_of(c) for c in clock.cells) else seconds, options, report
    )
    if (untimed := np.isnan(times.seconds)).any():
        cause = f"{quoted(clock[int(untimed.argmax())])} is not a time in decimal hours or h:mm."
        report.fault(cause, grid.lines[untimed])
    values = read_numbers([cells], grid.lines, report, options.decimal, ";")[0].values
    details = _described(text)
    channels = []
    for code, site in enumerate(sites.cells):
        rows = (sites.codes == code) & ~untimed
        series = LabelledValues(Label(text_of(site)), times.seconds[rows], values[rows], undated=times.undated)
        channels.append(raw_channel(series, details, report))
    return channels


def _fields(line: str) -> list[str]:
    return [within or bare for within, bare in _FIELD.findall(line[:1000].partition(";")[0])]


def _entries(text: str, report: FileReport) -> Iterator[tuple[int, list[str]]]:
    site = ""
    malformed, nameless, readings, comments = [], [], [], []
    for number, line in enumerate(text_lines(text), 1):
        fields = _fields(line)
        if not site and not re.search(r"\d", "".join(fields)):
            comments.append(number)  # or a heading that lacks its semicolon
            continue
        if len(fields) == 3:
            site = fields[0]
        if len(fields) not in (0, 2, 3):
            malformed.append(number)
        elif fields and not site:
            nameless.append(number)
        elif fields:
            readings.append(number)
            yield number, [site, *fields[-2:]]
        else:
            comments.append(number)
    report.account({"comment or blank": comments, "readings": readings, "refused": sorted(malformed + nameless)})
    if malformed:
        report.fault("a line must hold an ID, a time and a value, or a time and a value.", malformed)
    if nameless:
        report.fault("no ID has been given yet.", nameless)


def _seconds(cell: Cell) -> float:
    if parts := _HOURS_AND_MINUTES.fullmatch(text_of(cell)):
        return int(parts[1]) * HOUR + int(parts[2]) * 60 + int(parts[3] or 0)
    return number_in(cell) * HOUR


def _described(text: str) -> Label:
    """The quantity and unit that the opening comments name, as in ";Pressure (psi)"."""
    details = Label()
    for line in text[:5000].splitlines():
        if _fields(line):
            break
        hint = hint_from(line.strip("; \t"))
        details = details.filled_from(Label(quantity=hint.quantity, unit=hint.unit))
    return details
