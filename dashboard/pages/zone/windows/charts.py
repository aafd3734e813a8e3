"""The zone's inflow over time with its windows, and over the day with its night hours."""

from dataclasses import dataclass
from datetime import time

import numpy as np
import plotly.graph_objects as go

from dashboard.components.periods import Period, with_time_axis
from dashboard.figures.gaps import long_gaps, without_gaps
from dashboard.figures.theme import faded, figure
from dashboard.figures.thinning import thinned_line
from engine.arrays import Floats, Times
from engine.losses.inflow import NoNightFlow, zone_inflow
from engine.losses.series import STEP
from engine.palette import ACCENT, INK, MUTED
from engine.readings.model import Channel
from engine.units import DAY, FLOW_UNITS, HOUR, Units
from engine.zones.inputs import ZoneInputs

COLOURS = {"Survey": "#b34a00", "Baseline": "#00775a"}


@dataclass(frozen=True, eq=False)
class Backdrop:
    """The series on which windows are chosen, in the user's units."""

    title: str
    times: Times
    values: Floats
    note: str = ""


def backdrop_of(inputs: ZoneInputs, units: Units) -> Backdrop | None:
    """The net inflow; failing that the largest flow, or a logger. None with no good readings."""
    logged = [channel for channel in inputs.readings.channels if channel.good.any()]
    if not logged:
        return None
    try:
        flow = zone_inflow(inputs.network, inputs.readings).flow
        steps = np.flatnonzero(np.isfinite(flow.values))
        if len(steps):
            times = np.datetime64(flow.clock.start, "s") + steps * STEP
            return Backdrop(f"Inflow ({units.flow})", times, flow.values[steps] / FLOW_UNITS[units.flow])
    except NoNightFlow:
        pass
    channel = max(logged, key=_prominence)
    unit, size = channel.shown_in(units)
    note = f"The meters do not give the zone's whole inflow, so the charts show {channel.name}."
    title = f"{channel.quantity.capitalize()} ({unit})"
    return Backdrop(title, channel.times[channel.good], channel.values[channel.good] / size, note)


def _prominence(channel: Channel) -> tuple[bool, float]:
    is_flow = channel.quantity == "flow"
    return is_flow, np.abs(channel.values[channel.good]).sum() if is_flow else channel.good.sum()


def history_chart(backdrop: Backdrop, inputs: ZoneInputs, view: Period | None, is_zooming: bool) -> go.Figure:
    times, values = backdrop.times, backdrop.values
    rows = slice(*np.searchsorted(times, np.array(view, "datetime64[s]"))) if view else slice(None)
    x, y = thinned_line(times[rows], values[rows])
    chart = _chart(backdrop.title).update_layout(dragmode="zoom" if is_zooming else "select", margin_t=20)
    chart.add_scatter(
        x=x, y=y, mode="lines", line={"color": ACCENT, "width": 1}, hovertemplate="%{x}: %{y:.4~r}<extra></extra>"
    )
    gaps = long_gaps(times)
    for name, window in (("Baseline", inputs.windows.baseline), ("Survey", inputs.windows.survey)):
        if window:
            start = next((last for first, last in gaps if first < window.start < last), window.start)
            end = next((first for first, last in gaps if first < window.end < last), window.end)
            _band(chart, start, end, COLOURS[name])
            _key(chart, name)
    with_time_axis(chart).update_xaxes(range=view or inputs.readings.span)
    return without_gaps(chart, gaps, times[rows])


def _key(chart: go.Figure, name: str) -> None:
    """Above the chart, as a narrow band has no room for its name."""
    place = {"x": 1 if name == "Survey" else 0, "y": 1, "xref": "paper", "yref": "paper", "yanchor": "bottom"}
    chart.add_annotation(text=f"■ {name}", font_color=COLOURS[name], showarrow=False, **place)


def day_chart(backdrop: Backdrop, night: tuple[time, time]) -> go.Figure:
    """The median of each half hour, and the band that holds eight days in ten."""
    slots = backdrop.times.astype(np.int64) % DAY // (HOUR // 2)
    present = np.unique(slots)
    low, middle, high = np.transpose([np.percentile(backdrop.values[slots == slot], [10, 50, 90]) for slot in present])
    hours = (present + 0.5) / 2
    chart = _chart(backdrop.title).update_layout(dragmode="select")
    chart.add_scatter(x=hours, y=low, mode="lines", line_width=0)
    chart.add_scatter(x=hours, y=high, mode="lines", line_width=0, fill="tonexty", fillcolor=faded(ACCENT, 0.15))
    chart.add_scatter(x=hours, y=middle, mode="lines", line={"color": ACCENT, "width": 1.5})
    start, end = (moment.hour + moment.minute / 60 for moment in night)
    for first, last in [(start, end)] if start < end else [(start, 24), (0, end)]:
        _band(chart, first, last, INK)
    ticks = list(range(0, 25, 3))
    chart.update_xaxes(range=[0, 24], tickvals=ticks, ticktext=[f"{hour:02}:00" for hour in ticks])
    return chart.update_traces(hoverinfo="none").update_yaxes(fixedrange=True)


def _chart(title: str) -> go.Figure:
    outline = {"line": {"color": MUTED}}
    return figure(y_title=title).update_layout(showlegend=False, selectdirection="h", newselection=outline)


def _band(chart: go.Figure, start: object, end: object, colour: str) -> None:
    chart.add_vrect(
        start, end, fillcolor=faded(colour, 0.13), line_width=0, layer="below", exclude_empty_subplots=False
    )
