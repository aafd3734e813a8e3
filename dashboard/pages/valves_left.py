"""The warning that a valve has not been put back since a step test. It stays until somebody does so."""

from typing import Any

from dash import ALL, Input, Output, State, dcc, html

from dashboard.address import zone_href
from dashboard.components.notices import notice
from dashboard.components.presses import cause_of_call, press_of
from dashboard.context import workspace
from dashboard.pages.zone.state import ZONE_CHANGED, ZONE_ID, zone_changed
from dashboard.wiring import OFFICE, callback
from engine.reports.step_text import left_text
from engine.workspace.step_tests import time_in, zones_under_test
from engine.zones.step_tests import put_back
from engine.zones.zone import Zone

BANNER, POLL, SEEN = "valves-left", "valves-left-poll", "valves-left-seen"
EVERY = 15_000  # ms, while a crew is at work


def in_any_zone() -> list[html.Div]:
    return [
        notice([dcc.Link(zone.name, href=zone_href(zone.id)), ": ", left_text(zone.valves_left)], "danger")
        for zone in zones_under_test(workspace())
        if zone.valves_left
    ]


def in_zone(zone: Zone) -> html.Div:
    poll = dcc.Interval(id=POLL, interval=EVERY, disabled=not _is_live(zone))
    return html.Div(
        [html.Div(_warning(zone), id=BANNER), poll, dcc.Store(id=SEEN, data=_state(zone))], className="valves-left"
    )


def _is_live(zone: Zone) -> bool:
    return bool(zone.step_night or zone.valves_left)


def _state(zone: Zone) -> list[str]:
    return [zone.fingerprint[part] for part in ("step tests", "step rules")]


def _warning(zone: Zone) -> html.Div | None:
    buttons = [
        html.Button(
            f"{one.id} is {'open' if one.action == 'shut' else 'shut'} again",
            id={"type": "put-back", "valve": one.id},
            className="plain-button",
        )
        for one in zone.valves_left
    ]
    return (
        notice([html.Strong(left_text(zone.valves_left)), html.Div(buttons, className="row")], "danger")
        if buttons
        else None
    )


@callback(
    Output(BANNER, "children"),
    Output(POLL, "disabled"),
    Output(SEEN, "data"),
    Input(ZONE_CHANGED, "data"),
    State(ZONE_ID, "data"),
    roles=OFFICE,
    prevent_initial_call=True,
)
def show(_changed: str, zone_id: str) -> tuple[Any, bool, list[str]]:
    zone = workspace().zones.get(zone_id)
    return _warning(zone), not _is_live(zone), _state(zone)


@callback(
    Input(POLL, "n_intervals"), State(SEEN, "data"), State(ZONE_ID, "data"), roles=OFFICE, prevent_initial_call=True
)
def follow_crew(_polls: int, seen: list[str], zone_id: str) -> None:
    if _state(workspace().zones.get(zone_id)) != seen:
        zone_changed()


@callback(press_of({"type": "put-back", "valve": ALL}), State(ZONE_ID, "data"), roles=OFFICE, prevent_initial_call=True)
def note_put_back(_button: Any, zone_id: str) -> None:
    if button := cause_of_call():
        workspace().zones.amend(zone_id, lambda zone: put_back(zone, button["valve"], time_in(zone)))
        zone_changed()
