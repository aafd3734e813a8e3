"""Making a target by hand, on any pipe."""

from typing import Any
from urllib.parse import urlencode

import dash_mantine_components as dmc
from dash import Input, Output, State, dcc, html, no_update, set_props

from dashboard.access import MANAGER, current_account, may
from dashboard.address import go_to
from dashboard.components.icon import icon
from dashboard.components.layout import row
from dashboard.components.notices import empty_state, notice
from dashboard.components.numbers import number_in
from dashboard.context import current_units, workspace
from dashboard.map.geometry import geometry_url
from dashboard.map.overlay import Focus, MapClick, Marker, Outline, Overlay
from dashboard.map.view import click_id, map_slot, network_map, overlay_id
from dashboard.pages.targets.fields import crew_field, due_field, due_in, pipe_field, work_order_field
from dashboard.wiring import MANAGERS, callback
from engine.errors import InputError
from engine.fieldwork.actions import Action, Assign, MakeByHand, SetWorkOrder
from engine.fieldwork.by_hand import USUAL_REACH, hotspot_around
from engine.fieldwork.standing import PipePoint
from engine.methods.result import Hotspot
from engine.reports.wording import counted
from engine.stored import checked

MAP, SLOT = "new-target-map", "new-target"
PICKING = Overlay(pick="pipe", hint="Click where the leak was reported")
TEXTS = ("note", "crew", "due", "work-order")


def _id(part: str) -> str:
    return f"new-target-{part}"


def new_target_href(zone_id: str | None = None, pipe: str | None = None) -> str:
    query = urlencode({name: value for name, value in (("zone", zone_id), ("pipe", pipe)) if value})
    return f"/targets/new?{query}".removesuffix("?")


def new_target_page(query: dict[str, str]) -> html.Div:
    if not may(MANAGER):
        return empty_state("target", "Only a manager can make a target", "Ask one, or sign in as one.")
    names = workspace().zones.names()
    zone_id = query.get("zone") or (next(iter(names)) if len(names) == 1 else None)
    zones: Any = [{"value": key, "label": name} for key, name in sorted(names.items(), key=lambda pair: pair[1])]
    column = [
        dcc.Link([icon("chevron-left"), "All targets"], href="/targets", className="link-button"),
        html.H1("New target"),
        html.P("For a leak that no analysis found, such as one that a customer reported.", className="muted"),
        dmc.Select(id=_id("zone"), label="Zone", data=zones, value=zone_id, searchable=True),
    ]
    if zone_id is None:
        beside: Any = empty_state("map", "Choose a zone", "Its mains will show here.")
    else:
        column += _fields(zone_id, query.get("pipe"))
        units = current_units(workspace().network(zone_id))
        beside = [network_map(MAP, geometry_url(zone_id), units=units), map_slot(MAP, SLOT, PICKING)]
    parts = [html.Div(column, className="target-column stack new-target"), html.Div(beside, className="target-map")]
    return html.Div(parts, className="target")


def _fields(zone_id: str, pipe: str | None) -> list[Any]:
    network = workspace().network(zone_id)
    units = current_units(network)
    reach = round(units.length_from_si(USUAL_REACH), -2)
    return [
        pipe_field(_id("pipe"), "Pipe", network, pipe if pipe in network.links.index else None),
        row(
            dmc.NumberInput(id=_id("reach"), label=f"Search within ({units.length})", value=reach, min=0, step=50),
            dmc.NumberInput(id=_id("flow"), label=f"Flow ({units.flow})", placeholder="Unknown", min=0),
        ),
        html.Div(id=_id("area"), role="status"),
        dmc.Textarea(id=_id("note"), label="What was reported", autosize=True, inputProps={"maxLength": 2000}),
        row(due_field(_id("due")), work_order_field(_id("work-order"))),
        crew_field(_id("crew")),
        row(dmc.Button("Make target", id=_id("make"))),
        dcc.Store(id=_id("clicked")),
    ]


@callback(Input(_id("zone"), "value"), roles=MANAGERS, prevent_initial_call=True)
def open_zone(zone_id: str | None) -> None:
    go_to(new_target_href(zone_id))


@callback(
    Output(_id("pipe"), "value"),
    Output(_id("clicked"), "data"),
    Input(click_id(MAP, SLOT), "data"),
    roles=MANAGERS,
    prevent_initial_call=True,
)
def take_click(event: dict[str, Any] | None) -> Any:
    click = MapClick(**event) if event else None
    if click is None or click.kind != "link":
        return no_update
    return click.id, {"pipe": click.id, "position": 0.5 if click.position is None else click.position}


@callback(
    Output(overlay_id(MAP, SLOT), "data"),
    Output(_id("area"), "children"),
    Output(_id("pipe"), "error"),
    Input(_id("pipe"), "value"),
    Input(_id("clicked"), "data"),
    Input(_id("reach"), "value"),
    State(_id("zone"), "value"),
    roles=MANAGERS,
)
def show_area(pipe: str | None, clicked: Any, reach: Any, zone_id: str) -> tuple[Any, Any, bool]:
    if not pipe:
        return PICKING.data(), None, False
    try:
        hotspot = _hotspot(zone_id, pipe, clicked, reach)
    except InputError as error:
        return PICKING.data(), notice(error), False
    shown = {
        "outlines": [Outline(pipes=hotspot.search_pipes, label="Search area")],
        "markers": [Marker(key="start", pipe=pipe, position=hotspot.position, label="Reported here")],
        "focus": Focus(pipes=hotspot.search_pipes, gently=True),
    }
    length = current_units(workspace().network(zone_id)).length_text(hotspot.search_length)
    words = f"The crew gets {counted(len(hotspot.search_pipes), 'pipe')}, {length} of main, the nearest first."
    return PICKING.model_copy(update=shown).data(), html.P(words, className="muted"), False


@callback(
    Input(_id("make"), "n_clicks"),
    *(State(_id(part), "value") for part in ("zone", "pipe", "reach", "flow")),
    State(_id("clicked"), "data"),
    *(State(_id(part), "value") for part in TEXTS),
    roles=MANAGERS,
    prevent_initial_call=True,
    running=[(Output(_id("make"), "loading"), True, False)],
)
def make(clicks: int | None, zone_id: str, pipe: str | None, reach: Any, flow: Any, clicked: Any, *texts: Any) -> None:
    if not clicks:
        return
    if not pipe:
        return set_props(_id("pipe"), {"error": "Choose a pipe, here or on the map."})
    note, crew, due, work_order = ((text or "").strip() for text in texts)
    then: list[Action] = [due_in(due)] if due else []
    then += [checked(SetWorkOrder, {"work_order": work_order})] if work_order else []
    then += [checked(Assign, {"crew": crew})] if crew else []
    hotspot, made = _hotspot(zone_id, pipe, clicked, reach, flow), checked(MakeByHand, {"note": note})
    go_to(f"/targets/{workspace().targets.make_by_hand(zone_id, hotspot, made, current_account().name, then).id}")


def _hotspot(zone_id: str, pipe: str, clicked: Any, reach: Any, flow: Any = None) -> Hotspot:
    network = workspace().network(zone_id)
    units, guess = current_units(network), number_in(flow)
    place = checked(PipePoint, clicked if clicked and clicked["pipe"] == pipe else {"pipe": pipe})
    metres = (number_in(reach) or 0.0) / units.length_from_si(1.0)
    return hotspot_around(network, place, metres, None if guess is None else guess / units.flow_from_si(1.0))
