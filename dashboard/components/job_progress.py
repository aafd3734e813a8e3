"""A job's progress, with a button that cancels it."""

from typing import Any

import dash_mantine_components as dmc
from dash import MATCH, Input, Output, State, dcc, html, no_update, set_props

from dashboard.components.layout import aria
from dashboard.context import workspace
from dashboard.wiring import OFFICE, callback
from engine.workspace.storage.database import NotFound

FIRST_POLL, SLOWEST_POLL = 150, 600  # ms; many jobs are done within a second


def _id(part: str, name: Any) -> dict[str, Any]:
    return {"type": f"job-{part}", "name": name}


def ended_id(name: str) -> dict[str, Any]:
    return _id("ended", name)


def ended_store(name: str) -> dcc.Store:
    """Receives the ID of the job when it is done, has failed or was cancelled."""
    return dcc.Store(id=ended_id(name))


def job_progress(name: str, job_id: int) -> html.Div:
    words = html.Span("Starting", id=_id("step", name), className="muted small", role="status")
    cancel = dmc.Button("Cancel", id=_id("cancel", name), variant="subtle", size="compact-sm")
    return html.Div(
        [
            html.Progress(id=_id("bar", name), max="1", value="0", **aria(label="Progress")),
            html.Div([words, cancel], className="spread"),
            dcc.Store(id=_id("id", name), data={"name": name, "job": job_id}),
            dcc.Interval(id=_id("poll", name), interval=FIRST_POLL, max_intervals=1),
        ],
        className="job-progress",
        key=f"{name}-{job_id}",
    )


@callback(
    Output(_id("bar", MATCH), "value"),
    Output(_id("step", MATCH), "children"),
    Output(_id("poll", MATCH), "max_intervals"),
    Output(_id("poll", MATCH), "interval"),
    Input(_id("poll", MATCH), "n_intervals"),
    State(_id("id", MATCH), "data"),
    roles=OFFICE,
    prevent_initial_call=True,
)
def poll(polls: int, watched: dict[str, Any]) -> tuple[Any, Any, Any, Any]:
    """Each answer allows one more poll. Dash drops an answer that the next poll overtakes, as on a busy server."""
    try:
        run = workspace().runs.get(watched["job"])
    except NotFound:
        run = None
    if run is None or not run.active:
        set_props(ended_id(watched["name"]), {"data": watched["job"]})
        return no_update, no_update, no_update, no_update
    step = run.step or ("Waiting for its turn" if run.state == "queued" else "Working")
    return f"{run.progress:.3f}", step, polls + 1, min(FIRST_POLL * (polls + 1), SLOWEST_POLL)


@callback(
    Output(_id("cancel", MATCH), "disabled"),
    Input(_id("cancel", MATCH), "n_clicks"),
    State(_id("id", MATCH), "data"),
    roles=OFFICE,
    prevent_initial_call=True,
)
def cancel(clicks: int | None, watched: dict[str, Any]) -> bool:
    if clicks:
        workspace().runs.cancel(watched["job"])
    return bool(clicks)
