"""Brings outdated zones up to date a few at a time, so that the Zones page opens at once and shows the progress."""

import time
from contextlib import suppress
from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, dcc, html, no_update

from dashboard.components.layout import aria
from dashboard.context import workspace
from dashboard.wiring import OFFICE, callback
from engine.errors import LeakmapError
from engine.reports.wording import counted
from engine.workspace.losses import current_losses
from engine.workspace.storage.summaries import save_overview
from engine.zones.overview import overview_of

ENDED = "zones-update-ended"  # a store, which receives "done" or "stopped"
_TURN = 1.0  # s of work in one request


def update_progress(zone_ids: list[str]) -> html.Div:
    """The update runs for as long as this is on the page."""
    words = html.Span(f"Updating {counted(len(zone_ids), 'zone')}", id="zones-update-words", role="status")
    return html.Div(
        [
            html.Progress(id="zones-update-bar", max=str(len(zone_ids)), value="0", **aria(label="Zones updated")),
            html.Div(
                [words, dmc.Button("Stop", id="zones-update-stop", variant="subtle", size="compact-sm")],
                className="spread",
            ),
            dcc.Store(id="zones-update-list", data=zone_ids),
            dcc.Interval(id="zones-update-turn", interval=50, max_intervals=1),
        ],
        className="job-progress",
    )


@callback(
    Output("zones-update-bar", "value"),
    Output("zones-update-words", "children"),
    Output("zones-update-turn", "max_intervals"),
    Output(ENDED, "data"),
    Input("zones-update-turn", "n_intervals"),
    State("zones-update-list", "data"),
    State("zones-update-bar", "value"),
    State("zones-update-stop", "n_clicks"),
    roles=OFFICE,
    prevent_initial_call=True,
)
def take_turn(turns: int, zone_ids: list[str], done_before: str, stops: int | None) -> tuple[Any, Any, Any, Any]:
    """Each answer allows one more turn."""
    if stops:
        return no_update, no_update, no_update, "stopped"
    done, end = int(done_before), time.monotonic() + _TURN
    while done < len(zone_ids) and time.monotonic() < end:
        _update(zone_ids[done])
        done += 1
    if done == len(zone_ids):
        return str(done), no_update, no_update, "done"
    return str(done), f"Updated {done:,} of {counted(len(zone_ids), 'zone')}", turns + 1, no_update


def _update(zone_id: str) -> None:
    with suppress(LeakmapError):  # the zone stays marked as outdated, and its own page says why
        inputs = workspace().inputs(zone_id)
        overview = overview_of(inputs)
        save_overview(workspace().db, inputs.zone, overview)
        if overview.last_reading and not overview.problem:
            current_losses(workspace(), zone_id)
