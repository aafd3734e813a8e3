"""The zone page's layout, and the state that it opens in."""

from typing import Any

from dash import Input, Output, State, dcc, html

from dashboard.access import ANALYST, may
from dashboard.address import Address
from dashboard.components.notices import empty_state, notify
from dashboard.context import current_units, workspace
from dashboard.map.geometry import geometry_url
from dashboard.map.view import geometry_id, network_map
from dashboard.pages import valves_left
from dashboard.pages.registry import Page
from dashboard.pages.zone.answer.column import answer_column
from dashboard.pages.zone.answer.overlays import first_selected
from dashboard.pages.zone.drawer.tabs import drawer
from dashboard.pages.zone.explore.inspector import inspector
from dashboard.pages.zone.explore.layers import layer_switcher, time_slider
from dashboard.pages.zone.explore.search import search_box
from dashboard.pages.zone.panels import panels
from dashboard.pages.zone.rail import rail
from dashboard.pages.zone.register.watched import Watched, watched_zone
from dashboard.pages.zone.selection import SELECTED
from dashboard.pages.zone.shown import shown_run
from dashboard.pages.zone.state import (
    DAY,
    HOTSPOT,
    OPEN_PANEL,
    RUN_ID,
    RUNNING,
    ZONE_CHANGED,
    ZONE_ID,
    ZONE_MAP,
    zone_at,
)
from dashboard.wiring import OFFICE, callback, clientside
from engine.workspace.storage.run_store import Run


def layout(address: Address) -> Any:
    zone_id = zone_at(address)
    if zone_id is None:
        add = dcc.Link("Add a zone", href="/new", className="plain-button")
        restore = dcc.Link("Restore one from the bin", href="/bin") if workspace().bin.items() else None
        return empty_state("map", "There are no zones yet", "Start with the EPANET model of one.", add, restore)
    inputs = workspace().inputs(zone_id)
    asked, watched = _run_asked_for(zone_id, address), watched_zone(zone_id, address.query.get("day"))
    shown = asked if asked and asked.state == "done" else workspace().runs.latest(zone_id)
    if watched and not (asked and str(asked.id) == address.query.get("run")):
        asked, shown = asked if asked and asked.active else None, None
    state: dict[str, Any] = {
        ZONE_ID: zone_id,
        ZONE_CHANGED: None,
        RUN_ID: shown and shown.id,
        RUNNING: asked.id if asked and asked.active else None,
        HOTSPOT: _hotspot_asked_for(shown, address) if shown else watched and _leak_asked_for(watched, address),
        DAY: watched.register.through if watched and watched.is_past else None,
        SELECTED: None,
        OPEN_PANEL: address.query.get("panel"),
    }
    tools = html.Div([search_box(), layer_switcher(inputs)], className="map-tools")
    chart = network_map(ZONE_MAP, geometry_url(zone_id), units=current_units(inputs.network))
    return html.Div(
        [
            *rail(),
            html.Div(
                [valves_left.in_zone(inputs.zone), tools, inspector(), chart, time_slider()], className="zone-map"
            ),
            answer_column(inputs.zone, asked.error if asked and asked.state == "failed" else ""),
            drawer(),
            *(dcc.Store(id=name, data=value) for name, value in state.items()),
        ],
        className="zone",
    )


def _run_asked_for(zone_id: str, address: Address) -> Run | None:
    """The one in the address, or else the newest."""
    runs, named = workspace().runs.of_zone(zone_id, "locate"), address.query.get("run")
    run = next((run for run in runs if str(run.id) == named), None)
    if named and run is None:
        notify(f"This zone has no run {named}. It may have been deleted.", "warning")
    return run or next(iter(runs), None)


def _hotspot_asked_for(run: Run, address: Address) -> int | None:
    shown = shown_run(run.id)
    return next((n for n in shown.numbers if str(n) == address.query.get("hotspot")), first_selected(shown))


def _leak_asked_for(watched: Watched, address: Address) -> int | None:
    named = address.query.get("leak")
    number = next((number for number in watched.hotspots if str(number) == named), None)
    if named and number is None and not watched.is_past:
        notify(f"This zone's register has no leak {named}. It may have been started again.", "warning")
    return number or watched.first_selected


PAGE = Page("zone", "Map", "map", layout, guide=lambda _: "analysts" if may(ANALYST) else "analysts#reading-the-answer")
panels()  # importing a panel declares its callbacks

clientside("keep_address", *(Input(store, "data") for store in (ZONE_ID, RUN_ID, RUNNING, HOTSPOT, OPEN_PANEL, DAY)))


@callback(
    Output(geometry_id(ZONE_MAP), "data"),
    Input(ZONE_CHANGED, "data"),
    State(ZONE_ID, "data"),
    roles=OFFICE,
    prevent_initial_call=True,
)
def follow_model(_changed: str, zone_id: str) -> str:
    return geometry_url(zone_id)
