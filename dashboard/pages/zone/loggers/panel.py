"""The Loggers panel's layout and callbacks."""

from typing import Any
from uuid import uuid4

from dash import ALL, Input, Output, State, ctx, dcc, html, no_update, set_props

from dashboard.components.drop_zone import drop_zone
from dashboard.components.periods import zoomed_period
from dashboard.components.presses import cause_of_call, press_of
from dashboard.context import current_units, workspace
from dashboard.map.overlay import MapClick
from dashboard.map.view import click_id, map_slot, overlay_id
from dashboard.pages.zone.loggers import actions
from dashboard.pages.zone.loggers.channel_view import CHART, channel_view, unit_choices
from dashboard.pages.zone.loggers.channels import channel_states
from dashboard.pages.zone.loggers.charts import channel_chart
from dashboard.pages.zone.loggers.file_view import file_view, refused_view, shared_link_notices
from dashboard.pages.zone.loggers.files import why_refused
from dashboard.pages.zone.loggers.list_view import list_view
from dashboard.pages.zone.loggers.matches import state_of
from dashboard.pages.zone.loggers.sites import pick_overlay, sites_overlay
from dashboard.pages.zone.loggers.state import (
    DROPPED,
    PICK,
    PICK_SLOT,
    SLOT,
    VIEW,
    Pick,
    View,
    action_id,
    field_id,
    pick_id,
)
from dashboard.pages.zone.panels import Panel
from dashboard.pages.zone.state import ZONE_ID, ZONE_MAP, zone_changed
from dashboard.wiring import ANALYSTS, callback
from engine.readings.model import FLOW_QUANTITIES, Quantity
from engine.readings.parse import SUFFIXES


def layout(_zone_id: str) -> html.Div:
    hint = "CSV, Excel, Parquet, EPANET .dat or InfoWorks .sli, and a channel table; or click to choose"
    return html.Div(
        [
            html.Div(drop_zone(DROPPED, "Drop logger files", hint, ",".join(SUFFIXES)), id="logger-drop"),
            html.P("Working…", id="loggers-busy", className="muted small", role="status", hidden=True),
            html.Div(id="loggers"),
            dcc.Store(id=VIEW, data={}),
            dcc.Store(id=PICK, data={}),
            map_slot(ZONE_MAP, SLOT),
            map_slot(ZONE_MAP, PICK_SLOT),
        ],
        className="loggers stack",
    )


PANEL = Panel("loggers", "Loggers", "radio", layout, wide=True, guide="analysts#matching-loggers")


@callback(
    Output("loggers", "children"),
    Output("logger-drop", "hidden"),
    Input(VIEW, "data"),
    State(ZONE_ID, "data"),
    roles=ANALYSTS,
)
def show_loggers(data: dict[str, Any], zone_id: str) -> tuple[Any, bool]:
    inputs, view = workspace().inputs(zone_id), View(**data)
    if state := channel_states(inputs).get(view.channel or ""):
        parts = channel_view(inputs, state, current_units(inputs.network), view.dragged_to)
    elif file := next((file for file in inputs.zone.reading_files if file.key == view.file), None):
        parts = file_view(inputs, file)
    else:
        parts = [*shared_link_notices(inputs), *list_view(inputs, view.show_all)]
        if view.refused and view.options:
            refusals = [why_refused(dropped, view.options) for dropped in view.refused]
            faults = [fault for found, _ in refusals for fault in found]
            tables = [table for _, found in refusals for table in found]
            parts.insert(0, refused_view([dropped["name"] for dropped in view.refused], faults, tables, view.options))
        return html.Div(parts, className="stack", key="list"), False
    return html.Div(parts, className="stack", key=view.channel or view.file), True


@callback(
    Output(overlay_id(ZONE_MAP, SLOT), "data"),
    Output(overlay_id(ZONE_MAP, PICK_SLOT), "data"),
    Input(VIEW, "data"),
    Input(PICK, "data"),
    State(ZONE_ID, "data"),
    roles=ANALYSTS,
)
def show_sites(view: dict[str, Any], pick: dict[str, Any], zone_id: str) -> tuple[Any, Any]:
    shown = View(**view).channel
    return sites_overlay(workspace().inputs(zone_id), shown).data(), pick_overlay(shown, Pick(**pick)).data()


@callback(
    Output(VIEW, "data"),
    Output(PICK, "data"),
    press_of(action_id(ALL, ALL)),
    press_of(pick_id(ALL)),
    Input(DROPPED, "data"),
    Input(click_id(ZONE_MAP, SLOT), "data"),
    Input(click_id(ZONE_MAP, PICK_SLOT), "data"),
    State(field_id(ALL), "value"),
    State(field_id(ALL), "checked"),
    State(VIEW, "data"),
    State(PICK, "data"),
    State(ZONE_ID, "data"),
    running=[(Output("loggers-busy", "hidden"), False, True)],
    roles=ANALYSTS,
    prevent_initial_call=True,
)
def edit_loggers(*arguments: Any) -> tuple[Any, Any]:
    _action, _pick, dropped, site_click, pick_click, *_form, view_data, pick_data, zone_id = arguments
    if not (source := cause_of_call()):
        return no_update, no_update
    view, pick = View(**view_data), Pick(**pick_data)
    click = site_click if source == click_id(ZONE_MAP, SLOT) else pick_click
    zones = workspace().zones
    before = zones.revision(zone_id)
    form = {field["id"]["field"]: field["value"] for part in ctx.states_list[:2] for field in part if "value" in field}
    if source == DROPPED:
        view = actions.on_drop(zone_id, dropped, zones.get(zone_id).read_options)
    elif source["type"] == pick_id("")["type"]:
        return no_update, Pick(kind=None if pick.kind == source["kind"] else source["kind"]).model_dump()
    elif "action" in source:
        view = actions.on_button(zone_id, view, source["action"], source["value"], form)
    elif click["kind"] == "cancelled":
        return no_update, {}
    else:
        view = actions.on_map(zone_id, view, pick, MapClick(**click), form)
    if zones.revision(zone_id) != before:
        zone_changed()
    channel_states(workspace().inputs(zone_id))  # the slow part, done while the panel says that it is working
    return view.model_copy(update={"revision": uuid4().hex}).model_dump(mode="json"), {}


@callback(
    Output(CHART, "figure"),
    Input(CHART, "relayoutData"),
    State(VIEW, "data"),
    State(ZONE_ID, "data"),
    roles=ANALYSTS,
    prevent_initial_call=True,
)
def zoom_chart(relayout: dict[str, Any] | None, view: dict[str, Any], zone_id: str) -> Any:
    """The period in view is drawn in more detail, and is the one to use or leave out."""
    if not any(key.startswith("xaxis.") for key in relayout or {}):
        return no_update
    period, state = zoomed_period(relayout or {}), state_of(zone_id, View(**view).channel)
    if state.channel:
        for field, moment in zip(("start", "end"), period or (None, None), strict=True):
            set_props(field_id(field), {"value": f"{moment:%Y-%m-%dT%H:%M}" if moment else ""})
    return channel_chart(state, current_units(workspace().network(zone_id)), period)


@callback(
    Output(field_id("unit"), "data"),
    Output(field_id("elevation"), "disabled"),
    Output("logger-reverse", "hidden"),
    Input(field_id("quantity"), "value"),
    roles=ANALYSTS,
    prevent_initial_call=True,
)
def follow_quantity(quantity: Quantity | None) -> tuple[Any, bool, bool]:
    return unit_choices(quantity), quantity in (*FLOW_QUANTITIES, "head"), quantity not in FLOW_QUANTITIES
