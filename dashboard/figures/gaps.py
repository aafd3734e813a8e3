"""Leaves long gaps off a chart of readings, or two surveys months apart would be two slivers."""

import numpy as np
import plotly.graph_objects as go

from dashboard.components.periods import Period
from engine.arrays import Times
from engine.palette import MUTED
from engine.units import HOUR

LONG_GAP = np.timedelta64(7, "D")


def long_gaps(times: Times) -> list[Period]:
    """Each keeps an hour at either end."""
    steps, margin = np.diff(times), np.timedelta64(HOUR, "s")
    is_long = steps > LONG_GAP
    is_long &= steps > steps[~is_long].sum() / 2
    return [((times[i] + margin).item(), (times[i + 1] - margin).item()) for i in np.flatnonzero(is_long)]


def without_gaps(chart: go.Figure, gaps: list[Period], shown: Times) -> go.Figure:
    """A dotted line stands for each. `shown` are the times of the readings in view."""
    if not gaps:
        return chart
    for start, _ in gaps:
        chart.add_vline(start, line={"color": MUTED, "width": 1, "dash": "dot"})
    # Plotly would space its ticks by the whole span, and drop those that fall in a gap.
    ticks = [part[len(part) // 2].item() for part in np.array_split(shown, 4) if len(part)]
    breaks = [{"bounds": [start.isoformat(), end.isoformat()]} for start, end in gaps]
    return chart.update_xaxes(rangebreaks=breaks, tickvals=ticks, tickformat="%H:%M\n%-d %b", tickformatstops=[])
