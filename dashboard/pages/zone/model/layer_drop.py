"""Dropped GIS files: the layers found in them, and adding those that the user gives a role."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, ctx, html, no_update

from dashboard.components.drop_zone import drop_zone, uploads
from dashboard.components.notices import notice, notify
from dashboard.context import workspace
from dashboard.pages.zone.explore.features import GIS_LAYERS
from dashboard.pages.zone.state import ZONE_ID, zone_changed
from dashboard.wiring import ANALYSTS, callback
from engine.errors import Fault, InputError
from engine.network.crs import system_named
from engine.network.layers import (
    MAX_LAYER_BYTES,
    SHAPEFILE_PARTS,
    NotNearModel,
    layer_names,
    read_layer,
    suggest_role,
    zipped,
)
from engine.network.model import Network
from engine.reports.wording import counted
from engine.workspace.layers import add_and_join

DROP = "layer-files"
ROLE_TITLES = {role: title for role, (title, _) in GIS_LAYERS.items()}
LEFT_OUT = "none"
MOST_LAYERS = 30
SHAPEFILE_EXTRAS = ("sbn", "sbx", "qix", "qmd", "qpj", "xml")


@dataclass(frozen=True)
class Offer:
    file: str
    data: bytes
    layer: str | None  # None when the file has only one

    @property
    def title(self) -> str:
        return f"{self.layer} in {self.file}" if self.layer else self.file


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
        roles, systems = ({item["id"]["offer"]: item.get("value") for item in items} for items in ctx.states_list[:2])
        cards = _add(zone_id, offers, roles, systems)
    else:
        cards = [_first_card(index, offer, network) for index, offer in enumerate(offers)]
    shown: list[Any] = [notice(InputError(faults))] if faults and not adding else []
    return (
        shown
        + cards
        + [html.Div(dmc.Button("Add layers", id="layer-add", fullWidth=True), className="pinned-action")] * bool(cards)
    )


def offers_in(data: Any) -> tuple[list[Offer], list[Fault]]:
    """The loose parts of a shapefile are zipped, so that it is stored as one file."""
    files, parts = [], defaultdict(list)
    for upload in uploads(data):
        stem, _, ending = upload.name.rpartition(".")
        if ending.lower() in SHAPEFILE_PARTS:
            parts[stem].append((upload.name, upload.read(MAX_LAYER_BYTES + 1)))
        elif ending.lower() not in SHAPEFILE_EXTRAS:
            files.append((upload.name, upload.read(MAX_LAYER_BYTES + 1)))
    offers: list[Offer] = []
    faults: list[Fault] = []
    for name, content in files + [(f"{stem}.shp", zipped(group)) for stem, group in parts.items()]:
        try:
            layers = layer_names(content, name)
            offers += [Offer(name, content, layer if len(layers) > 1 else None) for layer in layers]
        except InputError as error:
            faults += error.faults
    if len(offers) > MOST_LAYERS:
        faults.append(
            Fault(f"Only the first {MOST_LAYERS} of {len(offers)} layers are listed. Export the ones you need.")
        )
    return offers[:MOST_LAYERS], faults


def _first_card(index: int, offer: Offer, network: Network) -> html.Div:
    try:
        frame = read_layer(offer.data, offer.file, offer.layer, network=network)
    except InputError as error:
        role = None
        if _needs_crs(error):
            with suppress(InputError):
                role = suggest_role(offer.layer or offer.file, read_layer(offer.data, offer.file, offer.layer))
        return _card(index, offer, role, error=error)
    remark = " ".join([f"{counted(len(frame), 'feature')}.", *frame.attrs["notes"]])
    return _card(index, offer, suggest_role(offer.layer or offer.file, frame), remark)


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
