"""One asset's measured and modelled series."""

import numpy as np
import plotly.graph_objects as go

from dashboard.figures.theme import figure
from dashboard.pages.zone.explore.modelled import modelled
from dashboard.pages.zone.selection import Selection
from engine.palette import ACCENT, MUTED
from engine.units import FLOW_UNITS, PRESSURE_UNITS, Units
from engine.zones.inputs import ZoneInputs

MOST_POINTS = 2000


def series_chart(inputs: ZoneInputs, selection: Selection, units: Units) -> go.Figure:
    network, states, is_link = inputs.network, modelled(inputs), selection.kind == "link"
    if is_link:
        ground, size, title = 0.0, FLOW_UNITS[units.flow], f"Flow ({units.flow})"
        values = states.flow[:, network.links.index[selection.id]]
    else:
        node = network.nodes.index[selection.id]
        ground, size = network.nodes.elevation[node], PRESSURE_UNITS[units.pressure]
        title, values = f"Pressure ({units.pressure})", states.head[:, node] - ground

    chart = figure(y_title=title)
    for channel in inputs.survey.channels if states.is_dated else ():
        if channel.element == selection.id and channel.quantity != "demand" and (channel.quantity == "flow") == is_link:
            thinned = slice(None, None, len(channel.times) // MOST_POINTS + 1)
            above_ground = 0.0 if is_link else channel.datum(ground) - ground  # wherever the sensor hangs
            measured = np.where(channel.good, channel.values + above_ground, np.nan) / size
            line = {"color": MUTED, "width": 1}
            chart.add_scatter(x=channel.times[thinned], y=measured[thinned], name="Measured", mode="lines", line=line)
    mode = "lines" if len(values) > 1 else "markers"
    chart.add_scatter(x=states.times, y=values / size, name="Modelled", mode=mode, line={"color": ACCENT, "width": 2})
    chart.update_traces(hovertemplate="%{y:.4~r}")
    chart.update_xaxes(nticks=4, tickformat="%a %H:%M" if states.is_dated else "%H:%M")
    chart.update_xaxes(hoverformat="%-d %b, %H:%M" if states.is_dated else "%H:%M")
    return chart.update_layout(showlegend=True, hovermode="x unified")
