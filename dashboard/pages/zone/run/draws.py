"""Known draws at hydrants during the survey, as in a night-time test."""

from datetime import datetime
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, ctx, html, no_update

from dashboard.components.confirm import confirm_button
from dashboard.components.deleting import STAYS_IN_BIN, delete_entries
from dashboard.components.icon import icon, icon_button
from dashboard.components.layout import row, section
from dashboard.components.numbers import number_in
from dashboard.components.periods import moment_input, period_text
from dashboard.components.presses import press_of
from dashboard.context import current_units, workspace
from dashboard.map.overlay import MapClick, Marker, Overlay
from dashboard.map.view import click_id, map_slot, overlay_id
from dashboard.pages.zone.state import ZONE_CHANGED, ZONE_ID, ZONE_MAP, zone_changed
from dashboard.wiring import ANALYSTS, callback
from engine.errors import Fault, InputError
from engine.methods.knowledge import HydrantDraw
from engine.network.model import Network, NodeKind
from engine.stored import digest
from engine.units import FLOW_UNITS

SLOT, PICK_SLOT = "draws", "draw-pick"


def draws_section() -> html.Section:
    pick = icon_button("crosshair", "Pick the node on the map", id="pick-draw")
    form = html.Div(
        [
            row(
                dmc.TextInput(id="draw-node", label="Node", rightSection=pick, rightSectionPointerEvents="all"),
                dmc.NumberInput(id="draw-flow", label="Flow", min=0),
            ),
            moment_input("draw-start", "Opened", None),
            moment_input("draw-end", "Shut", None),
            html.Button([icon("plus"), "Add the draw"], id="add-draw", className="plain-button"),
        ],
        className="stack",
    )
    return section(
        "Hydrant draws",
        html.Div(id="draws"),
        html.Details([html.Summary("Enter a draw"), form]),
        map_slot(ZONE_MAP, SLOT),
        map_slot(ZONE_MAP, PICK_SLOT),
        help="A known draw is not taken for a leak, and the faster flow makes real ones show.",
    )


def _key(draw: HydrantDraw) -> str:
    return digest(draw.model_dump(mode="json"))


@callback(
    Output("draws", "children"),
    Output("draw-flow", "label"),
    Output(overlay_id(ZONE_MAP, SLOT), "data"),
    Input(ZONE_CHANGED, "data"),
    State(ZONE_ID, "data"),
    roles=ANALYSTS,
)
def show_draws(_changed: str | None, zone_id: str) -> tuple[Any, str, Any]:
    inputs = workspace().inputs(zone_id)
    units, rows, markers = current_units(inputs.network), [], []
    for draw in inputs.zone.hydrant_draws:
        what = f"{units.flow_text(draw.flow)} at {draw.node}"
        when = html.P(period_text(draw.start, draw.end), className="muted small")
        delete = confirm_button(
            {"type": "delete-draw", "key": _key(draw)}, "Delete", f"Delete the draw of {what}? {STAYS_IN_BIN}", True
        )
        rows.append(html.Div([html.Div([what, when]), delete], className="spread"))
        markers.append(Marker(key=_key(draw), node=draw.node, tone="accent", tooltip=what, label="Hydrant draw"))
    return rows, f"Flow ({units.flow})", Overlay(markers=markers).data()


@callback(
    Output("draw-node", "value"),
    Output(overlay_id(ZONE_MAP, PICK_SLOT), "data"),
    Input("pick-draw", "n_clicks"),
    Input(click_id(ZONE_MAP, PICK_SLOT), "data"),
    roles=ANALYSTS,
    prevent_initial_call=True,
)
def pick_node(clicks: int | None, click: dict[str, Any] | None) -> tuple[Any, Any]:
    if ctx.triggered_id == "pick-draw" and clicks:
        return no_update, Overlay(pick="node", hint="Click the node nearest to the hydrant").data()
    return (click and MapClick(**click).id) or no_update, None


@callback(
    Input("add-draw", "n_clicks"),
    *(State(f"draw-{part}", "value") for part in ("node", "flow", "start", "end")),
    State(ZONE_ID, "data"),
    roles=ANALYSTS,
    prevent_initial_call=True,
)
def add_draw(clicks: int | None, node: str | None, flow: Any, start: str, end: str, zone_id: str) -> None:
    if not clicks:
        return
    network = workspace().network(zone_id)
    size = FLOW_UNITS[current_units(network).flow]
    draw = checked_draw(network, (node or "").strip(), (number_in(flow) or 0) * size, start, end)

    def added(old: list[HydrantDraw]) -> list[HydrantDraw]:
        if any(other.node == draw.node and other.start < draw.end and draw.start < other.end for other in old):
            raise InputError(f"There is already a draw at {draw.node} at that time.")
        return [*old, draw]

    workspace().zones.edit(zone_id, "hydrant_draws", added)
    zone_changed()


def checked_draw(network: Network, node: str, flow: float, start: str | None, end: str | None) -> HydrantDraw:
    faults, index = [], network.nodes.index.get(node)
    if index is None or network.nodes.kind[index] != NodeKind.JUNCTION:
        faults.append(Fault(f"The model has no junction {node!r}.", place="Node"))
    if flow <= 0:
        faults.append(Fault("Give a flow above 0.", place="Flow"))
    try:
        opened, shut = (datetime.fromisoformat(text or "").replace(tzinfo=None) for text in (start, end))
        if shut <= opened:
            faults.append(Fault("It must be shut after it was opened.", place="Shut"))
    except ValueError:
        faults.append(Fault("Give the date and time at which it was opened, and shut."))
    if faults:
        raise InputError(faults)
    return HydrantDraw(node=node, flow=flow, start=opened, end=shut)


@callback(
    press_of({"type": "delete-draw", "key": ALL}),
    State(ZONE_ID, "data"),
    roles=ANALYSTS,
    prevent_initial_call=True,
)
def delete_draw(button: dict[str, str], zone_id: str) -> None:
    for draw in workspace().zones.get(zone_id).hydrant_draws:
        if _key(draw) == button["key"]:
            delete_entries(zone_id, f"The hydrant draw at {draw.node}", "hydrant_draws", draw.__eq__)
    zone_changed()
