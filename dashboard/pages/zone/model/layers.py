"""The zone's GIS layers, and what is joined from each to the model."""

from contextlib import suppress
from typing import Any

from dash import ALL, Input, Output, State, ctx, dcc, html

from dashboard.components.confirm import confirm_button
from dashboard.components.deleting import STAYS_IN_BIN, delete_from_zone
from dashboard.components.edits import form_of
from dashboard.components.layout import section
from dashboard.components.notices import notice
from dashboard.components.presses import press_of
from dashboard.context import current_units, workspace
from dashboard.map.overlay import Overlay
from dashboard.map.view import map_slot, overlay_id
from dashboard.pages.zone.explore.colourings import fixed_colouring
from dashboard.pages.zone.explore.features import gis_shapes
from dashboard.pages.zone.model.join_form import JOIN_VERBS, action_id, field_id, join_form, join_from, outcome_text
from dashboard.pages.zone.model.layer_drop import ROLE_TITLES, layer_drop
from dashboard.pages.zone.state import ZONE_CHANGED, ZONE_ID, ZONE_MAP, zone_changed
from dashboard.wiring import ANALYSTS, callback
from engine.errors import InputError
from engine.network.edits import Join
from engine.reports.wording import counted
from engine.workspace.layers import join_layer
from engine.zones.inputs import ZoneInputs
from engine.zones.layers import layer_account, layer_questions, outcome_of, usual_join, without_layers
from engine.zones.zone import Layer

SLOT = "model-layers"
MOST_DRAWN = 20_000  # features of a role
JOINING = "layer-joining"  # the key of the layer whose form is open


def layers_tab(_zone_id: str) -> list[Any]:
    adding = section("Add layers", *layer_drop(), help="Mains, valves, hydrants, boundary, customers and past repairs.")
    listing = section("Layers", html.Div(id="layer-list", className="stack"))
    return [adding, listing, dcc.Store(id=JOINING), map_slot(ZONE_MAP, SLOT)]


@callback(
    Output("layer-list", "children"),
    Output(overlay_id(ZONE_MAP, SLOT), "data"),
    Input(ZONE_CHANGED, "data"),
    Input(JOINING, "data"),
    State(ZONE_ID, "data"),
    roles=ANALYSTS,
)
def show_layers(_changed: str, joining: str | None, zone_id: str) -> tuple[Any, Any]:
    inputs = workspace().inputs(zone_id)
    cards = [_card(inputs, layer, layer.key == joining) for layer in inputs.zone.layers]
    none = html.P("None yet. Material, age and past repairs sharpen the search.", className="muted")
    return cards or none, _overlay(inputs).data()


@callback(
    Output(JOINING, "data"),
    press_of(action_id(ALL, ALL)),
    State(field_id(ALL), "value"),
    State(ZONE_ID, "data"),
    roles=ANALYSTS,
    prevent_initial_call=True,
)
def act_on_layer(button: dict[str, str], _fields: list[Any], zone_id: str) -> Any:
    action, key = button["action"], button["layer"]
    if action in ("open", "cancel"):
        return key if action == "open" else None
    inputs = workspace().inputs(zone_id)
    layer = next((layer for layer in inputs.zone.layers if layer.key == key), None)
    if layer is None:
        raise InputError("That layer has been removed by someone else.")
    name = layer.layer or layer.file.name
    if action == "remove":
        delete_from_zone(zone_id, f"The layer {name}", lambda zone: without_layers(zone, {key}))
    elif action == "undo":
        delete_from_zone(zone_id, f"The join from {name}", lambda zone: {"joins": without_layers(zone, {key})["joins"]})
    else:
        form = form_of(ctx.states_list[0])
        join = join_from(form, _join_of(inputs, layer), current_units(inputs.network))
        join_layer(workspace(), zone_id, key, join, remember=True)
    zone_changed()
    return None


def _join_of(inputs: ZoneInputs, layer: Layer) -> Join:
    outcome = outcome_of(inputs.zone, layer.key)
    return (outcome and outcome.join) or usual_join(inputs, layer)


def _card(inputs: ZoneInputs, layer: Layer, is_joining: bool) -> html.Div:
    title = ROLE_TITLES[layer.role]
    source = f"{layer.layer} in {layer.file.name}" if layer.layer else layer.file.name
    question = f"Remove {source}? What was joined from it goes too. {STAYS_IN_BIN}"
    remove = confirm_button(action_id("remove", layer.key), f"Remove {title.lower()}", question, compact=True)
    children: list[Any] = [html.Div([html.Strong(title), remove], className="spread")]
    try:
        frame = inputs.layer(layer)
    except InputError as error:
        return html.Div([*children, notice(error)], className="card layer-card")
    remark = " ".join([f"{counted(len(frame), 'feature')} from {source}.", *frame.attrs["notes"]])
    children.append(html.P(remark, className="muted small"))
    outcome = outcome_of(inputs.zone, layer.key)
    if outcome:
        children.append(html.P(outcome_text(outcome, inputs.network)))
        children += [html.P(note, className="small") for note in outcome.notes]
    used = outcome.join if outcome else None
    children += [notice(question, "warning") for question in layer_questions(inputs, layer, used)]
    if (used or not outcome) and (account := layer_account(inputs, layer, used)):
        uses = html.Ul([html.Li(line) for line in account], className="file-account muted small")
        children.append(
            html.Details([html.Summary(counted(len(frame.columns) - 1, "attribute")), uses], className="small")
        )
    if is_joining:
        children.append(join_form(layer, frame, _join_of(inputs, layer), current_units(inputs.network)))
    elif layer.role in JOIN_VERBS:
        actions = {"open": "Change", "undo": "Undo"} if outcome else {"open": JOIN_VERBS[layer.role]}
        buttons = [
            html.Button(text, id=action_id(action, layer.key), className="link-button")
            for action, text in actions.items()
        ]
        children.append(html.Div(buttons, className="row link-row"))
    return html.Div(children, className="card layer-card")


def _overlay(inputs: ZoneInputs) -> Overlay:
    """The layers over the pipes, which are coloured by material, so that both can be checked at a glance."""
    network, shapes = inputs.network, []
    for role in ("customers", "repairs", "valves", "hydrants"):
        with suppress(InputError):  # its card says what is wrong
            shapes += gis_shapes(inputs, role)[:MOST_DRAWN]
    colouring = fixed_colouring(network, "material", current_units(network)) if any(network.links.material) else None
    return Overlay(colouring=colouring, shapes=shapes, hides=["loggers", "result"])
