"""Readings that arrive by themselves, folded into one file of the zone for each month."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

import numpy as np

from engine.errors import Fault, InputError
from engine.phrases import listed
from engine.readings.file_report import quoted
from engine.readings.formats.feed import extended, feed_bytes, feed_history, identity, is_among, only
from engine.readings.matching import match_channels
from engine.readings.merge import merged
from engine.readings.model import Flag
from engine.readings.options import ReadOptions
from engine.readings.parse import parse_file
from engine.readings.raw import RawChannel, RawReadings
from engine.readings.unit_names import dimension_of
from engine.recent import Recent
from engine.zones.files import described
from engine.zones.inputs import ZoneInputs
from engine.zones.zone import ReadingFile

AHEAD = timedelta(hours=26)  # the most by which any zone's clock can lead the server's
EARLIEST = np.datetime64("1990-01-01")  # a logger that has lost its clock starts again from 1970 or 1980
_file_months: Recent[frozenset[np.datetime64]] = Recent(20_000)


@dataclass
class Folded:
    files: list[ReadingFile]  # all of the zone's
    contents: dict[str, bytes] = field(default_factory=dict)  # of those that changed
    added: int = 0
    corrected: int = 0  # another value at a time that had one
    repeated: int = 0


def read_arrival(data: bytes, name: str, options: ReadOptions, present: datetime) -> RawReadings:
    """One value for each channel and time. A logger whose clock is wrong is left out, and holds up no other."""
    raw = parse_file(data, name, options)
    if any(channel.undated for channel in raw.channels):
        raise InputError(Fault("its readings have no dates.", name))
    parts = defaultdict(list)
    for channel in raw.channels:
        parts[identity(channel)].append(channel)
    channels, notes, mistimed = [], list(raw.notes), []
    for first, *others in parts.values():
        series = merged([first, *others], is_count=dimension_of(first.unit) == "volume")
        channel = replace(first, times=series.times, values=series.values, flags=series.flags)
        is_timely = (channel.times >= EARLIEST) & (channel.times <= np.datetime64(present + AHEAD))
        notes += series.remarks
        mistimed += [quoted(channel.name)] * (not is_timely.all())
        channels += [only(channel, is_timely)] * bool(is_timely.any())
    if mistimed:
        cause = f"readings of {listed(mistimed)} are dated in the future or before 1990, and are left out."
        if not channels:
            raise InputError(Fault(cause, name))
        notes.append(f"{name}: {cause}")
    return RawReadings(tuple(channels), tuple(dict.fromkeys(notes)))


def folded(inputs: ZoneInputs, arrivals: list[RawReadings]) -> Folded:
    """Later arrivals win. A month keeps its place among the files, so one that an analyst added since still wins."""
    result = Folded(list(inputs.zone.reading_files))
    feeds = {file.month: file for file in result.files if file.month}
    others = [file for file in result.files if feeds.get(file.month) is not file]
    uploaded = _by_identity(_overlapping(inputs, others, arrivals))
    months: dict[str, list[RawChannel]] = {}
    changed = set()
    for arrival in arrivals:
        for month, channels in _by_month(arrival).items():
            if month not in months:
                file = feeds.get(month)
                months[month] = feed_history(inputs.content(file.sha256), file.name) if file else []
            held, fresh = _by_identity(months[month]), []
            for channel in channels:
                is_timed, is_known = is_among(channel, uploaded[identity(channel)] + held[identity(channel)])
                result.added += int((~is_timed).sum())
                is_correction = is_timed & ~is_known & (channel.flags == Flag.GOOD)  # a bad value outranks no good one
                result.corrected += int(is_correction.sum())
                result.repeated += int((is_timed & ~is_correction).sum())
                fresh += [only(channel, ~is_known)] * (not is_known.all())
            if fresh:
                months[month] = extended(months[month], fresh)
                changed.add(month)
    for month in sorted(changed):
        data = feed_bytes(months[month])
        file = ReadingFile(**dict(described(f"Telemetry {month}", data)), month=month)
        result.contents[file.sha256] = data
        place = result.files.index(feeds[month]) if month in feeds else len(result.files)
        result.files[place : place + 1] = [file]
    return result


def unmatched_channels(inputs: ZoneInputs, arrival: RawReadings) -> list[str]:
    """Those that have no place in the model yet. They are kept, and count from when they are given one."""
    zone = inputs.zone
    channels = match_channels(arrival, inputs.network, zone.channels, zone.read_options)
    return [one.match.name for one in channels if one.match.enabled and not one.match.element]


def _overlapping(inputs: ZoneInputs, files: list[ReadingFile], arrivals: list[RawReadings]) -> list[RawChannel]:
    """The channels of those files that share a month with an arrival. A zone may have hundreds that do not."""
    wanted = frozenset().union(*map(_months, arrivals))
    return [
        channel
        for file in files
        if wanted & _file_months.get((file.sha256, file.options), lambda: _months(inputs.raw_of(file)))  # noqa: B023
        for channel in inputs.raw_of(file).channels
    ]


def _months(raw: RawReadings) -> frozenset[np.datetime64]:
    return frozenset(month for channel in raw.channels for month in np.unique(channel.times.astype("M8[M]")))


def _by_month(arrival: RawReadings) -> dict[str, list[RawChannel]]:
    channels = defaultdict(list)
    for channel in arrival.channels:
        months = channel.times.astype("M8[M]")
        for month in np.unique(months):
            channels[str(month)].append(only(channel, months == month))
    return channels


def _by_identity(channels: list[RawChannel]) -> defaultdict[tuple[str, ...], list[RawChannel]]:
    found = defaultdict(list)
    for channel in channels:
        found[identity(channel)].append(channel)
    return found
