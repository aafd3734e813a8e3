"""One series from several files and from repeated rows."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from engine.arrays import Codes, Floats, Mask, Times
from engine.readings.file_report import time_text
from engine.readings.model import FLOW_QUANTITIES, Channel, Flag
from engine.readings.raw import RawChannel
from engine.units import HOUR

_SAME = 1e-4  # relative; two exports of one value may be rounded differently
_CLOCK_CHANGE_MONTHS = (3, 4, 9, 10, 11)


@dataclass(frozen=True, eq=False)
class Merged:
    times: Times
    values: Floats
    flags: Codes
    remarks: list[str] = field(default_factory=list)  # the same words for every channel that they apply to


def merged(parts: Sequence[RawChannel], is_count: bool = False) -> Merged:
    """Where files differ the later one wins; where one file's rows differ, neither is trusted."""
    files: dict[int, list[RawChannel]] = {}
    for part in parts:
        files.setdefault(part.source, []).append(part)
    series = [_within_file(sheets, is_count) for sheets in files.values()]
    if len(series) == 1:
        return series[0]
    whole, differs = _one_for_each_time(_in_a_row(series), prefer_last=True)
    remarks = [remark for one in series for remark in one.remarks]
    if differs.any():
        remarks.append(
            f"Files differ at the same times, from {time_text(whole.times[differs][0])}; the later file is used"
        )
    return replace(whole, remarks=remarks)


def last_at_each_time(channel: RawChannel) -> RawChannel:
    series, _ = _one_for_each_time(_in_a_row([channel]), prefer_last=True)
    return replace(channel, times=series.times, values=series.values, flags=series.flags)


def joined(channels: Sequence[Channel]) -> list[Channel]:
    """Channels that read the same thing under different names become one, unless they disagree."""
    kept: list[Channel] = []
    places: dict[tuple[str, str, float | None], int] = {}
    for channel in channels:
        place = places.setdefault((channel.element, channel.quantity, channel.sensor_elevation), len(kept))
        if place < len(kept):
            both, differs = _one_for_each_time(_in_a_row([kept[place], channel]), prefer_last=False)
            if not differs.any() and not _are_two_meters(kept[place], channel, both):
                is_lifted = kept[place].is_lifted and channel.is_lifted
                kept[place] = replace(
                    kept[place], times=both.times, values=both.values, flags=both.flags, is_lifted=is_lifted
                )
                continue
        kept.append(channel)
    return kept


def _are_two_meters(one: Channel, other: Channel, both: Merged) -> bool:
    """Flows that were logged side by side on different clocks never differ at the same time, yet may add up."""
    if one.quantity not in FLOW_QUANTITIES or not len(one.times) or not len(other.times):
        return False
    first, last = max(one.times[0], other.times[0]), min(one.times[-1], other.times[-1])
    own, theirs, together = (np.sum((each.times >= first) & (each.times <= last)) for each in (one, other, both))
    return bool(min(own, theirs) > 2 and together > max(own, theirs) + min(own, theirs) / 2)


def _in_a_row(series: Sequence[Merged | RawChannel | Channel]) -> Merged:
    times, values, flags = zip(*((one.times, one.values, one.flags) for one in series), strict=True)
    return Merged(np.concatenate(times), np.concatenate(values), np.concatenate(flags))


def _within_file(parts: Sequence[RawChannel], is_count: bool) -> Merged:
    rows = _in_a_row(parts)
    is_newest_first = np.mean(np.diff(rows.times).astype(np.int64) < 0) > 0.5 if len(rows.times) > 1 else False
    series, differs = _one_for_each_time(rows, prefer_last=bool(is_newest_first))
    if not differs.any():
        return series
    doubtful = series.times[differs]
    is_repeated_hour = _in_repeated_hour(doubtful)
    remarks = []
    if is_repeated_hour.any():
        day = doubtful[is_repeated_hour][0].astype("datetime64[D]")
        remarks.append(f"{parts[0].file}: the clocks went back on {day}, and the repeated hour is used once")
    if not is_repeated_hour.all():
        first = time_text(doubtful[~is_repeated_hour][0])
        remarks.append(f"{parts[0].file}: rows with the same time differ, first at {first}, and are left out")
    flags = series.flags.copy()
    # A count would put two hours' water into the interval that follows the repeated hour.
    flags[np.flatnonzero(differs)[~is_repeated_hour | is_count]] = Flag.CONFLICT
    return replace(series, flags=flags, remarks=remarks)


def _one_for_each_time(series: Merged, prefer_last: bool) -> tuple[Merged, Mask]:
    """Good values are preferred. The mask marks the times at which good values differ."""
    if np.all(series.times[1:] > series.times[:-1]):
        return series, np.zeros(len(series.times), bool)
    position = np.arange(len(series.times))
    order = np.lexsort((-position if prefer_last else position, series.flags != Flag.GOOD, series.times))
    times, values, flags = series.times[order], series.values[order], series.flags[order]
    is_first = np.append(True, times[1:] != times[:-1])
    group = np.cumsum(is_first) - 1
    is_other = (flags == Flag.GOOD) & ~np.isclose(values, values[is_first][group], rtol=_SAME, atol=0)
    return Merged(times[is_first], values[is_first], flags[is_first]), np.bincount(group, is_other) > 0


def _in_repeated_hour(times: Times) -> Mask:
    """Clocks go back by one hour, in the small hours of a weekend in spring or autumn."""
    days = times.astype("datetime64[D]")
    second = (times - days).astype(np.int64)
    _, first, day, count = np.unique(days, return_index=True, return_inverse=True, return_counts=True)
    is_one_hour = (second[first + count - 1] - second[first] <= HOUR)[day]
    month = days.astype("datetime64[M]").astype(np.int64) % 12 + 1
    is_weekend = np.is_busday(days, weekmask="Sat Sun")
    return is_one_hour & (second <= 4 * HOUR) & is_weekend & np.isin(month, _CLOCK_CHANGE_MONTHS)
