"""Times on other clocks, brought to the zone's own: demand follows the clock on the customer's wall."""

from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from engine.arrays import Floats
from engine.readings.file_report import FileReport
from engine.readings.options import ReadOptions
from engine.units import DAY, HOUR

_EPOCH = datetime(1970, 1, 1)
_QUARTER = 900  # s; clocks change only on a quarter of an hour


def on_zone_clock(written: Floats, offsets: Floats, options: ReadOptions, line: int, report: FileReport) -> Floats:
    """Times are in s since 1970, NaN where there is none. `offsets` are s ahead of UTC, NaN where none is written."""
    has_offset = np.isfinite(offsets) & np.isfinite(written)
    if options.timezone is None:
        if options.file_timezone:
            report.ask("the loggers' time zone is given, but not the zone's.", line, "timezone")
        return _on_written_clock(written, offsets, report) if has_offset.any() else written
    if options.file_timezone:
        logger_zone = ZoneInfo(options.file_timezone)
        offsets = np.where(has_offset, offsets, _offsets(written, lambda time: time.replace(tzinfo=logger_zone)))
    zone = ZoneInfo(options.timezone)
    utc = written - offsets
    local = utc + _offsets(utc, lambda time: time.replace(tzinfo=UTC).astimezone(zone))
    return np.where(np.isfinite(local), local, written)


def _offsets(times: Floats, place: Callable[[datetime], datetime]) -> Floats:
    known = np.isfinite(times)
    quarters, index = np.unique(times[known] // _QUARTER, return_inverse=True)
    ahead = [place(_EPOCH + timedelta(seconds=quarter * _QUARTER)).utcoffset() for quarter in quarters]
    offsets = np.full(len(times), np.nan)
    offsets[known] = np.array([(offset or timedelta()).total_seconds() for offset in ahead])[index]
    return offsets


def _on_written_clock(written: Floats, offsets: Floats, report: FileReport) -> Floats:
    known = np.isfinite(offsets) & np.isfinite(written)
    distinct, counts = np.unique(offsets[known], return_counts=True)
    if not distinct.any():
        report.note("times are in UTC and are used as they are. If the zone's clock differs, give its time zone.")
        return written
    utc = (written - offsets)[known]
    changes = np.count_nonzero(np.diff(offsets[known][np.argsort(utc, kind="stable")]))
    if np.ptp(distinct) <= HOUR and changes <= 1 + np.ptp(utc) / (120 * DAY):  # summer and winter time
        written_in = " and ".join(f"UTC{offset / HOUR:+g}" for offset in distinct)
        report.note(f"times are in {written_in}, which is taken to be the zone's clock. If not, give its time zone.")
        return written
    commonest = distinct[counts.argmax()]
    report.note(f"times are on several clocks, and are all moved to UTC{commonest / HOUR:+g}.")
    return np.where(known, written - offsets + commonest, written)
