"""One or two columns of dates, times or numbers as times on the zone's clock."""

import re
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints
from engine.grids.grid import Cell, Column, text_of
from engine.readings.file_report import FileReport, quoted
from engine.readings.labels import header_words
from engine.readings.options import ReadOptions
from engine.readings.raw import UNDATED_START
from engine.readings.tables.clocks import named_zone, on_zone_clock, stated_offset
from engine.readings.tables.date_order import settle_order
from engine.readings.tables.stamps import Stamp, day_number, parse_stamp
from engine.text import words
from engine.units import DAY, HOUR

SERIAL_DATES = (20_000, 80_000)  # Excel's day numbers for 1954 to 2119
_SERIAL_1970 = 25_569
_UNIX_TIMES = (3e8, 4e9)  # s, 1979 to 2096
_LONGEST_ELAPSED = 3650 * DAY
_ELAPSED_UNITS = {
    r"ms|millis\w*": 0.001,
    r"s|se[ckg]s?|se[ckg][uo]nd\w*": 1,
    r"mins?|minut\w+": 60,
    r"h|hrs?|hours?|std|stunden|heures|horas": HOUR,
    r"d|days?|tage|jours|dias": DAY,
}


@dataclass(frozen=True, eq=False)
class RowTimes:
    seconds: Floats  # since 1970; NaN where a row has no time that can be read
    undated: bool = False  # they count from the model's start
    is_dated: bool = False  # by the file itself
    has_offset: bool = False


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
    columns: list[Column],
    headers: list[str],
    lines: Ints,
    options: ReadOptions,
    report: FileReport,
    clock_stated: str | Column = "",
) -> RowTimes:
    """From one column, or from a date and a time of day. `clock_stated` gives their time zone, if the file does."""
    first = _parts(columns[0], headers[0], len(columns) > 1, lines, options, report)
    if not first.is_dated:
        return _undated(first, columns[0], headers[0], lines, options, report)
    day, clock, offset = first.day, np.nan_to_num(first.clock), first.offset
    if len(columns) > 1:
        second = _parts(columns[1], headers[1], True, lines, options, report.draft())
        day, clock, offset = _filled_down(day, columns[0]), _time_of_day(second, headers[1]), second.offset
    header = " ".join(headers)
    if isinstance(clock_stated, Column):
        offset = np.where(
            np.isfinite(offset), offset, clock_stated.map(lambda cell: stated_offset(text_of(cell)), float)
        )
        clock_stated = text_of(clock_stated[0])
    stated = stated_offset(header)
    if stated is None and not options.file_timezone and not re.search("lo[ck]al", words(header)):
        if (zone := named_zone(f"{header} {clock_stated}")) and options.timezone:
            options = options.model_copy(update={"file_timezone": zone})
        in_name = re.search(r"(?<![a-z])(utc|gmt)(?![a-z])(\+\d+)?", f"{report.sheet} {report.file}", re.IGNORECASE)
        stated = None if zone else stated_offset(clock_stated or (in_name[0] if in_name else ""))
    if stated is not None:
        offset = np.where(np.isfinite(offset), offset, stated)
    seconds = on_zone_clock(day + clock, offset, options, lines[0], report)
    return RowTimes(seconds, is_dated=True, has_offset=bool(np.isfinite(offset).any()))


def are_elapsed_seconds(numbers: Floats) -> bool:
    """Whole minutes, at least five apart. Read as hours or as a spreadsheet's days, no logger would give them."""
    known = np.unique(numbers[np.isfinite(numbers)])
    return bool(
        len(known) > 2 and not (known % 60).any() and np.diff(known).min() >= 300 and known[-1] < _UNIX_TIMES[0]
    )


def number_in(cell: Cell) -> float:
    try:
        number = float(cell.replace(",", ".") if isinstance(cell, str) else cell)
    except ValueError:
        return np.nan
    return number if abs(number) < 1e19 else np.nan


def _parts(
    column: Column, header: str, has_clock: bool, lines: Ints, options: ReadOptions, report: FileReport
) -> _Parts:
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
    _date_numbers(table, header)
    return _Parts(*(part[column.codes] for part in table.T))


