"""All zones, on a map and in a table."""

from collections import defaultdict
from datetime import datetime
from typing import Any

import dash_ag_grid as dag
import dash_mantine_components as dmc
from dash import Input, Output, State, dcc, html

from dashboard.access import ANALYST, may
from dashboard.components.icon import icon
from dashboard.components.layout import aria, facts
from dashboard.components.notices import empty_state, notice
from dashboard.context import current_units, workspace
from dashboard.map.overlay import Overlay
from dashboard.map.view import click_id, map_slot, network_map, overlay_id
from dashboard.pages import valves_left
from dashboard.pages.zones_overview.news import news
from dashboard.pages.zones_overview.rows import RankedZone, columns, row
from dashboard.pages.zones_overview.updating import ENDED, update_progress
from dashboard.pages.zones_overview.zone_shapes import zones_overlay
from dashboard.wiring import OFFICE, callback, clientside
from engine.losses.measures import LossUnits, measures_for, yearly_cost
from engine.reports.totals import counted_and_left_out, left_out_text
from engine.reports.wording import counted
from engine.workspace.storage.register_store import WatchStatus
from engine.workspace.storage.summaries import read_summaries, zones_without_overview

MAP = "zones-map"
_ROW_HEIGHT, _HEADER_HEIGHT = 52, 48  # px


def ranking() -> Any:
    zones = _stored_zones()
    if not zones:
        return _no_zones()
    measures, due = measures_for(current_units()), [zone.summary.id for zone in zones if zone.is_due]
    report = html.A([icon("download"), "PDF report"], href="/reports/zones.pdf", className="plain-button")
    column = [
        html.Div([html.H1("Zones"), report], className="spread"),
        *valves_left.in_any_zone(),
        html.Div(_totals(zones, measures), id="zones-totals", className="stack"),
        html.Div(update_progress(due) if due else None, id="zones-update"),
        dcc.Store(id=ENDED),
        dmc.TextInput(
            id="zones-search", placeholder="Find a zone", leftSection=icon("search"), **aria(label="Find a zone")
        ),
    ]
    slots = [map_slot(MAP, "zones", _overlay(zones, measures)), map_slot(MAP, "selected")]
    return html.Div(
        [
            html.Div(column, className="zones-totals stack"),
            news(zones),
            html.Div([network_map(MAP, None), *slots], className="zones-map"),
            _table(_rows(zones, measures), measures),
        ],
        className="zones",
    )


@callback(
    Output("zones-totals", "children"),
    Output("zones-update", "children"),
    Output("zones-table", "rowData"),
    Output(overlay_id(MAP, "zones"), "data"),
    Input(ENDED, "data"),
    roles=OFFICE,
    prevent_initial_call=True,
)
def show_updated(ending: str) -> tuple[Any, ...]:
    zones, measures = _stored_zones(), measures_for(current_units())
    left = counted(due := sum(zone.is_due for zone in zones), "zone")
    advice = (
        [f"Stopped with {left} outdated. ", dcc.Link("Resume", href="/zones")]
        if ending == "stopped"
        else f"{left} could not be updated. Open one marked as outdated to see why."
    )
    outcome = notice(advice, "warning") if due else None
    return _totals(zones, measures), outcome, _rows(zones, measures), _overlay(zones, measures).data()


def _stored_zones() -> list[RankedZone]:
    unread = set(zones_without_overview(workspace().db))
    statuses, unwatched = workspace().registers.statuses(), WatchStatus()
    return [
        RankedZone.of(summary, summary.id in unread, statuses.get(summary.id, unwatched))
        for summary in read_summaries(workspace().db)
    ]


def _no_zones() -> html.Div:
    if not may(ANALYST):
        return empty_state("layout-list", "There are no zones yet", "They appear here once an analyst adds them.")
    add = dcc.Link("Add a zone", href="/new", className="plain-button")
    return empty_state("layout-list", "There are no zones yet", "Add one, or many with leakmap import.", add)


