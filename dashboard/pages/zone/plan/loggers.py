"""The loggers that the tools work with, and planning more without leaving the panel."""

from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, dcc, html, set_props

from dashboard.components.icon import icon
from dashboard.components.layout import aria
from dashboard.components.presses import cause_of_call, press_of
from dashboard.context import workspace
from dashboard.map.overlay import MapClick, Marker, Overlay
from dashboard.map.view import click_id, map_slot, overlay_id
from dashboard.pages.zone.explore.features import logger_marker
from dashboard.pages.zone.loggers.sites import move_site, plan_site, remove_site, site_key
from dashboard.pages.zone.plan.fields import field_id
from dashboard.pages.zone.state import ZONE_CHANGED, ZONE_ID, ZONE_MAP, zone_changed
from dashboard.wiring import ANALYSTS, callback
from engine.errors import InputError
from engine.planning.conditions import junctions_named
from engine.reports.wording import counted
from engine.workspace.jobs.plans.instruments import logged_junctions, metered_links
from engine.zones.inputs import ZoneInputs
from engine.zones.zone import Site

SLOT, TOOL, ADDING = "plan-loggers", "plan-tool", "plan-adding"
_FITTED = "fitted"


def _remove_id(key: Any) -> dict[str, Any]:
    return {"type": "plan-remove", "site": key}


def logger_strip() -> html.Div:
    entry = dmc.TextInput(id="plan-junction", label="Add a logger", placeholder="Junction")
    on_map = html.Button([icon("mouse-pointer-click"), "On the map"], id="plan-pick", className="plain-button")
    return html.Div(
        [
            html.Div(id="plan-loggers", className="stack"),
            html.Div([entry, dmc.Button("Add", id="plan-add", variant="default"), on_map], className="plan-add"),
            dcc.Store(id=ADDING, data=False),
            map_slot(ZONE_MAP, SLOT),
        ],
        className="stack",
    )


@callback(Output("plan-loggers", "children"), Input(ZONE_CHANGED, "data"), State(ZONE_ID, "data"), roles=ANALYSTS)
def list_loggers(_changed: str | None, zone_id: str) -> list[Any]:
    inputs = workspace().inputs(zone_id)
    meters, planned = len(metered_links(inputs)), [logger for logger in inputs.loggers if logger.state == "planned"]
    words = f"Planning with {counted(len(logged_junctions(inputs)), 'logger')} and "
    words += f"{counted(meters, 'meter')}." if meters else "a meter assumed on each source."
    chips = [
        html.Button(
            [site.element, icon("x")],
            id=_remove_id(site_key(site)),
            className="plan-chip",
            **aria(label=f"Remove the planned logger at {site.element}"),
        )
        for site in planned
    ]
    if not chips:
        return [html.P(words, className="muted small")]
    return [
        html.P(f"{words} Drag a planned one to move it.", className="muted small"),
        html.Div(chips, className="plan-chips"),
    ]


@callback(
    Output(overlay_id(ZONE_MAP, SLOT), "data"),
    Output("plan-pick", "aria-pressed"),
    Input(ZONE_CHANGED, "data"),
    Input(ADDING, "data"),
    Input(TOOL, "value"),
    State(ZONE_ID, "data"),
    roles=ANALYSTS,
)
def draw_loggers(_changed: str | None, adding: bool, tool: str, zone_id: str) -> tuple[Any, str]:
    overlay = Overlay(markers=_markers(workspace().inputs(zone_id)), hides=["loggers"])
    if adding:
        overlay = overlay.model_copy(update={"pick": "node", "hint": "Click the junctions where loggers are to stand"})
    elif tool == "trials":
        overlay = overlay.model_copy(update={"pick": "pipe", "hint": "Click the pipe to try a leak on"})
    return overlay.data(), str(adding).lower()


def _markers(inputs: ZoneInputs) -> list[Marker]:
    markers = []
    for logger in inputs.loggers:
        is_loose = logger.state == "planned" and logger.quantity != "flow"
        changes = {"key": site_key(logger) if is_loose else _FITTED, "draggable": is_loose}
        markers.append(logger_marker(logger).model_copy(update=changes))
    return markers


@callback(
    Output(ADDING, "data"),
    Input("plan-pick", "n_clicks"),
    State(ADDING, "data"),
    roles=ANALYSTS,
    prevent_initial_call=True,
)
def toggle_adding(_clicks: int, adding: bool) -> bool:
    return not adding


@callback(
    Input("plan-add", "n_clicks"),
    Input("plan-junction", "n_submit"),
    State("plan-junction", "value"),
    State(ZONE_ID, "data"),
    roles=ANALYSTS,
    prevent_initial_call=True,
)
def add_typed(_clicks: int | None, _submits: int | None, typed: str | None, zone_id: str) -> None:
    if not cause_of_call():
        return
    if not (name := (typed or "").strip()):
        raise InputError("Type a junction's ID, or choose one on the map.")
    _add(zone_id, name)
    set_props("plan-junction", {"value": ""})


@callback(press_of(_remove_id(ALL)), State(ZONE_ID, "data"), roles=ANALYSTS, prevent_initial_call=True)
def remove_planned(chip: dict[str, str], zone_id: str) -> None:
    remove_site(zone_id, chip["site"])
    zone_changed()


@callback(Input(click_id(ZONE_MAP, SLOT), "data"), State(ZONE_ID, "data"), roles=ANALYSTS, prevent_initial_call=True)
def follow_map(event: dict[str, Any] | None, zone_id: str) -> None:
    if not event:
        return
    click = MapClick(**event)
    if click.kind == "cancelled":
        set_props(ADDING, {"data": False})
    elif click.kind == "node" and click.id:
        _add(zone_id, click.id)
    elif click.kind == "link":
        set_props(field_id("pipe"), {"value": click.id})
        set_props(field_id("scope"), {"value": "one"})
    elif click.kind == "moved" and click.id and click.key:
        zone_changed()  # also if the move is refused, so that the marker goes back
        junctions_named(workspace().network(zone_id), [click.id])
        move_site(zone_id, click.key, click.id)


def _add(zone_id: str, name: str) -> None:
    junctions_named(workspace().network(zone_id), [name])
    plan_site(zone_id, Site(element=name))
    zone_changed()