def _date_numbers(table: Floats, header: str) -> None:
    """Fills in day and clock from Excel's serial dates and Unix times, unless the numbers are elapsed times."""
    number = table[:, 3]
    if np.any(number < SERIAL_DATES[0]) and np.isnan(table[:, 0]).all() and np.mean(number >= SERIAL_DATES[0]) < 0.9:
        return
    if np.nanmax(number, initial=0) > SERIAL_DATES[1] and np.nanmin(number, initial=np.inf) == 0:
        return
    is_serial = (number >= SERIAL_DATES[0]) & (number <= SERIAL_DATES[1])
    if np.isnan(table[:, 0]).all():
        is_sparse = is_serial.sum() > 1 and np.median(np.diff(np.sort(number[is_serial]))) >= 30
        is_serial &= _elapsed_unit(header) in (None, DAY) and not (is_sparse and "dat" not in header.casefold())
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


def _elapsed_unit(header: str) -> float | None:
    """In s. A format such as "hh:mm:ss" is no unit."""
    key = header_words(re.sub(r"\w+([:/]\w+)+", "", header))
    return next((size for unit, size in _ELAPSED_UNITS.items() if re.search(rf"\b({unit})\b", key)), None)


def _time_of_day(parts: _Parts, header: str) -> Floats:
    """A bare number is Excel's fraction of a day, an hour, or hhmm, as the largest of them shows."""
    number, largest = parts.number, np.nanmax(parts.number, initial=0)
    size = _elapsed_unit(header) or 0
    if size in (1, 60):
        seconds = number * size
    elif largest <= 1 and np.any(number % 1 > 0) and size != HOUR:
        seconds = number * DAY
    elif largest <= 24:
        # 0.15 is a quarter past midnight if that makes the steps even.
        minutes = np.round(number % 1 * 100)
        readings = [number * HOUR] + [number // 1 * HOUR + minutes * 60] * int(np.nanmax(minutes, initial=0) < 60)
        seconds = min(readings, key=lambda times: len(set(np.diff(np.unique(np.round(times[times >= 0]))))))
    else:
        seconds = np.where(number % 100 < 60, number // 100 * HOUR + number % 100 * 60, np.nan)
    clock = np.where(np.isfinite(parts.clock), parts.clock, np.round(seconds))
    return np.where((clock >= 0) & (clock <= DAY), clock, np.nan)


def _filled_down(day: Floats, column: Column) -> Floats:
    """Some exports write the date only when it changes."""
    return day[np.maximum.accumulate(np.where(column.filled, np.arange(len(day)), 0))]


def _undated(
    parts: _Parts, column: Column, header: str, lines: Ints, options: ReadOptions, report: FileReport
) -> RowTimes:
    if np.isfinite(parts.clock).any():
        known = np.isfinite(parts.clock)
        seconds = parts.clock.copy()
        seconds[known] += DAY * np.cumsum(np.diff(seconds[known], prepend=0) < -DAY / 2)
        start = np.datetime64(options.start.date(), "s") if options.start else UNDATED_START
        if options.start is None:
            report.note("it has times of day but no dates, so it is taken to start on a Monday.")
        return RowTimes(seconds + start.astype(np.int64))
    size = _elapsed_unit(header)
    if size is None and are_elapsed_seconds(parts.number):
        report.note(f"the times under {quoted(header or 'column 1')} state no unit, and are taken as seconds.")
    elif size is None and np.isfinite(parts.number).any():
        row = int(np.isfinite(parts.number).argmax())
        cause = f"{quoted(text_of(column[row]))} under {quoted(header)} is no date."
        report.fault(f"{cause} If these are elapsed times, give their unit, as in 'Time (h)'.", [int(lines[row])])
    return elapsed_times(parts.number * (size or 1), options, report)


def elapsed_times(seconds: Floats, options: ReadOptions, report: FileReport) -> RowTimes:
    seconds = np.where((seconds >= 0) & (seconds < _LONGEST_ELAPSED), np.round(seconds), np.nan)
    if options.start:
        return RowTimes(seconds + np.datetime64(options.start, "s").astype(np.int64))
    if np.isfinite(seconds).any():
        report.note("it has no dates, so its times count from the model's start, on a Monday.")
    return RowTimes(seconds + UNDATED_START.astype(np.int64), undated=True)
