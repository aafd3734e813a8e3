"""The strip under the map: each day's inflow with the leaks' share of it, and the choice of a day."""

from datetime import timedelta
from itertools import cycle
from typing import Any

import dash_mantine_components as dmc
import plotly.graph_objects as go
from dash import Input, Output, State, dcc, html, no_update

from dashboard.components.icon import icon_button
from dashboard.components.layout import aria
from dashboard.figures.theme import faded, figure, graph
from dashboard.pages.zone.register.watched import Watched, watched_zone
from dashboard.pages.zone.state import DAY, REVISION, RUN_ID, ZONE_ID
from dashboard.wiring import OFFICE, callback, clientside
from engine.losses.measures import measures_for
from engine.palette import INK, MUTED, SERIES

COLOURS = [colour for colour in SERIES[1:] if colour != MUTED]
MOST_IN_LEGEND = 8


def timeline() -> html.Section:
    """Its controls are never drawn again, so they keep the keyboard's place. assets/js/register.js works them."""
    earlier: dict[str, Any] = {"data-days": "-1"}
    later: dict[str, Any] = {"data-days": "1"}
    controls = [
        html.Label("As known on", htmlFor="day-field", className="muted small"),
        icon_button("chevron-left", "The day before", **earlier),
        dmc.TextInput(id="day-field", value="", size="xs", inputProps={"type": "date"}),
        icon_button("chevron-left", "The day after", **later),
    ]
    heading = [html.H2("Daily inflow, and each leak's share"), html.Div(controls, className="day-controls")]
    return html.Section(
        [html.Div(heading, className="spread"), html.Div(id="timeline-chart"), dcc.Store(id="days-watched")],
        id="timeline",
        hidden=True,
        **aria(label="Timeline"),
    )


@callback(
    Output("timeline", "hidden"),
    Output("timeline-chart", "children"),
    Output("days-watched", "data"),
    Input(RUN_ID, "data"),
    Input(DAY, "data"),
    Input(REVISION, "data"),
    State(ZONE_ID, "data"),
    roles=OFFICE,
)
def show_timeline(run_id: int | None, day: str | None, _revision: str, zone_id: str) -> tuple[Any, ...]:
    watched = None if run_id else watched_zone(zone_id, day)
    if watched is None:
        return True, None, no_update
    days = watched.held.register.days
    return False, graph(_chart(watched), height="100%", id="timeline-graph"), [days[0].day, days[-1].day]


clientside("show_day", Output("day-field", "value"), Input(DAY, "data"), Input("days-watched", "data"))
clientside("click_day", Input("timeline-graph", "clickData"), prevent_initial_call=True)


def _chart(watched: Watched) -> go.Figure:
    """The inflow of later days stays, faintly, so that they can be chosen too."""
    flow, known, days = measures_for(watched.units).flow, watched.register, watched.held.register.days
    chart = figure(y_title=flow.unit)
    hover = f"%{{y:.3~r}} {flow.unit}"
    for leak, colour in zip(known.leaks, cycle(COLOURS), strict=False):
        colour = MUTED if leak.dismissed else colour
        ran = [leak.first_day + timedelta(days=number) for number in range(len(leak.flows))]
        chart.add_bar(
            x=ran,
            y=[value / flow.size for value in leak.flows],
            name=f"{'Known user' if leak.dismissed else 'Leak'} {leak.number}",
            marker={"color": faded(colour, 0.85), "line_width": 0},
            showlegend=len(known.leaks) <= MOST_IN_LEGEND or leak in known.running[:MOST_IN_LEGEND],
            hovertemplate=hover,
        )
    shown = len(known.days)
    for name, part, colour in (("Inflow", days[:shown], INK), ("Later", days[shown - 1 :], faded(MUTED, 0.35))):
        values = [None if day.inflow is None else day.inflow / flow.size for day in part]
        if name == "Inflow" or watched.is_past:
            line = {"color": colour, "width": 1.5}
            chart.add_scatter(
                x=[day.day for day in part],
                y=values,
                name=name,
                showlegend=name == "Inflow",
                mode="lines",
                line=line,
                hovertemplate=hover,
            )
    if watched.is_past:
        chart.add_vline(known.through, line={"color": INK, "width": 1, "dash": "dot"})
    chart.update_layout(
        barmode="stack",
        legend_traceorder="normal",
        margin={"t": 0, "b": 22},
        bargap=0,
        hovermode="x unified",
        hoverdistance=1,
        dragmode=False,
        yaxis_rangemode="tozero",
    )
    ticks = "%b %Y" if len(days) > 300 else "%-d %b"
    margin = timedelta(days=1)
    span = [days[0].day - margin, days[-1].day + margin]
    return chart.update_yaxes(fixedrange=True).update_xaxes(
        type="date", tickformat=ticks, hoverformat="%a %-d %b %Y", range=span, fixedrange=True
    )
