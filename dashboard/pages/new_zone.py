"""The page that makes a zone from an EPANET model, or from a zone's exported file."""

from functools import lru_cache
from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, dcc, html, no_update

from dashboard.address import Address, go_to, zone_href
from dashboard.components.crs_picker import CrsPicker, chosen
from dashboard.components.drop_zone import Upload, drop_zone, uploads
from dashboard.components.layout import section
from dashboard.components.model_summary import model_summary
from dashboard.components.notices import empty_state, notice, notify
from dashboard.context import workspace
from dashboard.pages.registry import Page
from dashboard.wiring import ANALYSTS, callback
from engine.errors import InputError
from engine.network.inp import MAX_MODEL_BYTES, parse_network
from engine.network.model import Network
from engine.workspace.archive import ARCHIVE_SUFFIX, import_zone

DROP = "new-zone-file"
PICKER = CrsPicker("new-zone-crs")


def layout(_address: Address) -> html.Div:
    drop = drop_zone(
        DROP,
        "Drop a model",
        hint="An EPANET .inp file, or a zone exported as .leakmap",
        accept=f".inp,{ARCHIVE_SUFFIX}",
        multiple=False,
    )
    link = dcc.Link("New zone from GIS", href="/new-from-gis")
    without = html.P(
        ["No model? ", link, " builds one from a layer of mains, or makes do with a meter."], className="muted"
    )
    form = [html.H1("New zone"), drop, html.Div(without, id="new-zone-form", className="stack")]
    return html.Div(
        [
            html.Div(form, className="new-zone-form stack"),
            html.Div(_nothing_yet(), id="new-zone-preview", className="new-zone-preview"),
        ],
        className="page page-full new-zone",
    )


def _nothing_yet() -> html.Div:
    return empty_state("map", "Your network will appear here", "Logger files and GIS layers come after the model.")


@lru_cache(maxsize=2)
def _model(upload: Upload) -> Network:
    return parse_network(upload.read(MAX_MODEL_BYTES + 1), upload.name)


PAGE = Page("new", "New zone", "plus", layout, roles=ANALYSTS, in_navigation=False, guide=lambda _: "models-and-gis")
PICKER.connect(State(DROP, "data"), lambda data: _model(uploads(data)[0]))


@callback(
    Output("new-zone-form", "children"),
    Output("new-zone-preview", "children"),
    Input(DROP, "data"),
    roles=ANALYSTS,
    prevent_initial_call=True,
)
def open_dropped_file(data: Any) -> Any:
    if not data:
        return no_update
    upload = uploads(data)[0]
    try:
        if upload.name.lower().endswith(ARCHIVE_SUFFIX):
            zone = import_zone(workspace(), upload.path, upload.name)
            notify(f"{zone.name} is imported.", "good")
            go_to(zone_href(zone.id))
            return no_update
        network = _model(upload)
    except InputError as error:
        return [notice(error), html.P("Mend the file and drop it again.", className="muted")], _nothing_yet()
    form = [
        section(
            upload.name,
            model_summary(network),
            dmc.TextInput(id="new-zone-name", label="Zone name", value=network.name[:200]),
        ),
        section("Coordinate system", PICKER.controls(network), help="An .inp file does not say which it uses."),
        html.Div(dmc.Button("Create zone", id="new-zone-create", fullWidth=True), className="pinned-action"),
    ]
    return form, PICKER.preview(network)


@callback(
    Input("new-zone-create", "n_clicks"),
    State(DROP, "data"),
    State("new-zone-name", "value"),
    State(PICKER.choice, "value"),
    running=[(Output("new-zone-create", "loading"), True, False)],
    roles=ANALYSTS,
    prevent_initial_call=True,
)
def create_zone(clicks: int | None, data: Any, name: str | None, crs: str) -> None:
    if not clicks:
        return
    if not name or not name.strip():
        raise InputError("Give the zone a name.")
    upload = uploads(data)[0]
    zone = workspace().zones.create(name, upload.name, upload.path.read_bytes(), crs=chosen(_model(upload), crs))
    go_to(zone_href(zone.id, panel="loggers"))
