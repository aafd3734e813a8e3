"""Losses in a few words."""

from datetime import datetime, timedelta

from engine.losses.measures import NamedUnit
from engine.losses.result import Figures
from engine.reports.wording import counted, date_text

_SPANS = (("year", 365 * 24), ("month", 730), ("week", 7 * 24), ("day", 24), ("hour", 1))  # hours


def losses_href(zone_id: str) -> str:
    return f"/zones/{zone_id}"


def age_text(time: datetime, now: datetime) -> str:
    hours = (now - time) / timedelta(hours=1)
    if hours < -24:  # more than a time zone can explain
        return date_text(time)
    span = next(((name, length) for name, length in _SPANS if hours >= 2 * length), None)
    return "Just now" if span is None else f"{counted(int(hours // span[1]), span[0])} ago"


def trend_text(figures: Figures, flow: NamedUnit) -> str:
    change = figures.night_flow_change
    if change is None:
        return ""
    if not figures.is_change_clear:
        return "Steady"
    return f"{'Up' if change > 0 else 'Down'} {flow.text(abs(change))}"
