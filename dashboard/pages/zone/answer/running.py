"""Starting a run from the page, and following it to its end."""

from typing import Any

from dash import ALL, Input, Output, State, html, no_update, set_props

from dashboard.access import current_account
from dashboard.components.job_progress import ended_id, ended_store, job_progress
from dashboard.components.notices import notice, notify
from dashboard.components.presses import cause_of_call, press_of
from dashboard.context import workspace
from dashboard.pages.zone.answer.cards import card_id
from dashboard.pages.zone.answer.overlays import first_selected
from dashboard.pages.zone.shown import shown_run
from dashboard.pages.zone.state import HOTSPOT, OPEN_PANEL, RUN_ID, RUNNING, ZONE_ID
from dashboard.pages.zone.wording import method_title
from dashboard.wiring import OFFICE, callback, clientside
from engine.errors import InputError
from engine.reports.scope_text import NEWER
from engine.workspace.storage.database import NotFound
from engine.zones.analysis import LocateRequest, own_request
from engine.zones.windows import latest_days

JOB = "locate"


def start_run(zone_id: str, request: LocateRequest) -> None:
    """From inside a callback."""
    run = workspace().runs.submit(zone_id, "locate", request, author=current_account().name)
    set_props(RUNNING, {"data": run.id})


def show_run(run_id: int | None) -> None:
    """From inside a callback."""
    set_props(HOTSPOT, {"data": first_selected(shown_run(run_id)) if run_id else None})
    set_props(RUN_ID, {"data": run_id})


def progress_area() -> html.Div:
    return html.Div([html.Div(id="run-progress"), ended_store(JOB)], className="run-progress")


@callback(Output("run-progress", "children"), Input(RUNNING, "data"), roles=OFFICE)
def show_progress(run_id: int | None) -> Any:
    if run_id is None:
        return None
    run = workspace().runs.get(run_id)
    title = html.Strong(f"Finding leaks · {method_title(run.request['method'])}")
    return html.Div([title, job_progress(JOB, run_id)], className="card stack")


clientside("reveal_progress", Input("run-progress", "children"), prevent_initial_call=True)


@callback(
    Output(RUNNING, "data"),
    Output("run-failure", "children"),
    Input(ended_id(JOB), "data"),
    Input(RUNNING, "data"),
    roles=OFFICE,
    prevent_initial_call=True,
)
def end_run(ended: int | None, running: int | None) -> tuple[Any, Any]:
    if ended != running or ended is None:
        return no_update, None if running else no_update  # a page that opens on a failed run keeps saying so
    try:
        run = workspace().runs.get(ended)
    except NotFound:
        return None, None
    if run.state == "done":
        show_run(run.id)
    elif run.state == "cancelled":
        notify("The run was cancelled.")
    return None, failure(run.error) if run.state == "failed" else None


def failure(error: str) -> html.Div:
    return notice([html.Strong("The run failed"), html.P(error)], "danger")


@callback(
    press_of({"type": "run-again", "how": ALL}),
    press_of(card_id("narrow", ALL)),
    State(ZONE_ID, "data"),
    State(RUN_ID, "data"),
    roles=OFFICE,
    prevent_initial_call=True,
)
def run_again(_again: Any, _narrow: Any, zone_id: str, run_id: int | None) -> None:
    """The zone's own method at first; after that the shown run's, on the same pipes, on all, or on one hotspot's."""
    button = cause_of_call()
    if run_id is None:
        zone = workspace().zones.get(zone_id)
        set_props(OPEN_PANEL, {"data": None})  # set-up is done, and the answer needs the room
        return start_run(zone_id, own_request(zone))
    shown = shown_run(run_id)
    request = dict(shown.run.request)
    if "windows" in shown.run.changed:  # they have been chosen since, and count before any that the run was given
        request |= {"survey": None, "baseline": None}
    if "number" in button:
        hotspots = dict(zip(shown.numbers, shown.result.hotspots, strict=True))
        if button["number"] not in hotspots:
            raise NotFound("This hotspot has been repaired since. Reload the page.")
        request["within"] = hotspots.pop(button["number"]).search_pipes
        request["beside"] = sorted(
            {pipe for other in hotspots.values() if other.stands_out for pipe in other.search_pipes}
        )
        # Candidates named in the settings would overrule the narrowing.
        request["settings"] = {name: value for name, value in request["settings"].items() if name != "candidates"}
    elif button["how"] == "whole":
        request |= {"within": [], "beside": []}
    elif button["how"] == "latest":
        inputs = workspace().inputs(zone_id)
        baseline = LocateRequest(**request).baseline or inputs.zone.baseline
        latest, scope = latest_days(inputs.readings, baseline), shown.result.scope
        if latest is None or (scope and latest.end - scope.survey[1] <= NEWER):
            raise InputError(
                "Most pressure loggers have no newer readings. To use those that have, set the survey in Windows."
            )
        request |= {"within": [], "beside": [], "survey": latest}
    start_run(zone_id, LocateRequest(**request))
