"""One or two columns of dates, times or numbers as times on the zone's clock."""

import re
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints
from engine.grids.grid import Cell, Column, text_of
from engine.readings.file_report import FileReport, quoted
from engine.readings.options import ReadOptions
from engine.readings.raw import UNDATED_START
from engine.readings.tables.clocks import on_zone_clock
from engine.readings.tables.date_order import settle_order
from engine.readings.tables.stamps import Stamp, day_number, parse_stamp
from engine.text import words
from engine.units import DAY, HOUR

SERIAL_DATES = (20_000, 80_000)  # Excel's day numbers for 1954 to 2119
_SERIAL_1970 = 25_569
_UNIX_TIMES = (3e8, 4e9)  # s, 1979 to 2096
_LONGEST_ELAPSED = 3650 * DAY
_ELAPSED_UNITS = {r"s|secs?|seconds?": 1, r"mins?|minutes?": 60, r"h|hrs?|hours?": HOUR, r"d|days?": DAY}


@dataclass(frozen=True, eq=False)
class RowTimes:
    seconds: Floats  # since 1970; NaN where a row has no time that can be read
    undated: bool = False


@dataclass(frozen=True, eq=False)
class _Parts:
    """By row, in s, and NaN where a cell does not hold that part."""

    day: Floats
    clock: Floats
    offset: Floats
    number: Floats  # a bare number, as written

    @property
    def is_dated(self) -> bool:
        return bool(np.isfinite(self.day).any())


def read_times(
    columns: list[Column], headers: list[str], lines: Ints, options: ReadOptions, report: FileReport
) -> RowTimes:
    """`columns` stand side by side: a date and a time, or the same moment written in several ways."""
    parts = [_parts(column, len(columns) > 1, lines, options, report) for column in columns]
    dated = [index for index, part in enumerate(parts) if part.is_dated]
    if not dated:
        return _undated(parts[0], headers[0], options, report)
    main = next((index for index in dated if "local" in words(headers[index])), dated[0])
    day, clock, offset = parts[main].day, parts[main].clock, parts[main].offset
    others = [part for index, part in enumerate(parts) if index != main]
    clocks = [part for part in others if not part.is_dated or np.any(part.clock > 0)]
    if clocks and not np.any(clock > 0):
        day = _filled_down(day, columns[main])
        clock, offset = _time_of_day(clocks[0]), clocks[0].offset
        headers = [" ".join(headers)] * len(headers)
    else:
        clock = np.nan_to_num(clock)
    if re.search(r"\b(utc|gmt)$", words(headers[main])) and "/" not in headers[main][-5:]:
        offset = np.nan_to_num(offset)
    return RowTimes(on_zone_clock(day + clock, offset, options, lines[0], report))


def number_in(cell: Cell) -> float:
    try:
        number = float(cell.replace(",", ".") if isinstance(cell, str) else cell)
    except ValueError:
        return np.nan
    return number if abs(number) < 1e19 else np.nan


def _parts(column: Column, has_clock: bool, lines: Ints, options: ReadOptions, report: FileReport) -> _Parts:
    stamps = [parse_stamp(text_of(cell)) for cell in column.cells]

    def line_of(stamp: Stamp) -> int:
        return int(lines[np.argmax(column.codes == stamps.index(stamp))])

    order = settle_order([stamp for stamp in stamps if stamp], has_clock, options.date_order, line_of, report)
    table = np.full((len(stamps), 4), np.nan)
    for row, (cell, stamp) in enumerate(zip(column.cells, stamps, strict=True)):
        if stamp is None:
            table[row, 3] = number_in(cell)
        else:
            day = stamp.day and day_number(stamp.day, "ymd" if stamp.orders == ("ymd",) else order)
            table[row, :3] = day, stamp.seconds, stamp.offset
    table[:, 0] *= DAY
    _date_numbers(table)
    return _Parts(*(part[column.codes] for part in table.T))


def _date_numbers(table: Floats) -> None:
    """Fills in day and clock from Excel's serial dates and Unix times, unless the numbers count up from 0."""
    number = table[:, 3]
    if np.any(number < SERIAL_DATES[0]) and np.isnan(table[:, 0]).all() and np.mean(number >= SERIAL_DATES[0]) < 0.9:
        return
    if np.nanmax(number, initial=0) > SERIAL_DATES[1] and np.nanmin(number, initial=np.inf) == 0:
        return
    is_serial = (number >= SERIAL_DATES[0]) & (number <= SERIAL_DATES[1])
    seconds = np.where(is_serial, (number - _SERIAL_1970) * DAY, np.nan)
    minutes = np.round(seconds / 60) * 60
    if not np.any(np.abs(seconds - minutes) > 4.4):  # four decimals of a day are this far off at most
        seconds = minutes
    for per_second in (1, 1e3, 1e6, 1e9):
        is_unix = (number >= _UNIX_TIMES[0] * per_second) & (number <= _UNIX_TIMES[1] * per_second)
        seconds[is_unix] = number[is_unix] / per_second
        table[is_unix, 2] = 0
    known = np.isfinite(seconds)
    table[known, 1] = np.round(seconds[known]) % DAY
    table[known, 0] = np.round(seconds[known]) - table[known, 1]


def _time_of_day(parts: _Parts) -> Floats:
    """A bare number is Excel's fraction of a day, an hour, or hhmm, as the largest of them shows."""
    number, largest = parts.number, np.nanmax(parts.number, initial=0)
    if largest <= 1 and np.any(number % 1 > 0):
        seconds = number * DAY
    elif largest <= 24:
        seconds = number * HOUR
    else:
        seconds = np.where(number % 100 < 60, number // 100 * HOUR + number % 100 * 60, np.nan)
    clock = np.where(np.isfinite(parts.clock), parts.clock, np.round(seconds))
    return np.where((clock >= 0) & (clock <= DAY), clock, np.nan)


def _filled_down(day: Floats, column: Column) -> Floats:
    """Some exports write the date only when it changes."""
    return day[np.maximum.accumulate(np.where(column.filled, np.arange(len(day)), 0))]


def _undated(parts: _Parts, header: str, options: ReadOptions, report: FileReport) -> RowTimes:
    if np.isfinite(parts.clock).any():
        known = np.isfinite(parts.clock)
        seconds = parts.clock.copy()
        seconds[known] += DAY * np.cumsum(np.diff(seconds[known], prepend=0) < -DAY / 2)
        start = np.datetime64(options.start.date(), "s") if options.start else UNDATED_START
        if options.start is None:
            report.note("it has times of day but no dates, so it is taken to start on a Monday.")
        return RowTimes(seconds + start.astype(np.int64))
    size = next((size for unit, size in _ELAPSED_UNITS.items() if re.search(rf"\b({unit})\b", words(header))), None)
    if size is None and np.isfinite(parts.number).any():
        report.fault(f"{quoted(header)} holds numbers that are no dates. Give their unit, as in 'Time (h)'.")
    return elapsed_times(parts.number * (size or 1), options, report)


def elapsed_times(seconds: Floats, options: ReadOptions, report: FileReport) -> RowTimes:
    seconds = np.where((seconds >= 0) & (seconds < _LONGEST_ELAPSED), np.round(seconds), np.nan)
    if options.start:
        return RowTimes(seconds + np.datetime64(options.start, "s").astype(np.int64))
    if np.isfinite(seconds).any():
        report.note("it has no dates, so its times count from the model's start, on a Monday.")
    return RowTimes(seconds + UNDATED_START.astype(np.int64), undated=True)
