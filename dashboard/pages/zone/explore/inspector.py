"""The card that shows the selected node or link."""

from typing import Any

from dash import Input, Output, State, dcc, html

from dashboard.access import MANAGER, may
from dashboard.components.icon import icon_button
from dashboard.components.layout import aria, facts
from dashboard.components.notices import notice
from dashboard.context import current_units, workspace
from dashboard.figures.theme import graph
from dashboard.map.colouring import ranks_of
from dashboard.map.geometry import link_name, node_name
from dashboard.map.overlay import Focus, Marker, Outline, Overlay
from dashboard.map.view import GROUND, click_id, map_slot, overlay_id
from dashboard.pages.targets.new import new_target_href
from dashboard.pages.zone.explore.layers import LOGGERS
from dashboard.pages.zone.explore.properties import link_facts, node_facts
from dashboard.pages.zone.explore.series import series_chart
from dashboard.pages.zone.selection import SELECTED, Selection, element_button, selection_in
from dashboard.pages.zone.shown import shown_run
from dashboard.pages.zone.state import RUN_ID, ZONE_CHANGED, ZONE_ID, ZONE_MAP
from dashboard.wiring import OFFICE, callback, clientside
from engine.errors import LeakmapError
from engine.network.model import LinkKind
from engine.uncertainty.likelihood import chance_text
from engine.zones.inputs import ZoneInputs

SLOT = "selection"


def inspector() -> html.Div:
    parts = [html.Div(id="asset"), html.Div(id="asset-series"), map_slot(ZONE_MAP, SLOT)]
    return html.Div(parts, className="inspector floating", role="region", **aria(label="Selected asset"))


clientside(
    "select_clicked",
    Output(SELECTED, "data"),
    Input(click_id(ZONE_MAP, GROUND), "data"),
    Input(click_id(ZONE_MAP, LOGGERS), "data"),
    prevent_initial_call=True,
)


def _in_model(inputs: ZoneInputs, selection: Selection) -> int | None:
    elements = inputs.network.links if selection.kind == "link" else inputs.network.nodes
    return elements.index.get(selection.id)


@callback(
    Output("asset", "children"),
    Output(overlay_id(ZONE_MAP, SLOT), "data"),
    Input(SELECTED, "data"),
    Input(RUN_ID, "data"),
    Input(ZONE_CHANGED, "data"),
    State(ZONE_ID, "data"),
    roles=OFFICE,
    prevent_initial_call=True,
)
def show_asset(data: dict[str, Any] | None, run_id: int | None, _changed: str, zone_id: str) -> tuple[Any, Any]:
    selection = selection_in(data)
    if selection is None:
        return None, None
    inputs = workspace().inputs(zone_id)
    network, name, index = inputs.network, selection.id, _in_model(inputs, selection)
    if index is None:
        return [_heading(name), html.P("The model no longer has this.", className="muted")], None
    units, is_link = current_units(network), selection.kind == "link"
    loggers = [
        ("Logger", logger.name or "Planned")
        for logger in inputs.loggers
        if logger.element == name and (logger.quantity == "flow") == is_link
    ]
    pairs: list[tuple[str, Any]]
    if is_link:
        start, end = (network.nodes.ids[ends[index]] for ends in (network.links.start, network.links.end))
        joins = [element_button("node", start), " to ", element_button("node", end)]
        title = f"{link_name(network.links.kind[index])} {name}"
        pairs = [*_in_result(run_id, name), *link_facts(network, index, units), ("From", joins), *loggers]
    else:
        title = f"{node_name(network.nodes.kind[index])} {name}"
        pairs = [*node_facts(network, index, units), *loggers]
    parts: list[Any] = [_heading(title), facts(pairs)]
    if is_link and network.links.kind[index] <= LinkKind.PIPE and may(MANAGER):
        parts.append(dcc.Link("New target on this pipe", href=new_target_href(zone_id, name), className="link-button"))
    return parts, _marked(selection).data()


@callback(
    Output("asset-series", "children"),
    Input(SELECTED, "data"),
    Input(ZONE_CHANGED, "data"),
    State(ZONE_ID, "data"),
    roles=OFFICE,
    prevent_initial_call=True,
)
def show_series(data: dict[str, Any] | None, _changed: str, zone_id: str) -> Any:
    """Apart from the properties, which need not wait for the model to be solved."""
    selection, inputs = selection_in(data), workspace().inputs(zone_id)
    if selection is None or _in_model(inputs, selection) is None:
        return None
    try:
        return graph(series_chart(inputs, selection, current_units(inputs.network)), height=170)
    except LeakmapError as error:
        return notice(error, "warning")


def _heading(title: str) -> html.Div:
    clears: dict[str, Any] = {"data-element": ""}
    return html.Div([html.H2(title), icon_button("x", "Clear the selection", **clears)], className="spread")


def _in_result(run_id: int | None, pipe: str) -> list[tuple[str, str]]:
    if run_id is None:
        return []
    result = shown_run(run_id).result
    unseen = ", unseen by the loggers" * (pipe in result.blind_pipes)
    if result.leak_probability is None:
        rank = ranks_of(result.pipes).get(pipe)
        return [("Rank", (f"{rank} of {len(result.pipes)}" if rank else "None") + unseen)]
    if pipe not in result.pipes and result.scope and result.scope.is_partial:
        return [(result.pipes_label, f"<1%, or not searched{unseen}")]
    return [(result.pipes_label, chance_text(result.pipes.get(pipe, 0.0)) + unseen)]


def _marked(selection: Selection) -> Overlay:
    pipes, nodes = ([selection.id], []) if selection.kind == "link" else ([], [selection.id])
    return Overlay(
        outlines=[Outline(pipes=pipes, tone="ink")],
        markers=[Marker(key="node", node=node, shape="ring") for node in nodes],
        focus=Focus(pipes=pipes, nodes=nodes, gently=True, visit=selection.reveal) if selection.reveal else None,
        rank=3,
    )
