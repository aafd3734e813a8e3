"""Choosing the columns that a build reads, and its ground levels."""

from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, State, ctx, html

from dashboard.components.drop_zone import drop_zone, uploads
from dashboard.components.dropped_layers import levels_in
from dashboard.components.edits import form_of
from dashboard.components.layout import section
from dashboard.components.notices import notify
from dashboard.context import workspace
from dashboard.pages.zone.state import ZONE_ID, zone_changed
from dashboard.wiring import ANALYSTS, callback
from engine.network.layers.attributes import attributes
from engine.zones.files import described
from engine.zones.inputs import ZoneInputs
from engine.zones.rebuilding import source_of

FIELDS = {"type": "build-field", "field": ALL}
COLUMNS = {
    "id_column": "Asset number",
    "diameter_column": "Diameter",
    "material_column": "Material",
    "year_column": "Year laid",
    "street_column": "Street",
}


def sources_section(inputs: ZoneInputs) -> html.Div:
    plan, mains = inputs.zone.build, [layer for layer in inputs.zone.layers if layer.role == "mains"]
    names = attributes(source_of(mains[0], inputs.content(mains[0].file.sha256)).frame)
    choices: dict[str, tuple[str, Any]] = {field: (label, names) for field, label in COLUMNS.items()}
    choices["diameter_unit"] = "Unit of the diameters that state none", ["mm", "in"]
    selects = [
        dmc.Select(
            id={**FIELDS, "field": field},
            label=label,
            data=data,
            value=getattr(plan, field),
            placeholder="Guessed",
            clearable=True,
        )
        for field, (label, data) in choices.items()
    ]
    levels = drop_zone(
        "build-levels", "Drop ground levels", "Points or a GeoTIFF", ".tif,.tiff,.gpkg,.zip,.geojson,.json", False
    )
    again = dmc.Button("Build again", id="build-again", variant="default")
    return html.Div(
        [
            section("Columns of the mains", *selects, again, help="A new export is dropped under GIS."),
            section("Ground levels", levels),
        ]
    )


@callback(
    Input("build-again", "n_clicks"),
    State(FIELDS, "value"),
    State(ZONE_ID, "data"),
    roles=ANALYSTS,
    prevent_initial_call=True,
)
def choose_columns(clicks: int | None, _values: list[Any], zone_id: str) -> None:
    if clicks:
        chosen = form_of(ctx.states_list[0])
        workspace().zones.edit(zone_id, "build", lambda plan: plan and dict(plan) | chosen)
        notify("The model is built again.", "good")
        zone_changed()


@callback(Input("build-levels", "data"), State(ZONE_ID, "data"), roles=ANALYSTS, prevent_initial_call=True)
def take_levels(data: Any, zone_id: str) -> None:
    if not data:
        return
    upload = uploads(data)[0]
    content = levels_in(upload)
    file = described(upload.name, content)
    workspace().zones.amend(
        zone_id,
        lambda zone: {"levels": file, "build": zone.build and dict(zone.build) | {"levels_layer": None}},
        {file.sha256: content},
    )
    notify(f"The levels are those of {upload.name}.", "good")
    zone_changed()
