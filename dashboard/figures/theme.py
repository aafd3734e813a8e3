"""The look of every chart, and the escaping that keeps users' text as text."""

from html import escape
from importlib import import_module
from typing import Any

import plotly.graph_objects as go
from dash import dcc

from engine.palette import INK, MUTED, SERIES

LINE = "#e3e7ec"
FONT = "Inter, system-ui, sans-serif"

_AXIS = {
    "gridcolor": "#eef1f4",
    "linecolor": LINE,
    "zerolinecolor": "#cfd6de",
    "automargin": True,
    "minexponent": 6,  # or half a millimetre reads "500µ"
    "title": {"standoff": 8, "font": {"size": 12}},
}
TEMPLATE = go.layout.Template(
    layout={
        "font": {"family": FONT, "size": 11, "color": MUTED},
        "colorway": SERIES,
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "margin": {"l": 8, "r": 8, "t": 8, "b": 8},
        "xaxis": {**_AXIS, "showgrid": False, "showline": True},
        "yaxis": _AXIS,
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        "hoverlabel": {"bgcolor": "white", "bordercolor": LINE, "font": {"family": FONT, "color": INK, "size": 12}},
        "hovermode": "closest",
    }
)


def plain(text: object) -> str:
    """Plotly reads tags, entities and %{fields} in labels."""
    return escape(str(text), quote=False).replace("%{", "%&#123;")


def figure(x_title: str = "", y_title: str = "") -> go.Figure:
    import_module("pandas")  # Plotly uses it once another request has begun to import it; this waits for the end
    titles = {"xaxis": {"title": {"text": plain(x_title)}}, "yaxis": {"title": {"text": plain(y_title)}}}
    return go.Figure(layout={"template": TEMPLATE, **titles})


def graph(chart: go.Figure, height: int | str = 240, **props: Any) -> dcc.Graph:
    config: Any = {"displayModeBar": False, "showSendToCloud": False, "showTips": False, **props.pop("config", {})}
    return dcc.Graph(figure=chart, config=config, responsive=True, style={"height": height}, **props)


def faded(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour.lstrip("#"))
    return f"rgba({red},{green},{blue},{opacity})"
