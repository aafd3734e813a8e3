"""Adding to a zone those dropped layers that the user gives a role."""

from contextlib import suppress
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, ctx, html, no_update

from dashboard.components.drop_zone import drop_zone
from dashboard.components.dropped_layers import LEFT_OUT, Offer, layer_remark, offers_in
from dashboard.components.edits import form_of
from dashboard.components.notices import notice, notify
from dashboard.context import workspace
from dashboard.pages.zone.explore.features import GIS_LAYERS
from dashboard.pages.zone.state import ZONE_ID, zone_changed
from dashboard.wiring import ANALYSTS, callback
from engine.errors import InputError
from engine.network.crs import system_named
from engine.network.layers import (
    SHAPEFILE_PARTS,
    NotNearModel,
    read_layer,
    suggest_role,
)
from engine.network.model import Network
from engine.reports.wording import counted
from engine.workspace.layers import add_and_join

DROP = "layer-files"
ROLE_TITLES = {role: title for role, (title, _) in GIS_LAYERS.items()}


def layer_drop() -> list[Any]:
    accept = ",".join(
        f".{ending}" for ending in ("gpkg", "zip", "geojson", "json", "gz", "csv", "tsv", "xlsx", *SHAPEFILE_PARTS)
    )
    drop = drop_zone(
        DROP, "Drop GIS files", hint="GeoPackage, shapefile or GeoJSON; repairs also as CSV or Excel", accept=accept
    )
    return [drop, html.Div(id="layer-offers", className="stack")]


@callback(
    Output("layer-offers", "children"),
    Input(DROP, "data"),
    Input("layer-add", "n_clicks", allow_optional=True),
    State({"type": "offer-role", "offer": ALL}, "value"),
    State({"type": "offer-crs", "offer": ALL}, "value"),
    State(ZONE_ID, "data"),
    running=[(Output("layer-offers", "aria-busy"), "true", "false")],
    roles=ANALYSTS,
    prevent_initial_call=True,
)
def offer_layers(data: Any, clicks: int | None, _roles: list[str], _systems: list[str], zone_id: str) -> Any:
    adding = ctx.triggered_id == "layer-add"
    if not data or (adding and not clicks):
        return no_update
    offers, faults = offers_in(data)
    network = workspace().network(zone_id)
    if adding:
        roles, systems = (form_of(fields, "offer") for fields in ctx.states_list[:2])
        cards = _add(zone_id, offers, roles, systems)
    else:
        cards = [_first_card(index, offer, network) for index, offer in enumerate(offers)]
    shown: list[Any] = [notice(InputError(faults))] if faults and not adding else []
    return (
        shown
        + cards
        + [html.Div(dmc.Button("Add layers", id="layer-add", fullWidth=True), className="pinned-action")] * bool(cards)
    )


def _first_card(index: int, offer: Offer, network: Network) -> html.Div:
    try:
        frame = read_layer(offer.data, offer.file, offer.layer, network=network)
    except InputError as error:
        role = None
        if _needs_crs(error):
            with suppress(InputError):
                role = suggest_role(offer.layer or offer.file, read_layer(offer.data, offer.file, offer.layer))
        return _card(index, offer, role, error=error)
    return _card(index, offer, suggest_role(offer.layer or offer.file, frame), layer_remark(frame))


def _add(zone_id: str, offers: list[Offer], roles: dict[int, Any], systems: dict[int, str | None]) -> list[html.Div]:
    """Returns the cards of the layers that could not be added."""
    cards, added = [], 0
    for index, role in roles.items():
        offer, crs = offers[index], (systems.get(index) or "").strip()
        if role == LEFT_OUT:
            continue
        try:
            code = system_named(crs).code if crs else None
            add_and_join(workspace(), zone_id, role, offer.file, offer.data, offer.layer, code)
            added += 1
        except InputError as error:
            cards.append(_card(index, offer, role, error=error, crs=crs))
    if added:
        notify(f"{counted(added, 'layer')} added.", "good")
        zone_changed()
    elif not cards:
        raise InputError("Say what each layer shows, then add it.")
    return cards


def _needs_crs(error: InputError) -> bool:
    return any(isinstance(fault, NotNearModel) for fault in error.faults)


def _card(
    index: int, offer: Offer, role: str | None, remark: str = "", error: InputError | None = None, crs: str = ""
) -> html.Div:
    choices = [{"value": key, "label": title} for key, title in [*ROLE_TITLES.items(), (LEFT_OUT, "Leave it out")]]
    select = dmc.Select(
        id={"type": "offer-role", "offer": index},
        label=offer.title,
        data=choices,
        value=role or LEFT_OUT,
        allowDeselect=False,
    )
    children = [select, notice(error) if error else html.P(remark, className="muted small")]
    if crs or (error and _needs_crs(error)):
        label = "The layer's coordinate system"
        children.append(
            dmc.TextInput(id={"type": "offer-crs", "offer": index}, label=label, placeholder="EPSG code", value=crs)
        )
    return html.Div(children, className="card layer-card")
