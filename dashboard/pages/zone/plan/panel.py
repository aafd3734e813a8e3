"""The Plan panel's layout, and the round from a tool's form through the job queue to its result."""

from contextlib import suppress
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, ctx, dcc, html, no_update

from dashboard.access import current_account
from dashboard.components.edits import form_of
from dashboard.components.job_progress import ended_id, ended_store, job_progress
from dashboard.components.layout import aria
from dashboard.components.notices import notice
from dashboard.components.presses import cause_of_call, press_of
from dashboard.context import current_units, workspace
from dashboard.map.overlay import Overlay
from dashboard.map.view import map_slot, overlay_id
from dashboard.pages.zone.panels import Panel
from dashboard.pages.zone.plan import coverage, suggestions, try_leak
from dashboard.pages.zone.plan.fields import action_id, field_id
from dashboard.pages.zone.plan.loggers import TOOL, logger_strip
from dashboard.pages.zone.plan.tool import Setting, Tool
from dashboard.pages.zone.state import HOTSPOT, RUN_ID, ZONE_CHANGED, ZONE_ID, ZONE_MAP
from dashboard.wiring import ANALYSTS, callback, clientside
from engine.errors import InputError
from engine.workspace.jobs import job_named
from engine.workspace.jobs.plans.queueing import plan_run
from engine.workspace.storage.database import NotFound
from engine.workspace.storage.run_store import Run

SLOT, JOB = "plan", "plan-job"
TOOLS = {tool.kind: tool for tool in (coverage.TOOL, suggestions.TOOL, try_leak.TOOL)}


def layout(_zone_id: str) -> html.Div:
    choices: Any = [{"value": kind, "label": tool.title} for kind, tool in TOOLS.items()]
    switch = dmc.SegmentedControl(id=TOOL, data=choices, value=coverage.TOOL.kind, fullWidth=True, **aria(label="Tool"))
    return html.Div([logger_strip(), switch, html.Div(id="plan-body")], className="plan stack")


PANEL = Panel("plan", "Plan", "compass", layout, guide="planning")


def _job_id(kind: Any) -> dict[str, Any]:
    return {"type": JOB, "tool": kind}


def _setting(zone_id: str, run_id: int | None = None, hotspot: int | None = None) -> Setting:
    inputs = workspace().inputs(zone_id)
    return Setting(inputs, current_units(inputs.network), run_id, hotspot)


def _request_of(run: Run) -> Any:
    return job_named(run.kind).request(**run.request)


@callback(
    Output("plan-body", "children"), Input(TOOL, "value"), State(ZONE_ID, "data"), State(RUN_ID, "data"), roles=ANALYSTS
)
def show_tool(kind: str, zone_id: str, run_id: int | None) -> html.Div:
    """A tool opens on its last run, so that a reload loses neither a result nor a job in progress."""
    tool = TOOLS[kind]
    last = next((run for run in workspace().runs.of_zone(zone_id, kind) if run.active or run.state == "done"), None)
    parts = [
        *tool.form(_setting(zone_id, run_id), last and _request_of(last)),
        html.Div(id="plan-status"),
        html.Div(id="plan-result", className="stack"),
        dcc.Store(id=_job_id(kind), data={"kind": kind, "run": None if tool.is_live or not last else last.id}),
        ended_store(JOB),
        map_slot(ZONE_MAP, SLOT),
    ]
    return html.Div(parts, className="stack", key=kind)


def _connect(tool: Tool) -> None:
    """Each tool has a store of its own, or a late answer for the last tool would land in the next one's."""
    edits = [Input(field_id(ALL, "live"), "value"), Input(ZONE_CHANGED, "data")]

    @callback(
        Output(_job_id(tool.kind), "data"),
        *(edits if tool.is_live else [press_of(action_id(ALL))]),
        State(field_id(ALL, ALL), "value"),
        State(_job_id(tool.kind), "data"),
        State(ZONE_ID, "data"),
        State(RUN_ID, "data"),
        State(HOTSPOT, "data"),
        roles=ANALYSTS,
        prevent_initial_call=not tool.is_live,
    )
    def start_job(*arguments: Any) -> dict[str, Any]:
        job, zone_id, run_id, hotspot = arguments[-4:]
        action = "" if tool.is_live else cause_of_call()["action"]
        try:
            request = tool.request(_setting(zone_id, run_id, hotspot), form_of(ctx.states_list[0], "name"), action)
        except InputError as error:
            return {"kind": tool.kind, "run": None, "refusal": str(error)}
        started = plan_run(workspace(), zone_id, tool.kind, request, current_account().name)
        if tool.is_live and job["run"] not in (None, started):
            with suppress(NotFound):
                workspace().runs.cancel(job["run"])  # if it is still going, it now only holds up the queue
        return {"kind": tool.kind, "run": started}


for _tool in TOOLS.values():
    _connect(_tool)


@callback(
    Output("plan-status", "children"),
    Output("plan-result", "children"),
    Output(overlay_id(ZONE_MAP, SLOT), "data"),
    Input(_job_id(ALL), "data"),
    Input(ended_id(JOB), "data"),
    Input(field_id(ALL, "view"), "value"),
    Input(ZONE_CHANGED, "data"),
    State(ZONE_ID, "data"),
    State(RUN_ID, "data"),
    roles=ANALYSTS,
)
def show_job(
    jobs: list[dict[str, Any]], _ended: int | None, _fields: list[Any], _changed: str, zone_id: str, run_id: int | None
) -> tuple[Any, Any, Any]:
    (job,) = jobs
    tool, blank = TOOLS[job["kind"]], Overlay(hides=["result"] if job["kind"] != "sites" else []).data()
    try:
        run = workspace().runs.get(job["run"]) if job["run"] else None
    except NotFound:
        run = None
    if run is None:
        return notice(job["refusal"], "info") if "refusal" in job else None, None, blank
    if run.active:
        progress = job_progress(JOB, run.id)
        return (progress, no_update, no_update) if tool.is_live else (progress, None, blank)
    if run.state != "done":
        return notice(run.error, "danger") if run.state == "failed" else notice("Cancelled.", "info"), None, blank
    result = workspace().runs.result(run.id)
    parts, overlay = tool.view(_setting(zone_id, run_id), _request_of(run), result, form_of(ctx.inputs_list[2], "name"))
    outdated = notice(f"Worked out before a change to the {' and '.join(run.changed)}.", "warning")
    return outdated if run.outdated else None, parts, overlay.data()


clientside("reveal_plan", Input("plan-result", "children"), State(TOOL, "value"), prevent_initial_call=True)
