"""The Build tab of a zone that is built from GIS: its doubts, what was decided, its inlets and what was assumed."""

from collections.abc import Callable
from typing import Any
from uuid import uuid4

import dash_mantine_components as dmc
import numpy as np
from dash import Input, Output, State, dcc, html, no_update

from dashboard.components.layout import aria, section
from dashboard.components.notices import notice
from dashboard.components.presses import press_of
from dashboard.context import in_chosen_units, workspace
from dashboard.map.geometry import map_lonlat
from dashboard.map.overlay import Focus, MapClick, Marker, Overlay, Shape
from dashboard.map.view import click_id, map_slot, overlay_id
from dashboard.pages.zone.model.build_sources import sources_section
from dashboard.pages.zone.state import ZONE_CHANGED, ZONE_ID, ZONE_MAP, zone_changed
from dashboard.wiring import ANALYSTS, callback
from engine.errors import InputError
from engine.network.build.plan import XY, BuildPlan, Decision, TopologyDoubt
from engine.network.geometry import point_on
from engine.network.model import Network
from engine.stored import digest
from engine.zones.rebuilding import built_model

SLOT, CHOSEN, TOOL = "model-build", "build-chosen", "build-tool"
MOST_LISTED, MOST_DRAWN = 20, 500
TOOLS = {"look": "Look", "inlet": "Add an inlet", "shut": "Shut a main"}
KINDS = {
    "outlet": "Unmetered main",
    "wide-end": "Trunk main ends",
    "island": "Island",
    "near-miss": "Near miss",
    "valve": "Valve",
    "geometry": "Bad shape",
    "crossing": "Crossing",
}  # those that matter most first
VERBS = {"join": "Join", "part": "Part", "shut": "It is shut", "inlet": "It is an inlet", "keep": "Leave it"}
DONE = {"join": "Joined", "part": "Parted", "shut": "Shut", "keep": "Left as built"}


def build_tab(zone_id: str) -> list[Any]:
    inputs = workspace().inputs(zone_id)
    data = [{"value": key, "label": title} for key, title in TOOLS.items()]
    tools = dmc.SegmentedControl(id=TOOL, data=data, value="look", fullWidth=True, **aria(label="A click on the map"))
    stores = [dcc.Store(id=CHOSEN), map_slot(ZONE_MAP, SLOT)]
    return [html.Div([tools, html.Div(id="build-state")], className="stack"), sources_section(inputs), *stores]


def _button(action: str, key: str, words: str) -> html.Button:
    return html.Button(words, id={"type": "build-action", "action": action, "key": key}, className="link-button")


def _key(item: TopologyDoubt | Decision | XY) -> str:
    return digest(item if isinstance(item, tuple) else item.model_dump())


@callback(
    Output("build-state", "children"),
    Output(overlay_id(ZONE_MAP, SLOT), "data"),
    Input(ZONE_CHANGED, "data"),
    Input(CHOSEN, "data"),
    Input(TOOL, "value"),
    State(ZONE_ID, "data"),
    roles=ANALYSTS,
)
def show_build(_changed: str, chosen: dict[str, str] | None, tool: str, zone_id: str) -> Any:
    inputs, chosen = workspace().inputs(zone_id), chosen or {}
    if (plan := inputs.zone.build) is None:
        return notice("This zone has been given a model of its own."), None
    model, network = built_model(inputs), inputs.network
    doubts = {_key(one): one for one in model.doubts if not one.is_settled}
    ranked = sorted(doubts, key=lambda key: list(KINDS).index(doubts[key].kind))
    listed = list(dict.fromkeys([*ranked[:MOST_LISTED], *({chosen.get("key", "")} & set(doubts))]))
    cards = [_card(key, doubts[key], key == chosen.get("key")) for key in listed[MOST_LISTED:] + listed[:MOST_LISTED]]
    more = [html.P(f"And {len(doubts) - len(listed):,} more, on the map.", className="muted")] * (
        len(doubts) > len(listed)
    )
    decided = [_row(_key(one), DONE[one.action], one.at, "Undo") for one in plan.decisions[::-1]]
    inlets = [
        _row(_key(xy), f"Inlet-{n}", xy, "Remove" * (len(plan.inlets) > 1)) for n, xy in enumerate(plan.inlets, 1)
    ]
    assumed = [html.Li(in_chosen_units(text)) for text in model.assumptions]
    sections = [
        section(
            f"Doubts ({len(doubts):,})",
            *cards,
            None if cards else html.P("None is open.", className="muted"),
            *more,
            help="One missed or false joint misleads more than anything else. Decisions outlast a new export.",
        ),
        *[section("Decided", *decided)] * bool(decided),
        section("Inlets", *inlets),
        section("Assumed", html.Ul(assumed, className="assumptions")),
    ]
    overlay = _overlay(network, plan, {key: doubts[key] for key in ranked}, chosen, tool)
    lines = {
        "type": "MultiLineString",
        "coordinates": [map_lonlat(network, np.array(xy)).tolist() for xy in model.left_out],
    }
    shapes = [Shape(geometry=lines, colour="#b45309", dashed=True, fill=0, label="Left out")] if model.left_out else []
    return sections, overlay.model_copy(update={"shapes": shapes}).data()


