"""The page that makes a zone from GIS layers, or one that has only meters."""

import re
from functools import lru_cache
from pathlib import PurePath
from typing import Any

import dash_mantine_components as dmc
import numpy as np
import shapely
from dash import ALL, Input, Output, State, ctx, dcc, html, no_update

from dashboard.address import Address, go_to, zone_href
from dashboard.components.drop_zone import drop_zone, uploads
from dashboard.components.dropped_layers import LEFT_OUT, Offer, layer_remark, levels_in, offers_in
from dashboard.components.layout import section
from dashboard.components.notices import notice
from dashboard.components.numbers import number_in
from dashboard.context import current_units, workspace
from dashboard.map.overlay import Focus, MapClick, Marker, Overlay, Shape
from dashboard.map.view import GROUND, click_id, map_slot, network_map, overlay_id
from dashboard.pages.registry import Page
from dashboard.pages.zone.model.layer_drop import ROLE_TITLES
from dashboard.wiring import ANALYSTS, callback
from engine.arrays import Floats
from engine.errors import Fault, InputError
from engine.network.build.levels import is_geotiff
from engine.network.build.plan import XY
from engine.network.build.sources import Plane
from engine.network.crs import system_named
from engine.network.geometry import LONLAT, transformed
from engine.network.layers import SHAPEFILE_PARTS, read_layer, suggest_role
from engine.network.layers.roles import is_named_as
from engine.reports.ground import METRES_PER_DEGREE
from engine.zones.new_from_gis import DroppedLayer, Sketch, zone_from_gis
from engine.zones.rebuilding import built_model

DROP, FILES, INLETS, MAP = "gis-drop", "gis-files", "gis-inlets", "gis-map"
ROLES, SYSTEMS = ({"type": kind, "offer": ALL} for kind in ("gis-role", "gis-crs"))
# Repairs are joined to pipes, so they come after the model.
CHOICES = {str(role): title for role, title in ROLE_TITLES.items() if role != "repairs"}
CHOICES |= {"levels": "Ground levels", LEFT_OUT: "Leave it out"}


def layout(_address: Address) -> html.Div:
    accept = ",".join(f".{end}" for end in ("gpkg", "zip", "geojson", "json", "gz", "tif", "tiff", *SHAPEFILE_PARTS))
    hint = "Mains, and any of valves, hydrants, customers, a boundary and ground levels"
    inlets = dmc.TagsInput(
        id=INLETS, label="Inlets", placeholder="Click the map, or type x y", value=[], splitChars=[";"]
    )
    length = dmc.NumberInput(
        id="gis-length", label=f"Length of mains in {current_units().long_length[0]}, if known", min=0
    )
    only_meters = "A zone with only meters gets its night flow, losses and rank, but no map of its leaks."
    form = [
        html.H1("New zone from GIS"),
        drop_zone(DROP, "Drop GIS layers", hint=hint, accept=accept),
        html.Div(id="gis-layers", className="stack"),
        html.Div(inlets, className="with-layers"),
        dmc.TextInput(id="gis-name", label="Zone name", value=""),
        html.Div(section("No GIS either?", length, help=only_meters), className="without-layers"),
        html.Div(id="gis-fault"),
        html.Div(
            dmc.Button("Create a zone with only meters", id="gis-create", fullWidth=True), className="pinned-action"
        ),
        dcc.Store(id=FILES, data=[]),
    ]
    start = Overlay(hint="Your mains will appear here", hides=["basemap"])
    chart = html.Div(
        [network_map(MAP, None), map_slot(MAP, "mains", start), map_slot(MAP, "inlets")], className="crs-preview"
    )
    return html.Div(
        [html.Div(form, className="new-zone-form stack"), html.Div(chart, className="new-zone-preview")],
        className="page page-full new-zone new-from-gis",
    )


PAGE = Page("new-from-gis", "New zone from GIS", "plus", layout, ANALYSTS, False, lambda _: "zones-from-gis")


