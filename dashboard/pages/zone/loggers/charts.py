"""A channel's values as a chart, with those left out marked, and as a thumbnail."""

from urllib.parse import quote

import numpy as np
import plotly.graph_objects as go
from dash import html

from dashboard.components.periods import Period, with_time_axis
from dashboard.figures.gaps import long_gaps, without_gaps
from dashboard.figures.theme import figure
from dashboard.figures.thinning import extremes, thinned_line
from dashboard.pages.zone.loggers.channels import ChannelState
from engine.palette import ACCENT, MUTED
from engine.readings.model import Flag
from engine.readings.quality.flags import FLAG_NAMES
from engine.units import Units

_MARKS = {
    Flag.ERROR_CODE: ("x-thin", "#c93648"),
    Flag.MARKED_INVALID: ("cross-thin", "#92205c"),
    Flag.SPIKE: ("diamond-open", "#c93648"),
    Flag.FLAT_LINE: ("square-open", "#d55e00"),
    Flag.NOT_FITTED: ("circle-open", "#d55e00"),
    Flag.MOVED: ("triangle-down-open", "#d55e00"),
    Flag.EXCLUDED: ("circle-open", MUTED),
    Flag.CONFLICT: ("triangle-up-open", "#92205c"),
}
_THUMBNAIL = (96, 26)  # px


def channel_chart(state: ChannelState, units: Units, period: Period | None = None) -> go.Figure:
    series, raw = state.series, state.matched.parts[0]
    if state.channel:
        unit, size = state.channel.shown_in(units)
        chart = figure(y_title=f"{state.channel.quantity.capitalize()} ({unit})")
    else:
        chart, size = figure(y_title=f"As logged ({raw.unit})" if raw.unit else "As logged"), 1.0
    rows = slice(None)
    if period:
        start, end = np.searchsorted(series.times, np.array(period, "datetime64[s]"))
        rows = slice(max(start - 1, 0), end + 1)
        chart.update_xaxes(range=period)
    times, values, flags = series.times[rows], series.values[rows] / size, series.flags[rows]
    good = flags == Flag.GOOD
    x, y = thinned_line(times[good], values[good])
    line = {"color": ACCENT, "width": 1.2}
    chart.add_scatter(
        x=x, y=y, name="Used", showlegend=False, mode="lines+markers" if len(x) < 60 else "lines", line=line
    )
    chart.update_traces(hovertemplate="%{x}: %{y:.5~r}<extra></extra>", marker_size=4)
    # An error code of -9999 would flatten the rest, so values far off the scale are drawn at its edge.
    low, high = (values[good].min(), values[good].max()) if good.any() else (-np.inf, np.inf)
    room = (high - low or 1.0) * 0.25
    for flag, (symbol, colour) in _MARKS.items():
        marked = np.flatnonzero(flags == flag)
        if not len(marked):
            continue
        drawn = np.clip(
            np.where(np.isnan(values[marked]), low - room if good.any() else 0, values[marked]), low - room, high + room
        )
        kept = extremes(drawn, 300)
        chart.add_scatter(
            x=times[marked][kept],
            y=drawn[kept],
            text=["no number" if np.isnan(value) else f"{value:.5g}" for value in values[marked][kept]],
            name=FLAG_NAMES[flag].capitalize(),
            mode="markers",
            marker={"symbol": symbol, "color": colour, "size": 7, "line": {"color": colour, "width": 1.3}},
            hovertemplate=f"%{{x}}: %{{text}}, {FLAG_NAMES[flag]}<extra></extra>",
        )
    with_time_axis(chart).update_layout(showlegend=not good.all())
    return without_gaps(chart, long_gaps(series.times), times)


def thumbnail(state: ChannelState) -> html.Img:
    series, (width, height) = state.series, _THUMBNAIL
    values = series.values[series.flags == Flag.GOOD]
    kept = extremes(values, width)
    points = ""
    if len(kept) > 1:
        y = (values.max() - values[kept]) / np.ptp(values) if np.ptp(values) else np.full(len(kept), 0.5)
        points = " ".join(
            f"{a:.1f},{b:.1f}" for a, b in zip(kept / kept[-1] * width, 2 + y * (height - 4), strict=True)
        )
    image = (
        f"<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 {width} {height}'><polyline points='{points}' "
        f"fill='none' stroke='{ACCENT if state.channel else MUTED}' stroke-width='.8' stroke-linejoin='round'/></svg>"
    )
    return html.Img(src=f"data:image/svg+xml,{quote(image, safe=', ')}", alt="", width=width, height=height)