def _card(key: str, doubt: TopologyDoubt, is_chosen: bool) -> html.Div:
    actions = [*filter(None, [doubt.remedy]), *["inlet"] * (doubt.kind == "outlet"), "keep"]
    buttons = [_button("show", key, "Show"), *(_button(action, key, VERBS[action]) for action in actions)]
    words = [html.Strong(KINDS[doubt.kind]), html.P(in_chosen_units(doubt.text))]
    choices = [html.Div(buttons, className="row link-row")] if doubt.at else []
    return html.Div(words + choices, className="card layer-card" + " chosen" * is_chosen)


def _row(key: str, title: str, xy: XY, removal: str) -> html.Div:
    place = _button("show", key, f"{title} at {xy[0]:.7g}, {xy[1]:.7g}")
    return html.Div([place, _button("remove", key, removal) if removal else None], className="spread")


def _overlay(
    network: Network, plan: BuildPlan, doubts: dict[str, TopologyDoubt], chosen: dict[str, str], tool: str
) -> Overlay:
    items: list[tuple[str, XY, dict[str, Any]]] = [
        *((_key(xy), xy, {"shape": "meter", "tone": "accent", "label": "Inlet"}) for xy in plan.inlets),
        *(
            (_key(one), one.at, {"tone": "good", "tooltip": DONE[one.action], "label": "Decided"})
            for one in plan.decisions
        ),
        *(
            (key, one.at, {"shape": "ring", "tone": "warning", "tooltip": in_chosen_units(one.text), "label": "Doubt"})
            for key, one in list(doubts.items())[:MOST_DRAWN]
            if one.at
        ),
    ]
    places = map_lonlat(network, np.array([xy for _, xy, _ in items])).tolist()
    markers = [
        Marker(key=key, lonlat=lonlat, selected=key == chosen.get("key"), **looks)
        for (key, _, looks), lonlat in zip(items, places, strict=True)
        if np.isfinite(lonlat).all()
    ]
    shown = [marker.lonlat for marker in markers if marker.selected and marker.lonlat and chosen.get("visit")]
    return Overlay(
        markers=markers,
        focus=Focus(points=shown, visit=chosen["visit"], closest=20) if shown else None,
        pick=None if tool == "look" else "pipe",
        hint={"inlet": "Click the main at the meter", "shut": "Click the main where it is shut"}.get(tool, ""),
        hides=["loggers", "result"],
    )


@callback(
    Output(CHOSEN, "data", allow_duplicate=True),
    press_of({"type": "build-action"}),
    State(ZONE_ID, "data"),
    running=[(Output("build-state", "aria-busy"), "true", "false")],
    roles=ANALYSTS,
    prevent_initial_call=True,
)
def act(button: dict[str, str], zone_id: str) -> Any:
    action, key = button["action"], button["key"]
    if action == "show":
        return {"key": key, "visit": uuid4().hex}
    if action == "remove":
        _change(zone_id, "decisions", lambda old: [one for one in old if _key(one) != key])
        _change(zone_id, "inlets", lambda old: [xy for xy in old if _key(xy) != key] or old)
        return None
    doubt = next((one for one in built_model(workspace().inputs(zone_id)).doubts if _key(one) == key), None)
    if doubt is None:
        raise InputError("That doubt has been settled, or the layers have changed.")
    if action == "inlet":
        _change(zone_id, "inlets", lambda old: [*old, doubt.at])
    else:
        _change(zone_id, "decisions", lambda old: [*old, doubt.decision(action)])  # type: ignore[arg-type]
    return None


@callback(
    Output(CHOSEN, "data"),
    Output(TOOL, "value"),
    Input(click_id(ZONE_MAP, SLOT), "data"),
    State(TOOL, "value"),
    State(ZONE_ID, "data"),
    roles=ANALYSTS,
    prevent_initial_call=True,
)
def click_map(data: Any, tool: str, zone_id: str) -> Any:
    if not data:
        return no_update
    click, network = MapClick(**data), workspace().network(zone_id)
    if click.kind == "link" and click.id in network.links.index:
        x, y = point_on(network, network.links.index[click.id], click.position or 0.0).tolist()
        if tool == "inlet":
            _change(zone_id, "inlets", lambda old: [*old, (x, y)])
        else:
            _change(zone_id, "decisions", lambda old: [*old, Decision(action="shut", at=(x, y))])
    return {"key": click.key}, "look"


def _change(zone_id: str, field: str, change: Callable[[Any], Any]) -> None:
    workspace().zones.edit(zone_id, "build", lambda plan: plan and dict(plan) | {field: change(getattr(plan, field))})
    zone_changed()
