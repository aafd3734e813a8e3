"""The model file: what it holds, its coordinate system, and replacing or downloading it."""

from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, html
from flask import Response

from dashboard.access import current_account
from dashboard.address import go_to, zone_href
from dashboard.components.crs_picker import PLANE, CrsPicker, chosen
from dashboard.components.drop_zone import drop_zone, uploads
from dashboard.components.icon import icon
from dashboard.components.layout import section
from dashboard.components.model_summary import model_summary
from dashboard.components.notices import notice, notify
from dashboard.context import workspace
from dashboard.download import download
from dashboard.pages.zone.state import ZONE_ID, zone_changed
from dashboard.wiring import ANALYSTS, OFFICE, callback, route
from engine.errors import InputError
from engine.network.crs import system_named
from engine.network.inp import MAX_MODEL_BYTES, parse_network
from engine.zones.files import described

PICKER = CrsPicker("model-crs")
PICKER.connect(State(ZONE_ID, "data"), lambda zone_id: workspace().network(zone_id))


def file_tab(zone_id: str) -> list[Any]:
    inputs = workspace().inputs(zone_id)
    words = "Download with corrections" if inputs.zone.corrections else "Download the model"
    download = html.A([icon("download"), words], href=f"/zones/{zone_id}/model.inp", className="link-button")
    replace = drop_zone("model-replace", "Drop a newer model", accept=".inp", multiple=False)
    return [
        section(inputs.zone.model.name, model_summary(inputs.network), download),
        section("Coordinate system", html.Div(_system_in_use(inputs.zone.crs), id="model-crs", className="stack")),
        section(
            "Replace the model",
            replace,
            html.Div(id="model-replace-faults"),
            help="Loggers, layers and corrections are kept wherever their IDs still fit.",
        ),
    ]


def _system_in_use(crs: str | None) -> html.Div:
    name = system_named(crs).label if crs else "None: a plain plane"
    change = html.Button("Change", id="model-crs-change", className="link-button")
    return html.Div([html.Span(name), change], className="spread")


@callback(
    Output("model-crs", "children"),
    Input("model-crs-change", "n_clicks", allow_optional=True),
    Input("model-crs-save", "n_clicks", allow_optional=True),
    Input("model-crs-cancel", "n_clicks", allow_optional=True),
    State(PICKER.choice, "value", allow_optional=True),
    State(ZONE_ID, "data"),
    roles=ANALYSTS,
    prevent_initial_call=True,
)
def change_system(change: int | None, save: int | None, _cancel: int | None, value: str | None, zone_id: str) -> Any:
    network = workspace().network(zone_id)
    if change:
        buttons = [
            dmc.Button("Use this system", id="model-crs-save"),
            dmc.Button("Cancel", id="model-crs-cancel", variant="default"),
        ]
        return [PICKER.controls(network), PICKER.preview(network), html.Div(buttons, className="row")]
    if save:
        workspace().zones.update(zone_id, crs=chosen(network, value or PLANE))
        zone_changed()
    return _system_in_use(workspace().zones.get(zone_id).crs)


@callback(
    Output("model-replace-faults", "children"),
    Input("model-replace", "data"),
    State(ZONE_ID, "data"),
    roles=ANALYSTS,
    prevent_initial_call=True,
)
def replace_model(data: Any, zone_id: str) -> Any:
    for upload in uploads(data):
        try:
            model = upload.read(MAX_MODEL_BYTES + 1)
            chosen(parse_network(model, upload.name), workspace().zones.get(zone_id).crs or PLANE)
            item = _replaced(zone_id, upload.name, model)
        except InputError as error:
            return notice(error)
        notify(f"The model is now {upload.name}.", "good", undo=item)
        go_to(zone_href(zone_id, panel="model"))
    return None


def _replaced(zone_id: str, name: str, model: bytes) -> int | None:
    file, title = described(name, model), f"The model {workspace().zones.get(zone_id).model.name}"
    return workspace().bin.amend(
        zone_id, lambda _: {"model": file}, title, current_account().name, {file.sha256: model}
    )


@route("/zones/<zone_id>/model.inp", roles=OFFICE)
def send_model(zone_id: str) -> Response:
    network = workspace().network(zone_id)
    return download(network.inp.encode(), network.name, ".inp", "text/plain")
