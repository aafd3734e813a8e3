"""The layer switcher, and the time slider that some colourings bring."""

from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, html

from dashboard.components.icon import icon
from dashboard.components.menu import menu
from dashboard.context import basemap, current_units, workspace
from dashboard.map.overlay import Overlay
from dashboard.map.view import map_slot, overlay_id
from dashboard.pages.zone.explore.colourings import FIXED, OVER_TIME, colouring_at, fixed_colouring
from dashboard.pages.zone.explore.features import GIS_LAYERS, gis_shapes, logger_marker
from dashboard.pages.zone.explore.modelled import modelled
from dashboard.pages.zone.regions.outlines import region_outlines
from dashboard.pages.zone.state import REVISION, RUN_ID, ZONE_CHANGED, ZONE_ID, ZONE_MAP
from dashboard.wiring import OFFICE, callback, clientside
from engine.zones.inputs import ZoneInputs

LOGGERS, FEATURES, COLOURS = "loggers", "features", "colours"
SHOWN_AT_FIRST = ["result:pins", "result:surface", "loggers", "boundary", "basemap"]
HIDDEN_BY_NAME = ("result:pins", "result:surface", "loggers", "basemap")


def layer_switcher(inputs: ZoneInputs) -> html.Details:
    choices = {"result": "Leak analysis", **FIXED, **OVER_TIME, "none": "Nothing"}
    colours = dmc.RadioGroup(
        [dmc.Radio(label=title, value=key, size="xs") for key, title in choices.items()],
        id="colour-by",
        label="Colour pipes by",
        value="result",
    )
    layers = dmc.CheckboxGroup(_layer_boxes(inputs), id="layers-shown", label="Show", value=SHOWN_AT_FIRST)
    slots = [map_slot(ZONE_MAP, slot) for slot in (LOGGERS, FEATURES, COLOURS)]
    face = [icon("layers"), html.Span("Layers")]
    return menu("Layers", face, colours, layers, *slots, button="plain-button floating", className="layer-switcher")


def time_slider() -> html.Div:
    slider = dmc.Slider(id="time", min=0, max=23, value=0, step=1, label=None, thumbLabel="Time", updatemode="drag")
    return html.Div([html.Span(id="time-label"), slider], id="time-slider", className="floating", hidden=True)


def _layer_boxes(inputs: ZoneInputs) -> list[dmc.Checkbox]:
    zone = inputs.zone
    roles = {layer.role for layer in zone.layers}
    titles = {"result:pins": "Hotspots", "result:surface": "Smooth surface", "loggers": "Loggers"}
    titles |= {role: title for role, (title, _) in GIS_LAYERS.items() if role in roles}
    titles |= {"regions": "Regions"} if zone.regions else {}
    titles |= {"basemap": "Basemap"} if basemap() and zone.crs else {}
    return [dmc.Checkbox(label=title, value=key, size="xs") for key, title in titles.items()]


@callback(
    Output(overlay_id(ZONE_MAP, LOGGERS), "data"),
    Output("layers-shown", "children"),
    Input(ZONE_CHANGED, "data"),
    Input(REVISION, "data"),
    State(ZONE_ID, "data"),
    roles=OFFICE,
)
def show_loggers(_changed: str | None, _revision: str, zone_id: str) -> tuple[Any, Any]:
    inputs = workspace().inputs(zone_id)
    return Overlay(markers=[logger_marker(logger) for logger in inputs.loggers]).data(), _layer_boxes(inputs)


@callback(
    Output(overlay_id(ZONE_MAP, FEATURES), "data"),
    Input("layers-shown", "value"),
    Input(ZONE_CHANGED, "data"),
    State(ZONE_ID, "data"),
    roles=OFFICE,
)
def show_layers(shown: list[str], _changed: str | None, zone_id: str) -> dict[str, Any]:
    inputs = workspace().inputs(zone_id)
    return Overlay(
        shapes=[shape for role in reversed(GIS_LAYERS) if role in shown for shape in gis_shapes(inputs, role)],
        outlines=region_outlines(inputs.zone.regions) if "regions" in shown else [],
        hides=[name for name in HIDDEN_BY_NAME if name not in shown],
    ).data()


@callback(
    Output(overlay_id(ZONE_MAP, COLOURS), "data"),
    Output("time-slider", "hidden"),
    Output("time", "max"),
    Output("time-label", "children"),
    Input("colour-by", "value"),
    Input("time", "value"),
    Input(ZONE_CHANGED, "data"),
    State(ZONE_ID, "data"),
    roles=OFFICE,
    prevent_initial_call=True,
)
def colour_pipes(choice: str, index: int, _changed: str | None, zone_id: str) -> tuple[Any, bool, int, str]:
    inputs = workspace().inputs(zone_id)
    network, units = inputs.network, current_units(inputs.network)
    if choice in OVER_TIME:
        states = modelled(inputs)
        last = len(states.times) - 1
        index = min(index, last)
        colouring = colouring_at(network, states, choice, index, units)
        return Overlay(colouring=colouring, rank=1).data(), False, last, states.label(index)
    if choice in FIXED:
        return Overlay(colouring=fixed_colouring(network, choice, units), rank=1).data(), True, 23, ""
    return Overlay(hides=["result:heatmap", "result:surface"]).data() if choice == "none" else None, True, 23, ""


clientside("colour_by_result", Output("colour-by", "value"), Input(RUN_ID, "data"), prevent_initial_call=True)
