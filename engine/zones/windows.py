"""Which readings an analysis uses."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from engine.readings.model import Readings
from engine.readings.raw import RawReadings
from engine.zones.zone import Window, Zone

SURVEY_LENGTH = timedelta(days=3)


@dataclass(frozen=True)
class AnalysisWindows:
    survey: Window | None  # None when there are no readings to survey
    baseline: Window | None


def windows_of(zone: Zone, readings: Readings) -> AnalysisWindows:
    """The zone's own windows, with the last days logged as the survey where it has none.

    A baseline is never guessed: if it held the leak, the leak would pass for an error of the model.
    """
    return AnalysisWindows(zone.survey or latest_days(readings, zone.baseline), zone.baseline)


def window_around(raw: RawReadings) -> Window | None:
    """All the time that files cover."""
    logged = [channel.times for channel in raw.channels if len(channel.times) and not channel.undated]
    if not logged:
        return None
    first, last = min(times.min() for times in logged), max(times.max() for times in logged)
    return Window(start=first.item(), end=last.item() + timedelta(seconds=1))


def latest_days(readings: Readings, baseline: Window | None) -> Window | None:
    """The last days logged since the baseline. Pressure loggers decide, as meters report on after those have gone."""
    logged = [channel for channel in readings.channels if channel.good.any()]
    at_pressure = [channel for channel in logged if channel.quantity in ("pressure", "head")] or logged
    deciding = [channel for channel in at_pressure if not channel.is_lifted] or at_pressure
    if not deciding:
        return None
    good_times = [channel.times[channel.good] for channel in deciding]
    # The median, so that a single logger that was left in, or has a wrong clock, does not draw the window away.
    last = sorted(times[-1] for times in good_times)[len(deciding) // 2]
    latest = np.unique(np.concatenate([times[times <= last][-2:] for times in good_times]))
    interval = min(latest[-1] - latest[-2], np.timedelta64(1, "h")) if len(latest) > 1 else np.timedelta64(1, "s")
    end: datetime = (last + interval).item()
    first: datetime = min(channel.times[channel.good][0] for channel in at_pressure).item()
    start = max(end - SURVEY_LENGTH, first, baseline.end if baseline else datetime.min)
    return Window(start=start, end=end) if start < end else None
