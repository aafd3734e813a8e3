"""Browses a list of exhibits of any kind, each linked to the map."""

from html import unescape
from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, dcc, html, no_update

from dashboard.components.layout import aria
from dashboard.figures.chart import chart_figure, panels_of
from dashboard.figures.matrix import matrix_figure
from dashboard.figures.theme import figure, graph
from dashboard.map.overlay import Colouring, Overlay
from dashboard.map.view import map_slot
from dashboard.pages.zone.drawer.fit import fit_exhibits, survey_start
from dashboard.pages.zone.drawer.grid import KINDS, evidence_grid
from dashboard.pages.zone.drawer.learned import learned_exhibits
from dashboard.pages.zone.selection import SELECTED, Selection, select, selection_in
from dashboard.pages.zone.shown import Shown, shown_run
from dashboard.pages.zone.state import ZONE_MAP
from dashboard.wiring import OFFICE, callback
from engine.methods.evidence import Axis, Chart, Evidence, MapValues, Matrix, Table
from engine.methods.result import Result
from engine.reports.axes import converted, unit_of

SOURCE, CHOICE, PANEL, GRAPH = "exhibit-source", "exhibit-choice", "exhibit-panel", "exhibit-graph"


def exhibits_of(result: Result, group: str) -> list[Evidence]:
    if group == "fit":
        return fit_exhibits(result.fit) if result.fit else []
    if group == "learned":
        return learned_exhibits(result.calibration, result.fit) if result.calibration else []
    return result.evidence


def exhibit_browser(run_id: int, group: str, exhibits: list[Evidence]) -> html.Div:
    titles = [dmc.Radio(label=exhibit.title, value=str(index)) for index, exhibit in enumerate(exhibits)]
    choice = dmc.RadioGroup(titles, id=CHOICE, value="0", label="Exhibit")
    return html.Div(
        [
            html.Div(choice, className="exhibit-list"),
            html.Div(id="exhibit", className="exhibit"),
            dcc.Store(id=SOURCE, data={"run": run_id, "group": group}),
        ],
        className="exhibits",
        key=f"{run_id}-{group}",
    )


def _chosen(source: dict[str, Any], choice: str) -> tuple[Shown, Evidence]:
    shown = shown_run(source["run"])
    return shown, exhibits_of(shown.result, source["group"])[int(choice)]


def _panels(exhibit: Evidence) -> list[str]:
    if isinstance(exhibit, MapValues):
        return list(exhibit.layers)
    return panels_of(exhibit) if isinstance(exhibit, Chart) else []


def _element_named(shown: Shown, name: str, axis: Axis | None = None) -> Selection | None:
    """What a label stands for: an ID where its axis says so, else a logger's name, else a node or link of that ID."""
    nodes, links = shown.network.nodes.index, shown.network.links.index
    if axis and axis.measure in KINDS:
        return Selection(kind="link" if axis.measure == "pipe" else "node", id=name)
    for sensor in shown.result.fit.sensors if shown.result.fit else []:
        if sensor.name == name:
            return Selection(kind="link" if sensor.quantity == "flow" else "node", id=sensor.element)
    if axis is None and (name in nodes) != (name in links):
        return Selection(kind="node" if name in nodes else "link", id=name)
    return None


def _name_of(shown: Shown, data: dict[str, Any] | None, names: list[Any], axis: Axis | None = None) -> str | None:
    """Which of `names` stands for the selected element."""
    if (selection := selection_in(data)) is None:
        return None
    wanted = Selection(kind=selection.kind, id=selection.id)
    return next((name for name in names if isinstance(name, str) and _element_named(shown, name, axis) == wanted), None)


@callback(Output("exhibit", "children"), Input(CHOICE, "value"), State(SOURCE, "data"), roles=OFFICE)
def show_exhibit(choice: str, source: dict[str, Any]) -> html.Div:
    shown, exhibit = _chosen(source, choice)
    panels = _panels(exhibit)
    picker = dmc.Select(
        id=PANEL,
        data=panels,
        value=next(iter(panels), None),
        size="xs",
        display="block" if len(panels) > 1 else "none",
        **aria(label="Show for"),
    )
    body: Any
    if isinstance(exhibit, Table):
        body = evidence_grid(exhibit, shown.units)
    elif isinstance(exhibit, MapValues):
        body = html.Div(id="exhibit-layer")
    else:
        body = graph(figure().update_xaxes(visible=False).update_yaxes(visible=False), height="100%", id=GRAPH)
    caption = html.Div([html.P(exhibit.caption, className="muted small"), picker], className="spread")
    return html.Div([caption, html.Div(body, className="exhibit-body")], key=choice)


