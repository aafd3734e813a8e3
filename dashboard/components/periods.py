"""A period in a form, on a chart and in words."""

from datetime import datetime
from typing import Any

import dash_mantine_components as dmc
import plotly.graph_objects as go

from engine.errors import InputError
from engine.reports.wording import day_text, time_text

Period = tuple[datetime, datetime]


def moment_text(moment: datetime | None) -> str:
    return f"{moment:%Y-%m-%dT%H:%M}" if moment else ""


def moment_input(id: Any, label: str, moment: datetime | None, **props: Any) -> dmc.TextInput:
    return dmc.TextInput(id=id, label=label, value=moment_text(moment), inputProps={"type": "datetime-local"}, **props)


def moment_in(text: str | None) -> datetime | None:
    """From a form or from Plotly; None if it is empty."""
    try:
        return datetime.fromisoformat(text).replace(tzinfo=None, microsecond=0) if text else None
    except (ValueError, TypeError):
        raise InputError(f"{text!r} is not a date and time.") from None


def period_in(start: str | None, end: str | None, what: str) -> Period | None:
    """None if both are empty."""
    first, last = moment_in(start), moment_in(end)
    if first is None and last is None:
        return None
    if first is None or last is None:
        raise InputError(f"Give both the start and the end of {what}.")
    if last <= first:
        raise InputError(f"{what.capitalize()} must end after it starts.")
    return first, last


def zoomed_period(relayout: dict[str, Any]) -> Period | None:
    return period_in(relayout.get("xaxis.range[0]"), relayout.get("xaxis.range[1]"), "the view")


def period_text(start: datetime, end: datetime) -> str:
    opening = time_text(start)
    if start == end:
        return opening
    if start.date() == end.date():
        return f"{opening} to {end:%H:%M}"
    if start.year == end.year:
        opening = f"{day_text(start)}, {start:%H:%M}"
    return f"{opening} to {time_text(end)}"


def with_time_axis(chart: go.Figure) -> go.Figure:
    """Day before month, and no zooming of the values."""
    formats = [
        {"dtickrange": [None, 86_399_999], "value": "%H:%M\n%-d %b"},
        {"dtickrange": [86_400_000, None], "value": "%-d %b\n%Y"},
    ]
    chart.update_xaxes(type="date", tickformatstops=formats, hoverformat="%a %-d %b, %H:%M")
    return chart.update_yaxes(fixedrange=True)