@callback(
    Output(FILES, "data"),
    Output("gis-layers", "children"),
    Output("gis-name", "placeholder"),
    Input(DROP, "data"),
    State(FILES, "data"),
    State(ROLES, "value"),
    State(SYSTEMS, "value"),
    running=[(Output("gis-layers", "aria-busy"), "true", "false")],
    roles=ANALYSTS,
    prevent_initial_call=True,
)
def list_layers(data: Any, files: Any, roles: list[str], systems: list[str]) -> Any:
    """A drop adds to the earlier ones, and replaces a file of the same name."""
    if not data:
        return no_update
    chosen = {offer.title: choice for offer, *choice in zip(_offers(files)[0], roles, systems, strict=False)}
    files = list({item["name"]: item for item in (*files, *data)}.values())
    offers, faults = _offers(files)
    cards = [_card(index, offer, *chosen.get(offer.title, ())) for index, offer in enumerate(offers)]
    return files, [notice(InputError(faults))] * bool(faults) + cards, _default_name(offers)


@callback(
    Output(overlay_id(MAP, "mains"), "data"),
    Output("gis-create", "children"),
    Output("gis-fault", "children"),
    Input(ROLES, "value"),
    Input(SYSTEMS, "value"),
    State(FILES, "data"),
    roles=ANALYSTS,
    prevent_initial_call=True,
)
def draw_mains(roles: list[str], systems: list[str], files: Any) -> Any:
    words = "Create zone" if roles else no_update
    try:
        sketch = Sketch.of(_dropped(files, roles, systems))
    except InputError as error:
        return no_update, words, notice(error)
    if sketch is None:
        return Overlay(hint="Your mains will appear here", hides=["basemap"]).data(), words, None
    mains = shapely.multilinestrings(shapely.simplify(sketch.mains, 0.5))
    areas = [Shape(geometry=_geometry(sketch.plane, area), dashed=True, fill=0.04) for area in sketch.boundary[:2000]]
    middle = np.percentile(shapely.get_coordinates(sketch.mains), [0.2, 99.8], axis=0)  # a vertex may be astray
    overlay = Overlay(
        shapes=[*areas, Shape(geometry=_geometry(sketch.plane, mains), fill=0)],
        focus=Focus(points=_lonlat(sketch.plane, middle).tolist()),
        hint="Click each inlet",
        hides=[] if sketch.plane.crs else ["basemap"],
    )
    return (
        overlay.data(),
        words,
        [notice(note, "warning") for note in sketch.plane.notes if sketch.plane.system is None],
    )


@callback(
    Output(INLETS, "value"),
    Output(overlay_id(MAP, "inlets"), "data"),
    Input(click_id(MAP, GROUND), "data"),
    Input(click_id(MAP, "inlets"), "data"),
    Input(INLETS, "value"),
    Input(SYSTEMS, "value"),
    State(ROLES, "value"),
    State(FILES, "data"),
    roles=ANALYSTS,
    prevent_initial_call=True,
)
def mark_inlets(_ground: Any, _marker: Any, texts: list[str], systems: list[str], roles: list[str], files: Any) -> Any:
    try:
        sketch = Sketch.of(_dropped(files, roles, systems))
    except InputError:  # told where the mains are drawn
        sketch = None
    if sketch is None:
        return no_update
    plane, value = sketch.plane, ctx.triggered[0]["value"]
    if isinstance(value, dict) and (click := MapClick(**value)).key:
        texts = [text for text in texts if text != click.key]
    elif isinstance(value, dict) and click.lonlat:
        lonlat = np.array(click.lonlat)
        metres = plane.metres(transformed(lonlat, LONLAT, plane.crs))[0] if plane.crs else lonlat * METRES_PER_DEGREE
        texts = list(dict.fromkeys([*texts, "{} {}".format(*sketch.inlet_near(metres))]))
    places = _lonlat(plane, plane.metres([_point(text) for text in texts]))
    markers = [
        Marker(key=text, lonlat=lonlat, shape="meter", tone="accent", tooltip="Click to remove", label="Inlet")
        for text, lonlat in zip(texts, places.tolist(), strict=True)
        if np.isfinite(lonlat).all()
    ]
    return texts, Overlay(markers=markers).data()


