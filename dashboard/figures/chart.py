"""Draws a Chart of evidence."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from dashboard.components.periods import Period
from dashboard.figures.gaps import without_gaps
from dashboard.figures.theme import faded, figure, plain
from engine.arrays import Times
from engine.methods.evidence import Axis, Chart, Series, TableValue
from engine.palette import ACCENT, INK, MUTED, SERIES
from engine.reports.axes import WORDED, axis_title, converted
from engine.units import Units

FOIL = "#9eabb9"  # the second of a few series is what the first is set against
PERIOD_LABEL = {"y": 0, "yref": "paper", "yanchor": "bottom", "showarrow": False, "bgcolor": faded("#ffffff", 0.8)}
LONGEST_LEGEND = 12
GAP = 12  # usual steps; a longer time without data is cut out of the axis


def panels_of(chart: Chart) -> list[str]:
    return list(dict.fromkeys(series.panel for series in chart.series if series.panel))


def chart_figure(
    chart: Chart, units: Units, panel: str = "", marked: str | None = None, survey_start: str | None = None
) -> go.Figure:
    """`marked` is an ID on the x axis to point out."""
    drawn = figure("" if chart.x.measure == "time" else axis_title(chart.x, units), axis_title(chart.y, units))
    shown = [series for series in chart.series if series.panel in ("", panel)]
    if chart.x.measure == "time":
        shown = [_in_time_order(series) for series in shown]
    colours = (ACCENT, FOIL, INK) if len(shown) <= 3 else SERIES
    for index, series in enumerate(shown):
        _add_series(drawn, chart, series, colours[index % len(colours)], units)
    drawn.update_xaxes(type=_axis_type(chart.x))
    drawn.update_yaxes(type="log" if chart.y.log else "linear", hoverformat=".4~r")
    drawn.update_layout(showlegend=1 < len(shown) <= LONGEST_LEGEND, bargap=0.25, uirevision=f"{chart.key} {panel}")
    if chart.x.measure == "time":
        times = np.unique(np.array([x for series in shown for x in series.x if x], "datetime64[s]"))
        _lay_out_time(drawn, times, survey_start)
    elif chart.x.measure in WORDED:
        names = list(dict.fromkeys(x for series in shown for x in series.x))
        if marked is not None and marked in names:
            at = names.index(marked)
            drawn.add_vrect(x0=at - 0.5, x1=at + 0.5, line={"color": INK, "width": 1.5})
    return drawn


def _lay_out_time(drawn: go.Figure, times: Times, survey_start: str | None) -> None:
    drawn.update_layout(hovermode="x unified")
    if gaps := _gaps(times):
        # Plotly's own margins are a share of the whole span, beside which the readings would be a sliver.
        margin = np.median(np.diff(times))
        without_gaps(drawn, gaps, times).update_xaxes(range=[str(times[0] - margin), str(times[-1] + margin)])
    if not survey_start or not len(baseline := times[times < np.datetime64(survey_start)]):
        return
    last, first = baseline[-1].item(), np.datetime64(survey_start, "s").item()
    divide = next((start for start, _ in gaps if last < start < first), first)
    if divide == first:  # a gap has its line already
        drawn.add_vline(x=divide, line={"color": MUTED, "width": 1, "dash": "dot"})
    for text, side in (("Baseline ", "right"), (" Survey", "left")):
        drawn.add_annotation(x=divide, text=text, xanchor=side, **PERIOD_LABEL)


def _in_time_order(series: Series) -> Series:
    """Snapshots may come by time of day, and a line through them would double back."""
    order = sorted(range(len(series.x)), key=lambda row: str(series.x[row]))
    parts = {name: getattr(series, name) for name in ("x", "y", "low", "high")}
    return series.model_copy(update={name: [part[row] for row in order] for name, part in parts.items() if part})


def _axis_type(axis: Axis) -> str:
    if axis.measure in WORDED:
        return "category"
    return "date" if axis.measure == "time" else "log" if axis.log else "linear"


def _gaps(times: Times) -> list[Period]:
    steps = np.diff(times)
    if len(steps) < 3:
        return []
    usual = np.median(steps)
    return [((times[i] + usual).item(), (times[i + 1] - usual).item()) for i in np.flatnonzero(steps > GAP * usual)]


def _add_series(drawn: go.Figure, chart: Chart, series: Series, colour: str, units: Units) -> None:
    is_worded = chart.x.measure in WORDED
    x: list[TableValue] = [plain(name) for name in series.x] if is_worded else converted(chart.x, series.x, units)
    y = converted(chart.y, series.y, units)
    trace: dict[str, Any] = {"x": x, "y": y, "name": plain(series.name), "legendgroup": plain(series.name)}
    if series.low is not None and series.high is not None:
        low, high = converted(chart.y, series.low, units), converted(chart.y, series.high, units)
        if series.style in ("line", "dashed"):
            band = trace | {"mode": "lines", "line": {"width": 0}, "showlegend": False, "hoverinfo": "skip"}
            drawn.add_scatter(**band | {"y": low})
            drawn.add_scatter(**band | {"y": high}, fill="tonexty", fillcolor=faded(colour, 0.16))
        else:
            middle, below, above = (np.array(values, float) for values in (y, low, high))
            bars = {"array": (above - middle).tolist(), "arrayminus": (middle - below).tolist()}
            trace["error_y"] = bars | {"color": MUTED, "thickness": 1, "width": 2}
    if series.style == "bars":
        drawn.add_bar(**trace, marker_color=colour)
    elif series.style == "points" or len(x) == 1:
        drawn.add_scatter(**trace, mode="markers", marker={"color": colour, "size": 5 if len(x) > 60 else 7})
    else:
        line = {"color": colour, "width": 1.75, "dash": "dash" if series.style == "dashed" else "solid"}
        drawn.add_scatter(**trace, mode="lines", line=line)
