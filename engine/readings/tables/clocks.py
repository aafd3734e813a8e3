"""Times on other clocks, brought to the zone's own: demand follows the clock on the customer's wall."""

import re
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from engine.arrays import Floats
from engine.readings.file_report import FileReport
from engine.readings.options import ReadOptions
from engine.readings.tables.stamps import ZONE_HOURS
from engine.units import DAY, HOUR

_EPOCH = datetime(1970, 1, 1)
_QUARTER = 900  # s; clocks change only on a quarter of an hour


def stated_offset(text: str) -> float | None:
    """s ahead of UTC, from a header or a line such as "UTC Time" or "Date Time, GMT-05:00". None for a local clock."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=UTC|GMT)(?=[A-Z][a-z])|_", " ", text[:200]).replace("−", "-")
    names = [name for name in re.findall(r"[^\W\d]+", spaced) if name in ZONE_HOURS or name.upper() in ("UTC", "GMT")]
    # "GMT/BST" and Windows' "(UTC+01:00) Amsterdam, Berlin" are clocks that change in summer.
    is_local = re.search(
        r"lo[ck]al|standard time|\((utc|gmt)[+-][\d:]+\) [^\W\d]|\(utc\) dublin", spaced, re.IGNORECASE
    )
    if len({ZONE_HOURS[name.upper()] for name in names}) > 1 or is_local:
        return None
    if ahead := re.search(r"(?:utc|gmt|^) ?([+-])(\d\d?)(?::?(\d\d))?\b(?![-/.])", spaced, re.IGNORECASE):
        return (int(ahead[2]) * HOUR + int(ahead[3] or 0) * 60) * (-1 if ahead[1] == "-" else 1)
    if names:
        return ZONE_HOURS[names[0].upper()] * HOUR
    return 0 if re.search(r"zulu|universal", spaced, re.IGNORECASE) else None


def stated_clock(preamble: list[list[str]]) -> str:
    """The line above a table that gives the time zone of its readings, and not merely that of its export."""
    for text in (" ".join(filter(None, row)) for row in preamble):
        is_about_times = re.search(r"time|zeit|heure|hora|fuseau|tijd|\btz\b|clock|utc|gmt", text, re.IGNORECASE)
        has_date = re.search(r"\d[-/.]\d+[-/.]\d", text)
        if is_about_times and not has_date and (stated_offset(text) is not None or named_zone(text)):
            return text
    return ""


def named_zone(text: str) -> str | None:
    """Such as Europe/London."""
    named = re.search(r"[A-Z][a-z]{3,}(/[A-Z][\w-]+){1,2}", text.replace("Date/Time", ""))
    return named[0] if named and named[0] in available_timezones() else None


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
