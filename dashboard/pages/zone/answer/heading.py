"""The zone's name, and the menu that renames, exports and deletes it."""

from typing import Any

import dash_mantine_components as dmc
from dash import Input, State, dcc, html

from dashboard.access import ANALYST, current_account, may
from dashboard.address import go_to, zone_href
from dashboard.components.confirm import confirm_button
from dashboard.components.deleting import STAYS_IN_BIN
from dashboard.components.icon import icon
from dashboard.components.layout import badge, row
from dashboard.components.menu import download_link, menu
from dashboard.components.notices import notify
from dashboard.context import workspace
from dashboard.pages.zone.state import RUN_ID, ZONE_ID
from dashboard.wiring import ANALYSTS, callback
from engine.errors import InputError
from engine.zones.zone import Zone

RESTART = (
    "Forget the leaks that watching has found, and go through all the readings again? Do so after correcting wrong "
    "readings or matches. Targets and known users stay, but leaks may get other numbers."
)


def heading(zone: Zone) -> html.Div:
    items: list[Any] = [dcc.Link("Night flow and losses", href=f"/zones/{zone.id}", className="menu-item")]
    if may(ANALYST):
        name = dmc.TextInput(id="zone-name", label="Name", value=zone.name, inputProps={"maxLength": 200})
        question = f"Delete {zone.name}, with its files, runs and targets? {STAYS_IN_BIN}"
        items += [
            download_link("Export the zone to one file", f"/zones/{zone.id}/export.leakmap"),
            html.Hr(),
            row(name, dmc.Button("Rename", id="rename-zone", variant="default")),
            html.Hr(),
            dcc.Link("Bin: restore what was deleted", href="/bin", className="menu-item"),
            confirm_button("restart-register", "Start the register again", RESTART),
            confirm_button("delete-zone", "Delete the zone", question),
        ]
    more = menu("More about this zone", icon("ellipsis"), *items, button="icon-button", className="to-left")
    return html.Div(
        [html.H1(zone.name), badge("Simulated") if zone.simulated else None, more], className="zone-heading"
    )


@callback(
    Input("rename-zone", "n_clicks"),
    Input("zone-name", "n_submit"),
    State("zone-name", "value"),
    State(ZONE_ID, "data"),
    State(RUN_ID, "data"),
    roles=ANALYSTS,
    prevent_initial_call=True,
)
def rename_zone(clicks: int | None, submits: int | None, name: str, zone_id: str, run_id: int | None) -> None:
    if not (clicks or submits):
        return
    if not name.strip():
        raise InputError("A zone needs a name.")
    workspace().zones.update(zone_id, name=name.strip())
    go_to(zone_href(zone_id, run_id))


@callback(Input("delete-zone", "n_clicks"), State(ZONE_ID, "data"), roles=ANALYSTS, prevent_initial_call=True)
def delete_zone(clicks: int | None, zone_id: str) -> None:
    if clicks:
        name = workspace().zones.get(zone_id).name
        notify(f"{name} was deleted.", "good", undo=workspace().bin.delete_zone(zone_id, current_account().name))
        go_to("/")
