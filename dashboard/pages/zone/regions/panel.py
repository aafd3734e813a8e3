"""The Regions panel."""

from typing import Any, Literal

from dash import ALL, Input, Output, State, ctx, dcc, html, no_update

from dashboard.components.deleting import delete_entries
from dashboard.components.edits import edited, form_of
from dashboard.components.layout import section
from dashboard.components.notices import notify
from dashboard.components.numbers import number_in
from dashboard.components.presses import cause_of_call, press_of
from dashboard.context import current_units, workspace
from dashboard.map.overlay import MapClick, Overlay
from dashboard.map.view import click_id, map_slot, overlay_id
from dashboard.pages.zone.panels import Panel
from dashboard.pages.zone.regions.edits import unused_name, with_changes, with_pipes
from dashboard.pages.zone.regions.outlines import region_outlines
from dashboard.pages.zone.regions.view import TOOLS, action_id, field_id, region_card, tool_buttons
from dashboard.pages.zone.state import ZONE_ID, ZONE_MAP, zone_changed
from dashboard.wiring import ANALYSTS, callback
from engine.errors import InputError
from engine.methods.evidence import Record
from engine.units import FLOW_UNITS

SLOT = "regions"
EDITING = "region-editing"


class Editing(Record):
    name: str | None = None  # with a tool and no name, the next pick makes a new region
    tool: Literal["polygon", "rectangle", "pipe"] | None = None
    revision: str = ""  # of the zone, so that each change draws the list again


def layout(_zone_id: str) -> html.Div:
    return html.Div([html.Div(id="regions"), dcc.Store(id=EDITING, data={}), map_slot(ZONE_MAP, SLOT)])


PANEL = Panel("regions", "Regions", "lasso-select", layout, guide="analysts#regions")


@callback(
    Output("regions", "children"),
    Output(overlay_id(ZONE_MAP, SLOT), "data"),
    Input(EDITING, "data"),
    State(ZONE_ID, "data"),
    roles=ANALYSTS,
)
def show_regions(data: dict[str, Any], zone_id: str) -> tuple[Any, Any]:
    inputs, editing = workspace().inputs(zone_id), Editing(**data)
    regions, units = inputs.zone.regions, current_units(inputs.network)
    new = section(
        "New region",
        tool_buttons("new", "New region", None if editing.name else editing.tool),
        help="Once there is a region to look in, hotspots are listed only inside such regions.",
    )
    cards: list[Any] = [
        region_card(region, inputs.network, units, region.name == editing.name, editing.tool) for region in regions
    ]
    none = html.P("There are none, so the whole zone is searched.", className="muted")
    overlay = Overlay(
        outlines=region_outlines(regions, editing.name),
        pick=editing.tool,
        hint=TOOLS[editing.tool][2] if editing.tool else "",
        hides=["result:pins"],
    )
    return [new, section("Regions", *cards or [none])], overlay.data()


@callback(
    Output(EDITING, "data"),
    press_of(action_id(ALL, ALL)),
    Input(click_id(ZONE_MAP, SLOT), "data"),
    State(field_id(ALL), "value"),
    State(EDITING, "data"),
    State(ZONE_ID, "data"),
    roles=ANALYSTS,
    prevent_initial_call=True,
)
def edit_regions(_button: Any, click: Any, _fields: list[Any], data: dict[str, Any], zone_id: str) -> Any:
    if not (cause := cause_of_call()):
        return no_update
    editing, revision = Editing(**data), workspace().zones.revision(zone_id)
    action, value = cause.get("action"), cause.get("value", "")
    form = form_of(ctx.states_list[0])
    name = editing.name
    tool: Any = None
    # Whatever is done next, what has been typed is kept.
    if name and form and action != "delete":
        name = _save(zone_id, name, form)
    match action:
        case None:
            name, tool = _pick(zone_id, name, editing.tool, MapClick(**click))
        case "new":
            name, tool = None, None if (editing.name, editing.tool) == (None, value) else value
        case "add":
            tool = None if editing.tool == value else value
        case "edit":
            name = None if editing.name == value else value
        case "save":
            notify(f"{name} is saved.", "good")
            name = None
        case "delete":
            delete_entries(zone_id, value, "regions", lambda region: region.name == value)
            name = None
    if workspace().zones.revision(zone_id) != revision:
        zone_changed()
    return Editing(name=name, tool=tool, revision=workspace().zones.revision(zone_id)).model_dump()


def _pick(zone_id: str, name: str | None, tool: Any, click: MapClick) -> tuple[str | None, Any]:
    if click.kind == "cancelled":
        return name, None
    pipes = [click.id] if click.kind == "link" and click.id else click.pipes
    if not pipes:
        raise InputError("No pipe lies in that area. Draw it again.")
    with workspace().db.transaction():
        chosen = name or unused_name(workspace().zones.get(zone_id).regions)
        workspace().zones.edit(zone_id, "regions", lambda old: with_pipes(old, chosen, pipes, toggle=tool == "pipe"))
    return chosen, tool if tool == "pipe" else None


def _save(zone_id: str, name: str, form: dict[str, Any]) -> str:
    size = FLOW_UNITS[current_units(workspace().network(zone_id)).flow]
    prior, smallest, largest, leaks = (number_in(form[key]) for key in ("prior", "min_flow", "max_flow", "max_leaks"))
    if prior is not None and prior <= 0:
        raise InputError("How leak-prone it is must be above 0. To rule a region out, exclude it.")
    changes = {
        "name": (form["name"] or "").strip(),
        "excluded": form["use"] == "excluded",
        "prior": prior or 1.0,
        "min_flow": smallest and smallest * size,
        "max_flow": largest and largest * size,
        "max_leaks": leaks,
    }
    typed = {"excluded" if field == "use" else field for field in edited(form)}
    if changes := {field: value for field, value in changes.items() if field in typed}:
        workspace().zones.edit(zone_id, "regions", lambda old: with_changes(old, name, **changes))
    return str(changes.get("name", name))