@callback(
    Input("gis-create", "n_clicks"),
    State(FILES, "data"),
    State(ROLES, "value"),
    State(SYSTEMS, "value"),
    State(INLETS, "value"),
    State("gis-name", "value"),
    State("gis-length", "value"),
    running=[(Output("gis-create", "loading"), True, False)],
    roles=ANALYSTS,
    prevent_initial_call=True,
)
def create_zone(
    clicks: int | None, files: Any, roles: list[str], systems: list[str], inlets: list[str], name: str, length: Any
) -> None:
    if not clicks:
        return
    dropped, name = _dropped(files, roles, systems), (name or "").strip() or _default_name(_offers(files)[0])
    if not name:
        raise InputError("Give the zone a name.")
    if roles and not dropped:
        raise InputError("Say which layer shows the mains.")
    metres = (number_in(length) or 0) * current_units().long_length[1] or None
    zone = workspace().zones.add(*zone_from_gis(name, dropped, list(map(_point, inlets)), metres))
    has_doubts = bool(dropped and built_model(workspace().inputs(zone.id)).doubts)
    go_to(zone_href(zone.id, panel="model" if has_doubts else "loggers"))


def _offers(files: Any) -> tuple[list[Offer], list[Fault]]:
    return _offers_of(tuple((item["name"], item["token"]) for item in files))


@lru_cache(maxsize=1)
def _offers_of(files: tuple[tuple[str, str], ...]) -> tuple[list[Offer], list[Fault]]:
    items = [{"name": name, "token": token} for name, token in files]
    rasters = [upload for upload in uploads(items) if is_geotiff(upload.read(4))]
    offers, faults = offers_in([item for item in items if item["name"] not in [upload.name for upload in rasters]])
    for upload in rasters:
        try:
            offers.append(Offer(upload.name, levels_in(upload), None))
        except InputError as error:
            faults += error.faults
    return offers, faults


def _default_name(offers: list[Offer]) -> str:
    return PurePath(offers[0].file).stem[:200] if offers else ""


def _card(index: int, offer: Offer, role: str | None = None, crs: str | None = None) -> html.Div:
    asks_system, guess = False, "levels"
    about: Any = html.P("A terrain model.", className="muted small")
    if not is_geotiff(offer.data):
        try:
            frame, title = read_layer(offer.data, offer.file, offer.layer), offer.layer or offer.file
            guess = "levels" if is_named_as(title, "levels") else suggest_role(title, frame) or LEFT_OUT
            asks_system = frame.crs is None and guess != "levels" and bool(np.abs(frame.total_bounds).max() > 180)
            about = html.P(layer_remark(frame), className="muted small")
        except InputError as error:
            guess, about = LEFT_OUT, notice(error)
    select = dmc.Select(
        id={**ROLES, "offer": index},
        label=offer.title,
        data=[{"value": key, "label": title} for key, title in CHOICES.items()],
        value=role or (guess if guess in CHOICES else LEFT_OUT),
        allowDeselect=False,
    )
    label = "Its coordinate system, which it does not name"
    system = dmc.TextInput(
        id={**SYSTEMS, "offer": index}, label=label, placeholder="EPSG code", value=crs or "", debounce=600
    )
    return html.Div([select, about, html.Div(system, hidden=not asks_system)], className="card layer-card")


def _dropped(files: Any, roles: list[str], systems: list[str]) -> list[DroppedLayer]:
    return [
        DroppedLayer(role, offer.file, offer.data, offer.layer, system_named(crs).code if crs.strip() else None)
        for offer, role, crs in zip(_offers(files)[0], roles, systems, strict=False)
        if role != LEFT_OUT
    ]


def _point(text: str) -> XY:
    found = re.fullmatch(r"(-?\d{1,9}(?:\.\d+)?)[, ]+(-?\d{1,9}(?:\.\d+)?)", text.strip())
    if not found:
        raise InputError(f"'{text[:60]}' is no inlet. Type its x and y, in the coordinates of the mains.")
    return float(found[1]), float(found[2])


def _lonlat(plane: Plane, metres: Floats) -> Floats:
    """A plain plane is laid on the equator."""
    return (
        transformed(plane.coordinates(metres), plane.crs, LONLAT) if plane.crs else metres / METRES_PER_DEGREE
    ).round(6)


def _geometry(plane: Plane, shape: Any) -> dict[str, Any]:
    return dict(shapely.transform(shape, lambda metres: _lonlat(plane, metres)).__geo_interface__)
