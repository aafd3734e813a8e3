"""Cutting one zone out of a larger model at its meters."""

from typing import Any

import dash_mantine_components as dmc
import numpy as np
from dash import Input, Output, State, html, no_update

from dashboard.address import go_to, zone_href
from dashboard.components.layout import section
from dashboard.components.notices import notice, notify
from dashboard.context import current_units, workspace
from dashboard.map.overlay import Colouring, MapClick, Marker, Overlay
from dashboard.map.view import click_id, map_slot, overlay_id
from dashboard.pages.zone.state import ZONE_ID, ZONE_MAP
from dashboard.wiring import ANALYSTS, callback
from engine.errors import InputError
from engine.network.edits import zone_within
from engine.network.model import Network
from engine.reports.wording import counted
from engine.zones.cutting import zone_cut_from

SLOT = "model-cut"
METERS = "cut-meters"
OTHER_SIDE = "cut-other-side"


def cut_tab(_zone_id: str) -> list[Any]:
    cutting = section(
        "Cut a zone out of this model",
        dmc.TagsInput(id=METERS, label="Meters", placeholder="Click or type", value=[], splitChars=[";"]),
        dmc.Switch(id=OTHER_SIDE, label="Keep the other side", checked=False),
        html.Div(id="cut-verdict"),
        dmc.TextInput(id="cut-name", label="Name of the new zone", value=""),
        dmc.Button("Create zone", id="cut-create", disabled=True),
        help="Choose the pipe or valve of each inlet and outlet meter. Shut pipes close the rest of the boundary. "
        "The new zone takes its loggers and layers along, and this one stays as it is.",
    )
    return [cutting, map_slot(ZONE_MAP, SLOT)]


@callback(
    Output(METERS, "value"),
    Input(click_id(ZONE_MAP, SLOT), "data"),
    State(METERS, "value"),
    roles=ANALYSTS,
    prevent_initial_call=True,
)
def toggle_meter(click: Any, meters: list[str]) -> Any:
    picked = MapClick(**click) if click else None
    link = picked and (picked.key or picked.id)
    if not link:
        return no_update
    return [meter for meter in meters if meter != link] if link in meters else [*meters, link]


@callback(
    Output("cut-verdict", "children"),
    Output("cut-create", "disabled"),
    Output(overlay_id(ZONE_MAP, SLOT), "data"),
    Input(METERS, "value"),
    Input(OTHER_SIDE, "checked"),
    State(ZONE_ID, "data"),
    roles=ANALYSTS,
)
def preview_cut(meters: list[str], other_side: bool, zone_id: str) -> tuple[Any, bool, Any]:
    network = workspace().network(zone_id)
    links, verdict, pipes = network.links, None, np.array([], int)
    try:
        if meters:
            zone = zone_within(network, meters, _inside(network, meters, other_side))
            pipes = np.flatnonzero(zone[links.start] & zone[links.end])
            length = current_units(network).length_text(links.length[pipes].sum())
            verdict = notice(f"These meters enclose {length} of main and {counted(int(zone.sum()), 'node')}.", "good")
    except InputError as error:
        verdict = notice(error, "warning")
    sides = dict.fromkeys(links.ids, "") | {links.ids[pipe]: "New zone" for pipe in pipes}
    overlay = Overlay(
        colouring=Colouring.categories("Cut", sides, rest="Outside") if len(pipes) else None,
        markers=[
            Marker(key=name, pipe=name, shape="meter", tone="accent", tooltip=name)
            for name in meters
            if name in links.index
        ],
        pick="link",
        hint="Click the link of each meter",
        hides=["loggers", "result"],
    )
    return verdict, not len(pipes), overlay.data()


@callback(
    Input("cut-create", "n_clicks"),
    State(METERS, "value"),
    State(OTHER_SIDE, "checked"),
    State("cut-name", "value"),
    State(ZONE_ID, "data"),
    running=[(Output("cut-create", "loading"), True, False)],
    roles=ANALYSTS,
    prevent_initial_call=True,
)
def create_cut_zone(clicks: int | None, meters: list[str], other_side: bool, name: str | None, zone_id: str) -> None:
    if not clicks:
        return
    if not name or not name.strip():
        raise InputError("Give the new zone a name.")
    inside = _inside(workspace().network(zone_id), meters, other_side)
    zone = workspace().zones.add(*zone_cut_from(workspace().inputs(zone_id), name, meters, inside))
    notify(f"{zone.name} is created. {zone.description}", "good")
    go_to(zone_href(zone.id))


def _inside(network: Network, meters: list[str], other_side: bool) -> str | None:
    """A node on the far side of the first meter, if that is the side wanted."""
    if not other_side:
        return None
    zone, links = zone_within(network, meters), network.links
    first = links.index[meters[0]]
    return network.nodes.ids[links.start[first] if zone[links.end[first]] else links.end[first]]
