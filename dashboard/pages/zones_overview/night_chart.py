"""The history of a zone's night flow, with its onsets."""

from datetime import datetime, time

import plotly.graph_objects as go

from dashboard.components.periods import with_time_axis
from dashboard.figures.theme import faded, figure
from engine.losses.measures import NamedUnit
from engine.losses.result import Losses
from engine.palette import ACCENT, HEAT, INK, MUTED, SERIES

ONSET_NAMES = {"burst": "Burst", "rise": "Slow rise", "fall": "Fall"}
_ONSET_COLOURS = {"burst": HEAT[3], "rise": SERIES[1], "fall": SERIES[2]}
_MOST_MARKED_NIGHTS = 120
_MOST_NAMED_ONSETS = 6


def night_chart(losses: Losses, flow: NamedUnit) -> go.Figure:
    chart = figure(y_title=flow.unit)
    days = [datetime.combine(night.day, time(3)) for night in losses.nights]

    def add(name: str, values: list[float | None], **style: object) -> None:
        shown = [None if value is None else value / flow.size for value in values]
        chart.add_scatter(x=days, y=shown, name=name, hovertemplate=f"%{{y:.3~r}} {flow.unit}", **style)

    marks = "lines+markers" if len(days) <= _MOST_MARKED_NIGHTS else "lines"
    add("Night flow", [night.minimum for night in losses.nights], mode=marks, line_color=ACCENT, marker_size=5)
    add("Mean of the day", [night.day_mean for night in losses.nights], mode="lines", line={"color": MUTED, "width": 1})
    if losses.workings:
        band = {"mode": "lines", "line_width": 0, "fill": "tozeroy", "fillcolor": faded(MUTED, 0.15)}
        add("Customers' night use", [losses.workings.night_use] * len(days), **band)
    for onset in losses.onsets:
        colour = _ONSET_COLOURS[onset.kind]
        chart.add_vline(onset.time, line={"color": colour, "width": 1.5, "dash": "dot"})
        if len(losses.onsets) <= _MOST_NAMED_ONSETS:
            place = {"x": onset.time, "y": 0, "xanchor": "left", "yanchor": "bottom", "xshift": 2, "showarrow": False}
            chart.add_annotation(text=ONSET_NAMES[onset.kind], font_color=INK, **place)
    chart.update_layout(
        hovermode="x unified", legend_traceorder="normal", yaxis={"rangemode": "tozero", "fixedrange": True}
    )
    return with_time_axis(chart).update_xaxes(hoverformat="%a %-d %b %Y")
