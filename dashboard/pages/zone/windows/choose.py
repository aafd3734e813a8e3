"""Turning a drag or a form into a zone's windows."""

from datetime import datetime, time, timedelta
from typing import Any

from dashboard.components.periods import Period
from dashboard.context import workspace
from engine.errors import InputError
from engine.zones.zone import Window, Zone

_SNAP = 0.012  # of the chart's width: about six pixels


def snapped(period: Period, shown: timedelta) -> Period:
    """To midnight where that is near, as whole days compare best; else to the hour, or the quarter when zoomed in."""
    step = timedelta(hours=1) if shown > timedelta(days=1) else timedelta(minutes=15)

    def nearest(moment: datetime, size: timedelta) -> datetime:
        return datetime.min + round((moment - datetime.min) / size) * size

    def snap(moment: datetime) -> datetime:
        midnight = nearest(moment, timedelta(days=1))
        return midnight if abs(moment - midnight) < _SNAP * shown else nearest(moment, step)

    start, end = map(snap, period)
    return start, max(end, start + step)


def set_windows(zone_id: str, **periods: Period | None) -> None:
    """By name, `survey` or `baseline`. None is the default: the last days logged, and no baseline."""
    readings = workspace().readings(zone_id)
    for name, period in periods.items():
        if period and not any(channel.good.any() for channel in readings.between(*period).channels):
            raise InputError(f"There are no readings in that period, so it cannot be the {name}.")
    windows = {name: period and Window(start=period[0], end=period[1]) for name, period in periods.items()}

    def checked(zone: Zone) -> dict[str, Any]:
        survey, baseline = windows.get("survey", zone.survey), windows.get("baseline", zone.baseline)
        if survey and baseline and survey.start < baseline.end and baseline.start < survey.end:
            raise InputError("The survey and the baseline would overlap. The baseline must be a time without the leak.")
        if (
            baseline
            and not survey
            and not any(c.good.any() for c in readings.between(baseline.end, datetime.max).channels)
        ):
            raise InputError("That baseline leaves no later readings for the survey. Choose the survey first.")
        return windows

    workspace().zones.amend(zone_id, checked)


def set_night(zone_id: str, start: time, end: time) -> None:
    if start == end:
        raise InputError("The night must be longer than that.")
    workspace().zones.update(zone_id, night=(start, end))


def time_at(hours: float) -> time:
    """To the half hour."""
    halves = round(min(max(hours, 0), 24) * 2) % 48
    return time(halves // 2, 30 * (halves % 2))


def time_in(text: str | None) -> time:
    try:
        return time.fromisoformat(text or "").replace(tzinfo=None)
    except ValueError:
        raise InputError("Give the time at which the night starts, and ends.") from None