def _rows(zones: list[RankedZone], measures: LossUnits) -> list[dict[str, Any]]:
    units, now, targets = current_units(), datetime.now(), workspace().targets.open_counts()
    return [row(zone, targets.get(zone.summary.id, 0), measures, units, now) for zone in zones]


def _overlay(zones: list[RankedZone], measures: LossUnits) -> Overlay:
    overlay = zones_overlay(zones, measures.daily_per_length)
    if overlay.shapes or any(zone.is_unread for zone in zones):
        return overlay
    return overlay.model_copy(update={"hint": "Give a zone its coordinate system to see it here"})


def _totals(listed: list[RankedZone], measures: LossUnits) -> list[Any]:
    zones, left_out = counted_and_left_out(listed)
    known = [zone for zone in zones if zone.figures.leakage is not None]
    costs: dict[str, float] = defaultdict(float)
    for figures in (zone.figures for zone in known if zone.figures.cost):
        costs[figures.currency] += figures.cost or 0
    scope = counted(len(zones), "zone") if len(known) == len(zones) else f"{len(known):,} of {len(zones):,} zones"
    if any(zone.simulated for zone in zones):
        scope += ", all simulated"
    leakage = sum(zone.figures.leakage or 0 for zone in known)
    totals = [("Cost a year", yearly_cost(currency).text(cost)) for currency, cost in costs.items()]
    totals.append(("Zones whose night flow rose", f"{sum(bool(zone.figures.open_onset) for zone in zones):,}"))
    if briefs := [zone.watch.brief for zone in zones if zone.watch.brief]:
        totals.append(("Leaks running", f"{sum(brief.running for brief in briefs):,}"))
    open_targets = workspace().targets.open_counts()
    totals.append(("Open targets", f"{sum(open_targets.get(zone.summary.id, 0) for zone in zones):,}"))
    headline = [
        html.P(measures.daily.text(leakage) if known else "Not known yet", className="figure-value"),
        html.P(f"Estimated leakage in {scope}", className="muted"),
    ]
    apart = (
        [html.P(left_out_text([zone.figures for zone in left_out], measures), className="muted small")]
        if left_out
        else []
    )
    return [html.Div(headline), facts(totals), *apart]


def _table(rows: list[dict[str, Any]], measures: LossUnits) -> html.Div:
    grid = dag.AgGrid(
        id="zones-table",
        rowData=rows,
        columnDefs=columns(measures),
        defaultColDef={
            "valueGetter": {"function": "zoneCell(params)"},
            "comparator": {"function": "compareZoneCells"},
            "getQuickFilterText": {"function": "zoneSearchText(params)"},
            "cellRenderer": "ZoneCell",
            "cellDataType": False,
            "sortingOrder": ["desc", "asc"],
            "wrapHeaderText": True,
        },
        dashGridOptions={
            "rowHeight": _ROW_HEIGHT,
            "headerHeight": _HEADER_HEIGHT,
            "rowSelection": {"mode": "singleRow", "checkboxes": False, "enableClickSelection": True},
            "tabToNextCell": {"function": "false"},  # Tab leaves the table, and the arrows move within it
            "animateRows": False,
            "suppressMovableColumns": True,
            "localeText": {"noMatchingRows": "No zone has such a name"},
        },
        eventListeners={"cellKeyDown": ["followZoneLink(params)"]},
        getRowId="params.data.id",
        className="grid",
        style={"height": "100%"},
    )
    height = _HEADER_HEIGHT + _ROW_HEIGHT * len(rows) + 18  # with room for a scroll bar
    return html.Div(grid, className="zones-table", style={"height": f"min({height}px, 55dvh)"})


clientside("search_zones", Input("zones-search", "value"), prevent_initial_call=True)
clientside("select_zone_row", Input(click_id(MAP, "zones"), "data"), prevent_initial_call=True)
clientside(
    "outline_zone",
    Output(overlay_id(MAP, "selected"), "data"),
    Input("zones-table", "selectedRows"),
    State(overlay_id(MAP, "zones"), "data"),
    prevent_initial_call=True,
)