@callback(Output(PANEL, "value"), Input(SELECTED, "data"), State(CHOICE, "value"), State(SOURCE, "data"), roles=OFFICE)
def follow_selection(selected: Any, choice: str, source: dict[str, Any]) -> Any:
    """Turn to the panel that is about the selected element, if there is one."""
    shown, exhibit = _chosen(source, choice)
    return _name_of(shown, selected, _panels(exhibit)) or no_update


@callback(
    Output(GRAPH, "figure"),
    Input(PANEL, "value"),
    Input(SELECTED, "data"),
    State(CHOICE, "value"),
    State(SOURCE, "data"),
    roles=OFFICE,
)
def draw_figure(panel: str | None, selected: Any, choice: str, source: dict[str, Any]) -> Any:
    shown, exhibit = _chosen(source, choice)
    if isinstance(exhibit, Matrix):
        column = _name_of(shown, selected, exhibit.columns, exhibit.x)
        return matrix_figure(exhibit, shown.units, column or _name_of(shown, selected, exhibit.rows, exhibit.y))
    if not isinstance(exhibit, Chart):
        return no_update
    marked = _name_of(shown, selected, list({x for series in exhibit.series for x in series.x}), exhibit.x)
    return chart_figure(exhibit, shown.units, panel or "", marked, survey_start(shown.result.fit))


@callback(
    Input(GRAPH, "clickData"),
    State(PANEL, "value"),
    State(CHOICE, "value"),
    State(SOURCE, "data"),
    roles=OFFICE,
    prevent_initial_call=True,
)
def select_from_figure(click: dict[str, Any] | None, panel: str | None, choice: str, source: dict[str, Any]) -> None:
    shown, exhibit = _chosen(source, choice)
    if not click or not isinstance(exhibit, Chart | Matrix):
        return
    point = click["points"][0]
    labels = [(unescape(str(point["x"])), exhibit.x), (unescape(str(point["y"])), exhibit.y), (panel or "", None)]
    # Of a matrix's two axes, the pipes are the candidates and the nodes mostly the loggers.
    labels.sort(key=lambda label: label[1] is None or label[1].measure != "pipe")
    found = next(filter(None, (_element_named(shown, name, axis) for name, axis in labels)), None)
    if found:
        select(found.kind, found.id)


@callback(
    Output("exhibit-layer", "children"),
    Input(PANEL, "value"),
    Input("exhibit-layer", "id"),  # Dash skips a first call whose only input another callback left as it was
    State(CHOICE, "value"),
    State(SOURCE, "data"),
    roles=OFFICE,
)
def draw_layer(layer: str | None, _id: str, choice: str, source: dict[str, Any]) -> Any:
    """On the map, with the same values ranked in the drawer."""
    shown, exhibit = _chosen(source, choice)
    if not isinstance(exhibit, MapValues) or layer not in exhibit.layers:
        return no_update
    values, (unit, _) = exhibit.layers[layer], unit_of(exhibit.value, shown.units)
    in_units: dict[str, Any] = dict(zip(values, converted(exhibit.value, values.values(), shown.units), strict=True))
    title = f"{exhibit.value.label}: {layer}" if len(exhibit.layers) > 1 else exhibit.value.label
    colouring = Colouring.scale(title, in_units, unit, "quality", log=exhibit.value.log)
    overlay = Overlay(colouring=colouring.model_copy(update={"on": KINDS[exhibit.on]}))
    ranked = Table(
        key=exhibit.key,
        title=exhibit.title,
        columns=[Axis(label=exhibit.on.capitalize(), measure=exhibit.on), exhibit.value],
        rows=[[name, value] for name, value in sorted(values.items(), key=lambda item: -abs(item[1]))],
    )
    return [evidence_grid(ranked, shown.units), map_slot(ZONE_MAP, "exhibit", overlay)]
